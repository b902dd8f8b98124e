//! Which of an upmix's speakers were there before it.

use super::settings::Upmix;
use crate::channels::{Layout, Position};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UpmixObstacle {
    NotAmbix,
    NotSpeakers,
    /// Lt/Rt is stereo, and has surrounds.
    NotDolby,
    NoHome(Position),
    NothingToAdd,
}

pub(super) struct Homes {
    /// The speakers that the input was mixed for: its own, or those that Lt/Rt has besides the centre.
    pub bed: Layout,
    /// For each of those, the output that plays it.
    pub outputs: Vec<usize>,
}

impl Homes {
    pub fn of(upmix: &Upmix, input: &Layout) -> Result<Self, UpmixObstacle> {
        let named = input.positions().ok_or(UpmixObstacle::NotSpeakers)?;
        let mut bed = Layout::of_positions(named.iter().map(|speaker| speaker.plays_as(named)));
        if Position::FRONT.iter().any(|&side| bed.index_of(side).is_none()) {
            return Err(UpmixObstacle::NotSpeakers);
        }
        let target = &upmix.target;
        if upmix.is_dolby {
            let surround =
                target.index_of(Position::REAR[0]).or(target.index_of(Position::SIDES[0]));
            if bed != Layout::stereo() || surround.is_none() {
                return Err(UpmixObstacle::NotDolby);
            }
            bed = Layout::of_positions(Position::FRONT.into_iter().chain(Position::REAR));
        }
        let home = |&speaker: &Position| {
            // A lone pair of surrounds plays at the sides, where there are speakers for that.
            let side = Position::REAR.iter().position(|&rear| rear == speaker);
            let side =
                side.map(|side| Position::SIDES[side]).filter(|&side| bed.index_of(side).is_none());
            let output = side.and_then(|side| target.index_of(side)).or(target.index_of(speaker));
            output.ok_or(UpmixObstacle::NoHome(speaker))
        };
        let speakers = bed.positions().ok_or(UpmixObstacle::NotSpeakers)?;
        let outputs = speakers.iter().map(home).collect::<Result<_, _>>()?;
        if input.channels() >= target.channels() {
            return Err(UpmixObstacle::NothingToAdd);
        }
        Ok(Self { bed, outputs })
    }
}
