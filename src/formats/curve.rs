//! Curves as text, from REW, AutoEq, a microphone's maker or a spreadsheet: hertz, dB and perhaps
//! more on each line.

use std::path::Path;

use super::lines::{AtLine, Line, lines};
use super::{Context, Error, Warnings, naming, output, text};
use crate::correction::curve::{Curve, CurveError, CurvePoint, MAX_DB, MAX_HZ, NamedCurve};
use crate::math::gain::parse_number;

/// REW writes 15 MB for a long sweep with no smoothing.
const MAX_BYTES: u64 = 64 << 20;
const MAX_NAMED: usize = 5;
const MARKS_OF_COMMENTS: [char; 4] = ['*', '#', '%', '!'];

#[derive(Debug, thiserror::Error)]
pub(crate) enum CurveFileError {
    #[error("it has no curve: that is two or more lines of hertz and dB")]
    NoCurve,
    #[error("its first column ends below 30, so it is not a frequency in hertz")]
    NotHertz,
    #[error(transparent)]
    Point(#[from] AtLine<PointError>),
    #[error(transparent)]
    Curve(#[from] CurveError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum PointError {
    #[error("{hz} Hz at {db} dB is out of range; the columns are hertz, then dB")]
    OutOfRange { hz: f64, db: f64 },
    #[error("{hz} Hz is out of order after {last} Hz; a file holds one curve")]
    OutOfOrder { hz: f64, last: f64 },
}

pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<NamedCurve, Error> {
    let bytes = text::read_limited(path, MAX_BYTES).in_file(path)?;
    // Labels do not matter here, so neither does a guess at their encoding.
    let text = text::decode(&bytes, &mut Vec::new()).in_file(path)?;
    let mut found = Vec::new();
    let points = parse(&text, &mut found).in_file(path)?;
    warnings.extend(naming(path, &found));
    Ok(NamedCurve { name: output::stem(path), points })
}

/// Whether it has lines of several numbers, as no response has.
pub(crate) fn is_curve(path: &Path) -> bool {
    let start = text::peek(path, 1 << 14);
    let text = text::decode(&start[..start.len() & !1], &mut Vec::new()).unwrap_or_default();
    let separator = CurveSeparator::of(&text);
    let rows: Vec<_> = lines(&text).filter_map(|line| CurveRow::of(&line, separator)).collect();
    // Samples with decimal commas look like pairs of numbers, but do not rise.
    let rises = rows.windows(2).filter(|pair| pair[0].hz != pair[1].hz).count();
    2 * rises > rows.len().saturating_sub(1) && rows.iter().any(|row| row.hz > 2.0)
}

#[derive(Clone, Copy, PartialEq)]
enum CurveSeparator {
    Mark(char),
    Space,
}

impl CurveSeparator {
    /// The one by which most lines are a frequency and a level. A comma comes last, since beside
    /// any other it is a decimal one.
    fn of(text: &str) -> Self {
        let choices =
            [Self::Mark(','), Self::Space, Self::Mark('|'), Self::Mark('\t'), Self::Mark(';')];
        let rows = |&separator: &Self| {
            lines(text).take(300).filter_map(|line| CurveRow::of(&line, separator)).count()
        };
        choices.into_iter().max_by_key(rows).expect("there are choices")
    }

    fn cells(self, line: &str) -> Vec<String> {
        let Self::Mark(mark) = self else {
            let words = line.split([' ', '\t']).filter(|word| !word.is_empty() && !is_unit(word));
            return words.take(4).map(|word| word.trim_matches('"').into()).collect();
        };
        let mut cells = vec![String::new()];
        let mut is_quoted = false;
        for character in line.chars().take(1000) {
            match character {
                '"' => is_quoted = !is_quoted,
                _ if character == mark && !is_quoted => cells.push(String::new()),
                _ => cells.last_mut().expect("there is one").push(character),
            }
        }
        // A sheet may have empty columns in front.
        cells.into_iter().skip_while(|cell| cell.trim().is_empty()).collect()
    }
}

fn is_unit(word: &str) -> bool {
    ["hz", "db"].iter().any(|unit| word.eq_ignore_ascii_case(unit))
}

struct CurveRow {
    hz: f64,
    db: f64,
    /// The frequency has three digits after a lone point or comma, which may part thousands.
    may_be_thousands: bool,
}

impl CurveRow {
    fn of(line: &Line, separator: CurveSeparator) -> Option<Self> {
        let cells = separator.cells(line.text);
        let [hz, db, ..] = &cells[..] else { return None };
        let decimals = hz.trim().split_once(['.', ',']).map(|(_, decimals)| decimals);
        Some(Self {
            hz: number(hz)?,
            db: number(db)?,
            may_be_thousands: decimals.is_some_and(|digits| digits.len() == 3),
        })
    }
}

/// With any unit, and any mark between thousands that cannot be a decimal one.
fn number(cell: &str) -> Option<f64> {
    let lower = cell.trim().trim_end_matches(',').to_lowercase();
    let bare = lower.trim_end_matches("db").trim_end_matches("hz").trim_start_matches('\'');
    let (bare, scale) =
        bare.trim_end().strip_suffix('k').map_or((bare, 1.0), |rest| (rest, 1000.0));
    let mut digits = bare.trim().replace(['\u{a0}', '\u{202f}', '\'', '’'], "");
    if let Some((point, comma)) = digits.rfind('.').zip(digits.rfind(',')) {
        digits = digits.replace(if point < comma { '.' } else { ',' }, "");
    }
    let is_grouped = digits.split(' ').skip(1).all(|group| {
        group
            .split(['.', ','])
            .next()
            .is_some_and(|whole| whole.len() == 3 && whole.parse::<u16>().is_ok())
    });
    let digits = if is_grouped { digits.replace(' ', "") } else { digits };
    let bracketed = digits.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let sign = if bracketed.is_some() { -1.0 } else { 1.0 };
    Some(sign * scale * parse_number(bracketed.unwrap_or(&digits))?)
}

fn parse(text: &str, warnings: &mut Warnings) -> Result<Curve, CurveFileError> {
    let separator = CurveSeparator::of(text);
    let mut points: Vec<CurvePoint> = Vec::new();
    let mut is_rising = None;
    let mut damaged = 0;
    for line in lines(text).filter(|line| !line.text.starts_with(MARKS_OF_COMMENTS)) {
        let line = line.before("//").before("#");
        let Some(CurveRow { mut hz, db, may_be_thousands }) = CurveRow::of(&line, separator) else {
            let cells = separator.cells(line.text);
            let is_damaged = cells.first().is_some_and(|cell| number(cell).is_some())
                || cells.get(1).is_some_and(|cell| number(cell).is_some());
            // Before the first point it is likely a heading, unless it starts with a number.
            let has_begun = !points.is_empty() || cells.len() > 1 && number(&cells[0]).is_some();
            if is_damaged && has_begun {
                damaged += 1;
                if damaged <= MAX_NAMED {
                    let text = text::quoted(line.text);
                    warnings.push(
                        line.fault(format!("{text} is no frequency and level, and was left out"))
                            .to_string(),
                    );
                }
            }
            continue;
        };
        let last = points.last().map(|point| point.hz);
        if may_be_thousands && is_rising != Some(false) && last.is_some_and(|last| hz < last / 10.0)
        {
            hz *= 1000.0;
        }
        if !(0.0..=MAX_HZ).contains(&hz) || db.abs() > MAX_DB {
            return Err(line.fault(PointError::OutOfRange { hz, db }).into());
        }
        if let Some(last) = last.filter(|&last| last != hz)
            && *is_rising.get_or_insert(hz > last) != (hz > last)
        {
            return Err(line.fault(PointError::OutOfOrder { hz, last }).into());
        }
        points.push(CurvePoint { hz, db });
    }
    if damaged > MAX_NAMED {
        warnings.push(format!("{} more lines were left out", damaged - MAX_NAMED));
    }
    // A curve is straight in octaves, which never reach 0 Hz.
    points.iter_mut().for_each(|point| point.hz = point.hz.max(0.1));
    points.sort_by(|a, b| a.hz.total_cmp(&b.hz));
    if points.len() < 2 {
        return Err(CurveFileError::NoCurve);
    }
    if points[points.len() - 1].hz < 30.0 {
        return Err(CurveFileError::NotHertz);
    }
    Ok(Curve::try_from(points)?.thinned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_reads_the_same_however_it_was_saved() {
        let expected = [[20.0, -1.5], [900.0, 0.0], [12_500.0, 3.25]].map(CurvePoint::from);
        for text in [
            "* Freq(Hz) SPL(dB) Phase\n20.0 -1.5 10\n900 0 -3\n12500 3.25 4\n",
            "frequency,raw\n20,-1.5\n900,0\n12500,3.25\n",
            "20.0, -1.5, 7\n900.0, 0.0, 7\n12500.0, 3.25, 7\n",
            "\"Sens Factor =-.8643dB, SERNO: 7047870\"\n20\t-1,5\n900\t0\n12500\t3,25\n",
            "Hz;dB\n20,00;-1,50\n900,00;0\n12.500,00;3,25\n",
            ",\"20\",\"-1,5\"\n,900,0\n,\"12,500\",3.25\n",
            "20 Hz −1.5 dB\n900 Hz 0 dB\n1.25e4 Hz +3.25 dB # top\n",
            "12500 3.25\n900 0\n20 -1.5\n",
        ] {
            let mut warnings = Vec::new();
            assert_eq!(Vec::from(parse(text, &mut warnings).unwrap()), expected, "{text}");
            assert!(warnings.is_empty(), "{text}");
        }
    }

    #[test]
    fn what_is_wrong_is_named_with_its_line() {
        let fault = |text| parse(text, &mut Vec::new()).unwrap_err().to_string();
        assert!(fault("20 0\n100 0\n50 0\n").starts_with("line 3: 50 Hz is out of order"));
        assert!(fault("20 0\n100 1e9\n").starts_with("line 2"));
        assert!(fault("no numbers\n").contains("no curve"));
        let mut warnings = Vec::new();
        parse("20 0\n50 x\n100 0\n", &mut warnings).unwrap();
        assert!(warnings[0].starts_with("line 2"));
    }
}
