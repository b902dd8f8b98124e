//! A CLAP host, on clack.

mod handlers;
mod ports;

use std::ffi::CString;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::tail::PluginTail;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::events::spaces::CoreEventSpace;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clap_sys::audio_buffer::clap_audio_buffer;

use self::handlers::{AudioThread, Host, MainThread, Shared};
use super::ledger::{Ledger, Thread};
use super::plugin::Block;
use super::{CLASSES, Change, MAX_BLOCK, Plugin, Port, Size, bundle};

// SAFETY: the library is our own build.
pub static ENTRY: LazyLock<PluginEntry> =
    LazyLock::new(|| unsafe { PluginEntry::load(bundle("Dematrix.clap")).unwrap() });

struct Parameter {
    title: String,
    id: ClapId,
    largest: f64,
}

pub struct Clap {
    processor: Option<StartedPluginAudioProcessor<Host>>,
    pub instance: PluginInstance<Host>,
    ledger: Arc<Ledger>,
    parameters: Vec<Parameter>,
}

impl Clap {
    pub fn new(class: usize) -> Self {
        let index = CLASSES.iter().position(|&width| width == class).unwrap();
        let descriptor = ENTRY.get_plugin_factory().unwrap().plugin_descriptors().nth(index);
        let id = descriptor.unwrap().id().unwrap();
        let ledger = Arc::new(Ledger::new());
        let shared = |_: &()| Shared {
            ledger: ledger.clone(),
            wants_callback: false.into(),
            wants_flush: false.into(),
        };
        let info = HostInfo::new("Test", "Dematrix", "", "1").unwrap();
        let instance =
            PluginInstance::<Host>::new(shared, |all| MainThread(&all.ledger), &ENTRY, id, &info);
        let mut clap =
            Self { processor: None, instance: instance.unwrap(), ledger, parameters: Vec::new() };
        let parameters = clap.extension::<PluginParams>();
        let plugin = clap.instance.plugin_handle();
        for index in 0..parameters.count(&plugin) {
            let mut buffer = ParamInfoBuffer::new();
            let info = parameters.get_info(&plugin, index, &mut buffer).unwrap();
            let title = String::from_utf8_lossy(info.name).into();
            clap.parameters.push(Parameter { title, id: info.id, largest: info.max_value });
        }
        clap
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.instance.plugin_shared_handle().get_extension().unwrap()
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(self.ledger.as_audio_thread(|| processor.stop_processing()));
        }
    }

    pub fn tail(&mut self) -> u32 {
        let tail = self.extension::<PluginTail>();
        tail.get(&self.processor.as_mut().unwrap().plugin_handle()).to_raw()
    }

    /// Gives the editor its parent, and leaves it hidden.
    pub fn embed_editor(&mut self, parent: usize) {
        let window = if cfg!(target_os = "linux") {
            Window::from_x11_handle(parent as _)
        } else {
            Window::from_generic_ptr(window_system(), parent as *mut _)
        };
        let gui = self.extension::<PluginGui>();
        // SAFETY: the caller keeps the parent window until the editor is closed.
        unsafe { gui.set_parent(&self.instance.plugin_handle(), window).unwrap() };
    }

    pub fn show_editor(&mut self, shown: bool) {
        let gui = self.extension::<PluginGui>();
        let plugin = self.instance.plugin_handle();
        if shown { gui.show(&plugin) } else { gui.hide(&plugin) }.unwrap();
    }

    /// Exchanges events with no audio.
    pub fn flush(&mut self, events: &EventBuffer) {
        let parameters = self.extension::<PluginParams>();
        let mut replies = EventBuffer::with_capacity(4096);
        let (input, output) = (&events.as_input(), &mut replies.as_output());
        match &mut self.processor {
            Some(processor) => self.ledger.callback(|| {
                parameters.flush_active(&mut processor.plugin_handle(), input, output)
            }),
            None => parameters.flush(
                &mut self.instance.inactive_plugin_handle().unwrap(),
                input,
                output,
            ),
        }
        self.hear_gestures(&replies);
    }

    fn hear_gestures(&self, replies: &EventBuffer) {
        for event in replies.iter().filter_map(|event| event.as_core_event()) {
            let call = match event {
                CoreEventSpace::ParamGestureBegin(_) => "begin",
                CoreEventSpace::ParamValue(_) => "set",
                CoreEventSpace::ParamGestureEnd(_) => "end",
                _ => continue,
            };
            self.ledger.hear(call, Thread::Any);
        }
    }

    fn find(&self, title: &str) -> (ClapId, f64) {
        self.parameters.iter().find(|p| p.title == title).map(|p| (p.id, p.largest)).unwrap()
    }

    fn largest(&self, id: u32) -> f64 {
        self.parameters.iter().find(|p| p.id.get() == id).map_or(1.0, |p| p.largest)
    }
}

fn window_system() -> GuiApiType<'static> {
    GuiApiType::default_for_current_platform().unwrap()
}

impl Plugin for Clap {
    fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    fn serve(&mut self) {
        if self.instance.access_shared_handler(|all| all.wants_callback.swap(false, Relaxed)) {
            self.instance.call_on_main_thread_callback();
        }
        if self.instance.access_shared_handler(|all| all.wants_flush.swap(false, Relaxed)) {
            self.flush(&EventBuffer::new());
        }
    }

