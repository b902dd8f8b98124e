//! What a correction does at the seats, and what it would do at one that it has not seen.

use std::ops::Range;

use super::levels::{Levels, deviation, mean, points_between};
use super::plan::Plan;
use super::polarity;
use super::seat::BAND_OCTAVES;
use super::solution::CorrectionSolution;
use super::together::SpeakerGroup;
use crate::math::Progress;

/// With fewer, leaving one out says too little.
const FEWEST_TO_LEAVE_OUT: usize = 3;
/// More seats than this are left out in that many groups, so that the time grows only as they do.
const MOST_TRIALS: usize = 6;
const COLOUR_HZ: Range<f64> = 80.0..12_000.0;
const BASS_HZ: Range<f64> = 30.0..100.0;
const BASS_BAND_OCTAVES: f64 = 1.0 / 12.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BeforeAfter<T> {
    pub before: T,
    pub after: T,
}

/// For one speaker, or for those that play together.
pub(crate) struct SpeakerOutcome {
    pub speakers: Vec<usize>,
    /// Over [`BAND_OCTAVES`], and on the scale of the target. `None` where it was not heard.
    pub seats: Vec<Option<BeforeAfter<Levels>>>,
    /// The standard deviation from the target in dB, as a mean over the seats.
    pub colour: BeforeAfter<f64>,
    /// The same, each by a design that has not seen that seat.
    pub colour_left_out: Option<BeforeAfter<f64>>,
    /// For subwoofers together, the standard deviation between the seats.
    pub spread: Option<BeforeAfter<f64>>,
}

pub(crate) struct Assessment {
    pub outcomes: Vec<SpeakerOutcome>,
    pub headroom_db: f64,
    /// The speakers that are left as they are.
    pub unheard: Vec<usize>,
    /// The subwoofers whose polarity is turned round.
    pub backwards: Vec<usize>,
}

impl Assessment {
    /// Gives `None` if `progress` stops it.
    pub fn of(plan: &Plan, progress: Progress) -> Option<Self> {
        let group = SpeakerGroup::of(plan);
        let solution = CorrectionSolution::of_levels(plan, group.as_ref());
        let trials = plan.seats.len().min(MOST_TRIALS);
        let mut without_each = Vec::new();
        for trial in (0..trials).filter(|_| trials >= FEWEST_TO_LEAVE_OUT) {
            progress(trial as f64 / trials as f64).then_some(())?;
            let is_kept = |seat: usize| seat % trials != trial;
            let rest = group.as_ref().and_then(|group| group.with_seats(is_kept));
            without_each
                .push(CorrectionSolution::of_levels(&plan.with_seats(is_kept), rest.as_ref()));
        }
        let (heard, unheard): (Vec<_>, _) =
            (0..plan.speakers()).partition(|&speaker| solution.speakers[speaker].is_some());
        let is_joint =
            |speaker: &usize| solution.joint.is_some() && plan.together.contains(speaker);
        let (joint, alone): (Vec<_>, Vec<_>) = heard.into_iter().partition(is_joint);
        let units = alone.into_iter().map(|speaker| vec![speaker]).chain([joint]);
        let outcome =
            |speakers| SpeakerOutcome::of(speakers, plan, group.as_ref(), &solution, &without_each);
        Some(Self {
            outcomes: units.filter(|speakers| !speakers.is_empty()).map(outcome).collect(),
            headroom_db: solution.headroom_db(),
            unheard,
            backwards: polarity::backwards(plan),
        })
    }
}

