//! What each column of a table of speakers holds, by its heading.

use crate::formats::Warnings;
use crate::formats::table::Table;
use crate::formats::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColumnKind {
    Azimuth,
    Elevation,
    /// People give it in degrees, or in metres above the floor or above the ears.
    Height,
    Distance,
    X,
    Y,
    Z,
    Channel,
}

/// How a word of a heading starts, or after `=` all of it. The first that fits counts.
const NAMES: [(ColumnKind, &str); 9] = [
    (ColumnKind::Azimuth, "azi acim =az horizontal"),
    (ColumnKind::Elevation, "ele élé =el vertical vertikal höhenwinkel"),
    (ColumnKind::Height, "height höhe hoehe hauteur altura"),
    (ColumnKind::Distance, "dist radi =r abstand entfernung"),
    (ColumnKind::Azimuth, "angle winkel ángulo angolo"),
    (ColumnKind::X, "=x"),
    (ColumnKind::Y, "=y"),
    (ColumnKind::Z, "=z"),
    (ColumnKind::Channel, "channel kanal canal =ch output =out"),
];
/// What a heading can say of a unit, and the metres or degrees in each.
const LENGTHS: [(&str, f64); 6] = [
    ("m meter meters metre metres", 1.0),
    ("cm centimeters centimetres zentimeter", 0.01),
    ("mm millimeter millimeters millimetres", 0.001),
    ("in inch inches zoll", 0.0254),
    ("ft feet foot", 0.3048),
    ("yd yard yards", 0.9144),
];
const ANGLES: [(&str, f64); 2] = [
    ("d deg degree degrees degrés grad", 1.0),
    ("rad radian radians", 180.0 / std::f64::consts::PI),
];
/// Words that change nothing, or that are dealt with by name.
const PLAIN_WORDS: &str = "speaker listener from to of the no nr number position positive clockwise cw \
                           counter anti counterclockwise ccw en";
/// No room has speakers this many metres up, and no layout has them at fewer degrees.
const LEAST_ELEVATION: f64 = 8.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ColumnsError {
    #[error(
        "it has {count} columns of numbers; head them azimuth, elevation and distance, or x, y and \
         z"
    )]
    Unheaded { count: usize },
    #[error(
        "its rows have more cells than it has headings; decimal commas need semicolons between the cells"
    )]
    Shifted,
    #[error("its headings name no azimuth, nor x and y")]
    NoAzimuth,
    #[error(
        "the column {} gives no direction, since it may be a length; give an elevation in degrees, \
         or x, y and z from the listener's head",
        quoted(heading)
    )]
    Height { heading: String },
}

struct Column<'a> {
    index: usize,
    heading: &'a str,
    quantity: ColumnKind,
    /// To metres or degrees, if the heading names a unit.
    scale: Option<f64>,
    /// What else the heading says.
    strange_words: Vec<String>,
}

impl<'a> Column<'a> {
    fn headed(index: usize, heading: &'a str) -> Option<Self> {
        let words = words(heading);
        let fits = |name: &str| {
            words.iter().any(|word| unit(&ANGLES, word).is_none() && is_named(word, name))
        };
        let &(mut quantity, _) = NAMES.iter().find(|(_, names)| names.split(' ').any(fits))?;
        // From the end, since "in" is inches only if no unit follows it.
        let scale_in = |units| words.iter().rev().find_map(|word| unit(units, word));
        if quantity == ColumnKind::Height && scale_in(&ANGLES).is_some() {
            quantity = ColumnKind::Elevation;
        }
        let is_clockwise = words.iter().any(|word| ["clockwise", "cw"].contains(&word.as_str()))
            && !words.iter().any(|word| ["counter", "anti"].contains(&word.as_str()))
            || words.ends_with(&["right".into(), "positive".into()]);
        let usual_side = match quantity {
            ColumnKind::Azimuth if is_clockwise => "right",
            ColumnKind::Azimuth | ColumnKind::Y => "left",
            ColumnKind::X => "front",
            _ => "up",
        };
        let is_known = |word: &String| {
            let is_name = NAMES
                .iter()
                .flat_map(|(_, names)| names.split(' '))
                .any(|name| is_named(word, name));
            let is_unit = unit(&LENGTHS, word).or(unit(&ANGLES, word)).is_some();
            is_name
                || is_unit
                || PLAIN_WORDS.split(' ').chain([usual_side]).any(|plain| plain == word)
        };
        let strange_words = words.iter().filter(|word| !is_known(word)).cloned().collect();
        let scale = match quantity {
            ColumnKind::Azimuth if is_clockwise => Some(-scale_in(&ANGLES).unwrap_or(1.0)),
            ColumnKind::Azimuth | ColumnKind::Elevation => scale_in(&ANGLES),
            ColumnKind::Channel => None,
            _ => scale_in(&LENGTHS),
        };
        Some(Self { index, heading, quantity, scale, strange_words })
    }

