//! `dematrix sweep`

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::sample_format::{OUT_HELP, SampleFormatOption};
use super::terminal::watch;
use super::values::{between, whole};
use super::{Outcome, print_about, values};
use crate::channels::MAX_CHANNELS;
use crate::cli::error::OptionError;
use crate::filter::sweep;
use crate::formats::audio::AudioInfo;
use crate::formats::tags::Tags;
use crate::formats::{audio, output};
use crate::jobs::measure::{MeasureRequest, MeasuredTakes, measure};
use crate::jobs::sink::Sink;
use crate::math::gain::{format_db, format_linear, from_db};

#[derive(Subcommand)]
pub(super) enum SweepCommand {
    /// Write an exponential sweep, to play and record
    Generate(Generate),
    /// Turn a recording of a stimulus into an impulse response
    Analyze(SweepAnalyzeArgs),
}

#[derive(Args)]
pub(super) struct Generate {
    #[arg(value_name = "OUT", help = OUT_HELP)]
    output: PathBuf,
    #[arg(long, value_name = "HZ", default_value = "10", value_parser = between(1.0, 384_000.0))]
    from: f64,
    /// [default: 22000, or just under half the sample rate]
    #[arg(long, value_name = "HZ", value_parser = between(1.0, 384_000.0))]
    to: Option<f64>,
    /// Each doubling gains 3 dB over the noise
    #[arg(long, default_value = "10", value_parser = between(0.1, 120.0))]
    seconds: f64,
    /// After the sweep, for the room to ring out in
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = between(0.0, 60.0))]
    silence: f64,
    #[arg(long, value_name = "DBFS", default_value = "-12", allow_negative_numbers = true, value_parser = between(-120.0, 0.0))]
    level: f64,
    #[arg(long, value_name = "HZ", default_value = "48000", value_parser = values::sample_rate)]
    sample_rate: u32,
    #[command(flatten)]
    format: SampleFormatOption,
}

#[derive(Args)]
pub(super) struct SweepAnalyzeArgs {
    /// It can have a channel for each microphone
    recording: PathBuf,
    #[arg(value_name = "OUT", help = OUT_HELP)]
    output: PathBuf,
    /// What was played: a sweep from any program, or noise
    #[arg(long, value_name = "STIMULUS")]
    sweep: PathBuf,
    /// How often it was played, such as once on each speaker; each gives a channel [default: as
    /// many as are found]
    #[arg(long, value_name = "N", value_parser = whole(1, MAX_CHANNELS))]
    sweeps: Option<usize>,
    /// Take only this channel of the recording, from 1 [default: all]
    #[arg(long, value_name = "N", value_parser = whole(1, MAX_CHANNELS))]
    channel: Option<usize>,
    /// Keep the delay before the response and the noise after it
    #[arg(long)]
    no_trim: bool,
}

impl SweepCommand {
    pub fn run(self) -> Outcome {
        match self {
            Self::Generate(command) => command.run(),
            Self::Analyze(command) => command.run(),
        }
    }
}

impl Generate {
    fn run(self) -> Outcome {
        let rate = f64::from(self.sample_rate);
        let from = self.from;
        let to = self.to.unwrap_or(f64::min(22_000.0, 0.499 * rate));
        if from >= to || to > rate / 2.0 {
            return Err(OptionError::SweepRange { from, to, highest: rate / 2.0 }.into());
        }
        let gain = from_db(self.level) as f32;
        let mut samples = sweep::exponential(from, to, self.seconds, rate);
        sweep::mark::add(&mut samples, from, to, rate);
        samples.iter_mut().for_each(|sample| *sample *= gain);
        samples.resize(samples.len() + (self.silence * rate) as usize, 0.0);
        let info = AudioInfo::plain(1, self.sample_rate);
        watch(|observer| {
            let sink =
                Sink::create(self.format.at(&self.output), info, &Tags::default(), None, observer)?;
            sink.write_whole(&mut [samples], observer)
        })?;
        Ok(())
    }
}

impl SweepAnalyzeArgs {
    fn run(self) -> Outcome {
        audio::Container::of(&self.output)?;
        let channel = self.channel.map(|number| number - 1);
        let request = MeasureRequest { sweeps: self.sweeps, untrimmed: self.no_trim, channel };
        let measured = watch(|observer| measure(&self.recording, &self.sweep, request, observer))?;
        let delay_ms = measured.delay_ms();
        let MeasuredTakes { channels, sample_rate, delay, snr_db, drift } = measured;
        let ratios: Vec<String> = snr_db.into_iter().map(format_db).collect();
        let mut report = format!(
            "Delay             {delay} samples ({delay_ms:.2} ms)\nSignal to noise   {} dB\n",
            ratios.join("  "),
        );
        if let Some(drift) = drift {
            report += &format!("Clock drift       {} ppm\n", format_linear(1e6 * drift, 1));
        }
        let length = channels[0].len();
        let replaces = [&self.recording, &self.sweep]
            .iter()
            .any(|input| output::is_same_file(input, &self.output));
        audio::write_whole(&self.output, sample_rate, channels, replaces)?;
        print_about(&self.output, &format!("{report}Length            {length} samples\n"))
    }
}
