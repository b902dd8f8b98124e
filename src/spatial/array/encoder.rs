//! The filters from an array's capsules to AmbiX.
//!
//! At each frequency, least squares gives the mix of the capsules that is most like each harmonic. The bass
//! needs long filters, and a matrix of those would cost too much. But only the size and the phase of a mix
//! change quickly. So the mixes are a matrix of short filters, and each channel has one long equaliser.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::capsules::{ArrayManifold, Capsules};
use super::equaliser;
use super::settings::MicrophoneArray;
use crate::channels::harmonics;
use crate::filter::bank::{self, Bank};
use crate::math::Progress;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::{from_db, power_to_db, to_db};
use crate::spatial::sphere;

/// At 48 kHz, like the three below.
const LATENCY: f64 = 512.0;
const MIX_LEAD: f64 = 64.0;
const MIX_TAPS: f64 = 128.0;
const EQUALISER_TAPS: f64 = 4096.0;
/// The mixes start with this much silence, which the convolver would sum directly and far more slowly.
const SILENT_TAPS: usize = 64;
/// Real capsules differ in their bass, so their mixes are longer, as far as this many short paths cost.
const AFFORDABLE_PATHS: usize = 1024;
const MOST_STRETCH: usize = 8;

/// Over the square of the limit on noise gain. The equalisers hold that limit, so this only steadies the mixes.
const REGULARISATION: f64 = 0.02;
/// Below it the equalisers take over the phase of the mixes, which short filters cannot hold down to 0 Hz.
const PHASE_HZ: f64 = 700.0;
const LOWEST_HZ: f64 = 10.0;
const STEPS_PER_OCTAVE: f64 = 12.0;
/// A channel is faded in as its correlation rises through this. Below that it is some other harmonic.
const TRUSTED: std::ops::Range<f64> = 0.5..0.8;
const NEAR_BEST: f64 = 0.97;
const TINY: f64 = 1e-100;

/// In frames.
#[derive(Clone, Copy)]
pub(crate) struct EncoderTiming {
    pub latency: usize,
    mix_lead: usize,
    mix_taps: usize,
    equaliser_taps: usize,
}

impl EncoderTiming {
    pub fn of(array: &MicrophoneArray, sample_rate: f64) -> Self {
        let frames =
            |at_48_khz: f64| (at_48_khz * (sample_rate / 48_000.0).max(0.5)).round() as usize;
        let paths = array.capsules.count() * harmonics::channels(array.order);
        let stretch = match array.capsules {
            Capsules::Modelled(_) => 1,
            Capsules::Measured(_) => (AFFORDABLE_PATHS / paths).clamp(1, MOST_STRETCH),
        };
        Self {
            latency: frames(LATENCY),
            mix_lead: frames(MIX_LEAD),
            mix_taps: stretch * frames(MIX_TAPS),
            equaliser_taps: frames(EQUALISER_TAPS),
        }
    }

    pub fn length(self) -> usize {
        SILENT_TAPS + self.mix_taps + self.equaliser_taps
    }
}

pub(crate) struct ArrayEncoder {
    pub mixes: Bank,
    pub equalisers: Bank,
    /// For each order from 0 up, from the lowest frequency to the highest.
    pub fidelity: Vec<Vec<Fidelity>>,
}

/// How true one order is at one frequency.
#[derive(Clone, Copy)]
pub(crate) struct Fidelity {
    pub hz: f64,
    /// Its energy from all directions, against the ideal.
    pub level_db: f64,
    /// Of its patterns with the ideal ones, on average.
    pub correlation: f64,
    /// Of its noisiest channel.
    pub noise_gain_db: f64,
}

/// What one mix of the capsules gives at one frequency.
#[derive(Clone, Copy)]
struct MixResult {
    /// In a diffuse field, against the ideal.
    level: f64,
    /// With the phase by which it is ahead.
    correlation: Complex,
    noise_gain: f64,
}

/// The least-squares problem.
struct Fitting<'a> {
    manifold: ArrayManifold<'a>,
    /// A row for each harmonic, of unit length, and a column for each direction.
    ideal: DMatrix<f64>,
    /// What those rows were divided by.
    sizes: DVector<f64>,
    noise_limit: f64,
    sample_rate: f64,
    timing: EncoderTiming,
}

/// In a diffuse field.
struct Covariances {
    capsules: DMatrix<Complex>,
    /// Of each capsule with each harmonic.
    crossed: DMatrix<Complex>,
}

