//! What to do to one speaker's levels: undo what its seats share, and no more.

use std::ops::Range;

use super::levels::{Levels, PER_OCTAVE, POINTS, audible, hz_of};
use super::plan::Plan;
use super::seat::Spectrum;
use crate::filter::bank::{ease, median};

/// A speaker's usual level is judged where it is within this much of its loudest octave.
const PLAYING_DB: f64 = 15.0;
/// Its range ends this far below that level.
const RANGE_DB: f64 = 6.0;
/// The noise is only roughly known, so the range may reach this far into it.
const NOISE_MARGIN_OCTAVES: f64 = 1.0 / 3.0;
/// Past its range it falls by this much if it rolls off, and does not merely level out.
const ROLL_OFF_DB: f64 = 12.0;
/// The lift that a roll-off gets at the end of the range, and how much more for each octave inside.
const KNEE_DB: f64 = 1.0;
const KNEE_DB_PER_OCTAVE: f64 = 9.0;
/// Past the range or the band, the correction fades out over this much.
const FADE_OCTAVES: f64 = 1.0 / 3.0;
/// Broader features than this are the speaker's own, whatever the seat.
const BROAD_OCTAVES: f64 = 1.0;
/// A narrower dip is left wholly alone from the second depth on: it is a cancellation, which
/// swallows any boost at this seat and booms at the next.
const DIP_OCTAVES: f64 = 0.5;
const DIP_DB: Range<f64> = 4.0..6.0;
/// Treble moves with every turn of the head. In hertz, and octaves of smoothing there.
const SMOOTHING: [(f64, f64); 3] = [(200.0, 0.02), (5000.0, 1.0 / 6.0), (12_000.0, 0.5)];

/// The evidence for correcting a band comes from this much around it.
const EVIDENCE_OCTAVES: f64 = 2.0;
/// The share of a seat's squared unevenness that the others must predict for any of it to be corrected, and for all.
const PREDICTED: Range<f64> = 0.1..0.5;

/// How far the seats are believed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trust {
    Whole,
    /// In each band, as far as they predict one that is left out.
    CrossValidated,
}

pub(super) struct GainCurve {
    /// It takes the speaker to the target, at its own level.
    pub gain: Levels,
    /// That of the speaker over the target's.
    pub level_db: f64,
    /// The mean of its seats.
    pub heard: Levels,
    /// Where it plays.
    pub range: Range<usize>,
}

/// One end of a speaker's range.
struct End {
    point: usize,
    rolls_off: bool,
    /// The gain past it.
    beyond_db: f64,
}

impl GainCurve {
    /// `seats` is not empty. `error` is what they have that the listener will not hear.
    pub fn of(seats: &[&Spectrum], error: &Levels, plan: &Plan, trust: Trust) -> Self {
        let target = plan.target_levels();
        let each = |levels: fn(&Spectrum) -> &Levels| -> Vec<Levels> {
            seats.iter().map(|seat| levels(seat).minus(error)).collect()
        };
        let heard = Levels::mean_of(&each(|seat| &seat.heard));
        let clear = Levels::mean_of(&each(|seat| &seat.above_noise));
        let usual_db = usual_level(&clear);
        let range = range_of(&heard, &clear, usual_db);

        let excesses: Vec<Levels> =
            each(|seat| &seat.heard).iter().map(|levels| levels.minus(&target)).collect();
        let mut excess = shared(&excesses);
        if trust == Trust::CrossValidated && seats.len() > 1 {
            excess = excess.minus(&unproven(&each(|seat| &seat.heard), &audible_part(&range)));
        }
        let level_db = median(&excess.smoothed(BROAD_OCTAVES)[audible_part(&range)]);
        let wanted = without_narrow_dips(&excess).smoothed_by(smoothing).map(|db| level_db - db);

        let falls = |beyond: &[f64]| beyond.iter().any(|&db| db < usual_db - ROLL_OFF_DB);
        let last = range.end - 1;
        // A tilt that has darkened the top of the range goes on above it, or it would lift the top.
        let audible = audible_part(&range);
        let tilted_db = plan.tilt_db.min(0.0) * octaves(audible.start.midpoint(audible.end), last);
        let bottom =
            End { point: range.start, rolls_off: falls(&heard[..range.start]), beyond_db: 0.0 };
        let top = End { point: last, rolls_off: falls(&heard[last..]), beyond_db: tilted_db };
        let within_reach = |point: usize| {
            let ceiling = |end: &End| {
                end.beyond_db + KNEE_DB + KNEE_DB_PER_OCTAVE * octaves(point, end.point)
            };
            let ceilings = [&bottom, &top].into_iter().filter(|end| end.rolls_off).map(ceiling);
            ceilings.fold(wanted[point].min(plan.max_boost_db), f64::min)
        };
        let gain = Levels::from_fn(|point| {
            let nearest = point.clamp(range.start, last);
            let range_share = ease(1.0 - octaves(point, nearest) / FADE_OCTAVES);
            let beyond_db = if point > last { top.beyond_db } else { bottom.beyond_db };
            let db = beyond_db + (within_reach(nearest) - beyond_db) * range_share;
            db * band_share(plan, hz_of(point))
        });
        Self { gain, level_db, heard, range }
    }
}

