//! From a plan to filters: each speaker's shape, at one level for all.

use std::f64::consts::LN_10;
use std::ops::Range;

use super::excess_phase;
use super::excess_phase::Section;
use super::levels::{Levels, POINTS, audible, hz_of, mean};
use super::plan::Plan;
use super::seat::{Seat, Spectrum};
use super::shape::{GainCurve, Trust};
use super::together::{Joint, SpeakerGroup};
use crate::filter::bank;
use crate::filter::bank::{Bank, median};
use crate::filter::prepare::Phase;
use crate::math::Progress;
use crate::math::fft::Fft;
use crate::math::gain::{from_db, power_from_db, power_to_db};

/// A speaker this far below the others is more likely unplugged than quiet.
const MISSING_DB: f64 = 20.0;

pub(crate) struct CorrectionSolution {
    /// `None` for one that was not heard, and is left as it is.
    pub speakers: Vec<Option<CorrectedSpeaker>>,
    pub(super) joint: Option<Joint>,
    /// That of the target, on the scale of the measurements.
    pub level_db: f64,
}

#[derive(Clone)]
pub(crate) struct CorrectedSpeaker {
    /// Of its filter.
    pub gain: Levels,
    /// The part of that which only takes it to the common level.
    pub offset_db: f64,
    /// Where it plays.
    pub range: Range<usize>,
    pub(super) sections: Vec<Section>,
}

/// What is corrected as one: a speaker, or those that play together.
struct CorrectedUnit {
    speakers: Vec<usize>,
    shape: GainCurve,
}

impl CorrectionSolution {
    /// Gives `None` if `progress` stops it.
    pub fn of(plan: &Plan, progress: Progress) -> Option<Self> {
        let mut solution = Self::of_levels(plan, SpeakerGroup::of(plan).as_ref());
        let count = solution.speakers.len();
        for (index, speaker) in solution.speakers.iter_mut().enumerate() {
            progress(index as f64 / count as f64).then_some(())?;
            if let Some(speaker) = speaker.as_mut().filter(|_| plan.phase == Phase::Mixed) {
                let seats: Vec<_> =
                    plan.seats.iter().filter_map(|seat| seat.response(index)).collect();
                speaker.sections = excess_phase::shared(&seats, &speaker.range);
            }
        }
        Some(solution)
    }

    /// Without the excess phase, which changes no level.
    pub(super) fn of_levels(plan: &Plan, group: Option<&SpeakerGroup>) -> Self {
        let units = units(plan, group);
        let level_db = common_level(&units);
        let mut speakers = vec![None; plan.speakers()];
        let mut joint = None;
        for CorrectedUnit { speakers: members, shape } in &units {
            let offset_db = (level_db - shape.level_db).min(plan.max_boost_db);
            if let Some(group) = group.filter(|_| *members == plan.together) {
                joint = Some(group.solve(shape, offset_db, plan));
            }
            for (member, &speaker) in members.iter().enumerate() {
                let jointly = joint.as_ref().filter(|_| members.len() > 1);
                let shaped = jointly.map_or_else(|| shape.gain.clone(), |joint| joint.gain(member));
                let gain = shaped.map(|db| (db + offset_db).min(plan.max_boost_db));
                let range = shape.range.clone();
                speakers[speaker] =
                    Some(CorrectedSpeaker { gain, offset_db, range, sections: Vec::new() });
            }
        }
        Self { speakers, joint, level_db }
    }

    /// The highest gain of any filter at any frequency, or zero if none boosts.
    pub fn headroom_db(&self) -> f64 {
        self.speakers
            .iter()
            .flatten()
            .map(|speaker| speaker.gain.highest(0..POINTS))
            .fold(0.0, f64::max)
    }

    /// One for each speaker, late by the plan's latency.
    pub fn filters(&self, plan: &Plan, sample_rate: f64) -> Bank {
        let latency = plan.latency(sample_rate);
        let length = plan.taps(sample_rate);
        // The cepstrum is endless, so it needs room not to wrap round.
        let mut fft = Fft::at_least(3 * length);
        let mut paths = vec![bank::impulse(latency); self.speakers.len()];
        for (index, speaker) in self.speakers.iter().enumerate() {
            let is_alone = self.joint.is_none() || !plan.together.contains(&index);
            if let Some(speaker) = speaker.as_ref().filter(|_| is_alone) {
                paths[index] = speaker.filter(&mut fft, latency, length, sample_rate);
                scale_within(&mut fft, &mut paths[index..=index], 0.0, plan.max_boost_db);
            }
        }
        if let Some(joint) = &self.joint {
            let members = 0..plan.together.len();
            let mut filters: Vec<_> =
                members.map(|member| joint.filter(member, latency, length, sample_rate)).collect();
            let offset_db =
                self.speakers[plan.together[0]].as_ref().map_or(0.0, |speaker| speaker.offset_db);
            // Their peaks are narrow enough to fall between the bins of the other transform.
            let mut fine = Fft::at_least(8 * length);
            scale_within(&mut fine, &mut filters, offset_db, plan.max_boost_db);
            plan.together.iter().zip(filters).for_each(|(&speaker, taps)| paths[speaker] = taps);
        }
        Bank { paths, inputs: None }
    }
}

