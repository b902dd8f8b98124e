//! `dematrix deconvolve`

use std::path::PathBuf;

use clap::Args;

use super::input::{InputLayout, InputOptions};
use super::raw_response::RawResponseOptions;
use super::sample_format::{OUT_HELP, SampleFormatOption};
use super::terminal::watch;
use super::values::between;
use super::{Outcome, print_about};
use crate::jobs::deconvolve::DeconvolveJob;
use crate::math::gain::{format_db, power_to_db};
use crate::words::counted;

#[derive(Args)]
pub(super) struct Deconvolve {
    /// The whole convolution, with its ring-out
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT", help = OUT_HELP)]
    output: PathBuf,
    /// The response: one for all channels, or one for each
    #[arg(long, value_name = "IR", required = true)]
    ir: Vec<PathBuf>,
    #[command(flatten)]
    raw: RawResponseOptions,
    /// The weight on the result's energy, against the response's; try 1e-4 for a noisy recording
    #[arg(long, value_name = "R", default_value = "0", allow_negative_numbers = true, value_parser = between(0.0, 1.0))]
    regularize: f64,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    layout: InputLayout,
    #[command(flatten)]
    format: SampleFormatOption,
}

impl Deconvolve {
    pub fn run(self) -> Outcome {
        let job = DeconvolveJob {
            input: &self.input,
            responses: &self.ir,
            given: self.raw.given(),
            regularize: self.regularize,
        };
        let reader = self.layout.apply(self.reading.open(&self.input)?)?;
        let solves = watch(|observer| job.run(reader, self.format.at(&self.output), observer))?;
        let mut report = String::new();
        for (number, solve) in (1..).zip(solves) {
            let residual = format_db(power_to_db(solve.residual));
            let steps = counted(solve.steps, "step");
            report += &format!("Channel {number}: the residual is {residual} dB after {steps}\n");
        }
        print_about(&self.output, &report)
    }
}
