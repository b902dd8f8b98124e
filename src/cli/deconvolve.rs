//! `dematrix deconvolve`

use std::path::PathBuf;

use clap::Args;

use super::job::Job;
use super::sink::{Format, Sink};
use super::values::between;
use super::{Outcome, counted, print, warn};
use crate::filter::response::Layout;
use crate::formats::audio::{self, Clip};
use crate::formats::response;
use crate::matrix::gain::{format_db, power_to_db};
use crate::toeplitz::{Deconvolver, dot};

/// 11 minutes at 48 kHz, for which one channel's work takes about 4 GB.
const MAX_FRAMES: usize = 1 << 25;

/// A result with this much more power than the response's mean gain accounts for: 20 dB.
const SUSPECT_GAIN: f64 = 100.0;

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
        let mut warnings = Vec::new();
        let response::Loaded { response, layout } =
            response::read(&self.ir, self.ir_rate, None, &mut warnings)?;
        let width = audio::Reader::open(&self.input)?.info.channels;
        let Clip { info, mut channels } =
            audio::read_whole(&self.input, width * MAX_FRAMES, &mut warnings)?;
        let input = self.input.display();
        let ir = self.ir[0].display();
        let taps = response.frames();
        let count = response.channels().len();
        let frames = channels[0].len();
        if layout.unwrap_or_default() != Layout::Each || count != 1 && count != width {
            return Err(format!(
                "{ir}: it has {}, but {input} has {width}; it needs one, or one for each",
                counted(count, "channel")
            ));
        }
        if response.sample_rate() != info.sample_rate {
            return Err(format!(
                "{ir}: its rate is {} Hz, but that of {input} is {} Hz",
                response.sample_rate(),
                info.sample_rate
            ));
        }
        if frames < taps {
            return Err(format!(
                "{input}: its {frames} frames are fewer than the {taps} of the response"
            ));
        }
        if let Some(silent) =
            response.channels().iter().position(|taps| taps.iter().all(|&tap| tap == 0.0))
        {
            return Err(format!("{ir}: channel {} is silent, so it cannot be undone", silent + 1));
        }

        let mut report = String::new();
        Job::share("Solving", |progress| {
            for (index, channel) in channels.iter_mut().enumerate() {
                let mut h: Vec<f64> =
                    response.channels()[index % count].iter().map(|&tap| tap.into()).collect();
                h.resize(taps, 0.0);
                let y: Vec<f64> =
                    channel.iter().map(|&x| if x.is_finite() { x.into() } else { 0.0 }).collect();
                let solver = Deconvolver { response: &h, damping: self.regularize * dot(&h, &h) };
                let mut share = |done| progress((index as f64 + done) / width as f64);
                let Some(solved) = solver.tall(&y, &mut share).filter(|_| share(1.0)) else {
                    return Ok(None);
                };
                let (number, steps) = (index + 1, counted(solved.steps, "step"));
                let residual = solver.residual(&solved.x, &y);
                if residual > 1.0 {
                    return Err(format!(
                        "{input}: channel {number} cannot be solved, since {ir} is nearly silent \
                         at some frequency; try --regularize 1e-4"
                    ));
                }
                if dot(&solved.x, &solved.x) * dot(&h, &h) > SUSPECT_GAIN * dot(&y, &y) {
                    warnings.push(format!(
                        "channel {number} may be mostly amplified noise, where the response is \
                         weak; try --regularize 1e-4"
                    ));
                }
                let residual = format_db(power_to_db(residual));
                report +=
                    &format!("Channel {number}: the residual is {residual} dB after {steps}\n");
                if !solved.converged {
                    warnings.push(format!(
                        "channel {number} did not converge in {steps}; try --regularize 1e-6"
                    ));
                }
                *channel = solved.x.iter().map(|&x| x as f32).collect();
            }
            Ok(Some(()))
        })?;
        warn(warnings);
        Sink::create(&self.output, info, &self.format, &self.input)?.write_whole(&mut channels)?;
        print(&report)
    }
}
