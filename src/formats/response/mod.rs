//! Impulse responses in files.

pub(crate) mod config;
pub(super) mod jconvolver;
pub(super) mod rew;
pub(crate) mod single;

use std::path::{Path, PathBuf};

use super::{Context, Error, Warnings};
use crate::filter::response::{Layout, Response, check_total};

/// A response, with its layout if the files settle that.
pub(crate) struct Loaded {
    pub response: Response,
    pub layout: Option<Layout>,
}

/// Several mono files are one for each channel. Several wider ones are one for each input, with
/// a channel for each output. For the two rates, see [`single::Unrated::rated`].
pub(crate) fn read(
    paths: &[PathBuf],
    given_rate: Option<u32>,
    playing_rate: Option<u32>,
    warnings: &mut Warnings,
) -> Result<Loaded, Error> {
    let mut read_one =
        |path: &Path| single::read(path, warnings)?.rated(given_rate, playing_rate).in_file(path);
    let mut loaded = read_one(&paths[0])?;
    for path in &paths[1..] {
        let next = read_one(path)?.response;
        loaded =
            append(&loaded.response, loaded.layout.unwrap_or_default(), &next).in_file(path)?;
    }
    Ok(loaded)
}

/// Adds `next` as one more channel if all are mono, and otherwise as one more input.
pub(crate) fn append(first: &Response, layout: Layout, next: &Response) -> Result<Loaded, String> {
    let (rate, width) = (first.sample_rate(), next.channels().len());
    if next.sample_rate() != rate {
        return Err(format!(
            "its rate is {} Hz, but that of the response before it is {rate} Hz",
            next.sample_rate()
        ));
    }
    let mut paths = first.paths(layout);
    let (inputs, outputs) =
        layout.inputs().map_or((1, paths.len()), |inputs| (inputs, paths.len() / inputs));
    let layout = match layout {
        Layout::Each if width == 1 => Layout::Each,
        _ if width == outputs => Layout::Matrix(inputs + 1),
        _ => {
            return Err(format!(
                "it has {width} channels, but the response before it has {outputs} outputs"
            ));
        }
    };
    paths.extend(next.paths(Layout::Each));
    check_total(paths.iter().map(|taps| taps.len()).sum()).map_err(|error| error.to_string())?;
    let name = format!("{}, {}", first.name, next.name);
    let response = Response::new(name, rate, paths.into_iter().map(<[f32]>::to_vec).collect())
        .map_err(|error| error.to_string())?;
    Ok(Loaded { response, layout: Some(layout) })
}