fn octaves(from: usize, to: usize) -> f64 {
    from.abs_diff(to) as f64 / PER_OCTAVE
}

/// From 1 within the band that is to be corrected, to 0 outside it.
pub(super) fn band_share(plan: &Plan, hz: f64) -> f64 {
    ease(1.0 - (plan.low_hz / hz).max(hz / plan.high_hz).log2() / FADE_OCTAVES)
}

fn audible_part(range: &Range<usize>) -> Range<usize> {
    let part = range.start.max(audible().start)..range.end.min(audible().end);
    if part.is_empty() { range.clone() } else { part }
}

fn usual_level(levels: &Levels) -> f64 {
    let broad = levels.smoothed(BROAD_OCTAVES);
    let least = broad.highest(audible()) - PLAYING_DB;
    median(&broad[audible()].iter().copied().filter(|&db| db >= least).collect::<Vec<_>>())
}

/// The run of points that is most above its end's level, so that neither a dip inside it nor a hum
/// outside it counts for much. It is never empty.
fn range_of(heard: &Levels, clear: &Levels, usual_db: f64) -> Range<usize> {
    let clear = clear.highest_within(2.0 * NOISE_MARGIN_OCTAVES);
    let levels = Levels::from_fn(|point| heard[point].min(clear[point])).smoothed(1.0 / 6.0);
    let mut best = (0.0, 0..POINTS);
    let mut start = 0;
    let mut sum = 0.0;
    for point in 0..POINTS {
        sum += (levels[point] - usual_db + RANGE_DB).clamp(-RANGE_DB, RANGE_DB);
        if sum <= 0.0 {
            start = point + 1;
            sum = 0.0;
        } else if sum > best.0 {
            best = (sum, start..point + 1);
        }
    }
    best.1
}

/// The mean of the seats. Its detail is kept only as far as it stands out from their differences.
fn shared(seats: &[Levels]) -> Levels {
    let mean = Levels::mean_of(seats);
    if seats.len() < 2 {
        return mean;
    }
    let detail_of = |levels: &Levels| levels.minus(&levels.smoothed(BROAD_OCTAVES));
    let detail = detail_of(&mean);
    let squared_difference = |seat: &Levels| detail_of(seat).minus(&detail).map(|db| db * db);
    let scatter = Levels::mean_of(&seats.iter().map(squared_difference).collect::<Vec<_>>());
    // What the differences alone would leave in a mean of that many seats.
    let chance = scatter.smoothed(BROAD_OCTAVES).map(|power| power / (seats.len() - 1) as f64);
    let strength = detail.map(|db| db * db).smoothed(BROAD_OCTAVES);
    Levels::from_fn(|point| {
        let doubt = (chance[point] / strength[point].max(f64::MIN_POSITIVE)).min(1.0);
        mean[point] - doubt * detail[point]
    })
}

/// What the `seats` seem to share, in bands where they fail to predict each other. There the speaker counts as
/// flat, so that the target still acts as a tone control.
fn unproven(seats: &[Levels], judged: &Range<usize>) -> Levels {
    let centred = |levels: &Levels| {
        let level_db = median(&levels.smoothed(BROAD_OCTAVES)[judged.clone()]);
        levels.map(|db| db - level_db)
    };
    let seats: Vec<Levels> = seats.iter().map(centred).collect();
    let mean = Levels::mean_of(&seats);
    let power = |error: &dyn Fn(&Levels) -> Levels| {
        let squares = Levels::mean_of(&Vec::from_iter(
            seats.iter().map(|seat| error(seat).map(|db| db * db)),
        ));
        Levels::from_fn(|point| if judged.contains(&point) { squares[point] } else { 0.0 })
            .smoothed(EVIDENCE_OCTAVES)
    };
    // A seat is this much farther from the mean of the others than from that of all.
    let leverage = seats.len() as f64 / (seats.len() - 1) as f64;
    let before = power(&Levels::clone);
    let after = power(&|seat| seat.minus(&mean).map(|db| leverage * db));
    let unevenness = centred(&shared(&seats));
    Levels::from_fn(|point| {
        let nearest = point.clamp(judged.start, judged.end - 1);
        let predicted = 1.0 - after[nearest] / before[nearest].max(f64::MIN_POSITIVE);
        let doubt = (PREDICTED.end - predicted) / (PREDICTED.end - PREDICTED.start);
        doubt.clamp(0.0, 1.0) * unevenness[nearest]
    })
}

fn without_narrow_dips(levels: &Levels) -> Levels {
    let depth = levels.without_dips(DIP_OCTAVES).minus(levels);
    let deepest = depth.highest_within(DIP_OCTAVES);
    Levels::from_fn(|point| {
        let share = ease((deepest[point] - DIP_DB.start) / (DIP_DB.end - DIP_DB.start));
        levels[point] + share * depth[point]
    })
}

fn smoothing(hz: f64) -> f64 {
    let step = |pair: &[(f64, f64)]| {
        let [(low_hz, narrow), (high_hz, wide)] = [pair[0], pair[1]];
        (wide - narrow) * ((hz / low_hz).ln() / (high_hz / low_hz).ln()).clamp(0.0, 1.0)
    };
    SMOOTHING[0].1 + SMOOTHING.windows(2).map(step).sum::<f64>()
}