impl ArrayEncoder {
    /// `None` if `progress` stops it.
    pub fn design(array: &MicrophoneArray, sample_rate: f64, progress: Progress) -> Option<Self> {
        let fitting = Fitting::new(array, sample_rate);
        let mixes = fitting.mixes(&mut |share| progress(share / 2.0))?;
        let frequencies = fitting.frequencies();
        let mut results = Vec::new();
        for &hz in &frequencies {
            progress(0.5 + 0.5 * results.len() as f64 / frequencies.len() as f64).then_some(())?;
            results.push(fitting.results(&mixes, hz));
        }
        let channels = fitting.ideal.nrows();
        let of_channel = |channel: usize| Vec::from_iter(results.iter().map(|all| all[channel]));
        let equalisers: Vec<_> =
            (0..channels).map(|channel| fitting.equaliser(&of_channel(channel))).collect();

        let fidelity = |order: usize, step: usize| {
            let hz = frequencies[step];
            let mut sum = Fidelity { hz, level_db: 0.0, correlation: 0.0, noise_gain_db: f64::MIN };
            let (mut power, count) = (0.0, (2 * order + 1) as f64);
            for channel in order * order..harmonics::channels(order) {
                let gain = bank::gain_at(&equalisers[channel], hz / sample_rate).norm();
                let result = results[step][channel];
                power += (gain * result.level).powi(2) / count;
                sum.correlation += result.correlation.norm() / count;
                sum.noise_gain_db = sum.noise_gain_db.max(to_db(gain * result.noise_gain + TINY));
            }
            Fidelity { level_db: power_to_db(power + TINY), ..sum }
        };
        let of_order = |order| (0..frequencies.len()).map(|step| fidelity(order, step)).collect();
        let fidelity = (0..=array.order).map(of_order).collect();

        let trimmed = |(path, taps): (usize, &Vec<f32>)| {
            let trim = array.trims_db.get(path / channels).map_or(1.0, |&db| from_db(db)) as f32;
            [0.0; SILENT_TAPS].into_iter().chain(taps.iter().map(|tap| trim * tap)).collect()
        };
        Some(Self {
            mixes: Bank {
                paths: mixes.iter().enumerate().map(trimmed).collect(),
                inputs: Some(array.capsules.count()),
            },
            equalisers: Bank { paths: equalisers, inputs: None },
            fidelity,
        })
    }
}

impl<'a> Fitting<'a> {
    fn new(array: &'a MicrophoneArray, sample_rate: f64) -> Self {
        let mut manifold = array.capsules.manifold();
        manifold.highest_hz = manifold.highest_hz.min(sample_rate / 2.0);
        let in_room: Vec<_> =
            manifold.directions.iter().map(|local| array.mounting.in_room(local)).collect();
        let harmonics = sphere::harmonics(&in_room, array.order).transpose();
        let weighted =
            harmonics.map_with_location(|_, source, gain| gain * manifold.shares[source].sqrt());
        let sizes = weighted.map(|gain| gain * gain).column_sum().map(|power| power.sqrt() + TINY);
        Self {
            ideal: weighted.map_with_location(|channel, _, gain| gain / sizes[channel]),
            sizes,
            manifold,
            noise_limit: from_db(array.noise_gain_db),
            sample_rate,
            timing: EncoderTiming::of(array, sample_rate),
        }
    }

    fn frequencies(&self) -> Vec<f64> {
        let hz = |step: u16| LOWEST_HZ * (f64::from(step) / STEPS_PER_OCTAVE).exp2();
        (0..).map(hz).take_while(|&hz| hz <= self.manifold.highest_hz).collect()
    }

    fn covariances(&self, hz: f64) -> Covariances {
        let responses = (self.manifold.responses)(hz.clamp(LOWEST_HZ, self.manifold.highest_hz));
        // Only real products are quick.
        let part = |of: fn(Complex) -> f64| {
            responses
                .map_with_location(|_, source, gain| of(gain) * self.manifold.shares[source].sqrt())
        };
        let (real, imaginary) = (part(|gain| gain.re), part(|gain| gain.im));
        let mixed = &imaginary * real.transpose();
        let powers = &real * real.transpose() + &imaginary * imaginary.transpose();
        let ideal = self.ideal.transpose();
        Covariances {
            capsules: powers.zip_map(&(&mixed - mixed.transpose()), Complex::new),
            crossed: (real * &ideal).zip_map(&(imaginary * &ideal), Complex::new),
        }
    }

    /// A column of unit length for each harmonic.
    fn best_mixes(&self, hz: f64) -> DMatrix<Complex> {
        let Covariances { mut capsules, mut crossed } = self.covariances(hz);
        for capsule in 0..capsules.nrows() {
            capsules[(capsule, capsule)] += REGULARISATION / self.noise_limit.powi(2);
        }
        match capsules.cholesky() {
            Some(factor) => factor.solve_mut(&mut crossed),
            None => crossed.fill(Complex::ZERO),
        }
        crossed.column_iter_mut().for_each(|mut mix| mix.unscale_mut(mix.norm() + TINY));
        crossed.conjugate()
    }

