//! The plugin as nice-plug sees it, once for each default width.
//!
//! Every class takes any width from 1 to 64. They differ in the one that they start with, because
//! some hosts never ask for another, and Ardour runs several copies of a plugin that starts narrow.

use std::sync::Arc;

use nice_plug::prelude::*;

use super::instance::Instance;
use super::window::Window;
use crate::matrix::MAX_CHANNELS;

/// The default width of each class, in the order in which the factories list them.
pub(crate) const WIDTHS: [usize; 4] = [2, 16, 36, 64];

/// Evaluates `$each::<WIDTH>` for all of [`WIDTHS`].
macro_rules! for_each_class {
    ($each:ident) => {
        [$each::<2>(), $each::<16>(), $each::<36>(), $each::<64>()]
    };
}
pub(super) use for_each_class;

/// (name, CLAP id). The ids are permanent, as is [`class_id`].
const fn identity(width: usize) -> (&'static str, &'static str) {
    match width {
        2 => ("Dematrix", "org.dematrix.dematrix"),
        16 => ("Dematrix 16", "org.dematrix.dematrix-16"),
        36 => ("Dematrix 36", "org.dematrix.dematrix-36"),
        _ => ("Dematrix 64", "org.dematrix.dematrix-64"),
    }
}

pub(crate) const fn class_id(width: usize) -> [u8; 16] {
    let mut id = *b"DematrixPlugin00";
    id[14] += (width / 10) as u8;
    id[15] += (width % 10) as u8;
    id
}

macro_rules! layout_names {
    ($($width:literal)+) => { ["Mono", "Stereo", $(concat!($width, " channels")),+] };
}

#[rustfmt::skip]
const LAYOUT_NAMES: [&str; MAX_CHANNELS] = layout_names!(
    3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36
    37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64
);

/// Where `width` stands among a class's layouts: its default comes first, then the rest in
/// rising order. CLAP hosts store this number, so the order is permanent.
pub(super) const fn layout_index(default: usize, width: usize) -> usize {
    match width {
        _ if width == default => 0,
        _ if width < default => width,
        _ => width - 1,
    }
}

const fn layouts(default: usize) -> [AudioIOLayout; MAX_CHANNELS] {
    let mut layouts = [AudioIOLayout::const_default(); MAX_CHANNELS];
    let mut width = 1;
    while width <= MAX_CHANNELS {
        let layout = &mut layouts[layout_index(default, width)];
        layout.main_input_channels = NonZeroU32::new(width as u32);
        layout.main_output_channels = NonZeroU32::new(width as u32);
        layout.names.layout = Some(LAYOUT_NAMES[width - 1]);
        width += 1;
    }
    layouts
}

/// Work for the host's main thread.
pub(super) enum Task {
    MarkDirty,
}

pub(super) struct Class<const WIDTH: usize>(Arc<Instance>);

impl<const WIDTH: usize> Default for Class<WIDTH> {
    fn default() -> Self {
        Self(Instance::claim().unwrap_or_else(|| Instance::new(WIDTH)))
    }
}

impl<const WIDTH: usize> Plugin for Class<WIDTH> {
    const NAME: &'static str = identity(WIDTH).0;
    const VENDOR: &'static str = "Dematrix";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &layouts(WIDTH);
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = Task;

    fn params(&self) -> Arc<dyn Params> {
        self.0.parameters.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let instance = self.0.clone();
        Box::new(move |Task::MarkDirty| instance.announce(|host| host.mark_dirty()))
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Window> {
        Some(Window::new(self.0.clone(), move |task| executor.execute_gui(task)))
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let width = layout.main_output_channels.map_or(WIDTH, |width| width.get() as usize);
        self.0.activate(width, config.sample_rate.into());
        true
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.0.process(buffer.as_slice());
        // The test signal has to sound while the input is silent.
        match self.0.tail() {
            0 if !self.0.session.meters.are_on() => ProcessStatus::Normal,
            tail => ProcessStatus::Tail(tail),
        }
    }

    fn deactivate(&mut self) {
        self.0.deactivate();
    }
}

impl<const WIDTH: usize> ClapPlugin for Class<WIDTH> {
    const CLAP_ID: &'static str = identity(WIDTH).1;
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("A channel matrix and its least-squares inverse");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Utility,
        ClapFeature::Mono,
        ClapFeature::Stereo,
        ClapFeature::Surround,
        ClapFeature::Ambisonic,
    ];
}

impl<const WIDTH: usize> Vst3Plugin for Class<WIDTH> {
    const VST3_CLASS_ID: [u8; 16] = class_id(WIDTH);
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial, Vst3SubCategory::Tools];
}
