//! `dematrix live`

use clap::Args;

use super::Outcome;
use super::settings::Settings;
use super::values::{self, whole};
use crate::document::Document;
use crate::plugin::live_audio::BACKENDS;
use crate::plugin::standalone;

#[derive(Args)]
#[command(next_help_heading = "Audio")]
pub(super) struct Live {
    /// The audio system; dummy runs without sound
    #[arg(short, long, default_value = "auto", value_parser = BACKENDS)]
    backend: String,
    /// How many inputs and outputs to open, from 1 to 64 [default: as many as the matrix needs]
    #[arg(short, long, value_name = "COUNT", value_parser = values::channels)]
    channels: Option<usize>,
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
    /// JACK ports to take the inputs from, separated by commas
    #[arg(long, value_name = "PORTS")]
    connect_jack_inputs: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

impl Live {
    pub fn run(self) -> Outcome {
        let options = [
            ("sample-rate", self.sample_rate.map(|rate| rate.to_string())),
            ("period-size", self.period_size.map(|frames| frames.to_string())),
            ("input-device", self.input_device),
            ("output-device", self.output_device),
            ("connect-jack-inputs", self.connect_jack_inputs),
        ];
        let options =
            options.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value?)));
        // Settings mean the same here as for `render`, so they do not build on the last document.
        let change = |remembered: &mut Document| {
            if self.settings != Settings::default() {
                *remembered = self.settings.document()?;
            }
            Ok(())
        };
        standalone::run(change, self.channels, &self.backend, options.collect())
    }
}
