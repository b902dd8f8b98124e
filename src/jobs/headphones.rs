//! Putting a document on headphones, and taking it off again.

use std::path::Path;
use std::sync::Arc;

use crate::channels::{Direction, Layout};
use crate::document::Document;
use crate::document::headphones::{HeadChoice, Headphones};
use crate::formats;
use crate::formats::{Warnings, head, naming};
use crate::math::gain::from_db;
use crate::report::{counted, list};
use crate::spatial::binaural::head::Head;

/// A head's level, against that of its input.
const UNUSUAL_DB: f64 = 9.0;
const HARMFUL_DB: f64 = 24.0;
const COVERED_DEGREES: f64 = 50.0;

pub(crate) fn read_head(
    path: &Path,
    warnings: &mut Warnings,
) -> Result<HeadChoice, formats::Error> {
    let mut head = head::read(path, warnings)?;
    let doubts: Vec<String> = tame_level(&mut head).into_iter().chain(uncovered(&head)).collect();
    warnings.extend(naming(path, &doubts));
    Ok(HeadChoice::Measured(Arc::new(head)))
}

/// A head plays at its own level, unless that could hurt. Says so if it is unusual.
fn tame_level(head: &mut Head) -> Option<String> {
    let db = head.level_db();
    if db > HARMFUL_DB {
        head.scale(from_db(-db) as f32);
        return Some(format!(
            "it would play {db:.0} dB louder than its input, and was lowered by that"
        ));
    }
    let (how, advice) = if db > 0.0 {
        ("louder", "lower the output gain to make up for it")
    } else {
        ("quieter", "if you turn up for it, turn down again before you change heads")
    };
    (db.abs() > UNUSUAL_DB)
        .then(|| format!("it plays {:.0} dB {how} than its input; {advice}", db.abs()))
}

fn uncovered(head: &Head) -> Option<String> {
    let is_missing = |&(_, azimuth): &(&str, f64)| {
        head.nearest(Direction { azimuth, elevation: 0.0 }).1 > COVERED_DEGREES
    };
    let sides = [("front", 0.0), ("left", 90.0), ("right", -90.0), ("back", 180.0)];
    let missing: Vec<String> =
        sides.into_iter().filter(is_missing).map(|(side, _)| side.into()).collect();
    (!missing.is_empty()).then(|| {
        let sides = list(missing.into_iter());
        format!("it has no response from the {sides}, so sound from there is misplaced; for surround, take another head")
    })
}

/// With no `head` it keeps the last, or else takes the computed one.
pub(crate) fn put_on(document: &mut Document, head: Option<HeadChoice>) {
    let last = document.headphones().map(|headphones| headphones.head.clone());
    document.stages.set(Some(Headphones { off: false, head: head.or(last).unwrap_or_default() }));
}

pub(crate) fn take_off(document: &mut Document) {
    document.stages.get_mut::<Headphones>().into_iter().for_each(|own| own.off = true);
}

/// Gives names to the channels of a document that passes them through unnamed, by what the `input`
/// says or else by their number. Says so if it had to guess.
pub(crate) fn name_channels(document: &mut Document, input: &Layout) -> Option<String> {
    let side = document.controls.mode.sides().to;
    let passes =
        document.follows_bus || document.a.is_diagonal() && document.a.rows() == input.channels();
    if !passes || !document.layout(side).is_unknown() || document.placed_side().is_some() {
        return None;
    }
    let is_open =
        input.is_unknown() || !input.is_sound_field() && input.order_if_sound_field().is_some();
    let guess = Layout::likeliest(input.channels()).filter(|_| is_open);
    let known = guess.as_ref().unwrap_or(input);
    if known.is_unknown() {
        return None;
    }
    say_what_channels_are(document, known);
    let channels = counted(input.channels(), "channel");
    guess
        .filter(|own| own.channels() > 2)
        .map(|guess| format!("the {channels} are taken as {guess}"))
}

/// Has a document that only passes its channels to the head take those of another file. Says so if
/// it had to guess what they are.
pub(crate) fn follow_file(document: &mut Document, layout: &Layout) -> Option<String> {
    if !document.is_binaural() || !document.only_passes() || document.filter().is_some() {
        return None;
    }
    document.follows_bus = true;
    document.fit_bus(layout.channels());
    name_channels(document, layout)
}

/// Those that the matrix gives. One that only passes them takes their number too.
pub(crate) fn say_what_channels_are(document: &mut Document, layout: &Layout) {
    let side = document.controls.mode.sides().to;
    if document.only_passes() && document.filter().is_none_or(|filter| filter.widths().is_none()) {
        document.follows_bus = true;
        document.name_channels(layout);
    } else if document.count(side) == layout.channels() {
        document.set_labels(side, layout.labels());
    }
}

/// Says which channels the ears will not get.
pub(crate) fn unheard(sources: &Layout) -> Option<String> {
    let silent = sources.unplaced();
    let named = list(silent.iter().map(|&channel| sources.name_of(channel)));
    match silent.len() {
        0 => None,
        count if count == sources.channels() => Some(format!(
            "none of the {} has a direction, so a head cannot place them",
            counted(count, "channel")
        )),
        1 => Some(format!("channel {named} has no direction, so it is not heard on headphones")),
        _ => {
            Some(format!("channels {named} have no direction, so they are not heard on headphones"))
        }
    }
}

/// Says so if headphones with no head would miss some of the `channels` that are played.
pub(crate) fn beyond_stereo(document: &Document, channels: usize) -> Option<String> {
    (document.is_on_headphones() && !document.is_binaural() && channels > 2).then(|| {
        format!("with no head, only the first two of {channels} channels reach the headphones; choose a head, or a downmix")
    })
}