    fn widths(&mut self) -> [usize; 2] {
        self.ports().map(|port| port.width)
    }

    fn connect(&mut self, ports: [Port; 2]) -> bool {
        self.ask_for(ports)
    }

    fn start(&mut self, offline: bool, sample_rate: f64) {
        let mode = if offline { RenderMode::Offline } else { RenderMode::Realtime };
        self.extension::<PluginRender>().set(&self.instance.plugin_handle(), mode).unwrap();
        let setup = PluginAudioConfiguration {
            sample_rate,
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK as u32,
        };
        let processor = self.instance.activate(|all, _| AudioThread(&all.ledger), setup).unwrap();
        self.processor =
            Some(self.ledger.as_audio_thread(|| processor.start_processing()).unwrap());
    }

    fn activate_at(&mut self, width: usize, offline: bool, sample_rate: f64) {
        let layout = self.layouts().into_iter().find(|layout| layout.widths == [width; 2]);
        assert!(self.select(layout.unwrap().id));
        self.start(offline, sample_rate);
    }

    fn works_in_place(&mut self) -> bool {
        self.ports()[0].in_place_pair.is_some()
    }

    fn latency(&mut self) -> usize {
        self.extension::<PluginLatency>().get(&self.instance.plugin_handle()) as usize
    }

    fn play(&mut self, mut block: Block, changes: &[Change]) {
        let mut events = EventBuffer::new();
        for &(frame, title, value) in changes {
            let (id, largest) = self.find(title);
            events.push(&ParamValueEvent::new(
                frame as u32,
                id,
                Pckn::match_all(),
                value * largest,
            ));
        }
        let mut replies = EventBuffer::with_capacity(4096);
        let [input, mut output] = [&mut block.inputs, &mut block.outputs].map(|channels| {
            [clap_audio_buffer {
                data32: channels.as_mut_ptr(),
                data64: null_mut(),
                channel_count: channels.len() as u32,
                latency: 0,
                constant_mask: 0,
            }]
        });
        let frames = block.frames as u32;
        // SAFETY: each of the block's channels holds that many frames.
        let (input, mut output) = unsafe {
            (
                InputAudioBuffers::from_raw_buffers(&input, frames),
                OutputAudioBuffers::from_raw_buffers(&mut output, frames),
            )
        };
        let processor = self.processor.as_mut().unwrap();
        self.ledger.callback(|| {
            let (events, replies) = (&events.as_input(), &mut replies.as_output());
            processor.process(&input, &mut output, events, replies, None, None).unwrap();
        });
        self.hear_gestures(&replies);
    }

    fn restart(&mut self) {
        self.ledger.as_audio_thread(|| self.processor.as_mut().unwrap().reset());
    }

    fn load(&mut self, mut state: &[u8]) -> bool {
        self.extension::<PluginState>().load(&self.instance.plugin_handle(), &mut state).is_ok()
    }

    fn save(&mut self) -> Vec<u8> {
        let mut state = Vec::new();
        self.extension::<PluginState>().save(&self.instance.plugin_handle(), &mut state).unwrap();
        state
    }

    fn parameter_ids(&mut self) -> Vec<u32> {
        self.parameters.iter().map(|parameter| parameter.id.get()).collect()
    }

    fn parameter(&mut self, title: &str) -> f64 {
        let (id, largest) = self.find(title);
        self.extension::<PluginParams>().get_value(&self.instance.plugin_handle(), id).unwrap()
            / largest
    }

    fn value_to_text(&mut self, id: u32, value: f64) -> Option<String> {
        let (parameters, value) = (self.extension::<PluginParams>(), value * self.largest(id));
        let mut buffer = [0; 128];
        let plugin = self.instance.plugin_handle();
        let text = parameters.value_to_text(&plugin, ClapId::new(id), value, &mut buffer).ok()?;
        Some(String::from_utf8(text.to_vec()).unwrap())
    }

    fn text_to_value(&mut self, id: u32, text: &str) -> Option<f64> {
        let (parameters, text) = (self.extension::<PluginParams>(), CString::new(text).unwrap());
        let value =
            parameters.text_to_value(&self.instance.plugin_handle(), ClapId::new(id), &text);
        Some(value? / self.largest(id))
    }

    fn create_editor(&mut self) {
        let embedded = GuiConfiguration { api_type: window_system(), is_floating: false };
        self.extension::<PluginGui>().create(&self.instance.plugin_handle(), embedded).unwrap();
    }

    fn scale_editor(&mut self, factor: f64) {
        self.extension::<PluginGui>().set_scale(&self.instance.plugin_handle(), factor).unwrap();
    }

    fn editor_size(&mut self) -> Size {
        let size = self.extension::<PluginGui>().get_size(&self.instance.plugin_handle()).unwrap();
        (size.width, size.height)
    }

    fn attach_editor(&mut self, parent: usize) {
        self.embed_editor(parent);
        self.show_editor(true);
    }

    fn resize_editor(&mut self, (width, height): Size) {
        let gui = self.extension::<PluginGui>();
        gui.set_size(&self.instance.plugin_handle(), GuiSize { width, height }).unwrap();
    }

    fn close_editor(&mut self) {
        self.extension::<PluginGui>().destroy(&self.instance.plugin_handle());
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
        self.ledger.check();
    }
}