/// All alike by `gain_db`, or by less if cutting them short has raised a peak past the limit.
fn scale_within(fft: &mut Fft, filters: &mut [Vec<f32>], gain_db: f64, max_boost_db: f64) {
    let powers = filters.iter().flat_map(|taps| fft.forward(taps)).map(|bin| bin.norm_sqr());
    let peak_db = power_to_db(powers.fold(0.0, f64::max));
    let gain = from_db(gain_db.min(max_boost_db - peak_db)) as f32;
    filters.iter_mut().flatten().for_each(|tap| *tap *= gain);
}

impl CorrectedSpeaker {
    fn filter(&self, fft: &mut Fft, latency: usize, length: usize, sample_rate: f64) -> Vec<f32> {
        let bin_hz = sample_rate / fft.len() as f64;
        let mut spectrum =
            fft.minimum_phase(|bin| self.gain.at(bin as f64 * bin_hz) * LN_10 / 20.0);
        for (bin, value) in spectrum.iter_mut().enumerate() {
            *value = value.exp();
            if latency > 0 {
                let undoing = excess_phase::undoing(&self.sections, bin as f64 * bin_hz);
                *value *= undoing * fft.delay(bin, latency as i64);
            }
        }
        let mut taps = fft.taps(length, |bin| spectrum[bin]);
        bank::fade(&mut taps, latency / 8, length / 8);
        taps
    }
}

/// Those that were heard.
fn units(plan: &Plan, group: Option<&SpeakerGroup>) -> Vec<CorrectedUnit> {
    let alone = |speaker: usize| {
        let seats: Vec<&Spectrum> =
            plan.seats.iter().filter_map(|seat| seat.spectrum(speaker)).collect();
        let shape = || {
            let bias_db =
                if seats.len() < plan.seats.len() { seats_bias_db(plan, speaker) } else { 0.0 };
            let trust = if plan.method.is_first() { Trust::Whole } else { Trust::CrossValidated };
            GainCurve::of(
                &seats,
                &plan.measuring_error(speaker).map(|db| db + bias_db),
                plan,
                trust,
            )
        };
        (!seats.is_empty()).then(|| CorrectedUnit { speakers: vec![speaker], shape: shape() })
    };
    let is_alone = |speaker: &usize| group.is_none() || !plan.together.contains(speaker);
    let mut units: Vec<CorrectedUnit> =
        (0..plan.speakers()).filter(is_alone).filter_map(alone).collect();
    units.extend(group.map(|group| {
        let sums: Vec<&Spectrum> = group.sums.iter().collect();
        // Their seats are made to agree.
        let shape = GainCurve::of(&sums, &plan.microphone_levels(), plan, Trust::Whole);
        CorrectedUnit { speakers: plan.together.clone(), shape }
    }));
    let levels: Vec<f64> = units.iter().map(|unit| unit.shape.level_db).collect();
    units.retain(|unit| unit.shape.level_db > median(&levels) - MISSING_DB);
    units
}

/// How much louder the seats that heard `speaker` are than all the seats, by the speakers that were
/// heard at every one. Seats are often recorded at different gains.
fn seats_bias_db(plan: &Plan, speaker: usize) -> f64 {
    let bias_db = |other: usize| {
        let level = |seat: &Seat| Some(power_to_db(loudness(&seat.spectrum(other)?.heard)));
        let all: Vec<f64> = plan.seats.iter().map(level).collect::<Option<_>>()?;
        let heard = plan.seats.iter().filter(|seat| seat.spectrum(speaker).is_some());
        Some(mean(&Vec::from_iter(heard.filter_map(level))) - mean(&all))
    };
    let biases: Vec<f64> = (0..plan.speakers()).filter_map(bias_db).collect();
    if biases.is_empty() || plan.method.is_first() { 0.0 } else { mean(&biases) }
}

/// The level at which pink noise on all the speakers is as loud as it was.
fn common_level(units: &[CorrectedUnit]) -> f64 {
    let before: f64 = units.iter().map(|unit| loudness(&unit.shape.heard)).sum();
    let at_zero = |CorrectedUnit { shape, .. }: &CorrectedUnit| {
        loudness(&shape.heard.plus(&shape.gain).map(|db| db - shape.level_db))
    };
    let after: f64 = units.iter().map(at_zero).sum();
    if after > 0.0 { power_to_db(before / after) } else { 0.0 }
}

/// The power of pink noise through `levels`, weighted as in ITU-R BS.1770.
fn loudness(levels: &Levels) -> f64 {
    let weighted = |point: usize| {
        let hz = hz_of(point);
        let bass = (1.0 + (38.0 / hz).powi(2)).powi(-2);
        let treble = 1.0 + 1.5 / (1.0 + (1680.0 / hz).powi(4));
        bass * treble * power_from_db(levels[point])
    };
    audible().map(weighted).sum()
}
