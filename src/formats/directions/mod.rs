//! Tables of speakers: their directions or coordinates, and their distances.

mod columns;

use self::columns::{ColumnKind, SpeakerColumns};
use super::table::{Table, TableError};
use super::text::quoted;
use super::{Warnings, table};
use crate::channels::speakers::{DISTANCES, layout_of};
use crate::channels::{Channel, Direction, Speaker};
use crate::math::gain::format_linear;

#[derive(Debug, thiserror::Error)]
pub(crate) enum DirectionsError {
    #[error(transparent)]
    Columns(#[from] columns::ColumnsError),
    #[error(transparent)]
    Table(#[from] TableError),
}

/// Whether its headings say that it holds speakers, so that it must not play as gains.
pub(super) fn recognises(text: &str) -> bool {
    match read_table(text, &mut Vec::new()) {
        Ok(table) => columns::are_of_speakers(&table),
        Err(_) => is_toolbox_table(text),
    }
}

/// Reads one speaker to a row: an optional label, the azimuth, and an optional elevation. A header
/// can name other columns, in any order.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Result<Vec<Speaker>, DirectionsError> {
    let table = read_table(text, warnings).or_else(|cause| {
        // In a matrix "45,35" may well be one gain, but here it is far likelier two angles.
        let is_pair = |line: &str| {
            line.split(',').filter(|cell| cell.trim().parse::<i32>().is_ok()).count() == 2
        };
        if !text.lines().filter(|line| !line.trim().is_empty()).all(is_pair) {
            return Err(cause);
        }
        warnings.push("each line was taken as an azimuth and an elevation".into());
        read_table(&text.replace(',', "\t"), warnings)
    })?;
    table.check_real()?;
    let columns = SpeakerColumns::of(&table, warnings)?;
    let mut labels = table.row_labels.clone();
    labels.resize(table.cells.len(), String::new());
    let channels = Channel::all_named(labels);
    let mut speakers = Vec::new();
    for (number, (row, channel)) in (1..).zip(table.cells.iter().zip(channels)) {
        let speaker = speaker(&columns, row, channel.name.clone());
        let blanks = Vec::from_iter(columns.blank_in(row).map(quoted)).join(" or ");
        if !blanks.is_empty() && !channel.is_subwoofer() {
            let outcome = if speaker.direction.is_some() {
                "which is taken as 0"
            } else {
                "and so no direction"
            };
            warnings.push(format!("speaker {number} has no {blanks}, {outcome}"));
        }
        speakers.push(speaker);
    }
    order_by_channel(&mut speakers, &table, &columns, warnings);
    for subwoofer in layout_of(&speakers).subwoofers() {
        let Speaker { label, direction, .. } = &mut speakers[subwoofer];
        if direction.take().is_some() {
            warnings
                .push(format!("{label} was left out of the sound field, whatever its direction"));
        }
    }
    let is_over_the_top = |s: &Speaker| s.direction.is_some_and(|d| d.elevation.abs() > 90.0);
    if let Some(index) = speakers.iter().position(is_over_the_top) {
        let number = index + 1;
        warnings.push(format!(
            "speaker {number} has an elevation past 90°, so the columns may be swapped"
        ));
    }
    Ok(speakers)
}

fn speaker(columns: &SpeakerColumns, row: &[Option<f64>], label: String) -> Speaker {
    let value = |quantity| columns.value(quantity, row);
    if columns.has(ColumnKind::Azimuth) {
        let elevation = value(ColumnKind::Elevation).unwrap_or(0.0);
        let direction = value(ColumnKind::Azimuth).map(|azimuth| Direction { azimuth, elevation });
        return Speaker { label, direction, distance: value(ColumnKind::Distance) };
    }
    let [x, y, z] =
        [ColumnKind::X, ColumnKind::Y, ColumnKind::Z].map(|axis| value(axis).unwrap_or(0.0));
    let distance = Some(x.hypot(y).hypot(z)).filter(|&distance| distance > 0.0);
    Speaker { label, direction: distance.map(|_| Direction::towards(x, y, z)), distance }
}

/// Where the rows say which output each is. That may be in a column of numbers, or in their labels.
fn order_by_channel(
    speakers: &mut Vec<Speaker>,
    table: &Table,
    columns: &SpeakerColumns,
    warnings: &mut Warnings,
) {
    let number = |(index, row): (usize, &Vec<_>)| {
        let written = table.row_numbers.get(index).unwrap_or(&speakers[index].label);
        let written = written.parse().ok().filter(|_| !columns.has(ColumnKind::Channel));
        columns.value(ColumnKind::Channel, row).or(written)
    };
    let numbers: Option<Vec<f64>> = table.cells.iter().enumerate().map(number).collect();
    let Some(numbers) = numbers else {
        return warnings.extend(columns.has(ColumnKind::Channel).then(|| {
            "not every speaker has a channel, so the outputs are in the order of the rows".into()
        }));
    };
    let mut rows: Vec<usize> = (0..numbers.len()).collect();
    rows.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
    let counts_from = |first: u8| {
        rows.iter().zip(first..).all(|(&row, number)| numbers[row] == f64::from(number))
    };
    if !counts_from(1) && !counts_from(0) {
        warnings.push("its channel numbers have gaps or repeats, so the outputs are in the order of the rows, from 1".into());
    } else if !rows.is_sorted() {
        warnings.push("the speakers were put in the order of their channel numbers".into());
        *speakers = rows.into_iter().map(|row| speakers[row].clone()).collect();
    }
}

/// Drops all the distances if any cannot be one, and else says that they are made up for.
pub(crate) fn check_distances(speakers: &mut [Speaker], warnings: &mut Warnings) {
    let distances: Vec<f64> = speakers.iter().filter_map(|speaker| speaker.distance).collect();
    let nearest = distances.iter().copied().fold(f64::MAX, f64::min);
    let farthest = distances.iter().copied().fold(f64::MIN, f64::max);
    if nearest >= farthest && distances.iter().all(|distance| DISTANCES.contains(distance)) {
        return;
    }
    if DISTANCES.contains(&nearest) && DISTANCES.contains(&farthest) {
        let is_unmeasured =
            |speaker: &Speaker| speaker.direction.is_some() && speaker.distance.is_none();
        if let Some(index) = speakers.iter().position(is_unmeasured) {
            warnings.push(format!("speaker {} has no distance, and is left as it is", index + 1));
        }
        return warnings.push(format!(
            "the speakers are {nearest:.2} to {farthest:.2} m away, so the nearer ones are delayed \
             and lowered"
        ));
    }
    speakers.iter_mut().for_each(|speaker| speaker.distance = None);
    warnings.push(format!(
        "the distances, {} to {}, were left out, since the range is {} to {} m; a \
         heading such as \"distance (cm)\" gives another unit",
        format_linear(nearest, 4),
        format_linear(farthest, 4),
        DISTANCES.start(),
        DISTANCES.end()
    ));
}

fn read_table(text: &str, warnings: &mut Warnings) -> Result<Table, TableError> {
    let text = text.replace('°', "");
    if is_toolbox_table(&text) {
        return table::read(&plain_table(&text), warnings);
    }
    let table = table::read(&text, warnings)?;
    // numpy writes the headings as a comment.
    let headed =
        text.trim_start().strip_prefix(['#', '%']).filter(|_| table.column_labels.is_empty());
    let headed = headed.and_then(|text| table::read(text, &mut Vec::new()).ok());
    Ok(headed
        .filter(|headed| headed.cells == table.cells && columns::are_of_speakers(headed))
        .unwrap_or(table))
}

/// The Ambisonic Decoder Toolbox starts each line with what it holds.
fn toolbox_lines<'a>(text: &'a str, kind: &str) -> impl Iterator<Item = Vec<&'a str>> {
    text.lines().filter_map(move |line| {
        let mut cells = line.split([',', ';', '\t']).map(|cell| cell.trim().trim_matches('"'));
        cells.next()?.eq_ignore_ascii_case(kind).then(|| cells.collect())
    })
}

