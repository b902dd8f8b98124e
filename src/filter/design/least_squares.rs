//! The filter of a given length that best undoes magnitude and phase: a Toeplitz system.

use std::panic::resume_unwind;
use std::thread;

use nalgebra::DMatrix;

use super::penalty::{Gains, Penalty};
use super::{InverseQuality, Weights};
use crate::filter::bank::Bank;
use crate::filter::{FilterError, bank};
use crate::math::Progress;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::to_db;
use crate::math::toeplitz::System;

/// Leaves an error 140 dB below the signal, over that of the exact solution.
const TOLERANCE: f64 = 1e-8;
/// A short filter overshoots the boost limit. The limit is then tightened, up to this often.
const MAX_ROUNDS: usize = 4;
const ALLOWED_OVERSHOOT: f64 = 1.02;
/// Of (larger side)² × (taps + response length); it keeps a joint design within about 2 GB.
const MAX_JOINT_SIZE: usize = 1 << 24;

/// `delay` is that of the corrected result. Gives `None` if `progress` stops it.
pub(crate) fn least_squares(
    response: &Bank,
    taps: usize,
    delay: usize,
    weights: &Weights,
    sample_rate: f64,
    progress: Progress,
) -> Result<Option<(Bank, InverseQuality)>, FilterError> {
    let reach = taps + response.length() - 2;
    if delay > reach {
        return Err(FilterError::DelayOutOfReach { delay, taps, most: reach });
    }
    let Some(inputs) = response.inputs else {
        let mut paths = Vec::new();
        let mut quality = InverseQuality::PERFECT;
        let count = response.paths.len() as f64;
        for path in &response.paths {
            let mut share = |done| progress((paths.len() as f64 + done) / count);
            let plant = Plant::new(std::slice::from_ref(path), 1, taps, weights, sample_rate);
            let Some((inverse, achieved)) = plant.invert(delay, &mut share) else {
                return Ok(None);
            };
            paths.extend(inverse);
            quality = quality.worst(achieved);
        }
        return Ok(Some((Bank { paths, inputs: None }, quality)));
    };
    let outputs = response.paths.len() / inputs;
    if outputs > inputs {
        // Several microphones: G H ≈ I is the transpose of the problem that is solved here.
        let inverse =
            least_squares(&response.transposed(), taps, delay, weights, sample_rate, progress)?;
        return Ok(inverse.map(|(inverse, quality)| (inverse.transposed(), quality)));
    }
    if inputs * inputs * (reach + 2) > MAX_JOINT_SIZE {
        let most = MAX_JOINT_SIZE / (inputs * inputs);
        return Err(FilterError::JointTooLong { channels: inputs, most });
    }
    let inverse =
        Plant::new(&response.paths, inputs, taps, weights, sample_rate).invert(delay, progress);
    Ok(inverse.map(|(paths, quality)| (Bank { paths, inputs: Some(outputs) }, quality)))
}

/// A response with at least as many inputs as outputs, for which H G ≈ I is sought.
struct Plant<'a> {
    paths: &'a [Vec<f32>],
    inputs: usize,
    outputs: usize,
    taps: usize,
    /// Long enough that no product of the response and the filter wraps round.
    fft: Fft,
    spectra: Vec<Vec<Complex>>,
    gains: Gains,
    penalty: Penalty,
}

impl<'a> Plant<'a> {
    fn new(
        paths: &'a [Vec<f32>],
        inputs: usize,
        taps: usize,
        weights: &Weights,
        sample_rate: f64,
    ) -> Self {
        let outputs = paths.len() / inputs;
        let length = paths.iter().map(Vec::len).max().unwrap_or(0);
        let mut fft = Fft::at_least((2 * (taps + length)).max(4096));
        let spectra: Vec<_> = paths.iter().map(|path| fft.forward(path)).collect();
        let (strongest, weakest) =
            (0..fft.bins()).map(|bin| extreme_gains(&spectra, outputs, bin)).unzip();
        let power = paths.iter().map(|path| bank::power(path)).sum::<f64>() / outputs as f64;
        let gains = Gains { strongest, weakest, power };
        Self {
            paths,
            inputs,
            outputs,
            taps,
            penalty: Penalty::new(&gains, weights, sample_rate),
            fft,
            spectra,
            gains,
        }
    }

