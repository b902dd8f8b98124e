//! One running plugin, whatever its format.

use std::cell::RefCell;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use nice_plug::nice_error;
use parking_lot::Mutex;

use super::params::Parameters;
use crate::codec;
use crate::document::Document;
use crate::engine::session::Bus;
use crate::engine::{Engine, Session};
use crate::filter::prepare::Filter;
use crate::formats::preset::{self, View};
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
    /// What `latency` and `tail` were worked out for.
    timed: Mutex<(Option<Filter>, f64, bool)>,
    latency: AtomicU32,
    tail: AtomicU32,
    host: Mutex<Option<Arc<dyn HostLink>>>,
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
            timed: Mutex::default(),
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
        let document = self.session.document();
        let now =
            (document.filter().cloned(), self.session.sample_rate(), document.codec().is_some());
        if std::mem::replace(&mut *self.timed.lock(), now.clone()) == now {
            return false;
        }
        let (latency, tail) =
            now.0.map_or((0, 0), |filter| (filter.latency(now.1), filter.tail(now.1)));
        let coding = if now.2 { codec::latency(now.1) } else { 0 };
        let (latency, tail) = (latency + coding, tail + 2 * coding);
        self.tail.store(tail as u32, Ordering::Relaxed);
        self.latency.swap(latency as u32, Ordering::Relaxed) != latency as u32
    }

    /// Tells the host of a change: `news`, and then of any new latency.
    pub fn announce(&self, news: fn(&dyn HostLink)) {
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

    pub fn save(&self) -> String {
        let document = Document { controls: self.parameters.controls(), ..self.session.document() };
        preset::write(&document, Some(*self.view.lock()))
    }

    pub fn set_document(&self, document: Document) -> Result<(), String> {
        let controls = document.controls;
        self.session.load(document).map_err(|error| error.to_string())?;
        self.parameters.set_all(&controls);
        Ok(())
    }

    /// Takes all of a saved state or none of it, and says which. The editor shows the reason.
    pub fn load(&self, state: impl Read) -> bool {
        let Err(cause) = self.try_load(state) else { return true };
        let notice =
            format!("The saved settings were not loaded, and nothing was changed: {cause}.");
        nice_error!("{notice}");
        self.session.set_notice(Some(notice));
        false
    }

    fn try_load(&self, state: impl Read) -> Result<(), String> {
        let bytes = text::read_at_most(state, preset::MAX_BYTES)?;
        let (document, view) = preset::read(&text::decode(&bytes, &mut Vec::new())?)?;
        self.set_document(document)?;
        if let Some(view) = view {
            *self.view.lock() = view;
        }
        self.announce(|host| host.parameters_changed());
        Ok(())
    }

    pub fn save_to(&self, mut state: impl io::Write) -> bool {
        state.write_all(self.save().as_bytes()).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_state_leaves_a_notice_until_a_good_one_loads() {
        let instance = Instance::new(6);
        let state = instance.save();
        assert!(!instance.load(state.replace("\"version\": 1", "\"version\": 9").as_bytes()));
        assert!(instance.session.notice().unwrap().contains("newer Dematrix"));
        assert!(!instance.load(&state.as_bytes()[..50]));
        assert!(instance.session.notice().unwrap().contains("damaged"));
        assert!(instance.load(state.as_bytes()));
        assert_eq!(instance.session.notice(), None);
    }
}
