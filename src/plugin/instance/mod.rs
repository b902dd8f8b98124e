//! What the host, the editor and the audio share of one plugin.

#![allow(unsafe_code)]

mod state;

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, OnceLock};

use nice_plug_core::context::gui::GuiContext;
use nice_plug_core::params::Params;
use nice_plug_core::params::internals::ParamPtr;
use parking_lot::Mutex;

use self::state::NewerState;
use super::classes::wider_class;
use super::geometry::WindowGeometry;
use super::params::{Parameter, Parameters};
use crate::channels::Bus;
use crate::document::Document;
use crate::document::controls::Control;
use crate::editor::EditorHost;
use crate::editor::studio::Studio;
use crate::engine::Session;
use crate::engine::gestures::{EditListener, Gesture};
use crate::formats::preset::View;

/// The key of the document among the fields that the framework saves.
const DOCUMENT_FIELD: &str = "document";

/// A parameter's move as a host records it, from 0 to 1.
#[derive(Clone, Copy)]
pub(super) enum HostGesture {
    Begin,
    Set(f64),
    End,
}

/// What our wrappers can tell a host, from any thread but the audio thread.
pub(super) trait HostLink: Send + Sync {
    /// The wrapper is to call [`Instance::tell_host`] soon, on the main thread.
    fn wake_main_thread(&self);
    /// The wrapper passes it on where its format allows.
    fn gesture(&self, _: &Parameter, _: HostGesture) {}
    /// The test signal needs callbacks, silent input or not.
    fn editor_shown(&self) {}
    fn request_restart(&self) {}

    fn studio(&self) -> Option<Arc<Studio>> {
        None
    }
}

/// What they can tell it only on the main thread. `()` is a host that need not be told.
pub(super) trait MainThreadHost {
    fn mark_dirty(&self) {}
    /// A state has loaded, so the host must read the parameters again.
    fn parameters_changed(&self) {}
    fn latency_changed(&self) {}
}

impl MainThreadHost for () {}

pub(super) struct Instance {
    pub session: Arc<Session>,
    pub parameters: Parameters,
    pub geometry: Mutex<WindowGeometry>,
    /// The framework's way to the host's parameters. Its own wrappers give one with the first window.
    gui_context: OnceLock<GuiContext>,
    /// For what the framework has no way. Its own wrappers give none.
    link: OnceLock<Arc<dyn HostLink>>,
    /// There is an edit that the host has not heard of.
    is_dirty: AtomicBool,
    newer_state: Mutex<Option<NewerState>>,
    latency: AtomicU32,
    tail: AtomicU32,
}

impl Instance {
    pub fn new() -> Arc<Self> {
        let session = Session::new(Document::default()).expect("the default document is valid");
        let instance = Arc::new(Self {
            parameters: Parameters::new(&session),
            session,
            geometry: Mutex::default(),
            gui_context: OnceLock::new(),
            link: OnceLock::new(),
            is_dirty: AtomicBool::new(false),
            newer_state: Mutex::default(),
            latency: AtomicU32::new(0),
            tail: AtomicU32::new(0),
        });
        let listener: Arc<dyn EditListener> = instance.clone();
        instance.session.gestures.listen(Arc::downgrade(&listener));
        instance
    }

    /// Only the first counts, as for the link.
    pub fn set_gui_context(&self, context: GuiContext) {
        self.gui_context.get_or_init(|| context);
    }

    pub fn set_link(&self, link: Arc<dyn HostLink>) {
        self.link.get_or_init(|| link);
    }

    pub fn link(&self) -> Option<&dyn HostLink> {
        self.link.get().map(Arc::as_ref)
    }

    pub fn wake_main_thread(&self) {
        match self.link() {
            Some(link) => link.wake_main_thread(),
            // The callback then finds any new latency.
            None => self.tell_host(&()),
        }
    }

    /// A bus of those widths keeps the names that it has been given.
    pub fn expect_widths(&self, [inputs, outputs]: [usize; 2]) {
        let fits = |bus: Bus| bus.input.channels() == inputs && bus.output.channels() == outputs;
        if !self.session.bus().is_some_and(fits) {
            self.session.set_bus(Bus::unlabelled(inputs, outputs));
        }
    }

    /// Some hosts read the latency once they have named the rate, and not again after activating.
    pub fn expect_rate(&self, sample_rate: f32) {
        self.session.set_sample_rate(sample_rate.into());
        self.update_timing();
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    pub fn tail(&self) -> u32 {
        self.tail.load(Relaxed)
    }

    /// Says whether the latency changed. Nothing that a host automates can change it, so it is
    /// enough to call this at activation, after a state load and after an edit.
    pub fn update_timing(&self) -> bool {
        let totals = self.session.totals();
        self.tail.store(totals.tail as u32, Relaxed);
        let old = self.latency.swap(totals.latency as u32, Relaxed);
        old != totals.latency as u32
    }

    /// Passes on what has been edited.
    pub fn tell_host(&self, host: &dyn MainThreadHost) {
        if self.is_dirty.swap(false, Relaxed) {
            self.forget_newer_state_if_edited();
            self.announce(host, |host| host.mark_dirty());
        }
    }

    /// Tells the host of a change: `news`, and then of any new latency.
    fn announce(&self, host: &dyn MainThreadHost, news: fn(&dyn MainThreadHost)) {
        let latency_changed = self.update_timing();
        news(host);
        if latency_changed {
            host.latency_changed();
        }
    }
}

// SAFETY: the parameters are boxed, and live as long as the instance.
unsafe impl Params for Instance {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |parameter: &Parameter| {
            (parameter.control.id(), parameter.pointer(), parameter.group().into())
        };
        self.parameters.iter().map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        [(DOCUMENT_FIELD.into(), String::from_utf8_lossy(&self.save()).into())].into()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        if let Some(document) = fields.get(DOCUMENT_FIELD) {
            self.load(document.as_bytes(), &());
        }
    }
}

impl EditListener for Instance {
    fn gesture(&self, control: Control, gesture: Gesture) {
        if let Gesture::Set(value) = gesture {
            self.parameters.set(control, value);
        }
        let Some(context) = self.gui_context.get() else { return };
        let parameter = self.parameters.of(control);
        // SAFETY: the parameter is ours, and outlives the call.
        unsafe {
            match gesture {
                Gesture::Begin => context.raw_begin_set_parameter(parameter.pointer()),
                Gesture::Set(value) => context.raw_set_parameter_normalized(
                    parameter.pointer(),
                    parameter.normalize(value) as f32,
                ),
                Gesture::End => context.raw_end_set_parameter(parameter.pointer()),
            }
        }
    }

    fn mark_dirty(&self) {
        self.is_dirty.store(true, Relaxed);
        self.wake_main_thread();
    }
}

impl EditorHost for Instance {
    fn studio(&self) -> Option<Arc<Studio>> {
        self.link()?.studio()
    }

    fn view(&self) -> View {
        self.geometry.lock().view()
    }

    fn set_view(&self, view: View) {
        self.geometry.lock().ask(view);
        self.wake_main_thread();
    }

    fn how_to_widen(&self, needed: usize) -> String {
        match wider_class(needed, self.session.bus_width()) {
            _ if self.studio().is_some() => "choose more channels under Audio device".into(),
            Some(class) => {
                format!("widen the track, or if it is wide enough, insert {} instead", class.name)
            }
            None => "widen the track".into(),
        }
    }
}
