//! Reading a head, and checking that it is fit to listen through.

use std::path::Path;
use std::sync::Arc;

use crate::channels::Direction;
use crate::formats;
use crate::formats::{Warnings, head, naming};
use crate::math::gain::from_db;
use crate::spatial::Head;
use crate::spatial::binaural::head::MeasuredHead;
use crate::words::list;

/// A head's level, against that of its input.
const UNUSUAL_DB: f64 = 9.0;
const HARMFUL_DB: f64 = 24.0;
const COVERED_DEGREES: f64 = 50.0;

pub(crate) fn read_head(path: &Path, warnings: &mut Warnings) -> Result<Head, formats::Error> {
    let mut head = head::read(path, warnings)?;
    let doubts: Vec<String> = limit_level(&mut head).into_iter().chain(uncovered(&head)).collect();
    warnings.extend(naming(path, &doubts));
    Ok(Head::Measured(Arc::new(head)))
}

/// A head plays at its own level, unless that could hurt. Says so if it is unusual.
fn limit_level(head: &mut MeasuredHead) -> Option<String> {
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

fn uncovered(head: &MeasuredHead) -> Option<String> {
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
