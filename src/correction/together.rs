//! Subwoofers that play one signal, solved jointly for even bass at every seat.
//!
//! Solving each frequency alone gives filters that ring for seconds, before and after the note. So
//! two steps take turns until they agree (the alternating direction method): one fits the seats'
//! magnitudes, and one cuts the filters to their length and their boost limit.

use nalgebra::DMatrix;

use super::levels::{Levels, hz_of, points_between};
use super::plan::{Plan, TOGETHER_LEAD_SECONDS, TOGETHER_RINGING_SECONDS};
use super::seat::{BAND_OCTAVES, Seat, Spectrum};
use super::shape::{GainCurve, band_share};
use crate::filter::bank::ease;
use crate::filter::magnitudes::MagnitudeSolver;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::from_db;

/// The filters are solved at a low rate, at which this many bins reach past the bass.
const BINS: usize = 513;
const PERIOD_SECONDS: f64 = 4.0 / 3.0;
const BIN_HZ: f64 = 1.0 / PERIOD_SECONDS;
/// Above this a room's modes are too many for a few subwoofers, and the signal just passes.
const HIGHEST_HZ: f64 = 125.0;
const FADE_OCTAVES: f64 = 0.5;
const ROUNDS: usize = 240;
/// At first the seats are asked for one phase too. Left free from the start, two of them may end up
/// equally loud but opposed, with a null between them.
const ROUNDS_IN_PHASE: usize = 60;
/// The weight on the filters' energy, against the error at the seats.
const EFFORT: f64 = 0.0005;
/// How hard each of the two steps is pulled to the other.
const COUPLING: f64 = 0.1;
/// How far, in each round, the seats are asked to go to the target, and not just to their own mean. Where they
/// cannot have both, being alike matters more.
const FLATTENING: f64 = 0.05;

/// The speakers' spectra at each seat that heard them all.
pub(super) struct SpeakerGroup {
    /// For each bin, a row for each seat and a column for each speaker.
    plants: Vec<DMatrix<Complex>>,
    /// At each seat, with the signal shared equally and no filter.
    pub sums: Vec<Spectrum>,
}

/// For each speaker, its gain in each of the [`BINS`], apart from the common delay.
#[derive(Clone, Debug)]
pub(crate) struct Joint(Vec<Vec<Complex>>);

impl SpeakerGroup {
    /// `None` if no seat heard them all.
    pub fn of(seats: &[Seat], plan: &Plan) -> Option<Self> {
        let share = (plan.together.len() as f32).recip();
        let mut spectra = Vec::new();
        let mut sums = Vec::new();
        for seat in seats {
            let all: Option<Vec<_>> =
                plan.together.iter().map(|&speaker| seat.response(speaker)).collect();
            let Some(responses) = all else { continue };
            let sample_rate = responses[0].1;
            let mut fft = Fft::new((PERIOD_SECONDS * sample_rate).round() as usize);
            let mut sum = vec![0.0; seat.responses()?.frames()];
            for (&speaker, (taps, _)) in plan.together.iter().zip(responses) {
                let trim = from_db(plan.trims_db.get(speaker).copied().unwrap_or(0.0)) as f32;
                // Folding leaves the spectrum at these bins as it is.
                let mut folded = vec![0.0; fft.len()];
                for (index, tap) in taps.iter().enumerate() {
                    folded[index % fft.len()] += share * trim * tap;
                    sum[index] += share * trim * tap;
                }
                let mut spectrum = fft.forward(&folded);
                spectrum.resize(BINS, Complex::ZERO);
                spectra.push(spectrum);
            }
            sums.push(Spectrum::of_response(&sum, sample_rate));
        }
        let speakers = plan.together.len();
        let plant = |bin: usize| {
            DMatrix::from_fn(sums.len(), speakers, |seat, speaker| {
                spectra[seat * speakers + speaker][bin]
            })
        };
        let plants = (0..BINS).map(plant).collect();
        (!sums.is_empty()).then_some(Self { plants, sums })
    }

    /// `sum` is the shape of [`Self::sums`], and `offset_db` takes it to the common level.
    pub fn solve(&self, sum: &GainCurve, offset_db: f64, plan: &Plan) -> Joint {
        let (seats, speakers) = self.plants[0].shape();
        let measured =
            Levels::mean_of(&self.sums.iter().map(|sum| sum.heard.clone()).collect::<Vec<_>>());
        let unheard = measured.minus(&sum.heard);
        let wanted = plan.target_levels().plus(&unheard).map(|db| db + sum.level_db);
        let mut bins: Vec<Bin> = (0..BINS)
            .map(|bin| {
                let hz = bin as f64 * BIN_HZ;
                let share = solved_share(sum, plan, hz);
                let scale = (share / seats as f64).sqrt();
                Bin::new(self.plants[bin].scale(scale / from_db(wanted.at(hz))), scale, share)
            })
            .collect();

        let most = from_db(plan.max_boost_db - offset_db);
        let mut fft = Fft::new(2 * (BINS - 1));
        let mut spectrum = vec![Complex::ZERO; BINS];
        for round in 0..ROUNDS {
            bins.iter_mut().for_each(|bin| bin.fit(round < ROUNDS_IN_PHASE));
            for speaker in 0..speakers {
                for (gain, bin) in spectrum.iter_mut().zip(&bins) {
                    let asked = bin.fitted[speaker] + bin.owed[speaker];
                    *gain = asked / (asked.norm_sqr().sqrt() / most).max(1.0);
                }
                keep_short(&mut fft, &mut spectrum);
                for (&gain, bin) in spectrum.iter().zip(&mut bins) {
                    bin.owed[speaker] += bin.fitted[speaker] - gain;
                    bin.playable[speaker] = gain;
                }
            }
        }
        let gains = |speaker: usize| bins.iter().map(|bin| bin.playable[speaker]).collect();
        Joint((0..speakers).map(gains).collect())
    }

