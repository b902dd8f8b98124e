//! Dematrix as a nice-plug plugin. `activate` is nih-plug's `initialize`.
//!
//! `Params` is implemented by [`Instance`], from the table of controls. The export macros are in
//! `framework.rs`; the builds that are shipped go through [`super::wrapper`] instead.

use std::sync::Arc;

use nice_plug_core::audio_setup::{
    AudioIOLayout, AuxiliaryBuffers, BufferConfig, ProcessMode, new_nonzero_u32,
};
use nice_plug_core::buffer::Buffer;
use nice_plug_core::context::activate::ActivateContext;
use nice_plug_core::context::gui::AsyncExecutor;
use nice_plug_core::context::process::ProcessContext;
use nice_plug_core::params::Params;
use nice_plug_core::plugin::{Plugin, ProcessStatus};

use super::instance::Instance;
use super::window::DematrixEditor;
use crate::channels::MAX_CHANNELS;
use crate::engine::{Engine, Pace, SAMPLE_RATES};

pub(super) struct Dematrix {
    /// The parameters and the document, which the host and the editor share with the audio.
    pub instance: Arc<Instance>,
    /// Whether the host plays live or may wait. A wrapper can change it from block to block.
    pub pace: Pace,
    /// `None` unless the plugin is active.
    engine: Option<Engine>,
    reported_latency: u32,
}

impl Default for Dematrix {
    fn default() -> Self {
        Self { instance: Instance::new(), pace: Pace::Live, engine: None, reported_latency: 0 }
    }
}

impl Plugin for Dematrix {
    const NAME: &str = "Dematrix";
    const VENDOR: &str = "Dematrix";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &equal_widths();
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = DematrixEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.instance.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<DematrixEditor> {
        Some(DematrixEditor::new(&self.instance))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        self.deactivate();
        let sample_rate = f64::from(config.sample_rate);
        if !SAMPLE_RATES.contains(&sample_rate) {
            return false;
        }
        let widths = [layout.main_input_channels, layout.main_output_channels];
        self.instance.expect_widths(widths.map(|width| width.map_or(0, u32::from) as usize));
        self.pace = match config.process_mode {
            ProcessMode::Realtime => Pace::Live,
            ProcessMode::Buffered => Pace::Ahead,
            ProcessMode::Offline => Pace::Offline,
        };
        self.engine = Some(Engine::without_waiting(&self.instance.session, sample_rate));
        self.instance.update_timing();
        self.reported_latency = self.instance.latency();
        context.set_latency_samples(self.reported_latency);
        true
    }

    fn reset(&mut self) {
        self.engine.iter_mut().for_each(Engine::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else {
            return ProcessStatus::Error("the plugin is not active");
        };
        engine.set_pace(self.pace);
        engine.process(buffer.as_slice());

        if self.reported_latency != self.instance.latency() {
            self.reported_latency = self.instance.latency();
            context.set_latency_samples(self.reported_latency);
        }
        match self.instance.tail() {
            // While the editor is open, its test signal has to sound though the input is silent.
            _ if self.instance.session.meters.are_on() => ProcessStatus::KeepAlive,
            0 => ProcessStatus::Normal,
            frames => ProcessStatus::Tail(frames),
        }
    }

    fn deactivate(&mut self) {
        self.engine = None;
    }
}

pub(super) const fn layout(inputs: usize, outputs: usize) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(new_nonzero_u32(inputs as u32)),
        main_output_channels: Some(new_nonzero_u32(outputs as u32)),
        ..AudioIOLayout::const_default()
    }
}

/// Stereo comes first, as the default. Our wrappers activate any pair of widths, listed or not.
const fn equal_widths() -> [AudioIOLayout; MAX_CHANNELS] {
    let mut layouts = [layout(1, 1); MAX_CHANNELS];
    layouts[0] = layout(2, 2);
    let mut width = 3;
    while width <= MAX_CHANNELS {
        layouts[width - 1] = layout(width, width);
        width += 1;
    }
    layouts
}
