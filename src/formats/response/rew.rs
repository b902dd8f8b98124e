//! Responses as text: REW's export, or bare samples with one to a line.

use crate::filter::MAX_TAPS;
use crate::formats::lines::lines;

pub(in crate::formats) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('*') && text.lines().take(4).any(|line| line.contains("REW"))
}

/// The samples, and their rate if the text states it.
pub(super) fn read(text: &str) -> Result<(Vec<f32>, Option<u32>), String> {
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
                return Err(line.fault(
                    "several columns make a frequency response; export the impulse response",
                ));
            }
            None if samples.len() == MAX_TAPS => {
                return Err(format!("it is longer than the limit of {MAX_TAPS} taps"));
            }
            None => samples.push(line.number(line.text)?),
        }
    }
    if let Some(length) = length.filter(|&length| length != samples.len()) {
        return Err(format!("it states {length} samples, but has {}", samples.len()));
    }
    let scale = if normalised { peak } else { 1.0 };
    Ok((samples.iter().map(|sample| (sample * scale) as f32).collect(), rate))
}