fn is_toolbox_table(text: &str) -> bool {
    ["fields", "spkr"].iter().all(|kind| toolbox_lines(text, kind).next().is_some())
}

/// With the units in the headings, and without the imaginary speakers.
fn plain_table(text: &str) -> String {
    let fields = toolbox_lines(text, "fields").next().unwrap_or_default();
    let units = toolbox_lines(text, "units").next().unwrap_or_default();
    let real = fields.iter().position(|field| field.eq_ignore_ascii_case("real"));
    let line = |cells: Vec<String>| {
        let kept = cells.into_iter().enumerate().filter(|&(index, _)| Some(index) != real);
        kept.map(|(_, cell)| cell).collect::<Vec<_>>().join("\t") + "\n"
    };
    let heading =
        |(index, field): (usize, &&str)| format!("{field} {}", units.get(index).unwrap_or(&""));
    let is_real = |cells: &Vec<&str>| {
        !real
            .and_then(|index| cells.get(index))
            .is_some_and(|cell| cell.starts_with(['F', 'f', '0']))
    };
    let rows = toolbox_lines(text, "spkr").filter(is_real);
    let rows = rows.map(|cells| line(cells.into_iter().map(String::from).collect()));
    line(fields.iter().enumerate().map(heading).collect()) + &rows.collect::<String>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_found_by_their_headings() {
        let text = "Name;Radius;Elevation;Azimuth\nTop;2,1;45°;−30,5°\nLFE;;;\n";
        let speakers = read(text, &mut Vec::new()).unwrap();
        let distance = Some(2.1);
        assert_eq!(
            speakers[0],
            Speaker { label: "Top".into(), distance, ..Speaker::unnamed(-30.5, 45.0) }
        );
        assert_eq!(speakers[1], Speaker { label: "LFE".into(), ..Speaker::default() });
        let mut warnings = Vec::new();
        assert_eq!(read("C,0,0\nlfe 2,0,0", &mut warnings).unwrap()[1].direction, None);
        assert!(warnings.concat().contains("lfe 2 was left out"));
        assert!(read("1 2 3", &mut Vec::new()).unwrap_err().to_string().contains("azimuth"));
    }

    #[test]
    fn coordinates_and_units_are_read_and_gains_are_not_taken_for_them() {
        let toolbox = "Name, A\nFields, Name, Azimuth, Elevation, Radius, Real\n\
                       Units, , Radians, Degrees, Feet\n# ring\nSpkr, S1, 1.5707963268, 0, 10, T\n\
                       Spkr, *I1, 0, -90, 1, F\n";
        for text in [toolbox, "LS;x [cm];y [cm];z [cm]\n1;0;304,8;0", "x y z\n0 3.048 0"] {
            assert!(recognises(text), "{text}");
            let [speaker] = &read(text, &mut Vec::new()).unwrap()[..] else { panic!("{text}") };
            assert!((speaker.direction.unwrap().azimuth - 90.0).abs() < 1e-6, "{text}");
            assert!((speaker.distance.unwrap() - 3.048).abs() < 1e-9, "{text}");
        }
        assert!(!recognises("W,X,Y,Z\n1.4,1,1,0") && !recognises("X,Y,Z\n0.5,0.5,0"));
    }

    #[test]
    fn each_column_is_used_or_named() {
        for (text, [azimuth, elevation], distance, said) in [
            ("Azimuth in degrees,Distance in metres\n30,2", [30.0, 0.0], Some(2.0), ""),
            ("Azimuth,Distance in inches\n30,100", [30.0, 0.0], Some(2.54), ""),
            ("Azimuth,Distance (in)\n30,100", [30.0, 0.0], Some(2.54), ""),
            ("Angle,Distance\n30,2", [30.0, 0.0], Some(2.0), ""),
            ("Vertical angle;Horizontal angle (clockwise)\n20;30", [-30.0, 20.0], None, ""),
            ("Azimut,Höhe\n30,45", [30.0, 45.0], None, "Höhe"),
            ("x,y\n0,2", [90.0, 0.0], Some(2.0), "to the front"),
            ("Azimuth,Gain,Delay\n30,-3,1.5", [30.0, 0.0], None, "Gain, Delay"),
            ("Name,Azimuth,Elevation\nA,30,\nB,0,10", [30.0, 0.0], None, "1 has no \"Elevation"),
            ("Azimuth,Channel\n0,2\n30,1", [30.0, 0.0], None, "order of their channel"),
            ("Channel,Azimuth\n2,0\n1,30", [30.0, 0.0], None, "order of their channel"),
            ("Channel,Azimuth\n1,30\n5,0", [30.0, 0.0], None, "gaps"),
            ("Azimuth (right positive),Elevation\n-30,0", [30.0, 0.0], None, ""),
            ("Azimuth,Elevation (from zenith)\n30,90", [30.0, 90.0], None, "zenith"),
            ("Azimuth,Distance (ms)\n30,6", [30.0, 0.0], Some(6.0), "\"ms\""),
            ("Azimuth,Distance (\")\n30,100", [30.0, 0.0], Some(2.54), ""),
            ("# elevation azimuth\n0 30\n45 0", [30.0, 0.0], None, ""),
            ("Azimuth,Elevation\n0.52,0\n-1.92,0", [0.52, 0.0], None, "radians"),
            ("No,Name,Azimuth\n2,LFE,0\n1,L,30", [30.0, 0.0], None, "LFE was left out"),
            ("Foo,Bar\n30,10", [30.0, 10.0], None, "Foo"),
        ] {
            let mut warnings = Vec::new();
            let first = read(text, &mut warnings).unwrap().remove(0);
            assert_eq!(first.direction, Some(Direction { azimuth, elevation }), "{text}");
            assert_eq!(first.distance, distance, "{text}");
            assert!(warnings.concat().contains(said), "{text}: {warnings:?}");
            assert_eq!(warnings.is_empty(), said.is_empty(), "{text}: {warnings:?}");
        }
        for (text, cause) in [
            ("Azimuth,Height\n30,1.2", "Height"),
            ("Elevation,Distance\n30,2", "no azimuth"),
            ("Name,Azimuth,Elevation\nL,30,2,5", "more cells"),
        ] {
            assert!(read(text, &mut Vec::new()).unwrap_err().to_string().contains(cause), "{text}");
        }
    }

    #[test]
    fn numbered_speakers_are_read_and_a_doubtful_elevation_is_named() {
        let mut warnings = Vec::new();
        let speakers = read("1,30,0\n2,-30,120", &mut warnings).unwrap();
        assert_eq!(speakers, [Speaker::unnamed(30.0, 0.0), Speaker::unnamed(-30.0, 120.0)]);
        assert!(warnings[0].contains("numbers") && warnings[1].contains("speaker 2"));
        assert_eq!(read("1 30\n2 -30", &mut warnings).unwrap()[1], Speaker::unnamed(-30.0, 0.0));
        assert!(
            read("30,0,2\n-30,0,2", &mut warnings)
                .unwrap_err()
                .to_string()
                .contains("3 columns of numbers")
        );
    }
}