    /// The spectrum of the right-hand side for the filter from `output`'s signal into `input`.
    fn target(&self, input: usize, output: usize, delay: usize) -> Vec<Complex> {
        let Penalty { band, typical, level, .. } = &self.penalty;
        // Outside the band the signal takes the strongest path, timed and signed to join the band.
        let power = |input: usize| bank::power(&self.paths[input * self.outputs + output]);
        let strongest = (0..self.inputs).max_by(|&a, &b| power(a).total_cmp(&power(b)));
        let path = input * self.outputs + output;
        let (arrival, peak) = bank::peak(&self.paths[path]);
        let passing =
            if strongest == Some(input) { typical * f64::from(peak.signum()) } else { 0.0 };
        let passing_delay = delay.saturating_sub(arrival).min(self.taps - 1);
        let bin = |(bin, &band): (usize, &f64)| {
            let corrected =
                band * self.spectra[path][bin].conj() * self.fft.delay(bin, delay as i64);
            let passed = if band < 1.0 {
                (1.0 - band) * passing * self.fft.delay(bin, passing_delay as i64)
            } else {
                Complex::ZERO
            };
            level * (corrected + passed)
        };
        band.iter().enumerate().map(bin).collect()
    }

    /// The spectrum of block (i, j) of the normal equations.
    fn normal(&self, i: usize, j: usize, limit: Option<f64>) -> Vec<Complex> {
        let of_input = |input: usize| &self.spectra[input * self.outputs..][..self.outputs];
        let bin = |bin: usize| {
            let overlap: Complex =
                of_input(i).iter().zip(of_input(j)).map(|(a, b)| a[bin].conj() * b[bin]).sum();
            let penalty = if i == j {
                self.penalty.on_filter(bin, self.gains.weakest[bin], limit)
            } else {
                0.0
            };
            self.penalty.band[bin] * overlap + penalty
        };
        (0..self.fft.bins()).map(bin).collect()
    }

    fn system(&mut self, limit: Option<f64>) -> System {
        let mut lags = Vec::new();
        for block in 0..self.inputs * self.inputs {
            let mut spectrum = self.normal(block / self.inputs, block % self.inputs, limit);
            lags.push(self.fft.inverse(&mut spectrum)[..self.taps].to_vec());
        }
        System::new(self.taps, self.inputs, self.taps, |i, j, lag| {
            lags[if lag >= 0 { i * self.inputs + j } else { j * self.inputs + i }]
                [lag.unsigned_abs()]
        })
    }

    /// The inverse's paths, in the order of a [`Bank`].
    fn invert(
        mut self,
        delay: usize,
        progress: Progress,
    ) -> Option<(Vec<Vec<f32>>, InverseQuality)> {
        let inputs = self.inputs;
        let outputs = self.outputs;
        let taps = self.taps;
        let mut targets = Vec::new();
        for path in 0..inputs * outputs {
            let mut spectrum = self.target(path % inputs, path / inputs, delay);
            targets.extend(&self.fft.inverse(&mut spectrum)[..taps]);
        }
        let mut filter = vec![0.0; targets.len()];
        let mut limit = self.penalty.max_boost;
        let mut spectra = Vec::new();
        let mut peak = 0.0;
        let mut converged = true;
        for _ in 0..MAX_ROUNDS {
            let mut system = self.system(limit);
            converged = true;
            for (output, (x, target)) in
                filter.chunks_mut(inputs * taps).zip(targets.chunks(inputs * taps)).enumerate()
            {
                let mut share = |done| progress((output as f64 + done) / outputs as f64);
                let solved = system.solve(target, x.to_vec(), TOLERANCE, &mut share)?;
                x.copy_from_slice(&solved.x);
                converged &= solved.converged;
            }
            spectra = filter.chunks(taps).map(|path| self.fft.forward(path)).collect();
            peak = (0..self.fft.bins())
                .map(|bin| extreme_gains(&spectra, inputs, bin).0)
                .fold(0.0, f64::max);
            match self.penalty.max_boost {
                Some(most) if peak > ALLOWED_OVERSHOOT * most => {
                    limit = limit.map(|limit| limit * most / peak)
                }
                _ => break,
            }
        }
        let scale =
            self.penalty.max_boost.map_or(1.0, |most| (ALLOWED_OVERSHOOT * most / peak).min(1.0));
        let miss = |bin, from: usize, to: usize| {
            let through = |input: usize| {
                self.spectra[input * outputs + to][bin] * spectra[from * inputs + input][bin]
            };
            let wanted = if from == to {
                self.penalty.level * self.fft.delay(bin, delay as i64)
            } else {
                Complex::ZERO
            };
            (scale * (0..inputs).map(through).sum::<Complex>() - wanted).norm_sqr()
        };
        let error = |bin| {
            (0..outputs * outputs)
                .map(|pair| miss(bin, pair / outputs, pair % outputs))
                .sum::<f64>()
                / outputs as f64
        };
        let quality = InverseQuality {
            error_db: self.penalty.error_db(error),
            peak_boost_db: to_db(scale * peak),
            level_db: to_db(self.penalty.level),
            converged,
        };
        Some((
            filter
                .chunks(taps)
                .map(|path| path.iter().map(|tap| (scale * tap) as f32).collect())
                .collect(),
            quality,
        ))
    }
}

