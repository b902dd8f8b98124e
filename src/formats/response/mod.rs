//! Impulse responses in files.

pub(crate) mod config;
mod error;
pub(super) mod jconvolver;
mod quoting;
pub(crate) mod raw;
pub(super) mod rew;
pub(crate) mod single;

use std::path::{Path, PathBuf};

pub(super) use self::error::JconvolverError;
use self::error::ResponseError;
use self::raw::RawFormat;
use super::{Context, Error, Warnings};
use crate::channels;
use crate::filter::response::{Response, ResponseLayout, check_total};

/// A response, with its layout if the files settle that.
pub(crate) struct Loaded {
    pub response: Response,
    pub layout: Option<ResponseLayout>,
    /// The sound field that it takes, if the file names its inputs as one.
    pub inputs: Option<channels::Layout>,
}

/// What the user says of files that do not state it themselves.
#[derive(Clone, Copy, Default)]
pub(crate) struct Given {
    pub sample_rate: Option<u32>,
    pub format: Option<RawFormat>,
}

/// Several mono files are one for each channel. Several wider ones are one for each input, with
/// a channel for each output. For the two rates, see [`single::Unrated::rated`].
pub(crate) fn read(
    paths: &[PathBuf],
    given: Given,
    playing_rate: Option<u32>,
    warnings: &mut Warnings,
) -> Result<Loaded, Error> {
    let mut read_one = |path: &Path| {
        single::read(path, given.format, warnings)?
            .rated(given.sample_rate, playing_rate)
            .in_file(path)
    };
    let mut loaded = read_one(&paths[0])?;
    for path in &paths[1..] {
        let next = read_one(path)?.response;
        loaded =
            append(&loaded.response, loaded.layout.unwrap_or_default(), &next).in_file(path)?;
    }
    Ok(loaded)
}

/// Adds `next` as one more channel if all are mono, and otherwise as one more input.
pub(crate) fn append(
    first: &Response,
    layout: ResponseLayout,
    next: &Response,
) -> Result<Loaded, ResponseError> {
    let (rate, width) = (first.sample_rate(), next.channels().len());
    if next.sample_rate() != rate {
        return Err(ResponseError::RateDiffers { found: next.sample_rate(), rate });
    }
    let mut paths = first.paths(layout);
    let (inputs, outputs) =
        layout.inputs().map_or((1, paths.len()), |inputs| (inputs, paths.len() / inputs));
    let layout = match layout {
        ResponseLayout::Each if width == 1 => ResponseLayout::Each,
        _ if width == outputs => ResponseLayout::Matrix(inputs + 1),
        _ => {
            return Err(ResponseError::WidthDiffers { width, outputs });
        }
    };
    paths.extend(next.paths(ResponseLayout::Each));
    check_total(paths.iter().map(|taps| taps.len()).sum())?;
    let name = format!("{}, {}", first.name, next.name);
    let response = Response::new(name, rate, paths.into_iter().map(<[f32]>::to_vec).collect())?;
    Ok(Loaded { response, layout: Some(layout), inputs: None })
}
