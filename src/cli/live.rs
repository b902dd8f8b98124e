//! `dematrix live`

use std::path::PathBuf;

use clap::Args;

use super::settings::Settings;
use super::values::{one_of, whole};
use super::{Outcome, values};
use crate::jobs::playback::PlaybackSource;
use crate::plugin::standalone;
use crate::plugin::standalone::{AudioSetup, Backend, TrackerRequest};

#[derive(Args)]
#[command(next_help_heading = "Audio")]
pub(super) struct Live {
    /// Play this audio file at once, or `scene` for the built-in one
    #[arg(long, value_name = "FILE|scene")]
    play: Option<PathBuf>,
    /// The audio system; dummy runs without sound
    #[arg(short, long, default_value = "auto", value_parser = one_of::<Backend>())]
    backend: Backend,
    /// How many inputs and outputs to open, from 1 to 64 [default: as many as the matrix needs]
    #[arg(short, long, value_name = "COUNT", value_parser = values::channels)]
    channels: Option<usize>,
    /// How many inputs to open, if not --channels
    #[arg(long, value_name = "COUNT", value_parser = values::channels)]
    inputs: Option<usize>,
    /// How many outputs to open, if not --channels
    #[arg(long, value_name = "COUNT", value_parser = values::channels)]
    outputs: Option<usize>,
    /// Ignored with JACK, which has its own [default: 48000]
    #[arg(short = 'r', long, value_name = "HZ", value_parser = values::sample_rate)]
    sample_rate: Option<u32>,
    /// Ignored with JACK, which has its own [default: 512]
    #[arg(short, long, value_name = "FRAMES", value_parser = whole(16, 16_384))]
    period_size: Option<usize>,
    /// Without JACK, nothing is recorded unless this is given; an unknown name lists the devices
    #[arg(long, value_name = "NAME")]
    input_device: Option<String>,
    /// An unknown name lists the devices
    #[arg(long, value_name = "NAME")]
    output_device: Option<String>,
    /// The speaker on each of the output device's channels, such as L,R,Ls,Rs,C,LFE, or discrete to go by number
    /// [default: as the device says]
    #[arg(long, value_name = "LAYOUT", value_parser = device_order)]
    device_order: Option<String>,
    /// JACK ports to take the inputs from, separated by commas
    #[arg(long, value_name = "PORTS", value_delimiter = ',')]
    connect_jack_inputs: Vec<String>,
    /// Follow a head tracker that sends OSC or opentrack's UDP to this port, such as 9000 or 4242
    #[arg(long, value_name = "PORT", value_parser = clap::value_parser!(u16).range(1..), help_heading = "Listening")]
    tracker: Option<u16>,
    /// Take the tracker from any computer or phone on the network, and not just from this one
    #[arg(long, requires = "tracker", help_heading = "Listening")]
    tracker_network: bool,
    #[command(flatten)]
    settings: Settings,
}

fn device_order(text: &str) -> Result<String, standalone::OrderError> {
    standalone::stated_order(text).map(|_| text.into())
}

impl Live {
    pub fn run(self) -> Outcome {
        // Settings mean the same here as for `render`, so they do not build on the last document.
        let is_given = self.settings != Settings::default();
        let source = match &self.play {
            None => PlaybackSource::Input,
            Some(path) if path.as_os_str() == "scene" => PlaybackSource::Scene,
            Some(path) => PlaybackSource::open(path)?,
        };
        let info = if let PlaybackSource::File { info, .. } = &source { Some(info) } else { None };
        let document = is_given.then(|| self.settings.document_for(info)).transpose()?;
        let setup = AudioSetup {
            backend: self.backend,
            inputs: self.inputs.or(self.channels),
            outputs: self.outputs.or(self.channels),
            sample_rate: self.sample_rate,
            period: self.period_size,
            input_device: self.input_device,
            output_device: self.output_device,
            device_order: self.device_order,
            jack_sources: self.connect_jack_inputs,
        };
        let tracker =
            self.tracker.map(|port| TrackerRequest { port, is_on_network: self.tracker_network });
        Ok(standalone::run(document, setup, source, tracker)?)
    }
}
