//! Reading seats: from a file for each, or from a file for each speaker at each.

use std::path::{Path, PathBuf};

use super::correct::{CorrectError, read_responses};
use super::seat_table::SeatTable;
use crate::correction::Plan;
use crate::correction::dead::{self, DeadChannel};
use crate::correction::plan::{MAX_SEATS, PlanError};
use crate::correction::seat::{Measured, Seat};
use crate::filter::response::{Response, check_total};
use crate::formats::response::{Given, single};
use crate::formats::{Context, Warnings, apo, curve, output};

/// Each is a response with a channel for each speaker, or a curve. `given` is for raw samples.
pub(crate) fn read_seats(
    paths: &[PathBuf],
    given: Given,
    warnings: &mut Warnings,
) -> Result<Vec<Seat>, CorrectError> {
    if paths.len() > MAX_SEATS {
        return Err(PlanError::TooManySeats.into());
    }
    let mut plan = Plan::default();
    for path in paths {
        plan.seats.push(read_seat(path, given, warnings)?);
        // After each, so that no more is read than can be held.
        plan.validate()?;
    }
    for DeadChannel { seat, speaker, cause } in dead::leave_out(&mut plan.seats)? {
        let (path, number) = (paths[seat].display(), speaker + 1);
        warnings.push(format!(
            "{path}: speaker {number} {cause}, and is left out at this seat; check its cable"
        ));
    }
    Ok(plan.seats)
}

/// Its files are responses of one channel, or curves.
pub(crate) fn read_table(
    table: &SeatTable,
    given: Given,
    warnings: &mut Warnings,
) -> Result<Vec<Seat>, CorrectError> {
    let mut used =
        Vec::from_iter(table.seats.iter().filter(|files| files.iter().any(Option::is_some)));
    // The speakers are aligned at the first seat, so that should have them all.
    used.sort_by_key(|files| files.iter().filter(|file| file.is_none()).count());
    let mut plan = Plan::default();
    for files in &used {
        plan.seats.push(join_speakers(files, given, warnings)?);
        plan.validate()?;
    }
    for (speaker, name) in table.speakers.iter().enumerate() {
        let count = used.iter().filter(|files| files[speaker].is_some()).count();
        if (1..used.len()).contains(&count) {
            let seats = used.iter().zip(&plan.seats).filter(|(files, _)| files[speaker].is_some());
            let seats = Vec::from_iter(seats.map(|(_, seat)| seat.name())).join("; ");
            warnings.push(format!(
                "{name} has files for only {count} of the {} seats, which are taken to be: {seats}",
                used.len()
            ));
        }
    }
    for DeadChannel { seat, speaker, cause } in dead::leave_out(&mut plan.seats)? {
        let warn = |path: &PathBuf| {
            format!("{}: it {cause}, and is left out; check its cable", path.display())
        };
        warnings.extend(used[seat][speaker].as_ref().map(warn));
    }
    if table.speakers.len() > 1 && plan.seats.iter().any(|seat| seat.responses().is_some()) {
        warnings.push(
            "the delays between the speakers are right only if the files share a timing reference"
                .into(),
        );
    }
    Ok(plan.seats)
}

/// At least one has a file.
fn join_speakers(
    files: &[Option<PathBuf>],
    given: Given,
    warnings: &mut Warnings,
) -> Result<Seat, CorrectError> {
    let rate = |seat: &Seat| seat.responses().map(Response::sample_rate);
    let kind = |rate: Option<u32>| {
        rate.map_or("a curve".into(), |rate| format!("a response at {rate} Hz"))
    };
    let (mut curves, mut channels) = (vec![None; files.len()], vec![Vec::new(); files.len()]);
    let mut first = None;
    for (speaker, path) in
        files.iter().enumerate().filter_map(|(speaker, file)| Some((speaker, file.as_ref()?)))
    {
        let own = read_seat(path, given, warnings)?;
        if own.speakers() > 1 {
            return Err(CorrectError::NotOneSpeaker {
                path: path.clone(),
                channels: own.speakers(),
            });
        }
        let &mut (first, expected) = first.get_or_insert((path, rate(&own)));
        if rate(&own) != expected {
            return Err(CorrectError::UnlikeFiles {
                path: path.clone(),
                found: kind(rate(&own)),
                first: first.clone(),
                expected: kind(expected),
            });
        }
        curves[speaker] = own.curve(0).cloned();
        channels[speaker] = own.response(0).map_or(Vec::new(), |(taps, _)| taps.to_vec());
        check_total(channels.iter().map(Vec::len).sum()).in_file(path)?;
    }
    let name = Vec::from_iter(files.iter().flatten().map(|path| output::stem(path))).join(", ");
    Ok(Seat::new(match first {
        Some((path, Some(rate))) => {
            Measured::Responses(Response::new(name, rate, channels).in_file(path)?)
        }
        _ => Measured::Curves { name, curves },
    }))
}

fn read_seat(path: &Path, given: Given, warnings: &mut Warnings) -> Result<Seat, CorrectError> {
    if !single::is_audio(path) && curve::is_curve(path) {
        return Ok(Seat::new(Measured::Curve(curve::read(path, warnings)?)));
    }
    if !single::is_audio(path) && apo::read(path, &mut Vec::new()).is_ok() {
        return Err(CorrectError::IsEqualizer { path: path.into() });
    }
    Ok(Seat::new(Measured::Responses(read_responses(path, given, warnings)?)))
}
