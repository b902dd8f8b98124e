//! One `Filter` line.

use std::f64::consts::FRAC_1_SQRT_2;

use super::error::ApoLineError;
use super::{MAX_GAIN_DB, MAX_ORDER};
use crate::correction::equalizer::{Biquad, BiquadKind, EqualizerStep, Width};
use crate::formats::lines::{number, numbers, whole};

/// What Equalizer APO takes where a line does not say.
const USUAL_SLOPE: f64 = 0.9;
const USUAL_NOTCH_Q: f64 = 30.0;

pub(super) enum Read {
    Step(EqualizerStep),
    Off,
    Unknown,
}

/// `text` is what follows the colon, such as `ON PK Fc 50 Hz Gain -3 dB Q 2`.
pub(super) fn read(text: &str) -> Result<Read, ApoLineError> {
    let text = text.to_lowercase();
    let mut words = text.split_whitespace();
    let (state, name) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    let kind = match (state, name.trim_end_matches("6db").trim_end_matches("12db")) {
        ("off", _) | (_, "none") => return Ok(Read::Off),
        ("on", "iir") => return recursive(&text).map(Read::Step),
        ("on", "pk" | "peq" | "modal") => BiquadKind::Peak,
        ("on", "ls" | "lsc" | "lsq") => BiquadKind::LowShelf,
        ("on", "hs" | "hsc" | "hsq") => BiquadKind::HighShelf,
        ("on", "lp" | "lpq") => BiquadKind::LowPass,
        ("on", "hp" | "hpq") => BiquadKind::HighPass,
        ("on", "bp") => BiquadKind::BandPass,
        ("on", "no") => BiquadKind::Notch,
        ("on", "ap") => BiquadKind::AllPass,
        _ => return Ok(Read::Unknown),
    };
    let value = |key: &str| word_after(&text, key).map(number).transpose();
    let mut hz = frequency(word_after(&text, "fc").ok_or(ApoLineError::NoFrequency)?)?;
    if text.contains("khz") {
        hz *= 1000.0;
    }
    let is_shelf = matches!(kind, BiquadKind::LowShelf | BiquadKind::HighShelf);
    let gain_db = match value("gain")? {
        None if is_shelf || kind == BiquadKind::Peak => return Err(ApoLineError::NoGain),
        gain_db => gain_db.unwrap_or(0.0),
    };
    let slope = if is_shelf {
        word_after(&text, &name[..name.find(char::is_numeric).unwrap_or(name.len())])
    } else {
        None
    };
    let slope = slope.map(number).transpose()?;
    let width = match (value("q")?, value("oct")?, slope, kind) {
        (.., Some(db_per_octave), _) => Width::Slope(db_per_octave / 12.0),
        (_, Some(octaves), ..) if !is_shelf => Width::Octaves(octaves),
        (Some(q), ..) => Width::Q(q),
        (.., BiquadKind::Peak | BiquadKind::AllPass) => return Err(ApoLineError::NoWidth),
        (.., BiquadKind::Notch) => Width::Q(USUAL_NOTCH_Q),
        _ if is_shelf => Width::Slope(USUAL_SLOPE),
        _ => Width::Q(FRAC_1_SQRT_2),
    };
    // With a slope, LS and HS name the corner. With a Q they are AutoEq's, and name the middle.
    if let Some(db_per_octave) = slope.filter(|_| !name.ends_with('c')) {
        let factor = 10f64.powf(gain_db.abs() / 80.0 * 12.0 / db_per_octave);
        hz = if kind == BiquadKind::LowShelf { hz * factor } else { hz / factor };
    }
    let biquad = Biquad { kind, hz, gain_db, width };
    let (Width::Q(size) | Width::Octaves(size) | Width::Slope(size)) = width;
    let is_finite = biquad.coefficients(48_000.0).iter().flatten().all(|x| x.is_finite());
    if hz > 0.0 && hz < 1e6 && size > 0.0 && gain_db.abs() <= MAX_GAIN_DB && is_finite {
        Ok(Read::Step(EqualizerStep::Biquad(biquad)))
    } else {
        Err(ApoLineError::FilterOutOfRange)
    }
}

/// The number that follows `key`, which starts a word.
fn word_after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let is_in_number = |c: char| c.is_ascii_digit() || "+-−.,e\u{a0}\u{202f}".contains(c);
    let starts_word = |&(at, _): &(usize, &str)| text[..at].ends_with(char::is_whitespace);
    let number = |(at, _): (usize, &str)| {
        let rest = text[at + key.len()..].trim_start();
        let word = rest[..rest.find(|c| !is_in_number(c)).unwrap_or(rest.len())].trim_end();
        (!word.is_empty()).then_some(word)
    };
    text.match_indices(key).filter(starts_word).find_map(number)
}

/// REW parts thousands as the computer's language does, and gives no frequency three decimals.
fn frequency(word: &str) -> Result<f64, ApoLineError> {
    let mut digits = word.replace(['\u{a0}', '\u{202f}'], "").replace(',', ".");
    if digits.matches('.').count() == 2 {
        digits = digits.replacen('.', "", 1);
    }
    let hz = number(&digits).map_err(|_| ApoLineError::Frequency { word: word.into() })?;
    let has_thousands = digits.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3);
    Ok(if has_thousands && (1.0..=24.0).contains(&hz) { 1000.0 * hz } else { hz })
}

/// Such as `ON IIR Order 1 Coefficients b0 b1 a0 a1`.
fn recursive(text: &str) -> Result<EqualizerStep, ApoLineError> {
    let (_, list) = text.split_once("coefficients").unwrap_or_default();
    let mut numerator = numbers(&list.split_whitespace().take(4 * MAX_ORDER).collect::<Vec<_>>())?;
    let order = word_after(text, "order").map_or(Ok(0), whole)?;
    if !(1..=MAX_ORDER).contains(&order) || numerator.len() != 2 * (order + 1) {
        return Err(ApoLineError::Coefficients);
    }
    let denominator = numerator.split_off(order + 1);
    Ok(EqualizerStep::Recursive { numerator, denominator })
}