    fn all_of(table: &'a Table) -> Vec<Self> {
        let headings = table.column_labels.iter().enumerate();
        headings.filter_map(|(index, heading)| Self::headed(index, heading)).collect()
    }

    fn doubt(&self, table: &Table) -> Option<String> {
        let heading = quoted(self.heading);
        if !self.strange_words.is_empty() {
            let strange = quoted(&self.strange_words.join(" "));
            return Some(format!(
                "in the heading {heading}, {strange} is not understood; it is read in degrees or metres, with left \
                 and up positive"
            ));
        }
        let is_small = (f64::MIN_POSITIVE..=std::f64::consts::TAU).contains(&self.largest(table));
        let may_be_radians =
            self.quantity == ColumnKind::Azimuth && self.scale.is_none() && is_small;
        (may_be_radians && table.cells.len() > 1).then(|| {
            format!("{heading} is read in degrees; if it is in radians, say so in its heading")
        })
    }

    fn largest(&self, table: &Table) -> f64 {
        table.cells.iter().filter_map(|row| row[self.index]).fold(0.0, |most, x| x.abs().max(most))
    }
}

fn is_named(word: &str, name: &str) -> bool {
    name.strip_prefix('=').map_or(word.starts_with(name), |whole| word == whole)
}

fn words(heading: &str) -> Vec<String> {
    let heading = heading.replace("(\")", " in");
    let words = heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

fn unit(units: &[(&str, f64)], word: &str) -> Option<f64> {
    units
        .iter()
        .find(|(names, _)| names.split(' ').any(|name| name == word))
        .map(|&(_, scale)| scale)
}

/// A matrix can have such headings as "Height" or "R" too, and X, Y and Z head those of B-format.
pub(super) fn are_of_speakers(table: &Table) -> bool {
    let starts = |start: &str| {
        table.column_labels.iter().any(|heading| heading.to_lowercase().starts_with(start))
    };
    let columns = Column::all_of(table);
    let axis = |quantity| columns.iter().find(|column| column.quantity == quantity);
    let axes: Option<Vec<_>> =
        [ColumnKind::X, ColumnKind::Y, ColumnKind::Z].into_iter().map(axis).collect();
    let are_lengths = |axes: Vec<&Column>| {
        axes.iter().any(|axis| axis.scale.is_some() || axis.largest(table) > 1.0)
    };
    starts("az")
        || axes.is_some_and(are_lengths)
            && !table.column_labels.iter().any(|heading| words(heading) == ["w"])
}

/// Those that are used. They include an azimuth, or else x and y.
pub(super) struct SpeakerColumns<'a>(Vec<Column<'a>>);