    /// The short filters, with those of the first capsule first.
    fn mixes(&self, progress: Progress) -> Option<Vec<Vec<f32>>> {
        let EncoderTiming { mix_lead, mix_taps, .. } = self.timing;
        let mut fft = Fft::new(2 * mix_taps);
        let at_phase_hz = self.best_mixes(PHASE_HZ);
        // Each mix there, turned to be as real as it can be.
        let mut reference = at_phase_hz.clone();
        for mut mix in reference.column_iter_mut() {
            let turn = Complex::cis(-mix.dot(&mix).arg() / 2.0);
            mix.apply(|gain| *gain = (*gain * turn).re.into());
        }
        let mut spectra: Vec<DMatrix<Complex>> = Vec::new();
        for bin in 0..fft.bins() {
            progress(bin as f64 / fft.bins() as f64).then_some(())?;
            let hz = bin as f64 * self.sample_rate / fft.len() as f64;
            if hz > self.manifold.highest_hz {
                break;
            }
            let mut mixes = self.best_mixes(hz);
            for channel in 0..mixes.ncols() {
                let held = if hz < PHASE_HZ { &mixes } else { &at_phase_hz };
                let turn =
                    Complex::cis(-held.column(channel).dot(&reference.column(channel)).arg());
                mixes.column_mut(channel).apply(|gain| *gain *= turn);
            }
            spectra.push(mixes);
        }
        let (capsules, channels) = at_phase_hz.shape();
        let delays: Vec<_> = (0..fft.bins()).map(|bin| fft.delay(bin, mix_lead as i64)).collect();
        let path = |index: usize| {
            let place = (index / channels, index % channels);
            let mut taps =
                fft.taps(mix_taps, |bin| spectra[bin.min(spectra.len() - 1)][place] * delays[bin]);
            bank::fade(&mut taps, mix_lead / 2, mix_taps / 4);
            taps
        };
        Some((0..capsules * channels).map(path).collect())
    }

    /// Of each channel's short filters.
    fn results(&self, mixes: &[Vec<f32>], hz: f64) -> Vec<MixResult> {
        let Covariances { capsules, crossed } = self.covariances(hz);
        let share = hz / self.sample_rate;
        let early = Complex::cis(TAU * share * self.timing.mix_lead as f64);
        let channels = crossed.ncols();
        let result = |channel: usize| {
            let gain = |capsule: usize, _| {
                early * bank::gain_at(&mixes[capsule * channels + channel], share)
            };
            let mix = DVector::from_fn(capsules.nrows(), gain);
            let level = mix.dot(&(&capsules * mix.conjugate())).re.max(0.0).sqrt() + TINY;
            MixResult {
                level: level / self.sizes[channel],
                correlation: mix.dot(&crossed.column(channel)) / level,
                noise_gain: mix.norm() + TINY,
            }
        };
        (0..channels).map(result).collect()
    }

    /// It brings a channel to its level in a diffuse field, as far as the limit on noise allows.
    fn equaliser(&self, results: &[MixResult]) -> Vec<f32> {
        let step_of = |hz: f64| (STEPS_PER_OCTAVE * (hz / LOWEST_HZ).log2()).max(0.0);
        let phase_step = (step_of(PHASE_HZ) as usize).min(results.len() - 1);
        // Above the best band a channel is still needed for its level, however it is aliased.
        let best = results.iter().map(|result| result.correlation.norm()).fold(0.0, f64::max);
        let is_near_best = |result: &MixResult| result.correlation.norm() >= NEAR_BEST * best;
        let top = results.iter().rposition(is_near_best).unwrap_or(0);
        let gain = |(step, result): (usize, &MixResult)| {
            let correlation = results[step.min(top)].correlation.norm();
            let trust = bank::rise((correlation - TRUSTED.start) / (TRUSTED.end - TRUSTED.start));
            // A Butterworth slope that touches the limit at −3 dB, which no other curve can reach sooner.
            let reach = self.noise_limit * result.level / result.noise_gain;
            let level = reach.powi(2) / (reach.powi(4) + 0.25).sqrt();
            Complex::from_polar(
                trust * level / result.level,
                -results[step.min(phase_step)].correlation.arg(),
            )
        };
        let gains: Vec<Complex> = results.iter().enumerate().map(gain).collect();
        let EncoderTiming { latency, mix_lead, equaliser_taps, .. } = self.timing;
        equaliser::taps(equaliser_taps, latency - SILENT_TAPS - mix_lead, |share| {
            let step = step_of(share * self.sample_rate);
            let [below, above] =
                [0, 1].map(|next| gains[(step as usize + next).min(gains.len() - 1)]);
            below + (above - below) * step.fract()
        })
    }
}
