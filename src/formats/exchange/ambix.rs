//! The `.config` presets of the ambix decoders.

use super::{CountError, check_count, full_order};
use crate::channels::harmonics;
use crate::channels::harmonics::{FUMA, degree};
use crate::formats::Warnings;
use crate::formats::lines::{AtLine, Line, WordError, lines};
use crate::formats::text::quoted;
use crate::matrix::{Labelled, Matrix, MatrixError};
use crate::spatial::ambisonics::{HarmonicScale, ScaleError};

const MATRIX: &str = "#DECODERMATRIX";
/// For each ACN channel, its place in Daniel's single index designation.
const SID_PLACES: [usize; 16] = [0, 2, 3, 1, 5, 7, 8, 6, 4, 10, 12, 14, 15, 13, 11, 9];

#[derive(Debug, thiserror::Error)]
pub(crate) enum AmbixError {
    #[error("it has no rows between {MATRIX} and an #END")]
    NoRows,
    #[error("coeff_seq is {}; it may be acn, or fuma or sid up to 16 columns", quoted(name))]
    Sequence { name: String },
    #[error(transparent)]
    Hash(#[from] AtLine<HashInMatrix>),
    #[error(transparent)]
    Word(#[from] AtLine<WordError>),
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Scale(#[from] ScaleError),
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

#[derive(Debug, thiserror::Error)]
#[error("a # inside the matrix would end it early")]
pub(crate) struct HashInMatrix;

struct Globals<'a> {
    description: &'a str,
    scale: &'a str,
    sequence: String,
    gain: f64,
    /// The names of those that are on.
    mirrors: Vec<&'a str>,
}

pub(super) fn recognises(text: &str) -> bool {
    lines(text).any(|line| line.text.starts_with(MATRIX) || line.text.starts_with("#GLOBAL"))
}

pub(super) fn read(text: &str, warnings: &mut Warnings) -> Result<Labelled, AmbixError> {
    let mut globals = Globals {
        description: "",
        scale: "sn3d",
        sequence: "acn".into(),
        gain: 1.0,
        mirrors: Vec::new(),
    };
    let mut section = None;
    let mut rows = Vec::new();
    let mut binaural = false;
    for line in lines(text) {
        if line.text.contains('#') {
            if section == Some(MATRIX) && !line.text.contains("#END") {
                return Err(line.fault(HashInMatrix).into());
            }
            section =
                ["#GLOBAL", "#HRTF", MATRIX].into_iter().find(|marker| line.text.contains(marker));
            continue;
        }
        let line = line.before("//");
        match section.filter(|_| !line.text.is_empty()) {
            Some("#GLOBAL") => globals.take(&line)?,
            Some(MATRIX) => {
                rows.push(line.numbers(&line.words())?);
                check_count(rows.len(), "rows or more")?;
            }
            Some(_) => binaural = true,
            None => {}
        }
    }
    if rows.is_empty() || section == Some(MATRIX) {
        return Err(AmbixError::NoRows);
    }
    let width = check_count(rows.iter().map(Vec::len).max().unwrap_or(0), "columns")?;
    if let Some(short) = rows.iter().position(|row| row.len() < width && row[..] != [0.0]) {
        warnings.push(format!(
            "row {} has fewer than {width} gains, and was filled with zeros",
            short + 1
        ));
    }
    if binaural {
        warnings.push("its HRTFs were left out, so the outputs are the virtual speakers".into());
    }
    if full_order(width).is_none() {
        warnings.push(format!(
            "its {width} columns are no whole order; if it is a mixed-order decoder, check which \
             channel each is for"
        ));
    }
    globals.apply(&rows, width)
}

pub(super) fn write(Labelled { name, matrix, .. }: &Labelled) -> String {
    let name = name.replace(|c: char| c == '#' || c.is_control(), " ");
    let row = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join("\t") + "\n";
    let rows: String = matrix.iter_rows().map(row).collect();
    format!(
        "#GLOBAL\n/debug_msg {name}\n/coeff_scale sn3d\n/coeff_seq \
         acn\n#END\n\n#HRTF\n#END\n\n{MATRIX}\n{rows}#END\n"
    )
}

impl<'a> Globals<'a> {
    fn take(&mut self, line: &Line<'a>) -> Result<(), AmbixError> {
        match line.words()[..] {
            ["/debug_msg", ..] => self.description = line.rest(),
            ["/coeff_scale", scale, ..] => self.scale = scale,
            ["/coeff_seq", sequence, ..] => self.sequence = sequence.to_lowercase(),
            ["/dec_mat_gain", gain, ..] => {
                self.gain = Some(line.number(gain)?).filter(|&gain| gain != 0.0).unwrap_or(1.0)
            }
            [mirror @ ("/flip" | "/flop" | "/flap" | "/invert_condon_shortley"), state, ..] => {
                self.mirrors.retain(|&other| other != mirror);
                self.mirrors.extend((line.number(state)? == 1.0).then_some(mirror));
            }
            _ => {}
        }
        Ok(())
    }

    fn apply(&self, rows: &[Vec<f64>], width: usize) -> Result<Labelled, AmbixError> {
        let order = degree(width - 1);
        let scale = HarmonicScale::named(self.scale, order)?;
        let places: Vec<usize> = match &*self.sequence {
            "acn" => (0..width).collect(),
            "fuma" if order <= 3 => {
                FUMA[..harmonics::channels(order)].iter().map(|entry| entry.0).collect()
            }
            "sid" if order <= 3 => SID_PLACES[..harmonics::channels(order)].into(),
            other => {
                return Err(AmbixError::Sequence { name: other.into() });
            }
        };
        let reorder = |row: &Vec<f64>| {
            let gain = |(acn, &place): (usize, &usize)| {
                row.get(place).unwrap_or(&0.0) * self.gain * scale.over_sn3d(acn) * self.sign(acn)
                    + 0.0
            };
            places.iter().enumerate().map(gain).collect()
        };
        let matrix = Matrix::from_rows(&rows.iter().map(reorder).collect::<Vec<Vec<f64>>>())?;
        let inputs = full_order(places.len()).map(harmonics::labels).unwrap_or_default();
        Ok(Labelled {
            source: self.description.into(),
            ..Labelled::new(matrix, inputs, Vec::new())
        })
    }

    fn sign(&self, acn: usize) -> f64 {
        let n = degree(acn) as i64;
        let m = acn as i64 - n * n - n;
        let negates = |mirror: &&&str| match **mirror {
            "/flip" => m < 0,
            "/flop" => (m < 0) == (m % 2 == 0),
            "/flap" => (n + m) % 2 != 0,
            _ => m % 2 != 0,
        };
        (-1f64).powi(self.mirrors.iter().filter(negates).count() as i32)
    }
}
