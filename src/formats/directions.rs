//! Tables of speakers: their directions or coordinates, and their distances.

use super::table::{Table, TableError};
use super::{Warnings, table};
use crate::channels::speakers::{DISTANCES, layout_of};
use crate::channels::{Direction, Speaker};

/// What a heading can say of a length, and the metres in each.
const LENGTHS: [(&[&str], f64); 5] = [
    (&["m", "meters", "metres"], 1.0),
    (&["cm", "centimeters", "centimetres"], 0.01),
    (&["mm", "millimeters", "millimetres"], 0.001),
    (&["in", "inch", "inches"], 0.0254),
    (&["ft", "feet", "foot"], 0.3048),
];

#[derive(Debug, thiserror::Error)]
pub(crate) enum DirectionsError {
    #[error(
        "it has {count} columns of numbers; head them azimuth, elevation and distance, or x, y and \
         z"
    )]
    Unheaded { count: usize },
    #[error(transparent)]
    Table(#[from] TableError),
}

/// A column of numbers, found by its heading.
#[derive(Clone, Copy)]
struct Column {
    index: usize,
    /// To metres or degrees, if the heading names a unit.
    scale: Option<f64>,
}

impl Column {
    fn at(index: usize) -> Self {
        Self { index, scale: None }
    }

    /// The first whose heading's first word `is_name`.
    fn headed(table: &Table, is_name: impl Fn(&str) -> bool) -> Option<Self> {
        table.column_labels.iter().enumerate().find_map(|(index, heading)| {
            let heading = heading.to_lowercase();
            let mut words =
                heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
            is_name(words.next()?).then(|| Self { index, scale: words.find_map(unit) })
        })
    }

    fn of(self, row: &[Option<f64>]) -> Option<f64> {
        Some(row[self.index]? * self.scale.unwrap_or(1.0))
    }
}

fn unit(word: &str) -> Option<f64> {
    let length = LENGTHS.iter().find(|(names, _)| names.contains(&word)).map(|&(_, metres)| metres);
    length.or(["rad", "radians"].contains(&word).then(|| 1_f64.to_degrees()))
}

/// How a table says where its speakers are.
enum CoordinateColumns {
    Polar { azimuth: Column, elevation: Option<Column>, distance: Option<Column> },
    Cartesian([Column; 3]),
}

impl CoordinateColumns {
    fn headed(table: &Table) -> Option<Self> {
        let starting = |start: &str| Column::headed(table, |word| word.starts_with(start));
        let named = |name: &str| Column::headed(table, |word| word == name);
        match starting("az") {
            Some(azimuth) => Some(Self::Polar {
                azimuth,
                elevation: starting("el"),
                distance: starting("dist").or(named("radius")).or(named("r")),
            }),
            None => Some(Self::Cartesian([named("x")?, named("y")?, named("z")?])),
        }
    }

    fn unheaded(table: &Table, warnings: &mut Warnings) -> Result<Self, DirectionsError> {
        let counts = |(row, number): (&Vec<_>, u8)| row[0] == Some(f64::from(number));
        let is_numbered = table.cells.len() > 1 && table.cells.iter().zip(1..).all(counts);
        let count = table.cells[0].len();
        let first = match count {
            2 | 3 if is_numbered => {
                warnings.push("the first column was taken as the speakers' numbers".into());
                1
            }
            1 | 2 => 0,
            _ => {
                return Err(DirectionsError::Unheaded { count });
            }
        };
        let elevation = (first + 1 < count).then(|| Column::at(first + 1));
        Ok(Self::Polar { azimuth: Column::at(first), elevation, distance: None })
    }

    fn speaker(&self, row: &[Option<f64>], label: String) -> Speaker {
        match *self {
            Self::Polar { azimuth, elevation, distance } => {
                let elevation = elevation.and_then(|column| column.of(row)).unwrap_or(0.0);
                let direction = azimuth.of(row).map(|azimuth| Direction { azimuth, elevation });
                Speaker { label, direction, distance: distance.and_then(|column| column.of(row)) }
            }
            Self::Cartesian(columns) => {
                let [x, y, z] = columns.map(|column| column.of(row).unwrap_or(0.0));
                let distance = Some(x.hypot(y).hypot(z)).filter(|&distance| distance > 0.0);
                Speaker {
                    label,
                    direction: distance.map(|_| Direction::towards(x, y, z)),
                    distance,
                }
            }
        }
    }
}

/// Whether its headings say that it holds speakers, so that it must not play as gains.
pub(super) fn recognises(text: &str) -> bool {
    let lower = text.to_lowercase();
    if !lower.contains('z') {
        return false;
    }
    let Ok(table) = read_table(text, &mut Vec::new()) else { return is_toolbox_table(text) };
    match CoordinateColumns::headed(&table) {
        Some(CoordinateColumns::Polar { .. }) => true,
        // X, Y and Z also head the gains of a B-format matrix.
        Some(CoordinateColumns::Cartesian(columns)) => {
            let is_far = |row: &Vec<_>| {
                columns.iter().any(|column| column.of(row).is_some_and(|x| x.abs() > 1.0))
            };
            let has_w = Column::headed(&table, |word| word == "w").is_some();
            !has_w && (columns[0].scale.is_some() || table.cells.iter().any(is_far))
        }
        None => false,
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
    let columns = CoordinateColumns::headed(&table)
        .map_or_else(|| CoordinateColumns::unheaded(&table, warnings), Ok)?;
    if matches!(columns, CoordinateColumns::Cartesian(_)) {
        let axes = "x was taken to the front, y to the left and z up, from the listener's head";
        warnings.push(axes.into());
    }
    let mut labels = table.row_labels.into_iter();
    let speaker = |row: &Vec<_>| columns.speaker(row, labels.next().unwrap_or_default());
    let mut speakers: Vec<Speaker> = table.cells.iter().map(speaker).collect();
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
        "the distances, {nearest} to {farthest}, were left out, since the range is {} to {} m; a \
         heading such as \"distance (cm)\" gives another unit",
        DISTANCES.start(),
        DISTANCES.end()
    ));
}

fn read_table(text: &str, warnings: &mut Warnings) -> Result<Table, TableError> {
    let text = text.replace('°', "");
    table::read(&if is_toolbox_table(&text) { plain_table(&text) } else { text }, warnings)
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
