//! `dematrix deconvolve`

use std::path::PathBuf;

use clap::Args;

use super::terminal::watch;
use super::values::between;
use super::wav_format::Format;
use super::{Outcome, counted, print};
use crate::jobs::deconvolve::Deconvolution;
use crate::matrix::gain::{format_db, power_to_db};

#[derive(Args)]
pub(super) struct Deconvolve {
    /// The whole convolution, with its ring-out
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The response: one for all channels, or one for each
    #[arg(long, value_name = "IR", required = true)]
    ir: Vec<PathBuf>,
    /// The sample rate of a response whose file states none, such as raw 32-bit floats
    #[arg(long, value_name = "HZ")]
    ir_rate: Option<u32>,
    /// The weight on the result's energy, against the response's; try 1e-4 for a noisy recording
    #[arg(long, value_name = "R", default_value = "0", allow_negative_numbers = true, value_parser = between(0.0, 1.0))]
    regularize: f64,
    #[command(flatten)]
    format: Format,
}

impl Deconvolve {
    pub fn run(self) -> Outcome {
        let job = Deconvolution {
            input: &self.input,
            responses: &self.ir,
            response_rate: self.ir_rate,
            regularize: self.regularize,
        };
        let solves = watch(|observer| job.run(self.format.at(&self.output), observer))?;
        let mut report = String::new();
        for (number, solve) in (1..).zip(solves) {
            let residual = format_db(power_to_db(solve.residual));
            let steps = counted(solve.steps, "step");
            report += &format!("Channel {number}: the residual is {residual} dB after {steps}\n");
        }
        print(&report)
    }
}
