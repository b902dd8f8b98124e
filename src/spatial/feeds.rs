//! Playing the feeds of one set of speakers on another.

use super::room::Room;
use super::sphere;
use super::sphere::degrees_between;
use crate::channels::{Position, Speaker};
use crate::matrix::Matrix;

/// A speaker this near is the feed's own, whatever it is called.
const SAME_PLACE_DEGREES: f64 = 2.0;
/// So is one of the same name that is this near: rooms seldom follow a standard to the degree.
const SAME_NAME_DEGREES: f64 = 35.0;

/// Each feed keeps its energy. An LFE is shared among the subwoofers, and is lost if there is none.
pub(crate) fn pan(feeds: &[Speaker], speakers: &[Speaker]) -> Matrix {
    let room = Room::of(&speakers.iter().map(|speaker| speaker.direction).collect::<Vec<_>>());
    let names = standard_names(speakers);
    let subwoofers = speakers.iter().filter(|speaker| speaker.is_subwoofer()).count();
    let column = |(feed, name): (&Speaker, Option<&str>)| -> Vec<f64> {
        let all = 0..speakers.len();
        let namesake = names.iter().position(|&other| name.is_some() && other == name);
        if let Some(own) = own_speaker(feed, namesake, speakers) {
            return all.map(|speaker| f64::from(speaker == own)).collect();
        }
        match (feed.direction, &room) {
            (Some(direction), Some(room)) => {
                let gains = room.panner.pan(&sphere::unit(direction));
                all.map(|speaker| room.gain_of(speaker, |spot| gains[spot])).collect()
            }
            // Subwoofers add in phase.
            _ => {
                let share = |speaker: &Speaker| {
                    f64::from(speaker.is_subwoofer()) / subwoofers.max(1) as f64
                };
                speakers.iter().map(share).collect()
            }
        }
    };
    let columns: Vec<_> = feeds.iter().zip(standard_names(feeds)).map(column).collect();
    Matrix::from_fn(speakers.len(), feeds.len(), |speaker, feed| columns[feed][speaker])
}

fn own_speaker(feed: &Speaker, namesake: Option<usize>, speakers: &[Speaker]) -> Option<usize> {
    let Some(wanted) = feed.direction.map(sphere::unit) else { return namesake };
    let is_within = |limit: f64, speaker: &Speaker| {
        speaker.direction.is_some_and(|own| degrees_between(&sphere::unit(own), &wanted) < limit)
    };
    let namesake_within = |limit| namesake.filter(|&index| is_within(limit, &speakers[index]));
    let in_its_place =
        || speakers.iter().position(|speaker| is_within(SAME_PLACE_DEGREES, speaker));
    namesake_within(SAME_PLACE_DEGREES).or_else(in_its_place).or(namesake_within(SAME_NAME_DEGREES))
}

/// So that FL and L are the same.
fn standard_names(speakers: &[Speaker]) -> Vec<Option<&'static str>> {
    let labels: Vec<String> = speakers.iter().map(|speaker| speaker.label.clone()).collect();
    let positions = Position::all_named(&labels);
    let all: Vec<Position> = positions.iter().flatten().copied().collect();
    positions.iter().map(|position| position.map(|position| position.label(&all))).collect()
}
