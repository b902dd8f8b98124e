//! One running plugin, whatever its format.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use nice_plug::nice_error;
use parking_lot::Mutex;

use super::params::Parameters;
use crate::document::{Document, DocumentError};
use crate::engine::chain;
use crate::engine::session::Bus;
use crate::engine::{Engine, Session};
use crate::formats::preset::{self, PresetError, View};
use crate::formats::text;

/// What an adapter can tell its host. Called on the host's main thread.
pub(super) trait HostLink: Send + Sync {
    fn mark_dirty(&self);
    /// A state has loaded, so the host must read the parameters again.
    fn parameters_changed(&self) {}
    fn latency_changed(&self) {}
}

pub(super) struct Instance {
    pub session: Arc<Session>,
    pub parameters: Arc<Parameters>,
    pub view: Mutex<View>,
    /// Present while active. The callback only ever tries this lock, and finds it taken only if
    /// the host breaks its contract by activating and processing at once.
    engine: Mutex<Option<Engine>>,
    offline: AtomicBool,
    /// Set by each callback, for whoever wants to know that they still come.
    pub pulse: AtomicBool,
    newer_state: Mutex<Option<NewerState>>,
    latency: AtomicU32,
    tail: AtomicU32,
    host: Mutex<Option<Arc<dyn HostLink>>>,
}

/// A project that a later release saved. It is saved back as it came, until the user edits.
struct NewerState {
    bytes: Vec<u8>,
    /// [`Session::edits`] when it came.
    edits: u64,
    notice: String,
}

thread_local! {
    static NEXT: RefCell<Option<Arc<Instance>>> = const { RefCell::new(None) };
}

impl Instance {
    pub fn new(width: usize) -> Arc<Self> {
        let session = Session::new(Document::default()).expect("the default document is valid");
        session.set_bus(Bus { width, ..Bus::default() });
        Arc::new(Self {
            parameters: Arc::new(Parameters::new(&session)),
            session,
            view: Mutex::default(),
            engine: Mutex::default(),
            offline: AtomicBool::new(false),
            pulse: AtomicBool::new(false),
            newer_state: Mutex::default(),
            latency: AtomicU32::new(0),
            tail: AtomicU32::new(0),
            host: Mutex::default(),
        })
    }

    /// nice-plug makes its plugin with `Default` and keeps it private, so this is how an adapter
    /// comes to share an instance with the wrapper that `create` builds.
    pub fn wrap<T>(self: &Arc<Self>, create: impl FnOnce() -> T) -> T {
        NEXT.set(Some(self.clone()));
        create()
    }

    /// The instance being wrapped on this thread.
    pub fn claim() -> Option<Arc<Self>> {
        NEXT.take()
    }

    pub fn link(&self, host: Option<Arc<dyn HostLink>>) {
        *self.host.lock() = host;
    }

    pub fn activate(&self, width: usize, sample_rate: f64) {
        if self.session.bus().width != width {
            self.session.set_bus(Bus { width, ..Bus::default() });
        }
        let engine = Engine::new(&self.session, sample_rate);
        *self.engine.lock() = Some(engine);
        self.update_timing();
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(Ordering::Relaxed)
    }

    pub fn tail(&self) -> u32 {
        self.tail.load(Ordering::Relaxed)
    }

    /// Says whether the latency changed. Nothing that a host automates can change it, so it is
    /// enough to call this at activation, after a state load and at the end of an edit.
    fn update_timing(&self) -> bool {
        let session = &self.session;
        let shape = chain::shape(&session.document(), session.sample_rate(), &session.designs);
        self.tail.store(shape.tail as u32, Ordering::Relaxed);
        let old = self.latency.swap(shape.latency as u32, Ordering::Relaxed);
        old != shape.latency as u32
    }

    /// Tells the host of a change: `news`, and then of any new latency.
    pub fn announce(&self, news: fn(&dyn HostLink)) {
        self.forget_newer_state_if_edited();
        let latency_changed = self.update_timing();
        let Some(host) = self.host.lock().clone() else { return };
        news(&*host);
        if latency_changed {
            host.latency_changed();
        }
    }

    pub fn deactivate(&self) {
        *self.engine.lock() = None;
    }

    pub fn set_offline(&self, offline: bool) {
        self.offline.store(offline, Ordering::Relaxed);
    }

    pub fn reset(&self) {
        if let Some(Some(engine)) = self.engine.try_lock().as_deref_mut() {
            engine.reset();
        }
    }

