//! Finding the matrix that a SPEC stands for: a factory name, a file or inline rows.

mod error;

use std::path::Path;

use self::error::SpecError;
use super::exchange::{FileParts, pan};
use super::output::stem;
use super::response::{jconvolver, rew};
use super::text::quoted;
use super::{
    Context, Error, Warnings, directions, exchange, json, naming, opus, preset, speakers, table,
    text, vstpreset,
};
use crate::channels::Layout;
use crate::document::{Document, Sheet, Side};
use crate::factory;
use crate::factory::FAMILIES;
use crate::math::phase;
use crate::matrix::Labelled;

/// A file holds either a whole document or just a matrix.
#[expect(clippy::large_enum_variant, reason = "it is made once for each file")]
pub(crate) enum Content {
    Document(Box<Document>),
    Matrix(Labelled),
}

impl Content {
    /// A document replaces all of `document`; a matrix leaves its controls and its monitor alone.
    pub fn apply(self, document: &mut Document) {
        match self {
            Self::Document(whole) => *document = *whole,
            Self::Matrix(labelled) => document.replace_matrix(labelled),
        }
    }

    /// Of a document, matrix A as typed.
    pub fn into_matrix(self) -> Labelled {
        match self {
            Self::Matrix(labelled) => labelled,
            Self::Document(document) => {
                let labels = |side| document.owned_labels(side);
                let a = document.typed(Sheet::A).expect("matrix A always exists");
                let labelled = Labelled::new(a, labels(Side::Inputs), labels(Side::Streams));
                let on_streams = document.placed_side().filter(|&(side, _)| side == Side::Streams);
                let output_directions = on_streams.map(|(_, all)| all).unwrap_or_default();
                let distances =
                    document.speakers().iter().map(|speaker| speaker.distance).collect();
                let Document { name, source, directions, .. } = *document;
                Labelled { name, source, directions, output_directions, distances, ..labelled }
            }
        }
    }
}

/// Opens a factory name, a file or inline rows as the command line does. The strings say what had
/// to be guessed or left out.
pub fn open(spec: &str) -> Result<(Document, Vec<String>), Error> {
    let mut document = Document::default();
    let mut warnings = Vec::new();
    resolve(spec, &mut warnings)?.apply(&mut document);
    Ok((document, warnings))
}

/// The file that `spec` is read from, if it names one.
#[cfg(feature = "app")]
pub(crate) fn file_of(spec: &str) -> &Path {
    let is_whole = Path::new(spec).exists();
    Path::new(spec.rsplit_once('#').filter(|_| !is_whole).map_or(spec, |(file, _)| file))
}

/// A factory name wins over a file of the same name, which `./` in front reaches.
pub(crate) fn resolve(spec: &str, warnings: &mut Warnings) -> Result<Content, Error> {
    resolve_for(spec, None, warnings)
}

/// `input` is that of the audio that the matrix will play, which a `pan` string does not state.
pub(crate) fn resolve_for(
    spec: &str,
    input: Option<&Layout>,
    warnings: &mut Warnings,
) -> Result<Content, Error> {
    if let Some((order, file)) = encoder_file(spec) {
        let order = factory::parse_order(order).map_err(|cause| Error::new(spec, cause))?;
        let speakers = speakers::read(file, warnings)?;
        return factory::encoder(order, speakers).map(Content::Matrix).in_file(file);
    }
    if let Some(built) = factory::build(spec) {
        return built.map(Content::Matrix).map_err(|cause| Error::new(quoted(spec), cause));
    }
    let path = Path::new(spec);
    if path.exists() {
        return read_part(path, None, input, warnings);
    }
    let (whole, part) =
        spec.rsplit_once('#').map_or((spec, None), |(whole, part)| (whole, Some(part)));
    let input = input.filter(|_| part.is_none());
    if Path::new(whole).exists() {
        return read_part(Path::new(whole), part, input, warnings);
    }
    if pan::recognises(whole) {
        let parts =
            pan::read(whole, input, warnings).map_err(|cause| Error::new(quoted(spec), cause))?;
        let labelled = parts.choose(part, warnings);
        return labelled.map(Content::Matrix).map_err(|cause| Error::new(quoted(spec), cause));
    }
    let is_rows = spec.contains([';', ' ', ',', '[', '\n']) && !has_extension(path);
    match table::read_inline(spec, warnings).and_then(table::Table::into_matrix) {
        Ok(labelled) => Ok(Content::Matrix(labelled)),
        Err(cause) if is_rows => Err(Error::new(quoted(spec), cause)),
        Err(_) => Err(Error::new(spec, unknown(spec))),
    }
}

fn has_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    !extension.is_empty() && extension.chars().all(|c| c.is_ascii_alphabetic())
}

/// The parts of `ambisonic:ORDER:FILE`.
fn encoder_file(spec: &str) -> Option<(&str, &Path)> {
    let (order, file) = spec.strip_prefix("ambisonic:")?.split_once(':')?;
    let file = Path::new(file);
    (file.is_file() || has_extension(file)).then_some((order, file))
}

fn unknown(spec: &str) -> SpecError {
    let name = spec.split(':').next().unwrap_or_default().to_lowercase();
    let likeness = |family: &factory::Family| strsim::jaro_winkler(family.name, &name);
    let nearest = FAMILIES.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let nearest = nearest.filter(|family| likeness(family) > 0.85);
    SpecError::Unknown { nearest: nearest.map(|family| family.name) }
}

