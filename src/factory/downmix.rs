//! From any standard speakers to fewer. Those that both layouts have play as they are. The others
//! are folded by way of a bed, which is 7.1 or 5.1.

use std::f64::consts::FRAC_1_SQRT_2 as MINUS_3_DB;

use super::fold::{built, folded, in_series, to_mono};
use super::{phase_matrices, surround};
use crate::channels::{Channel, Layout, Position};
use crate::matrix::Matrix;
use crate::spatial::{feeds, sphere};

/// Heights that are nearly as near as the nearest share a feed with it.
const TIE_DEGREES: f64 = 5.0;

/// The linear gains of what has no speakers of its own.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct FoldLevels {
    pub centre: f64,
    pub surrounds: f64,
    pub heights: f64,
    pub lfe: f64,
}

impl FoldLevels {
    /// ITU-R BS.775.
    pub const STANDARD: Self =
        Self { centre: MINUS_3_DB, surrounds: MINUS_3_DB, heights: MINUS_3_DB, lfe: 0.0 };
}

/// `to` is mono, or has L and R.
pub(crate) fn gains(from: &Layout, to: &Layout, levels: FoldLevels) -> Matrix {
    if to.channels() == 1 {
        return to_mono(&gains(from, &Layout::stereo(), levels));
    }
    let has = |[left, _]: [Position; 2]| to.index_of(left).is_some();
    let (bed, to_bed) = to_bed(from, has(Position::SIDES) && has(Position::REAR), levels);
    let folded = in_series(&to_bed, &from_bed(&bed, to, levels));
    let inputs: Vec<&Channel> = from.iter().collect();
    let direct: Vec<Vec<usize>> = inputs.iter().map(|input| direct_outputs(input, to)).collect();
    folded.map(|output, input, gain| match &direct[input][..] {
        [] => gain,
        outputs => f64::from(outputs.contains(&output)) / (outputs.len() as f64).sqrt(),
    })
}

/// With the gains of Pro Logic II, which the standard level of the surrounds leaves as they are.
pub(crate) fn to_ltrt(from: &Layout, levels: FoldLevels) -> Matrix {
    let (bed, to_bed) = to_bed(from, false, levels);
    let (plain, turned) = (
        from_bed(&bed, &Layout::stereo(), levels),
        built(phase_matrices::from_5_1_to_ltrt("")).matrix,
    );
    let surrounds = Position::REAR.map(|surround| bed.index_of(surround));
    let encode = plain.map_cells(|(side, input), gain| {
        let is_surround = surrounds.contains(&Some(input));
        if is_surround { turned.cell((side, input)) * levels.surrounds / MINUS_3_DB } else { gain }
    });
    in_series(&to_bed, &encode)
}

fn to_bed(from: &Layout, has_four_surrounds: bool, levels: FoldLevels) -> (Layout, Matrix) {
    let standard = built(if has_four_surrounds {
        surround::from_7_1_4_to_7_1("")
    } else {
        surround::from_7_1_4_to_5_1("")
    });
    let bed = Layout::of_labels(standard.outputs.clone());
    let is_height: Vec<bool> = from.iter().map(Channel::is_height).collect();
    let level = |input: usize| if is_height[input] { levels.heights / MINUS_3_DB } else { 1.0 };
    (bed, folded(from, standard).map(|_, input, gain| gain * level(input)))
}

fn from_bed(bed: &Layout, to: &Layout, levels: FoldLevels) -> Matrix {
    let has = |speaker: Position| to.index_of(speaker).is_some();
    let has_surrounds = has(Position::REAR[0]) || has(Position::SIDES[0]);
    let speakers = bed.positions().expect("a bed is standard speakers");
    feeds::pan(bed, to).map(|output, input, panned| {
        let only = |chosen: &[Position], level: f64| {
            level * f64::from(chosen.iter().any(|&speaker| to.index_of(speaker) == Some(output)))
        };
        let side = Position::REAR.iter().position(|&surround| surround == speakers[input]);
        match (speakers[input], side.filter(|_| !has_surrounds)) {
            (_, Some(_)) if has(Position::REAR_CENTRE) => {
                only(&[Position::REAR_CENTRE], levels.surrounds)
            }
            (_, Some(side)) => only(&[Position::FRONT[side]], levels.surrounds),
            (Position::CENTRE, _) if !has(Position::CENTRE) => {
                only(&Position::FRONT, levels.centre)
            }
            (speaker, _) if speaker == Position::LFE[0] && to.subwoofers().is_empty() => {
                only(&Position::FRONT, levels.lfe)
            }
            _ => panned,
        }
    })
}

/// The speaker of the same name, or for a height the nearest heights. Empty if it has to be folded.
fn direct_outputs(input: &Channel, to: &Layout) -> Vec<usize> {
    if let Some(namesake) = input.position.and_then(|position| to.index_of(position)) {
        return vec![namesake];
    }
    let Some(wanted) = input.direction.filter(|_| input.is_height()).map(sphere::unit) else {
        return Vec::new();
    };
    let distance = |(output, speaker): (usize, &Channel)| {
        let place = speaker.direction.filter(|_| speaker.is_height())?;
        Some((output, sphere::degrees_between(&sphere::unit(place), &wanted)))
    };
    let heights: Vec<(usize, f64)> = to.iter().enumerate().filter_map(distance).collect();
    let nearest = heights.iter().map(|&(_, degrees)| degrees).fold(f64::MAX, f64::min);
    heights
        .into_iter()
        .filter(|&(_, degrees)| degrees < nearest + TIE_DEGREES)
        .map(|(output, _)| output)
        .collect()
}
