//! A CLAP host, on clack.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};
use std::thread::{self, ThreadId};

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{
    GuiApiType, GuiConfiguration, GuiSize, HostGui, HostGuiImpl, PluginGui, Window,
};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_host::events::event_types::ParamValueEvent;
use clack_host::events::spaces::CoreEventSpace;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use super::{CLASSES, Change, MAX_BLOCK, Plugin, bundle};
use crate::support::{Audio, allocations};

thread_local! {
    /// One thread plays both parts.
    static IN_CALLBACK: Cell<bool> = const { Cell::new(false) };
}

pub struct Shared {
    main_thread: ThreadId,
    wants_callback: AtomicBool,
    wants_restart: AtomicBool,
    heard: Mutex<Vec<String>>,
}

impl SharedHandler<'_> for Shared {
    fn request_process(&self) {}

    fn request_restart(&self) {
        self.wants_restart.store(true, Relaxed);
    }

    fn request_callback(&self) {
        self.wants_callback.store(true, Relaxed);
    }
}

impl HostThreadCheckImpl for Shared {
    fn is_main_thread(&self) -> bool {
        !IN_CALLBACK.get() && thread::current().id() == self.main_thread
    }

    fn is_audio_thread(&self) -> bool {
        IN_CALLBACK.get()
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}
    fn closed(&self, _: bool) {}

    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
}

pub struct MainThread<'a>(&'a Shared);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        let news = if self.0.is_main_thread() { "dirty" } else { "dirty, from the wrong thread" };
        self.0.heard.lock().unwrap().push(news.into());
    }
}

pub struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Shared;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Shared) {
        builder.register::<HostThreadCheck>().register::<HostState>().register::<HostGui>();
    }
}

// SAFETY: the library is our own build.
static ENTRY: LazyLock<PluginEntry> =
    LazyLock::new(|| unsafe { PluginEntry::load(bundle("Dematrix.clap")).unwrap() });

pub struct Clap {
    processor: Option<StartedPluginAudioProcessor<Host>>,
    pub instance: PluginInstance<Host>,
    /// (title, id, largest value)
    parameters: Vec<(String, ClapId, f64)>,
}

impl Clap {
    pub fn new(class: usize) -> Self {
        let index = CLASSES.iter().position(|&width| width == class).unwrap();
        let id = ENTRY
            .get_plugin_factory()
            .unwrap()
            .plugin_descriptors()
            .nth(index)
            .unwrap()
            .id()
            .unwrap();
        let shared = |_: &()| Shared {
            main_thread: thread::current().id(),
            wants_callback: false.into(),
            wants_restart: false.into(),
            heard: Mutex::default(),
        };
        let info = HostInfo::new("Test", "Dematrix", "", "1").unwrap();
        let instance =
            PluginInstance::<Host>::new(shared, |shared| MainThread(shared), &ENTRY, id, &info)
                .unwrap();
        let mut clap = Self { processor: None, instance, parameters: Vec::new() };
        let parameters = clap.extension::<PluginParams>();
        let plugin = clap.instance.plugin_handle();
        for index in 0..parameters.count(&plugin) {
            let mut buffer = ParamInfoBuffer::new();
            let info = parameters.get_info(&plugin, index, &mut buffer).unwrap();
            clap.parameters.push((
                String::from_utf8_lossy(info.name).into(),
                info.id,
                info.max_value,
            ));
        }
        clap
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.instance.plugin_shared_handle().get_extension().unwrap()
    }

    /// The name and width of each layout, in order.
    pub fn layouts(&mut self) -> Vec<(String, usize)> {
        let layouts = self.extension::<PluginAudioPortsConfig>();
        let plugin = self.instance.plugin_handle();
        let layout = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let layout = layouts.get(&plugin, index, &mut buffer).unwrap();
            (
                String::from_utf8_lossy(layout.name).into(),
                layout.main_output.unwrap().channel_count as usize,
            )
        };
        (0..layouts.count(&plugin)).map(layout).collect()
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    /// Activates with the ports as they are.
    pub fn start(&mut self, offline: bool, sample_rate: f64) {
        let mode = if offline { RenderMode::Offline } else { RenderMode::Realtime };
        self.extension::<PluginRender>().set(&self.instance.plugin_handle(), mode).unwrap();
        let setup = PluginAudioConfiguration {
            sample_rate,
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK as u32,
        };
        self.processor =
            Some(self.instance.activate(|_, _| (), setup).unwrap().start_processing().unwrap());
    }