/// What a file holds, before any choice among its parts.
pub(crate) enum Found {
    Document(Box<Document>),
    Parts(FileParts),
}

/// Takes the default part.
pub(crate) fn read_file(path: &Path, warnings: &mut Warnings) -> Result<Content, Error> {
    read_part(path, None, None, warnings)
}

fn read_part(
    path: &Path,
    part: Option<&str>,
    input: Option<&Layout>,
    warnings: &mut Warnings,
) -> Result<Content, Error> {
    find(path, input, warnings, |found, warnings| match found {
        Found::Document(_) if part.is_some() => Err(SpecError::PartOfPreset),
        Found::Document(document) => Ok(Content::Document(document)),
        Found::Parts(parts) => Ok(Content::Matrix(parts.choose(part, warnings)?)),
    })
}

pub(crate) fn read_all_parts(path: &Path, warnings: &mut Warnings) -> Result<Found, Error> {
    find(path, None, warnings, |found, _| Ok(found))
}

fn find<T>(
    path: &Path,
    input: Option<&Layout>,
    warnings: &mut Warnings,
    take: impl FnOnce(Found, &mut Warnings) -> Result<T, SpecError>,
) -> Result<T, Error> {
    if !opus::recognises(&text::peek(path, 4)) {
        return read_with(path, warnings, |bytes, warnings| {
            take(recognise(bytes, path, input, warnings)?, warnings)
        });
    }
    let stream = opus::OpusStream::open(path)?;
    let absent = match stream.warnings.first() {
        Some(warning) => SpecError::UnusableOpusMatrix { warning: warning.clone() },
        None => SpecError::NoOpusMatrix { family: stream.head.family },
    };
    let labelled = Labelled { name: stem(path), ..stream.demixing().ok_or(absent).in_file(path)? };
    labelled.matrix.check_gains().in_file(path)?;
    take(Found::Parts(labelled.into()), warnings).in_file(path)
}

/// Text from the clipboard: cells, which `parse` reads, or any other tool's matrix.
pub(crate) fn read_pasted(
    text: &str,
    parse: phase::CellParser,
    warnings: &mut Warnings,
) -> Result<Labelled, SpecError> {
    match read_foreign(text, None, warnings) {
        Some(parts) => Ok(parts?.choose(None, warnings)?),
        None => Ok(table::read_pasted(text, parse, warnings)?),
    }
}

/// `None` if the text is in no other tool's format, and so may be a table.
pub(super) fn read_foreign(
    text: &str,
    input: Option<&Layout>,
    warnings: &mut Warnings,
) -> Option<Result<FileParts, SpecError>> {
    if let Some(parts) = exchange::read_text(text, input, warnings) {
        return Some(parts.map_err(Into::into));
    }
    if jconvolver::recognises(text) {
        let matrix = jconvolver::read_matrix(text, warnings);
        return Some(matrix.map(|matrix| Labelled::from(matrix).into()).map_err(Into::into));
    }
    if text.starts_with("remix ") {
        return Some(Err(SpecError::Remix));
    }
    rew::recognises(text).then_some(Err(SpecError::Measurement))
}

/// Tells the format by content.
fn recognise(
    bytes: &[u8],
    path: &Path,
    input: Option<&Layout>,
    warnings: &mut Warnings,
) -> Result<Found, SpecError> {
    let mut parts = match exchange::read_binary(bytes) {
        Some(parts) => parts?,
        None => {
            let text = text::decode(vstpreset::state(bytes).unwrap_or(bytes), warnings)?;
            let is_ours = json::recognises(&text)
                && text.contains("\"format\"")
                && text.contains("\"version\"");
            match if is_ours { None } else { read_foreign(&text, input, warnings) } {
                Some(parts) => parts?,
                None if json::recognises(&text) => {
                    return Ok(Found::Document(Box::new(preset::read(&text)?.0)));
                }
                None if directions::recognises(&text) => {
                    FileParts::of_speakers(directions::read(&text, warnings)?, warnings)?
                }
                None => table::read(&text, warnings)?.into_matrix()?.into(),
            }
        }
    };
    for Labelled { name, matrix, .. } in parts.parts.iter_mut().map(|part| &mut part.labelled) {
        matrix.check_gains()?;
        if name.is_empty() {
            *name = stem(path);
        }
    }
    Ok(Found::Parts(parts))
}

/// Runs a reader on a file, and names the file in whatever it reports.
fn read_with<T>(
    path: &Path,
    warnings: &mut Warnings,
    read: impl FnOnce(&[u8], &mut Warnings) -> Result<T, SpecError>,
) -> Result<T, Error> {
    let mut found = Vec::new();
    let bytes = text::read_limited(path, size_limit(path)).in_file(path)?;
    let value = read(&bytes, &mut found).in_file(path)?;
    warnings.extend(naming(path, &found));
    Ok(value)
}

/// Only our own documents, which hold responses, may be larger than a matrix file.
fn size_limit(path: &Path) -> u64 {
    if String::from_utf8_lossy(&text::peek(path, 200)).contains("\"dematrix\"") {
        preset::MAX_BYTES
    } else {
        text::MAX_MATRIX_BYTES
    }
}