    /// What each seat hears through `joint`, up to where that only passes the signal.
    pub fn heard_through(&self, joint: &Joint) -> Vec<Levels> {
        let at_seat = |seat: usize| {
            let power = |bin: usize| {
                let parts = joint.0.iter().enumerate();
                parts
                    .map(|(speaker, gains)| self.plants[bin][(seat, speaker)] * gains[bin])
                    .sum::<Complex>()
                    .norm_sqr()
            };
            let bass = Levels::of_powers(&(0..BINS).map(power).collect::<Vec<_>>(), BIN_HZ);
            let passing = points_between(2.0 * HIGHEST_HZ, f64::MAX).start;
            Levels::from_fn(
                |point| if point < passing { bass[point] } else { self.sums[seat].fine[point] },
            )
        };
        (0..self.sums.len()).map(at_seat).collect()
    }
}

/// From 1 where the seats are evened out, to 0 where the signal passes.
fn solved_share(sum: &GainCurve, plan: &Plan, hz: f64) -> f64 {
    let hz = hz.max(f64::MIN_POSITIVE);
    // A range that ends in the bass may only be a mode's dip, which is what is to be filled.
    let lowest_hz = hz_of(sum.range.start).min(30.0) * (-BAND_OCTAVES).exp2();
    let outside = (lowest_hz / hz).max(hz / HIGHEST_HZ).log2();
    ease(1.0 - outside / FADE_OCTAVES) * band_share(plan, hz)
}

/// Leaves only what comes within the filters' length.
fn keep_short(fft: &mut Fft, spectrum: &mut [Complex]) {
    let mut taps = fft.inverse(spectrum).to_vec();
    let taps_in = |seconds: f64| (seconds / PERIOD_SECONDS * taps.len() as f64) as usize;
    let too_late = taps_in(TOGETHER_RINGING_SECONDS) - 2;
    let too_early = taps.len() - taps_in(TOGETHER_LEAD_SECONDS) + 2;
    taps[too_late..too_early].fill(0.0);
    fft.forward_into(&taps, spectrum);
}

/// One frequency. Each list has a gain for each speaker.
struct Bin {
    solver: MagnitudeSolver,
    /// The magnitude that stands for the target.
    target: f64,
    /// The weight on passing the signal, as a share of all that holds the gains back.
    passing: f64,
    coupling: f64,
    fitted: Vec<Complex>,
    playable: Vec<Complex>,
    /// The sum of the differences between those two.
    owed: Vec<Complex>,
    anchor: Vec<Complex>,
    seats: usize,
}

impl Bin {
    fn new(plant: DMatrix<Complex>, target: f64, share: f64) -> Self {
        let (seats, speakers) = plant.shape();
        let passing = (1.0 - share).powi(2);
        let stiffness = EFFORT * share + passing + COUPLING;
        let unity = vec![Complex::ONE; speakers];
        Self {
            solver: MagnitudeSolver::new(&plant, stiffness / speakers as f64),
            target,
            passing: passing / stiffness,
            coupling: COUPLING / stiffness,
            fitted: unity.clone(),
            anchor: unity.clone(),
            playable: unity,
            owed: vec![Complex::ZERO; speakers],
            seats,
        }
    }

    fn fit(&mut self, in_phase: bool) {
        for ((anchor, playable), owed) in self.anchor.iter_mut().zip(&self.playable).zip(&self.owed)
        {
            *anchor = self.passing + self.coupling * (playable - owed);
        }
        if self.target == 0.0 {
            return self.fitted.copy_from_slice(&self.anchor);
        }
        let magnitudes = self.solver.results(&self.playable).map(|sum| sum.norm_sqr().sqrt());
        let mean = magnitudes.sum::<f64>() / self.seats as f64;
        let wanted = FLATTENING * self.target + (1.0 - FLATTENING) * mean;
        if in_phase {
            let phase = self.solver.results(&self.playable).sum::<Complex>().arg();
            let common = Complex::from_polar(wanted, phase);
            return self.solver.fit(&mut self.fitted, Some(&self.anchor), |_| common);
        }
        self.fitted.copy_from_slice(&self.playable);
        self.solver.fit_magnitudes(&mut self.fitted, Some(&self.anchor), |_| wanted);
    }
}

impl Joint {
    /// That of one member of the group, with the delay of `latency`.
    pub fn filter(&self, member: usize, latency: usize, taps: usize, sample_rate: f64) -> Vec<f32> {
        let mut fft = Fft::new((PERIOD_SECONDS * sample_rate).round() as usize);
        let spectrum: Vec<Complex> = (0..fft.bins())
            .map(|bin| {
                let gain = self.0[member].get(bin).copied().unwrap_or(Complex::ONE);
                // What cutting the filter short left at the top of its bins must not ring.
                let kept = ease(4.0 * (1.0 - bin as f64 / BINS as f64));
                (1.0 + kept * (gain - 1.0)) * fft.delay(bin, latency as i64)
            })
            .collect();
        fft.taps(taps, |bin| spectrum[bin])
    }

    pub fn gain(&self, member: usize) -> Levels {
        let mut powers: Vec<f64> = self.0[member].iter().map(Complex::norm_sqr).collect();
        powers.push(1.0);
        Levels::of_powers(&powers, BIN_HZ)
    }
}
