//! The framework's contexts, through which the plugin speaks to a wrapper.

use std::sync::{Arc, Weak};

use nice_plug_core::context::PluginApi;
use nice_plug_core::context::activate::ActivateContext;
use nice_plug_core::context::gui::GuiContextInner;
use nice_plug_core::context::process::{ProcessContext, SendEventError, Transport};
use nice_plug_core::midi::PluginNoteEvent;
use nice_plug_core::params::Params;
use nice_plug_core::params::internals::ParamPtr;
use nice_plug_core::plugin::{Plugin, PluginState};

use crate::plugin::dematrix::Dematrix;
use crate::plugin::instance::{HostGesture, Instance};

/// The plugin has no tasks, notes or voices. Nor does its latency wait for a callback here: our
/// wrappers announce that on the main thread as it changes, and read it from the instance.
pub(super) struct AudioContext {
    api: PluginApi,
    pub transport: Transport,
}

impl AudioContext {
    pub fn new(api: PluginApi) -> Self {
        Self { api, transport: Transport::new(0.0) }
    }
}

impl ActivateContext<Dematrix> for AudioContext {
    fn plugin_api(&self) -> PluginApi {
        self.api
    }

    fn execute(&self, _: ()) {}
    fn set_latency_samples(&self, _: u32) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

type Note = PluginNoteEvent<Dematrix>;

impl ProcessContext<Dematrix> for AudioContext {
    fn plugin_api(&self) -> PluginApi {
        self.api
    }

    fn transport(&self) -> &Transport {
        &self.transport
    }

    fn next_event(&mut self) -> Option<Note> {
        None
    }

    fn try_send_event(&mut self, event: Note) -> Result<(), (Note, SendEventError)> {
        Err((event, SendEventError::NoOutputBuffer))
    }

    fn execute_background(&self, _: ()) {}
    fn execute_gui(&self, _: ()) {}
    fn set_latency_samples(&self, _: u32) {}
    fn request_restart(&self) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

/// It takes the user's gestures to the host.
pub(super) struct EditorContext {
    api: PluginApi,
    /// The instance holds this.
    instance: Weak<Instance>,
}

impl EditorContext {
    pub fn new(api: PluginApi, instance: &Arc<Instance>) -> Self {
        Self { api, instance: Arc::downgrade(instance) }
    }

    fn pass_on(&self, pointer: ParamPtr, gesture: HostGesture) {
        let Some(instance) = self.instance.upgrade() else { return };
        let parameter = instance.parameters.iter().find(|parameter| parameter.pointer() == pointer);
        if let Some((link, parameter)) = instance.link().zip(parameter) {
            link.gesture(parameter, gesture);
        }
    }
}

impl GuiContextInner for EditorContext {
    fn plugin_api(&self) -> PluginApi {
        self.api
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.pass_on(param, HostGesture::Begin);
    }

    /// The parameter has the value already, and more exactly than this.
    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.pass_on(param, HostGesture::Set(normalized.into()));
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.pass_on(param, HostGesture::End);
    }

    /// The document holds the parameters too.
    fn get_state(&self) -> PluginState {
        let fields = self.instance.upgrade().map(|instance| instance.serialize_fields());
        let version = Dematrix::VERSION.into();
        PluginState { version, params: Default::default(), fields: fields.unwrap_or_default() }
    }

    fn set_state(&self, state: PluginState) {
        self.instance.upgrade().inspect(|instance| instance.deserialize_fields(&state.fields));
    }

    fn request_restart(&self) {
        let instance = self.instance.upgrade();
        instance.as_deref().and_then(Instance::link).inspect(|link| link.request_restart());
    }
}
