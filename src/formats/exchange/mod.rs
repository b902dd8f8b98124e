//! Matrices in the formats of other tools.

mod ambdec;
mod ambix;
mod array;
mod camilladsp;
mod camilladsp_config;
mod error;
mod iem;
pub(super) mod pan;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(super) use self::camilladsp_config::CamillaWriter;
pub(super) use self::error::{CountError, ExchangeError, NoSuchPart};
use super::{Warnings, audio, directions, npy, output, table};
use crate::channels::harmonics::MAX_ORDER;
use crate::channels::{Layout, MAX_CHANNELS, Speaker, harmonics};
use crate::choice::choice;
use crate::factory;
use crate::factory::FactoryError;
use crate::matrix::{Labelled, Matrix, MatrixError};

/// One of the matrices that a file holds, or one way to read it.
pub(crate) struct FilePart {
    pub name: String,
    pub labelled: Labelled,
    /// What this part leaves out.
    pub warnings: Warnings,
}

impl FilePart {
    fn new(name: impl ToString, labelled: Labelled) -> Self {
        Self { name: name.to_string(), labelled, warnings: Vec::new() }
    }
}

/// What a file holds. There is at least one part, and the first is the default.
pub(crate) struct FileParts {
    /// What a part is: "band", "mixer".
    pub kind: &'static str,
    pub parts: Vec<FilePart>,
}

impl From<Labelled> for FileParts {
    fn from(labelled: Labelled) -> Self {
        Self { kind: "matrix", parts: vec![FilePart::new("matrix", labelled)] }
    }
}

impl FileParts {
    /// An encoder for each order, starting with the highest that there are enough speakers for.
    pub(super) fn of_speakers(
        mut speakers: Vec<Speaker>,
        warnings: &mut Warnings,
    ) -> Result<Self, FactoryError> {
        warnings.push("it holds speakers, which became an encoder; its decode feeds them".into());
        directions::check_distances(&mut speakers, warnings);
        let placed = speakers.iter().filter(|speaker| speaker.direction.is_some()).count();
        let suited = (placed.isqrt().max(2) - 1).min(MAX_ORDER);
        let part = |order| {
            let encoder = factory::encoder(order, speakers.clone())?;
            Ok(FilePart::new(order, Labelled { name: String::new(), ..encoder }))
        };
        let orders = [suited].into_iter().chain((1..=MAX_ORDER).filter(|&order| order != suited));
        Ok(Self { kind: "order", parts: orders.map(part).collect::<Result<_, FactoryError>>()? })
    }

    /// Takes the part of that name; or the default, and says so if there are others.
    pub fn choose(
        mut self,
        name: Option<&str>,
        warnings: &mut Warnings,
    ) -> Result<Labelled, NoSuchPart> {
        let names =
            |parts: &[FilePart]| parts.iter().map(|part| part.name.clone()).collect::<Vec<_>>();
        let (kind, parts) = (self.kind, &self.parts);
        let index = match name {
            Some(name) => (parts.iter().position(|part| part.name == name))
                .ok_or_else(|| NoSuchPart { kind, name: name.into(), choice: names(parts) })?,
            None if parts.len() == 1 => 0,
            None => {
                let (taken, others) = (&parts[0].name, list_parts(&names(&parts[1..])));
                warnings.push(format!(
                    "{kind} {taken} was taken; for another, add {others} to the end"
                ));
                0
            }
        };
        let part = self.parts.swap_remove(index);
        warnings.extend(part.warnings);
        Ok(part.labelled)
    }
}

/// The first few, as they are typed after a file's name.
fn list_parts(names: &[String]) -> String {
    const LISTED: usize = 8;
    let listed: Vec<String> = names.iter().take(LISTED).map(|name| format!("#{name}")).collect();
    listed.join(", ") + if names.len() > LISTED { ", …" } else { "" }
}

/// `None` if the bytes are in no binary format that holds a matrix.
pub(super) fn read_binary(bytes: &[u8]) -> Option<Result<FileParts, ExchangeError>> {
    // A table may start with "FORM" or "ID3" too, but has no zero byte.
    if audio::recognises(bytes) && bytes.contains(&0) {
        return Some(Err(ExchangeError::Audio));
    }
    npy::recognises(bytes).then(|| Ok(Labelled::from(array::read(bytes)?).into()))
}