    /// Gives silence if there is no engine, or if a bug in it would otherwise end the host.
    pub fn process(&self, channels: &mut [&mut [f32]]) {
        self.pulse.store(true, Ordering::Relaxed);
        let mut engine = self.engine.try_lock();
        let played = engine.as_deref_mut().and_then(Option::as_mut).is_some_and(|engine| {
            engine.set_offline(self.offline.load(Ordering::Relaxed));
            catch_unwind(AssertUnwindSafe(|| engine.process(channels))).is_ok()
        });
        if !played {
            channels.iter_mut().for_each(|channel| channel.fill(0.0));
        }
    }

    pub fn save(&self) -> Vec<u8> {
        self.forget_newer_state_if_edited();
        if let Some(newer) = &*self.newer_state.lock() {
            return newer.bytes.clone();
        }
        let document = Document { controls: self.parameters.controls(), ..self.session.document() };
        preset::write(&document, Some(*self.view.lock())).into_bytes()
    }

    fn forget_newer_state_if_edited(&self) {
        let edited = self.newer_state.lock().take_if(|newer| newer.edits != self.session.edits());
        if edited.is_some_and(|newer| self.session.notice() == Some(newer.notice)) {
            self.session.set_notice(None);
        }
    }

    pub fn set_document(&self, document: Document) -> Result<(), DocumentError> {
        let controls = document.controls;
        self.session.load(document)?;
        self.parameters.set_all(&controls);
        *self.newer_state.lock() = None;
        Ok(())
    }

    /// Takes all of a saved state or none of it, and says which. The editor shows the reason.
    pub fn load(&self, state: impl Read) -> bool {
        let bytes = match text::read_at_most(state, preset::MAX_BYTES) {
            Ok(bytes) => bytes,
            Err(cause) => return self.refuse(&cause),
        };
        let text = match text::decode(&bytes, &mut Vec::new()) {
            Ok(text) => text,
            Err(cause) => return self.refuse(&cause),
        };
        match self.restore(&text) {
            Ok(()) => true,
            // An instance that is in use is being given a preset, and its own settings matter more.
            Err(cause) if preset::is_newer(&text) && self.is_unused() => {
                self.keep_newer_state(bytes.clone(), &cause);
                false
            }
            Err(cause) => self.refuse(&cause),
        }
    }

    fn restore(&self, text: &str) -> Result<(), PresetError> {
        let (document, view) = preset::read(text)?;
        self.set_document(document)?;
        if let Some(view) = view {
            *self.view.lock() = view;
        }
        self.announce(|host| host.parameters_changed());
        Ok(())
    }

    /// Hosts may set parameters before the state, so the controls do not count.
    fn is_unused(&self) -> bool {
        let document = self.session.document();
        document.follows_bus && document.stages.is_empty()
    }

    fn keep_newer_state(&self, bytes: Vec<u8>, cause: &PresetError) {
        let notice = format!(
            "These settings cannot be played: {cause}. They stay in the project as they are, \
             unless you change something here. Install the newer Dematrix to hear them."
        );
        self.complain(notice.clone());
        *self.newer_state.lock() = Some(NewerState { bytes, edits: self.session.edits(), notice });
    }

    fn refuse(&self, cause: &dyn Display) -> bool {
        self.complain(format!(
            "The saved settings were not loaded, and nothing was changed: {cause}."
        ));
        false
    }

    fn complain(&self, notice: String) {
        nice_error!("{notice}");
        self.session.set_notice(Some(notice));
    }

    pub fn save_to(&self, mut state: impl io::Write) -> bool {
        state.write_all(&self.save()).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::controls::Control;

    #[test]
    fn a_refused_state_leaves_a_notice_until_a_good_one_loads() {
        let instance = Instance::new(6);
        let state = String::from_utf8(instance.save()).unwrap();
        assert!(!instance.load(state.replace("\"version\": 1", "\"version\": 1000").as_bytes()));
        assert!(instance.session.notice().unwrap().contains("newer Dematrix"));
        assert!(!instance.load(&state.as_bytes()[..50]));
        assert!(instance.session.notice().unwrap().contains("damaged"));
        assert!(instance.load(state.as_bytes()));
        assert_eq!(instance.session.notice(), None);
    }

    #[test]
    fn a_newer_project_is_saved_back_until_the_user_edits() {
        let newer = b"{\"format\": \"dematrix\", \"version\": 1000, \"novelty\": [1]}\r\n";
        let instance = Instance::new(2);
        assert!(!instance.load(&newer[..]));
        instance.activate(6, 44_100.0);
        instance.parameters.set(Control::Gain, -6.0);
        instance.announce(|host| host.mark_dirty());
        assert_eq!(instance.save(), newer);
        assert!(instance.session.notice().unwrap().contains("stay in the project"));

        instance.session.edit(|document| document.name = "Mine".into()).unwrap();
        assert!(String::from_utf8(instance.save()).unwrap().contains("Mine"));
        assert_eq!(instance.session.notice(), None);
    }
}