    fn find(&self, title: &str) -> (ClapId, f64) {
        self.parameters.iter().find(|p| p.0 == title).map(|p| (p.1, p.2)).unwrap()
    }
}

impl Plugin for Clap {
    fn width(&mut self) -> usize {
        let ports = self.extension::<PluginAudioPorts>();
        let mut buffer = AudioPortInfoBuffer::new();
        ports.get(&self.instance.plugin_handle(), 0, false, &mut buffer).unwrap().channel_count
            as usize
    }

    fn activate_at(&mut self, width: usize, offline: bool, sample_rate: f64) {
        self.deactivate();
        let id = self.layouts().iter().position(|layout| layout.1 == width).unwrap();
        self.extension::<PluginAudioPortsConfig>()
            .select(&self.instance.plugin_handle(), ClapId::new(id as u32))
            .unwrap();
        self.start(offline, sample_rate);
    }

    fn latency(&mut self) -> usize {
        self.extension::<PluginLatency>().get(&self.instance.plugin_handle()) as usize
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
        self.parameters.iter().map(|parameter| parameter.1.get()).collect()
    }

    fn parameter(&mut self, title: &str) -> f64 {
        let (id, largest) = self.find(title);
        self.extension::<PluginParams>().get_value(&self.instance.plugin_handle(), id).unwrap()
            / largest
    }

    fn process(&mut self, input: &Audio, changes: &[Change]) -> Audio {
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
        let mut input = input.clone();
        let mut replies = EventBuffer::with_capacity(4096);
        let mut output = vec![vec![f32::NAN; input[0].len()]; input.len()];
        let [mut input_ports, mut output_ports] =
            [(); 2].map(|()| AudioPorts::with_capacity(input.len(), 1));
        let channels =
            AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let inputs = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let channels =
            AudioPortBufferType::f32_output_only(output.iter_mut().map(Vec::as_mut_slice));
        let mut outputs =
            output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);

        let processor = self.processor.as_mut().unwrap();
        IN_CALLBACK.set(true);
        let calls = allocations::count(|| {
            processor
                .process(
                    &inputs,
                    &mut outputs,
                    &events.as_input(),
                    &mut replies.as_output(),
                    None,
                    None,
                )
                .unwrap();
        });
        IN_CALLBACK.set(false);
        assert_eq!(calls, 0, "the CLAP callback used the allocator");

        let news = replies.iter().filter_map(|event| match event.as_core_event()? {
            CoreEventSpace::ParamGestureBegin(_) => Some("begin"),
            CoreEventSpace::ParamValue(_) => Some("set"),
            CoreEventSpace::ParamGestureEnd(_) => Some("end"),
            _ => None,
        });
        self.instance.access_shared_handler(|shared| {
            shared.heard.lock().unwrap().extend(news.map(String::from))
        });
        output
    }

    fn restart(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    fn open_editor(&mut self, parent: u32) -> (u32, u32) {
        let gui = self.extension::<PluginGui>();
        let plugin = self.instance.plugin_handle();
        let api_type = GuiApiType::default_for_current_platform().unwrap();
        gui.create(&plugin, GuiConfiguration { api_type, is_floating: false }).unwrap();
        let window = Window::from_generic_ptr(api_type, parent as usize as *mut _);
        let size = gui.get_size(&plugin).unwrap();
        // SAFETY: the caller keeps the parent window until the editor is closed.
        unsafe { gui.set_parent(&plugin, window).unwrap() };
        // A host that takes its time, so that the editor asks for a frame while it is hidden.
        std::thread::sleep(std::time::Duration::from_millis(100));
        gui.show(&plugin).unwrap();
        (size.width, size.height)
    }

    fn close_editor(&mut self) {
        self.extension::<PluginGui>().destroy(&self.instance.plugin_handle());
    }

    fn idle(&mut self) -> Vec<String> {
        if self.instance.access_shared_handler(|shared| shared.wants_callback.swap(false, Relaxed))
        {
            self.instance.call_on_main_thread_callback();
        }
        self.instance.access_shared_handler(|shared| {
            let mut heard = shared.heard.lock().unwrap();
            heard.extend(shared.wants_restart.swap(false, Relaxed).then(|| "restart".into()));
            heard.clone()
        })
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
    }
}
