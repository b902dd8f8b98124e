//! Writing a correction as parametric filters.

use std::path::Path;

use super::correct::{CorrectError, gains_alone, sample_rate};
use super::{Observer, Stopped};
use crate::correction::Plan;
use crate::correction::parametric::{CLOSE_HZ, ParametricFit};
use crate::formats::{apo, minidsp, output};
use crate::math::Progress;

#[derive(Clone, Copy)]
pub(crate) struct ParametricExport {
    /// For each speaker.
    pub filters: usize,
    /// With this, each speaker also gets a file of biquads. All is then fitted at that rate.
    pub minidsp_rate: Option<u32>,
}

impl ParametricExport {
    /// Gives lines that say how near the filters are, and which other files were written.
    pub fn write(
        self,
        plan: &Plan,
        path: &Path,
        observer: &mut dyn Observer,
    ) -> Result<Vec<String>, CorrectError> {
        if output::extension(path) != "txt" {
            return Err(CorrectError::ParametricNotText { path: path.into() });
        }
        let gains = gains_alone(plan, path)?;
        let rate = f64::from(self.minidsp_rate.unwrap_or(sample_rate(plan)));
        let fit_all = |progress: Progress| {
            let fit = |(done, wanted)| {
                ParametricFit::of(wanted, self.filters, rate, &mut |share| {
                    progress((done as f64 + share) / gains.len() as f64)
                })
            };
            Ok::<Option<Vec<_>>, Stopped>(gains.iter().enumerate().map(fit).collect())
        };
        let fits = observer.step("Fitting", fit_all)?;
        output::write(path, apo::parametric_text(&fits).as_bytes())?;
        let mut lines = Vec::new();
        for (number, fit) in (1..).zip(&fits) {
            let ParametricFit { error_db, worst_db, worst_hz, .. } = fit;
            lines.push(format!(
                "Speaker {number}'s filters are {error_db:.2} dB RMS from the full correction between {} and {} Hz. Over all that is audible, the worst is {worst_db:.1} dB at {worst_hz:.0} Hz.",
                CLOSE_HZ.start, CLOSE_HZ.end
            ));
            if self.minidsp_rate.is_some() {
                let beside = path.with_extension(format!("minidsp-{number}.txt"));
                let biquads = minidsp::biquads(fit, rate);
                observer.warn_all(output::write_keeping_old(&beside, biquads.as_bytes())?);
                lines.push(format!("Its biquads for {rate} Hz are in {}.", beside.display()));
            }
        }
        Ok(lines)
    }
}
