//! Tables of speaker directions.

use super::{Warnings, table};
use crate::matrix::speakers::{Direction, Speaker};

/// Reads one speaker to a row: an optional label, the azimuth, and an optional elevation. A header
/// can name the columns in another order, among others.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Result<Vec<Speaker>, String> {
    let table = table::read(&text.replace('°', ""), warnings)?;
    let headed = |start: &str| {
        table.column_labels.iter().position(|label| label.to_lowercase().starts_with(start))
    };
    let counts = |(row, number): (&Vec<_>, u8)| row[0] == Some(f64::from(number));
    let is_numbered = table.cells.len() > 1 && table.cells.iter().zip(1..).all(counts);
    let (azimuth, elevation) = match (headed("az"), table.cells[0].len()) {
        (Some(azimuth), _) => (azimuth, headed("el")),
        (None, count @ (2 | 3)) if is_numbered => {
            warnings.push("the first column was taken as the speakers' numbers".into());
            (1, (count == 3).then_some(2))
        }
        (None, 1) => (0, None),
        (None, 2) => (0, Some(1)),
        (None, count) => {
            return Err(format!(
                "it has {count} columns of numbers; head two of them azimuth and elevation"
            ));
        }
    };
    let mut labels = table.row_labels.into_iter();
    let speaker = |row: &Vec<Option<f64>>| Speaker {
        label: labels.next().unwrap_or_default(),
        direction: row[azimuth].map(|azimuth| Direction {
            azimuth,
            elevation: elevation.and_then(|column| row[column]).unwrap_or(0.0),
        }),
    };
    let mut speakers: Vec<Speaker> = table.cells.iter().map(speaker).collect();
    for Speaker { label, direction } in &mut speakers {
        if label.to_uppercase().starts_with("LFE") && direction.take().is_some() {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_found_by_their_headings() {
        let text = "Name;Radius;Elevation;Azimuth\nTop;2,1;45°;−30,5°\nLFE;;;\n";
        let speakers = read(text, &mut Vec::new()).unwrap();
        assert_eq!(speakers[0], Speaker { label: "Top".into(), ..Speaker::unnamed(-30.5, 45.0) });
        assert_eq!(speakers[1], Speaker { label: "LFE".into(), direction: None });
        let mut warnings = Vec::new();
        assert_eq!(read("C,0,0\nlfe 2,0,0", &mut warnings).unwrap()[1].direction, None);
        assert!(warnings.concat().contains("lfe 2 was left out"));
        assert!(read("1 2 3", &mut Vec::new()).unwrap_err().contains("azimuth"));
    }

    #[test]
    fn numbered_speakers_are_read_and_a_doubtful_elevation_is_named() {
        let mut warnings = Vec::new();
        let speakers = read("1,30,0\n2,-30,120", &mut warnings).unwrap();
        assert_eq!(speakers, [Speaker::unnamed(30.0, 0.0), Speaker::unnamed(-30.0, 120.0)]);
        assert!(warnings[0].contains("numbers") && warnings[1].contains("speaker 2"));
        assert_eq!(read("1 30\n2 -30", &mut warnings).unwrap()[1], Speaker::unnamed(-30.0, 0.0));
        assert!(
            read("30,0,2\n-30,0,2", &mut warnings).unwrap_err().contains("3 columns of numbers")
        );
    }
}