impl<'a> SpeakerColumns<'a> {
    pub fn of(table: &'a Table, warnings: &mut Warnings) -> Result<Self, ColumnsError> {
        let heads_labels = |heading: &String| ["name", "label"].contains(&&*heading.to_lowercase());
        if !table.row_labels.is_empty() && table.column_labels.first().is_some_and(heads_labels) {
            return Err(ColumnsError::Shifted);
        }
        let found = Self(Column::all_of(table));
        let wanted = if found.has(ColumnKind::Azimuth) {
            [ColumnKind::Azimuth, ColumnKind::Elevation, ColumnKind::Distance, ColumnKind::Channel]
        } else if found.has(ColumnKind::X) && found.has(ColumnKind::Y) {
            warnings.push(
                "x was taken to the front, y to the left and z up, from the listener's head".into(),
            );
            [ColumnKind::X, ColumnKind::Y, ColumnKind::Z, ColumnKind::Channel]
        } else if found.0.is_empty() {
            return Self::unheaded(table, warnings);
        } else {
            return Err(ColumnsError::NoAzimuth);
        };
        let lacks_height = !found.has(ColumnKind::Elevation) && !found.has(ColumnKind::Z);
        let mut used = Self(Vec::new());
        for mut column in found.0 {
            if column.quantity == ColumnKind::Height && lacks_height && column.largest(table) > 0.0
            {
                let are_degrees = column.scale.is_none()
                    && (LEAST_ELEVATION..=90.0).contains(&column.largest(table));
                if !are_degrees || !wanted.contains(&ColumnKind::Elevation) {
                    return Err(ColumnsError::Height { heading: column.heading.into() });
                }
                warnings.push(format!(
                    "{} was taken as the elevation, in degrees",
                    quoted(column.heading)
                ));
                column.quantity = ColumnKind::Elevation;
            }
            if wanted.contains(&column.quantity) && !used.has(column.quantity) {
                warnings.extend(column.doubt(table));
                used.0.push(column);
            }
        }
        let is_used = |index: usize| used.0.iter().any(|column| column.index == index);
        let others = table.column_labels.iter().enumerate().filter(|&(index, _)| !is_used(index));
        let others = Vec::from_iter(others.map(|(_, heading)| heading.as_str())).join(", ");
        if used.0.len() < table.cells[0].len() {
            warnings.push(format!("these columns were left out: {others}; a table gives only azimuth, elevation and distance, or x, y and z"));
        }
        Ok(used)
    }

    fn unheaded(table: &Table, warnings: &mut Warnings) -> Result<Self, ColumnsError> {
        let counts = |(row, number): (&Vec<_>, u8)| row[0] == Some(f64::from(number));
        let is_numbered = table.cells.len() > 1 && table.cells.iter().zip(1..).all(counts);
        let count = table.cells[0].len();
        let first = match count {
            2 | 3 if is_numbered => {
                warnings.push("the first column was taken as the speakers' numbers".into());
                1
            }
            1 | 2 => 0,
            _ => return Err(ColumnsError::Unheaded { count }),
        };
        if !table.column_labels.is_empty() {
            let headings = quoted(&table.column_labels[first..].join(", "));
            warnings.push(format!("the headings {headings} are not understood, and are taken as azimuth and then elevation"));
        }
        let meanings = [(ColumnKind::Azimuth, "azimuth"), (ColumnKind::Elevation, "elevation")];
        let column = |(index, (quantity, heading))| Column {
            index,
            heading,
            quantity,
            scale: None,
            strange_words: Vec::new(),
        };
        Ok(Self((first..count).zip(meanings).map(column).collect()))
    }

    pub fn has(&self, quantity: ColumnKind) -> bool {
        self.0.iter().any(|column| column.quantity == quantity)
    }

    /// In metres or degrees.
    pub fn value(&self, quantity: ColumnKind, row: &[Option<f64>]) -> Option<f64> {
        let column = self.0.iter().find(|column| column.quantity == quantity)?;
        Some(row[column.index]? * column.scale.unwrap_or(1.0))
    }

    /// The headings of the cells that its direction lacks.
    pub fn blank_in(&self, row: &[Option<f64>]) -> impl Iterator<Item = &str> {
        let gives_direction = |column: &&Column| {
            !matches!(column.quantity, ColumnKind::Distance | ColumnKind::Channel)
        };
        let blank =
            self.0.iter().filter(gives_direction).filter(|column| row[column.index].is_none());
        blank.map(|column| column.heading)
    }
}
