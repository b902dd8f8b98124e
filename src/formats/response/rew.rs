//! Responses as text: REW's export, or bare samples with one to a line.

use crate::filter::MAX_TAPS;
use crate::formats::lines::{AtLine, WordError, lines};

#[derive(Debug, thiserror::Error)]
pub(crate) enum RewError {
    #[error("it is longer than the limit of {MAX_TAPS} taps")]
    TooLong,
    #[error("it states {length} samples, but has {found}")]
    Length { length: usize, found: usize },
    #[error(transparent)]
    Columns(#[from] AtLine<SeveralColumns>),
    #[error(transparent)]
    Word(#[from] AtLine<WordError>),
}

#[derive(Debug, thiserror::Error)]
#[error("several columns make a frequency response; export the impulse response")]
pub(crate) struct SeveralColumns;

pub(in crate::formats) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('*') && text.lines().take(4).any(|line| line.contains("REW"))
}

/// The samples, and their rate if the text states it.
pub(super) fn read(text: &str) -> Result<(Vec<f32>, Option<u32>), RewError> {
    let mut samples = Vec::new();
    let mut peak = 1.0;
    let mut rate = None;
    let mut length = None;
    let mut normalised = false;
    for line in lines(text) {
        let lower = || line.text.to_lowercase();
        match line.text.split_once("//") {
            _ if line.text.starts_with('*') => normalised |= lower().contains("is normalised"),
            Some((value, _)) if lower().contains("peak value") => {
                peak = line.number(value.trim())?
            }
            Some((value, _)) if lower().contains("sample interval") => {
                rate = Some(line.number(value.trim())?.recip().round() as u32)
            }
            Some((value, _)) if lower().contains("response length") => {
                length = Some(line.whole(value.trim())?)
            }
            Some(_) => {}
            None if line.text.contains([' ', '\t', ';']) || line.text.matches(',').count() > 1 => {
                return Err(line.fault(SeveralColumns).into());
            }
            None if samples.len() == MAX_TAPS => {
                return Err(RewError::TooLong);
            }
            None => samples.push(line.number(line.text)?),
        }
    }
    if let Some(length) = length.filter(|&length| length != samples.len()) {
        return Err(RewError::Length { length, found: samples.len() });
    }
    let scale = if normalised { peak } else { 1.0 };
    Ok((samples.iter().map(|sample| (sample * scale) as f32).collect(), rate))
}