impl SpeakerOutcome {
    fn of(
        speakers: Vec<usize>,
        plan: &Plan,
        group: Option<&SpeakerGroup>,
        solution: &CorrectionSolution,
        without_each: &[CorrectionSolution],
    ) -> Self {
        let at = |seat, solution| fine_levels(&speakers, seat, plan, group, solution);
        let fine: Vec<_> = (0..plan.seats.len()).map(|seat| at(seat, solution)).collect();
        let left_out = (0..plan.seats.len())
            .zip(without_each.iter().cycle())
            .filter_map(|(seat, solved)| at(seat, solved));
        let left_out: Vec<_> =
            left_out.map(|seat| seat.map(|levels| levels.in_bands(BAND_OCTAVES))).collect();
        let in_bands = |seat: &Option<BeforeAfter<Levels>>| {
            Some(seat.as_ref()?.map(|levels| levels.in_bands(BAND_OCTAVES)))
        };
        let seats: Vec<_> = fine.iter().map(in_bands).collect();

        let range = solution.speakers[speakers[0]].as_ref().map(|speaker| speaker.range.clone());
        let judged = judged_points(&range.expect("it was heard"), speakers.len() > 1);
        let target = plan.target_levels();
        let colour = |seats: &[&Levels]| {
            let one = |levels: &&Levels| deviation(&levels.minus(&target)[judged.clone()]);
            mean(&seats.iter().map(one).collect::<Vec<_>>())
        };
        Self {
            colour: BeforeAfter::over(seats.iter().flatten(), colour),
            colour_left_out: (!left_out.is_empty())
                .then(|| BeforeAfter::over(left_out.iter(), colour)),
            spread: (speakers.len() > 1).then(|| BeforeAfter::over(fine.iter().flatten(), spread)),
            speakers,
            seats,
        }
    }

    /// Whether leaving seats out says that it will not help.
    pub fn is_in_vain(&self) -> bool {
        self.colour_left_out
            .is_some_and(|colour| colour.after >= colour.before && colour.before > 0.1)
    }
}

impl<T> BeforeAfter<T> {
    fn map<U>(&self, change: impl Fn(&T) -> U) -> BeforeAfter<U> {
        BeforeAfter { before: change(&self.before), after: change(&self.after) }
    }
}

impl BeforeAfter<f64> {
    fn over<'a>(
        seats: impl Iterator<Item = &'a BeforeAfter<Levels>>,
        measure: impl Fn(&[&Levels]) -> f64,
    ) -> Self {
        let (before, after): (Vec<_>, Vec<_>) =
            seats.map(|seat| (&seat.before, &seat.after)).unzip();
        Self { before: measure(&before), after: measure(&after) }
    }
}

/// On the scale of the target.
fn fine_levels(
    speakers: &[usize],
    seat: usize,
    plan: &Plan,
    group: Option<&SpeakerGroup>,
    solution: &CorrectionSolution,
) -> Option<BeforeAfter<Levels>> {
    let first = solution.speakers[speakers[0]].as_ref()?;
    let change = match speakers {
        &[speaker] => {
            let before =
                plan.seats[seat].spectrum(speaker)?.fine.minus(&plan.measuring_error(speaker));
            BeforeAfter { after: before.plus(&first.gain), before }
        }
        _ => {
            let group = group?;
            let row = group.seats.iter().position(|&other| other == seat)?;
            let after = group.heard_through(solution.joint.as_ref()?, row);
            let after = after.map(|db| db + first.offset_db);
            let measured = BeforeAfter { before: group.sums[row].fine.clone(), after };
            measured.map(|levels| levels.minus(&plan.microphone_levels()))
        }
    };
    Some(change.map(|levels| levels.map(|db| db - solution.level_db)))
}

/// A speaker that plays little of the usual band is judged where it does play.
fn judged_points(range: &Range<usize>, is_together: bool) -> Range<usize> {
    let usual = points_between(COLOUR_HZ.start, COLOUR_HZ.end);
    let covered = range.start.max(usual.start)..range.end.min(usual.end);
    if is_together {
        points_between(BASS_HZ.start, BASS_HZ.end)
    } else if 2 * covered.len() > usual.len() {
        usual
    } else {
        range.clone()
    }
}

fn spread(seats: &[&Levels]) -> f64 {
    let seats: Vec<Levels> = seats.iter().map(|seat| seat.in_bands(BASS_BAND_OCTAVES)).collect();
    let between =
        |point: usize| deviation(&seats.iter().map(|seat| seat[point]).collect::<Vec<_>>());
    mean(&points_between(BASS_HZ.start, BASS_HZ.end).map(between).collect::<Vec<_>>())
}