/// `None` if the text is in none of these formats. A `pan` string is fitted to the `input`.
pub(super) fn read_text(
    text: &str,
    input: Option<&Layout>,
    warnings: &mut Warnings,
) -> Option<Result<FileParts, ExchangeError>> {
    Some(match text {
        _ if ambix::recognises(text) => {
            ambix::read(text, warnings).map(FileParts::from).map_err(Into::into)
        }
        _ if ambdec::recognises(text) => ambdec::read(text, warnings).map_err(Into::into),
        _ if camilladsp::recognises(text) => camilladsp::read(text, warnings).map_err(Into::into),
        _ if iem::recognises(text) => iem::read(text, input, warnings).map_err(Into::into),
        _ if pan::recognises(text) => pan::read(text, input, warnings).map_err(Into::into),
        _ => return None,
    })
}

/// The speakers of a layout or a decoder. `None` if the text is in neither format.
pub(super) fn read_speakers(text: &str) -> Option<Result<Vec<Speaker>, ExchangeError>> {
    let from_ambdec =
        ambdec::recognises(text).then(|| ambdec::read_speakers(text).map_err(Into::into));
    from_ambdec
        .or_else(|| iem::recognises(text).then(|| iem::read_speakers(text).map_err(Into::into)))
}

choice! {
    /// What a matrix can be written as.
    pub(crate) enum MatrixFormat {
        Csv = "csv",
        Npy = "npy",
        Iem = "iem",
        Ambix = "ambix",
        CamillaDsp = "camilladsp",
        Pan = "pan",
        Remix = "remix",
    }
}

impl MatrixFormat {
    /// Each with its title and its extension.
    pub const TABLE: [(Self, &str, &str); 7] = [
        (Self::Csv, "CSV", "csv"),
        (Self::Npy, "numpy", "npy"),
        (Self::Iem, "IEM JSON", "json"),
        (Self::Ambix, "ambix", "config"),
        (Self::CamillaDsp, "CamillaDSP", "yml"),
        (Self::Pan, "ffmpeg pan", "pan"),
        (Self::Remix, "sox remix", "remix"),
    ];

    pub fn of(path: &Path) -> Option<Self> {
        let extension = output::extension(path).replace("yaml", "yml");
        Self::TABLE.iter().find(|entry| entry.2 == extension).map(|entry| entry.0)
    }

    pub fn write(self, labelled: &Labelled) -> Result<Vec<u8>, PhaseLost> {
        if !matches!(self, Self::Csv | Self::Npy) {
            labelled.matrix.check_real().map_err(|cause| PhaseLost { format: self, cause })?;
        }
        Ok(match self {
            Self::Csv => table::write(labelled),
            Self::Npy => array::write(&labelled.matrix),
            Self::Iem => iem::write(labelled).into(),
            Self::Ambix => ambix::write(labelled).into(),
            Self::CamillaDsp => camilladsp::write(labelled).into(),
            Self::Pan => pan::write(labelled).into(),
            Self::Remix => write_remix(&labelled.matrix).into(),
        })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{cause}, which the {format} format cannot hold; CSV, numpy and a preset can")]
pub(crate) struct PhaseLost {
    format: MatrixFormat,
    cause: MatrixError,
}

/// Every term has its volume, or sox would scale the sum.
fn write_remix(matrix: &Matrix) -> String {
    let output = |row: &[f64]| {
        let terms: Vec<String> =
            terms(row).map(|(input, gain)| format!("{}v{gain}", input + 1)).collect();
        if terms.is_empty() { "0".into() } else { terms.join(",") }
    };
    format!("remix {}\n", matrix.iter_rows().map(output).collect::<Vec<_>>().join(" "))
}

/// The gains that are not zero, with their columns.
fn terms(row: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    row.iter().copied().enumerate().filter(|&(_, gain)| gain != 0.0)
}

/// For counts that a file states, before anything of that size is made.
pub(super) fn check_count(count: usize, what: &'static str) -> Result<usize, CountError> {
    match count {
        1..=MAX_CHANNELS => Ok(count),
        _ => Err(CountError { count, what }),
    }
}

/// The order of a sound field with that many channels, if it is whole.
fn full_order(channels: usize) -> Option<usize> {
    Some(harmonics::degree(channels - 1)).filter(|&order| harmonics::channels(order) == channels)
}