/// The largest and smallest singular value of a bank's matrix at one bin.
fn extreme_gains(spectra: &[Vec<Complex>], outputs: usize, bin: usize) -> (f64, f64) {
    if outputs == 1 || outputs == spectra.len() {
        let gain = spectra.iter().map(|path| path[bin].norm_sqr()).sum::<f64>().sqrt();
        return (gain, gain);
    }
    let matrix = DMatrix::from_iterator(
        outputs,
        spectra.len() / outputs,
        spectra.iter().map(|path| path[bin]),
    );
    let gram = if matrix.nrows() <= matrix.ncols() {
        &matrix * matrix.adjoint()
    } else {
        matrix.ad_mul(&matrix)
    };
    let powers = gram.symmetric_eigenvalues();
    (powers.max().sqrt(), powers.min().max(0.0).sqrt())
}

/// Slides a window of `taps` along the endless inverse under the default weights, and takes the
/// shortest delay that cuts off hardly more of it than the best does.
pub(crate) fn automatic_delay(response: &Bank, taps: usize, sample_rate: f64) -> usize {
    /// More channels take longer and hardly move the answer.
    const CHANNELS_HEARD: usize = 8;
    const NEGLIGIBLE: f64 = 1e-8;
    let arrivals = response.paths.iter().map(|path| bank::peak(path)).filter(|peak| peak.1 != 0.0);
    let arrival = arrivals.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map_or(0, |peak| peak.0);
    if response.inputs.is_some() {
        return arrival + (taps - 1) / 2;
    }
    // For each lead, the share of one path's inverse that the window cuts off.
    let losses = |path: &Vec<f32>| -> Vec<f64> {
        let mut plant =
            Plant::new(std::slice::from_ref(path), 1, taps, &Weights::DEFAULT, sample_rate);
        // This puts the arrival's counterpart at `taps`, so that every window lies after zero.
        plant.taps = plant.fft.len();
        let target = plant.target(0, 0, arrival + taps);
        let normal = plant.normal(0, 0, plant.penalty.max_boost);
        let endless = plant.fft.synthesise(|bin| target[bin] / normal[bin].re);
        let mut before = vec![0.0];
        endless.iter().for_each(|tap| before.push(before[before.len() - 1] + tap * tap));
        let kept = |lead| (before[2 * taps - lead] - before[taps - lead]) / before[endless.len()];
        (0..taps).map(|lead| 1.0 - kept(lead)).collect()
    };
    let mut lost = vec![0.0; taps];
    // A host may be waiting for the answer, so each path has a thread.
    thread::scope(|scope| {
        let paths = response.paths.iter().take(CHANNELS_HEARD);
        let workers: Vec<_> = paths.map(|path| scope.spawn(|| losses(path))).collect();
        for worker in workers {
            let losses = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            lost.iter_mut().zip(losses).for_each(|(sum, loss)| *sum += loss);
        }
    });
    let enough = 1.1 * lost.iter().copied().fold(f64::INFINITY, f64::min) + NEGLIGIBLE;
    arrival + lost.iter().position(|&lost| lost <= enough).unwrap_or(taps / 2)
}
