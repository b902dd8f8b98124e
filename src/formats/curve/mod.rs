//! Curves as text, from REW, AutoEq, a microphone's maker or a spreadsheet: hertz, dB and perhaps
//! more on each line.

mod columns;

use std::collections::HashSet;
use std::path::Path;

use self::columns::{CurveColumns, NoLevels};
use super::lines::{AtLine, Line, lines};
use super::{Context, Error, Warnings, naming, output, text};
use crate::correction::curve::{Curve, CurveError, CurvePoint, MAX_DB, MAX_HZ, NamedCurve};
use crate::math::gain::parse_number;

/// REW writes 15 MB for a long sweep with no smoothing.
const MAX_BYTES: u64 = 64 << 20;
const MAX_NAMED: usize = 5;
const COMMENT_MARKS: [char; 4] = ['*', '#', '%', '!'];

#[derive(Debug, thiserror::Error)]
pub(crate) enum CurveFileError {
    #[error("it has no curve: that is two or more lines of hertz and dB")]
    NoCurve,
    #[error("its first column ends below 30, so it is not a frequency in hertz")]
    NotHertz,
    #[error(transparent)]
    Columns(#[from] AtLine<NoLevels>),
    #[error(transparent)]
    Point(#[from] AtLine<PointError>),
    #[error(transparent)]
    Curve(#[from] CurveError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum PointError {
    #[error("{hz} Hz at {db} dB is out of range; the columns are hertz, then dB")]
    OutOfRange { hz: f64, db: f64 },
    #[error("it starts again at {hz} Hz, after {last} Hz; a file holds one curve")]
    StartsAgain { hz: f64, last: f64 },
}

pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<NamedCurve, Error> {
    // Labels do not matter here, so neither does a guess at their encoding.
    let text = text::read(path, MAX_BYTES, &mut Vec::new()).in_file(path)?;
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
    let Ok(columns) = separator.columns(&text, &mut Vec::new()) else { return true };
    let rows: Vec<_> = lines(&text)
        .filter_map(|line| CurveRow::of(&separator.cells(line.text), columns))
        .collect();
    // Samples with decimal commas look like pairs of numbers, but their first seldom changes.
    let changes = rows.windows(2).filter(|pair| pair[0].hz != pair[1].hz).count();
    2 * changes > rows.len().saturating_sub(1) && rows.iter().any(|row| row.hz > 2.0)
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
            lines(text).take(300).filter(|line| has_pair(&separator.cells(line.text))).count()
        };
        choices.into_iter().max_by_key(rows).expect("there are choices")
    }

    fn cells(self, line: &str) -> Vec<String> {
        let Self::Mark(mark) = self else {
            return spaced(line);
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
        cells
    }

    /// By the nearest headings above the first row, which may be a comment.
    fn columns(
        self,
        text: &str,
        warnings: &mut Warnings,
    ) -> Result<CurveColumns, AtLine<NoLevels>> {
        let is_row =
            |line: &Line| !line.text.starts_with(COMMENT_MARKS) && has_pair(&self.cells(line.text));
        let first = lines(text).find(is_row).map(|line| line.before("//").before("#"));
        let row = first.map(|line| self.cells(line.text)).unwrap_or_default();
        let above: Vec<Line> = lines(text).take_while(|line| !is_row(line)).take(300).collect();
        for line in above.iter().rev().take(2) {
            let bare = line.text.trim_start_matches(COMMENT_MARKS);
            // REW heads its columns with spaces between, whatever separates the numbers.
            let headings = Some(self.cells(bare))
                .filter(|cells| cells.len() > 1)
                .unwrap_or_else(|| spaced(bare));
            // A sentence may speak of frequency too.
            let fits = self != Self::Space && bare == line.text || headings.len() <= row.len() + 1;
            if let Some(columns) =
                fits.then(|| CurveColumns::headed(&headings, &row, warnings)).flatten()
            {
                return columns.map_err(|cause| line.fault(cause));
            }
        }
        let columns = CurveColumns::unheaded(&row);
        // A third is a phase, as a rule.
        if row.iter().skip(columns.db + 2).any(|cell| number(cell).is_some()) {
            warnings.push("no headings fit its columns, so only the first two were read; decimal commas need semicolons between the cells".into());
        }
        Ok(columns)
    }
}

/// A unit stays with the number or the heading before it.
fn spaced(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in line.split([' ', '\t']).filter(|word| !word.is_empty()).take(64) {
        let is_unit = ["hz", "khz", "db"].iter().any(|unit| word.eq_ignore_ascii_case(unit));
        let is_note = word.starts_with(['(', '[']) && number(word).is_none();
        match cells.last_mut() {
            Some(last) if is_note || is_unit && number(last).is_some() => {
                *last += &format!(" {word}")
            }
            _ => cells.push(word.trim_matches('"').into()),
        }
    }
    cells
}

/// Whether two numbers stand side by side, among the first few cells.
fn has_pair(cells: &[String]) -> bool {
    let filled = cells.iter().skip_while(|cell| cell.trim().is_empty());
    let are_numbers: Vec<bool> = filled.take(3).map(|cell| number(cell).is_some()).collect();
    are_numbers.windows(2).any(|pair| pair == [true, true])
}

struct CurveRow {
    hz: f64,
    db: f64,
    /// The frequency has three digits after a lone point or comma, which may separate thousands.
    may_be_thousands: bool,
}

impl CurveRow {
    fn of(cells: &[String], columns: CurveColumns) -> Option<Self> {
        let (hz, db) = (cells.get(columns.hz)?, cells.get(columns.db)?);
        let decimals = hz.trim().split_once(['.', ',']).map(|(_, decimals)| decimals);
        Some(Self {
            hz: columns.scale * number(hz)?,
            db: number(db)?,
            may_be_thousands: columns.scale == 1.0
                && decimals.is_some_and(|digits| digits.len() == 3),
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

/// How the frequencies have gone from line to line.
#[derive(Default)]
struct FrequencyOrder {
    rises: usize,
    falls: usize,
    /// The frequencies so far, as bits.
    passed: HashSet<u64>,
}

impl FrequencyOrder {
    /// Takes a step, and says whether a second curve begins with it. Lines may be out of order, but
    /// none comes back to a frequency, nor goes back many octaves after an orderly run.
    fn starts_again(&mut self, last: f64, hz: f64) -> bool {
        const ORDERLY_STEPS: usize = 8;
        const FAR_RATIO: f64 = 16.0;
        let was_orderly =
            self.rises.min(self.falls) == 0 && self.rises + self.falls >= ORDERLY_STEPS;
        self.rises += usize::from(hz > last);
        self.falls += usize::from(hz < last);
        self.passed.insert(last.to_bits());
        let turns_far =
            was_orderly && self.rises.min(self.falls) > 0 && (hz / last).max(last / hz) > FAR_RATIO;
        turns_far || hz != last && self.passed.contains(&hz.to_bits())
    }
}

fn parse(text: &str, warnings: &mut Warnings) -> Result<Curve, CurveFileError> {
    let separator = CurveSeparator::of(text);
    let mut points: Vec<CurvePoint> = Vec::new();
    let columns = separator.columns(text, warnings)?;
    let mut order = FrequencyOrder::default();
    let mut damaged = 0;
    for line in lines(text).filter(|line| !line.text.starts_with(COMMENT_MARKS)) {
        let line = line.before("//").before("#");
        let cells = separator.cells(line.text);
        let Some(CurveRow { mut hz, db, may_be_thousands }) = CurveRow::of(&cells, columns) else {
            let is_damaged = cells.iter().any(|cell| number(cell).is_some());
            // Before the first point it is likely a heading, unless it starts with a number.
            let has_begun = !points.is_empty()
                || cells.len() > 1 && number(&cells[0]).is_some()
                || has_pair(&cells);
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
        if may_be_thousands
            && order.falls <= order.rises
            && last.is_some_and(|last| hz < last / 10.0)
        {
            hz *= 1000.0;
        }
        if !(0.0..=MAX_HZ).contains(&hz) || db.abs() > MAX_DB {
            return Err(line.fault(PointError::OutOfRange { hz, db }).into());
        }
        if let Some(last) = last.filter(|&last| order.starts_again(last, hz)) {
            return Err(line.fault(PointError::StartsAgain { hz, last }).into());
        }
        points.push(CurvePoint { hz, db });
    }
    if damaged > MAX_NAMED {
        warnings.push(format!("{} more lines were left out", damaged - MAX_NAMED));
    }
    if order.rises.min(order.falls) > 0 {
        warnings
            .push("its lines are not in the order of their frequencies, and were sorted".into());
    }
    if columns.may_be_linear && points.iter().all(|point| (0.0..10.0).contains(&point.db)) {
        warnings.push("its levels look like factors, but were taken as dB".into());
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
            "Frequency,Phase,SPL\n20,170,-1.5\n900,12,0\n12500,-90,3.25\n",
            "* Freq [Hz]  Phase [deg]  SPL [dB]\n20 170 -1.5\n900 12 0\n12500 -90 3.25\n",
            "SPL (dB);Frequenz (kHz)\n-1,5;0,020\n0;0,900\n3,25;12,500\n",
            ",frequency,raw\n0,20,-1.5\n1,900,0\n2,12500,3.25\n",
        ] {
            let mut warnings = Vec::new();
            assert_eq!(Vec::from(parse(text, &mut warnings).unwrap()), expected, "{text}");
            assert!(warnings.is_empty(), "{text}");
        }
    }

    #[test]
    fn what_is_wrong_is_named_with_its_line() {
        let fault = |text| parse(text, &mut Vec::new()).unwrap_err().to_string();
        assert!(
            fault("20 0\n100 0\n20 1\n100 1\n").starts_with("line 3: it starts again at 20 Hz")
        );
        assert!(fault("Frequency,Phase\n20,0\n100,0\n").contains("no column of levels"));
        assert!(fault("Hz,Magnitude (linear)\n20,1\n100,2\n").contains("no column of levels"));
        assert!(fault("20 0\n100 1e9\n").starts_with("line 2"));
        assert!(fault("no numbers\n").contains("no curve"));
        let mut warnings = Vec::new();
        parse("20 0\n50 x\n100 0\n", &mut warnings).unwrap();
        assert!(warnings[0].starts_with("line 2"));
        let sorted =
            parse("Hz,Left,Right\n20,1,9\n100,3,9\n50,2,9\n200,4,9\n", &mut warnings).unwrap();
        assert_eq!([20.0, 50.0, 100.0, 200.0].map(|hz| sorted.at(hz)), [1.0, 2.0, 3.0, 4.0]);
        assert!(
            warnings[1].contains("not \"Right\"") && warnings[2].contains("sorted"),
            "{warnings:?}"
        );
    }
}
