//! Playing the feeds of one set of speakers on another.

use super::room::Room;
use super::sphere;
use super::sphere::degrees_between;
use crate::channels::{Channel, Layout, Position};
use crate::matrix::Matrix;

/// A speaker this near is the feed's own, whatever it is called.
const SAME_PLACE_DEGREES: f64 = 2.0;
/// So is one of the same name that is this near: rooms seldom follow a standard to the degree.
const SAME_NAME_DEGREES: f64 = 35.0;

/// Each feed keeps its energy. An LFE is shared among the subwoofers, and is lost if there is none.
/// So is a feed that has no place.
pub(crate) fn pan(feeds: &Layout, speakers: &Layout) -> Matrix {
    let room = Room::of(&speakers.directions());
    let names = standard_names(speakers);
    let subwoofers = speakers.subwoofers();
    let column = |(feed, name): (&Channel, Option<&str>)| -> Vec<f64> {
        let all = 0..speakers.channels();
        let namesake = names.iter().position(|&other| name.is_some() && other == name);
        if let Some(chosen) = own_speaker(feed, namesake, speakers) {
            return all.map(|speaker| f64::from(speaker == chosen)).collect();
        }
        if let Some((direction, room)) = feed.direction.zip(room.as_ref()) {
            let gains = room.panner.pan(&sphere::unit(direction));
            return all.map(|speaker| room.gain_of(speaker, |spot| gains[spot])).collect();
        }
        // Subwoofers add in phase.
        let share = f64::from(feed.has_place()) / subwoofers.len() as f64;
        all.map(|speaker| if subwoofers.contains(&speaker) { share } else { 0.0 }).collect()
    };
    let columns: Vec<_> = feeds.iter().zip(standard_names(feeds)).map(column).collect();
    Matrix::from_fn(speakers.channels(), feeds.channels(), |speaker, feed| columns[feed][speaker])
}

fn own_speaker(feed: &Channel, namesake: Option<usize>, speakers: &Layout) -> Option<usize> {
    let Some(wanted) = feed.direction.map(sphere::unit) else { return namesake };
    let directions = speakers.directions();
    let is_within = |limit: f64, speaker: usize| {
        directions[speaker]
            .is_some_and(|direction| degrees_between(&sphere::unit(direction), &wanted) < limit)
    };
    let namesake_within = |limit| namesake.filter(|&speaker| is_within(limit, speaker));
    let in_its_place =
        || (0..directions.len()).find(|&speaker| is_within(SAME_PLACE_DEGREES, speaker));
    namesake_within(SAME_PLACE_DEGREES).or_else(in_its_place).or(namesake_within(SAME_NAME_DEGREES))
}

/// So that FL and L are the same.
fn standard_names(layout: &Layout) -> Vec<Option<&'static str>> {
    let all: Vec<Position> = layout.iter().filter_map(|channel| channel.position).collect();
    layout.iter().map(|channel| Some(channel.position?.label(&all))).collect()
}
