//! Driving the plugin as a wrapper of the framework's would. Our VST3, CLAP and standalone share it.

#![allow(unsafe_code)]

mod context;
mod window;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::from_mut;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug_core::audio_setup::{AuxiliaryBuffers, BufferConfig, ProcessMode};
use nice_plug_core::buffer::Buffer;
use nice_plug_core::context::PluginApi;
use nice_plug_core::context::gui::{AsyncExecutor, GuiContext};
use nice_plug_core::plugin::{Plugin, ProcessStatus};
use parking_lot::Mutex;

use self::context::{AudioContext, EditorContext};
pub(super) use self::window::{EditorWindow, Parent};
use super::audio::HostAudio;
use super::dematrix::{Dematrix, layout};
use super::instance::{HostLink, Instance};
use super::window::DematrixEditor;
use crate::channels::planar::Planar;
use crate::channels::{Bus, MAX_CHANNELS};
use crate::engine::{CHUNK_FRAMES, Pace};

pub(super) struct Wrapper {
    pub instance: Arc<Instance>,
    /// The callback only ever tries this lock, and finds it taken only if the host breaks its
    /// contract by activating and processing at once.
    audio: Mutex<AudioSide>,
    editor: DematrixEditor,
    gui_context: GuiContext,
}

struct AudioSide {
    plugin: Dematrix,
    context: AudioContext,
    /// The plugin works in place, so a host's audio passes through here.
    samples: Planar,
    /// It has slices only during a call to the plugin.
    buffer: Buffer<'static>,
}

impl Wrapper {
    pub fn new(api: PluginApi, bus: Bus, link: Arc<dyn HostLink>) -> Arc<Self> {
        let mut plugin = Dematrix::default();
        let instance = plugin.instance.clone();
        let gui_context = GuiContext::new(Arc::new(EditorContext::new(api, &instance)));
        instance.session.set_bus(bus);
        instance.set_link(link);
        instance.set_gui_context(gui_context.clone());
        let no_tasks = AsyncExecutor::new(Arc::new(|()| ()), Arc::new(|()| ()));
        let editor = plugin.editor(no_tasks).expect("it has an editor");

        let mut buffer = Buffer::default();
        // SAFETY: it is left with no slices.
        unsafe { buffer.set_slices(0, |slices| slices.reserve(MAX_CHANNELS)) };
        let samples = Planar::new(MAX_CHANNELS, CHUNK_FRAMES);
        let audio = AudioSide { plugin, context: AudioContext::new(api), samples, buffer };
        Arc::new(Self { instance, audio: Mutex::new(audio), editor, gui_context })
    }

    /// On the session's bus. Says whether the plugin agreed.
    pub fn activate(&self, sample_rate: f64) -> bool {
        let Bus { input, output } = self.instance.session.bus().expect("a wrapper begins with one");
        let config = BufferConfig {
            sample_rate: sample_rate as f32,
            min_buffer_size: None,
            max_buffer_size: CHUNK_FRAMES as u32,
            // Each block brings its own.
            process_mode: ProcessMode::Realtime,
        };
        let AudioSide { plugin, context, .. } = &mut *self.audio.lock();
        context.transport.sample_rate = config.sample_rate;
        plugin.activate(&layout(input.channels(), output.channels()), &config, context)
    }

    pub fn deactivate(&self) {
        self.audio.lock().plugin.deactivate();
    }

    pub fn reset(&self) {
        if let Some(mut audio) = self.audio.try_lock() {
            audio.plugin.reset();
        }
    }

    /// Plays whatever channels the host brought, even if it agreed on another number. Gives silence
    /// if the plugin is not active, or if a bug in it would otherwise end the host. With no frames
    /// there is no status.
    pub fn play(
        &self,
        audio: &mut impl HostAudio,
        frames: Range<usize>,
        pace: Pace,
    ) -> Option<ProcessStatus> {
        let mut side = self.audio.try_lock();
        let mut status = None;
        for start in frames.clone().step_by(CHUNK_FRAMES) {
            let chunk = start..frames.end.min(start + CHUNK_FRAMES);
            status = side.as_mut().and_then(|side| {
                side.plugin.pace = pace;
                catch_unwind(AssertUnwindSafe(|| side.play(audio, chunk.clone()))).ok()
            });
            status = status.filter(|status| !matches!(status, ProcessStatus::Error(_)));
            let played = if status.is_some() { MAX_CHANNELS } else { 0 };
            for output in played..audio.outputs() {
                audio.write(output, start, &[0.0; CHUNK_FRAMES][..chunk.len()]);
            }
        }
        status
    }

    /// It starts hidden.
    pub fn open_window(
        &self,
        parent: Parent,
    ) -> Result<Rc<EditorWindow>, Box<dyn std::error::Error>> {
        EditorWindow::open(self, Some(parent)).map(Rc::new)
    }
}

impl AudioSide {
    fn play(&mut self, audio: &mut impl HostAudio, chunk: Range<usize>) -> ProcessStatus {
        let Self { plugin, context, samples, buffer } = self;
        let width = audio.inputs().max(audio.outputs()).min(MAX_CHANNELS);
        samples.with(width, chunk.len(), |channels| {
            audio.read_all(chunk.start, channels);
            // SAFETY: the slices have that length, and are used only until they are cleared below.
            // After a panic they are cleared here, unused.
            unsafe {
                buffer.set_slices(chunk.len(), |slices| {
                    slices.clear();
                    slices.extend(
                        channels.iter_mut().map(|channel| &mut *from_mut::<[f32]>(channel)),
                    );
                });
            }
            let mut aux = AuxiliaryBuffers { inputs: &mut [], outputs: &mut [] };
            let status = plugin.process(buffer, &mut aux, context);
            // SAFETY: it is left with no slices.
            unsafe { buffer.set_slices(0, Vec::clear) };
            for (index, channel) in channels.iter().enumerate().take(audio.outputs()) {
                audio.write(index, chunk.start, channel);
            }
            status
        })
    }
}
