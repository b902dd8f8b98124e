//! Telling by its content what one response file is.

use std::path::Path;

use super::jconvolver::Convolution;
use super::raw::RawFormat;
use super::{Loaded, ResponseError, jconvolver, raw, rew};
use crate::filter::MAX_TOTAL_TAPS;
use crate::filter::bank::Bank;
use crate::filter::response::{Response, ResponseLayout};
use crate::formats::audio::Clip;
use crate::formats::{Context, Error, Warnings, audio, naming, output, text};

/// A million taps with every digit take about 25 MB.
const MAX_TEXT_BYTES: u64 = 64 << 20;

/// What a file holds, which may not include its rate.
pub(crate) struct Unrated {
    name: String,
    channels: Vec<Vec<f32>>,
    layout: Option<ResponseLayout>,
    inputs: Option<crate::channels::Layout>,
    pub sample_rate: Option<u32>,
}

impl Unrated {
    /// The `given` rate counts only if the file states none. A `.conf` of nothing but impulses runs
    /// at whatever rate is `playing`, as it does in jconvolver.
    pub fn rated(self, given: Option<u32>, playing: Option<u32>) -> Result<Loaded, ResponseError> {
        let rate = self
            .sample_rate
            .or(given)
            .or(playing.filter(|_| self.layout.is_some()))
            .ok_or(ResponseError::NoRate)?;
        Ok(Loaded {
            response: Response::new(self.name, rate, self.channels)?,
            layout: self.layout,
            inputs: self.inputs,
        })
    }
}

/// The `format` counts only if the file is raw samples.
pub(crate) fn read(
    path: &Path,
    format: Option<RawFormat>,
    warnings: &mut Warnings,
) -> Result<Unrated, Error> {
    let name = output::stem(path);
    let plain =
        |channels, sample_rate| Unrated { name, channels, layout: None, inputs: None, sample_rate };
    if is_audio(path) {
        let Clip { info, channels } = audio::read_whole(path, MAX_TOTAL_TAPS, warnings)?;
        return Ok(plain(channels, Some(info.sample_rate)));
    }
    let bytes = text::read_limited(path, MAX_TEXT_BYTES).in_file(path)?;
    let mut found = Vec::new();
    let is_numbers = |text: &str| {
        text.contains('\n')
            && text.chars().all(|c| c.is_ascii_digit() || " \t\n.,;eE+-".contains(c))
    };
    let unrated = match text::decode(&bytes, &mut found) {
        Ok(text) if jconvolver::recognises(&text) => {
            let Convolution { bank, sample_rate, inputs } =
                jconvolver::read(&text, path, &mut found).in_file(path)?;
            let (layout, channels) = simplified(bank);
            Unrated { layout: Some(layout), inputs, ..plain(channels, sample_rate) }
        }
        Ok(text) if rew::recognises(&text) || is_numbers(&text) => {
            let (samples, rate) = rew::read(&text).in_file(path)?;
            plain(vec![samples], rate)
        }
        _ => return Ok(plain(vec![raw::read(&bytes, format).in_file(path)?], None)),
    };
    warnings.extend(naming(path, &found));
    Ok(unrated)
}

/// A pipe can be read only once, so it is taken for audio; as is what cannot be opened at all.
pub(crate) fn is_audio(path: &Path) -> bool {
    let start = text::peek(path, 8);
    start.is_empty() || audio::recognises(&start)
}

/// A square matrix with no cross paths is one response for each channel.
fn simplified(Bank { paths, inputs }: Bank) -> (ResponseLayout, Vec<Vec<f32>>) {
    let inputs = inputs.unwrap_or(1);
    let is_diagonal =
        paths.iter().enumerate().all(|(index, taps)| taps.is_empty() || index % (inputs + 1) == 0);
    if paths.len() == inputs * inputs && is_diagonal {
        (ResponseLayout::Each, paths.into_iter().step_by(inputs + 1).collect())
    } else {
        (ResponseLayout::Matrix(inputs), paths)
    }
}
