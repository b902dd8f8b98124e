//! `dematrix pfb`

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Outcome;
use super::bank::BankOptions;
use super::input::InputOptions;
use super::sample_format::{OUT_HELP, SampleFormatOption};
use super::spectrogram::PlotArgs;
use super::terminal::watch;
use super::values::{among, one_of};
use crate::jobs::pfb::{FramesFile, Overrides, analyse};
use crate::pfb::{Inversion, Method, NOISE_DB};

#[derive(Subcommand)]
pub(super) enum PfbCommand {
    /// Write a file's frames as a numpy array of (audio channel, frame, bin), with JSON beside it
    Analyze(PfbAnalyzeArgs),
    /// Turn frames back into audio
    Invert(Invert),
    /// Draw a spectrogram of an audio file or of frames
    Plot(PlotArgs),
}

#[derive(Args)]
pub(super) struct PfbAnalyzeArgs {
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT.npy")]
    output: PathBuf,
    /// Write complex128, not complex64
    #[arg(long)]
    double: bool,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    bank: BankOptions,
}

#[derive(Args)]
pub(super) struct Invert {
    /// complex64 or complex128; without JSON beside it, give the bank's options
    #[arg(value_name = "IN.npy")]
    input: PathBuf,
    #[arg(value_name = "OUT", help = OUT_HELP)]
    output: PathBuf,
    #[arg(long, default_value_t, value_parser = one_of::<Method>())]
    method: Method,
    /// The noise in the frames, against their signal, to damp it as a Wiener filter does
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = among(NOISE_DB))]
    noise: Option<f64>,
    /// [default: from the JSON, or 48000]
    #[arg(long, value_name = "HZ")]
    sample_rate: Option<u32>,
    /// The frames have C bins, not C + 1; the missing one counts as zero
    #[arg(long)]
    no_nyquist: bool,
    #[command(flatten)]
    format: SampleFormatOption,
    #[command(flatten)]
    bank: BankOptions,
}

impl PfbCommand {
    pub fn run(self) -> Outcome {
        match self {
            Self::Invert(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Analyze(command) => command.run(),
        }
    }
}

impl PfbAnalyzeArgs {
    fn run(self) -> Outcome {
        let overrides = self.bank.overrides();
        let reader = self.reading.open(&self.input)?;
        watch(|observer| analyse(reader, &self.output, overrides, self.double, observer))
    }
}

impl Invert {
    fn run(self) -> Outcome {
        let inversion = Inversion { method: self.method, noise_db: self.noise };
        let overrides = Overrides { no_nyquist: self.no_nyquist, ..self.bank.overrides() };
        watch(|observer| {
            let frames = FramesFile::open(&self.input, overrides, self.sample_rate, observer)?;
            frames.invert(self.format.at(&self.output), inversion, observer)
        })
    }
}
