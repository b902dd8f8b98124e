//! Subwoofers that play one signal, solved jointly for even bass at every seat.
//!
//! Solving each frequency alone gives filters that ring for seconds, before and after the note. So
//! two steps take turns until they agree (ADMM): one fits the seats'
//! magnitudes, and one cuts the filters to their length and their boost limit.

use nalgebra::DMatrix;

use super::levels::{Levels, hz_of, points_between};
use super::plan::{Plan, TOGETHER_LEAD_SECONDS, TOGETHER_RINGING_SECONDS};
use super::polarity;
use super::seat::{BAND_OCTAVES, Spectrum};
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
    /// Which of the plan's seats those are.
    pub seats: Vec<usize>,
    /// For each speaker, −1 if it is wired backwards. The spectra are as if none were.
    polarities: Vec<f32>,
    /// For each bin, a row for each seat and a column for each speaker.
    plants: Vec<DMatrix<Complex>>,
    /// At each seat, with the signal shared equally and no filter.
    pub sums: Vec<Spectrum>,
}

#[derive(Clone, Debug)]
pub(crate) struct Joint {
    /// For each speaker, its gain in each of the [`BINS`], apart from its polarity and the common delay.
    gains: Vec<Vec<Complex>>,
    polarities: Vec<f32>,
}

impl SpeakerGroup {
    /// `None` if none play together, or no seat heard them all.
    pub fn of(plan: &Plan) -> Option<Self> {
        let backwards = polarity::backwards(plan);
        let polarity = |speaker| if backwards.contains(speaker) { -1.0 } else { 1.0 };
        let polarities: Vec<f32> = plan.together.iter().map(polarity).collect();
        let mut seats = Vec::new();
        let share = (plan.together.len() as f32).recip();
        let mut spectra = Vec::new();
        let mut sums = Vec::new();
        for (index, seat) in plan.seats.iter().enumerate() {
            let all: Option<Vec<_>> =
                plan.together.iter().map(|&speaker| seat.response(speaker)).collect();
            let Some(responses) = all.filter(|all| !all.is_empty()) else { continue };
            seats.push(index);
            let sample_rate = responses[0].1;
            let mut fft = Fft::new((PERIOD_SECONDS * sample_rate).round() as usize);
            let mut sum = vec![0.0; seat.responses()?.frames()];
            for ((&speaker, polarity), (taps, _)) in
                plan.together.iter().zip(&polarities).zip(responses)
            {
                let trim = polarity * from_db(plan.trim_db(speaker)) as f32;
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
        (!sums.is_empty()).then_some(Self { seats, polarities, plants, sums })
    }

    /// Like [`Plan::with_seats`].
    pub fn with_seats(&self, is_kept: impl Fn(usize) -> bool) -> Option<Self> {
        let rows: Vec<usize> =
            (0..self.seats.len()).filter(|&row| is_kept(self.seats[row])).collect();
        (!rows.is_empty()).then(|| Self {
            seats: rows.iter().map(|&row| self.seats[row]).collect(),
            polarities: self.polarities.clone(),
            plants: self.plants.iter().map(|plant| plant.select_rows(&rows)).collect(),
            sums: rows.iter().map(|&row| self.sums[row].clone()).collect(),
        })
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
                    let asked = bin.fitted[speaker] + bin.dual[speaker];
                    *gain = asked / (asked.norm_sqr().sqrt() / most).max(1.0);
                }
                keep_short(&mut fft, &mut spectrum);
                for (&gain, bin) in spectrum.iter().zip(&mut bins) {
                    bin.dual[speaker] += bin.fitted[speaker] - gain;
                    bin.playable[speaker] = gain;
                }
            }
        }
        let gains = |speaker: usize| bins.iter().map(|bin| bin.playable[speaker]).collect();
        Joint { gains: (0..speakers).map(gains).collect(), polarities: self.polarities.clone() }
    }

    /// What one of its own seats hears through `joint`, up to where that only passes the signal.
    pub fn heard_through(&self, joint: &Joint, row: usize) -> Levels {
        let power = |bin: usize| {
            let parts = joint.gains.iter().enumerate();
            parts
                .map(|(speaker, gains)| self.plants[bin][(row, speaker)] * gains[bin])
                .sum::<Complex>()
                .norm_sqr()
        };
        let bass = Levels::of_powers(&(0..BINS).map(power).collect::<Vec<_>>(), BIN_HZ);
        let passing = points_between(2.0 * HIGHEST_HZ, f64::MAX).start;
        Levels::from_fn(
            |point| if point < passing { bass[point] } else { self.sums[row].fine[point] },
        )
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
    /// The scaled dual variable: the sum of the differences between those two.
    dual: Vec<Complex>,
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
            dual: vec![Complex::ZERO; speakers],
            seats,
        }
    }

    fn fit(&mut self, in_phase: bool) {
        for ((anchor, playable), dual) in self.anchor.iter_mut().zip(&self.playable).zip(&self.dual)
        {
            *anchor = self.passing + self.coupling * (playable - dual);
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
                let gain = self.gains[member].get(bin).copied().unwrap_or(Complex::ONE);
                // What cutting the filter short left at the top of its bins must not ring.
                let kept = ease(4.0 * (1.0 - bin as f64 / BINS as f64));
                (1.0 + kept * (gain - 1.0)) * fft.delay(bin, latency as i64)
            })
            .collect();
        fft.taps(taps, |bin| spectrum[bin] * f64::from(self.polarities[member]))
    }

    pub fn gain(&self, member: usize) -> Levels {
        let mut powers: Vec<f64> = self.gains[member].iter().map(Complex::norm_sqr).collect();
        powers.push(1.0);
        Levels::of_powers(&powers, BIN_HZ)
    }
}
