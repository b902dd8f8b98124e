//! One `Filter` line.

use std::f64::consts::FRAC_1_SQRT_2;

use super::error::ApoLineError;
use super::settings::FilterWords;
use super::{MAX_GAIN_DB, MAX_ORDER};
use crate::correction::equalizer::{Biquad, BiquadKind, EqualizerStep, Width};
use crate::formats::Warnings;
use crate::formats::lines::{numbers, whole};
use crate::formats::text::quoted;

/// What Equalizer APO takes where a line does not say.
const USUAL_SLOPE: f64 = 0.9;
const USUAL_NOTCH_Q: f64 = 30.0;

pub(super) enum Read {
    Step(EqualizerStep),
    Off,
    LeftOut,
}

/// `text` is what follows the colon, such as `ON PK Fc 50 Hz Gain -3 dB Q 2`.
pub(super) fn read(text: &str, doubts: &mut Warnings) -> Result<Read, ApoLineError> {
    let text = text.to_lowercase();
    let (state, rest) = text.split_once(char::is_whitespace).unwrap_or((&text, ""));
    match (state, rest.split_whitespace().next()) {
        ("off", _) | (_, Some("none")) => return Ok(Read::Off),
        ("on", Some("iir")) => return recursive(rest).map(Read::Step),
        ("on", Some(_)) => {}
        _ => return Ok(Read::LeftOut),
    }
    let words = FilterWords::of(rest)?;
    let Some(kind) = kind_named(&words.name) else { return Ok(Read::LeftOut) };
    let hz = words.hz.ok_or(ApoLineError::NoFrequency)?;
    let is_shelf = matches!(kind, BiquadKind::LowShelf | BiquadKind::HighShelf);
    let has_gain = is_shelf || kind == BiquadKind::Peak;
    let gain_db = match words.gain_db {
        None if has_gain => return Err(ApoLineError::NoGain),
        gain_db => gain_db.unwrap_or(0.0),
    };
    if !has_gain && gain_db != 0.0 {
        doubts.push("this kind of filter has no gain, so that was left out".into());
    }
    if hz > 24_000.0 {
        doubts.push(format!("{hz} Hz can be played only at a sample rate over twice that"));
    }
    if !words.unknown.is_empty() {
        doubts.push(format!(
            "{} was not understood, and was left out",
            quoted(&words.unknown.join(" "))
        ));
    }
    if words.may_be_hertz {
        doubts.push(format!("Fc is taken as {hz} Hz, as Equalizer APO takes three decimals"));
    }
    let stated = match (words.q, words.octaves, words.db_per_octave) {
        (.., Some(db_per_octave)) if is_shelf => Some(Width::Slope(db_per_octave / 12.0)),
        (_, Some(octaves), _) if !is_shelf => Some(Width::Octaves(octaves)),
        (q, ..) => q.map(Width::Q),
    };
    let size = |(Width::Q(size) | Width::Octaves(size) | Width::Slope(size))| size;
    // Equalizer APO takes a width of 0 for none.
    let given = stated.filter(|&width| size(width) != 0.0);
    let width = match (given, kind) {
        (Some(width), _) => width,
        (None, BiquadKind::Peak | BiquadKind::AllPass) if stated.is_some() => {
            return Ok(Read::LeftOut);
        }
        (None, BiquadKind::Peak | BiquadKind::AllPass) => return Err(ApoLineError::NoWidth),
        (None, BiquadKind::Notch) => Width::Q(USUAL_NOTCH_Q),
        _ if is_shelf => Width::Slope(USUAL_SLOPE),
        _ => Width::Q(FRAC_1_SQRT_2),
    };
    if given != stated {
        doubts.push("its width is 0, so the usual one is taken, as Equalizer APO does".into());
    }
    let mut biquad = Biquad { kind, hz, gain_db, width };
    if given.is_some() && ["ls", "hs"].contains(&words.name.as_str()) {
        biquad.hz = middle_of_shelf(&biquad);
        if matches!(width, Width::Q(_)) {
            doubts.push(
                "Fc is this shelf's corner, as in Equalizer APO; where it is meant as the middle, as \
                 in AutoEq's older files, write LSC or HSC"
                    .into(),
            );
        }
    }
    let is_finite = biquad.coefficients(48_000.0).iter().flatten().all(|x| x.is_finite());
    let is_in_range = biquad.hz > 0.0 && biquad.hz < 1e6 && gain_db.abs() <= MAX_GAIN_DB;
    if is_in_range && size(width) > 0.0 && is_finite {
        Ok(Read::Step(EqualizerStep::Biquad(biquad)))
    } else {
        Err(ApoLineError::FilterOutOfRange)
    }
}

/// By Equalizer APO's names and REW's.
fn kind_named(name: &str) -> Option<BiquadKind> {
    Some(match name {
        "pk" | "peq" | "modal" | "peaking" => BiquadKind::Peak,
        "ls" | "lsc" | "lsq" | "lowshelf" => BiquadKind::LowShelf,
        "hs" | "hsc" | "hsq" | "highshelf" => BiquadKind::HighShelf,
        "lp" | "lpq" => BiquadKind::LowPass,
        "hp" | "hpq" => BiquadKind::HighPass,
        "lp1" => BiquadKind::GentleLowPass,
        "hp1" => BiquadKind::GentleHighPass,
        "bp" => BiquadKind::BandPass,
        "no" | "notch" | "notchq" => BiquadKind::Notch,
        "ap" | "allpass" => BiquadKind::AllPass,
        _ => return None,
    })
}

/// Of one whose frequency is its corner.
fn middle_of_shelf(&Biquad { kind, hz, gain_db, width }: &Biquad) -> f64 {
    let a = 10f64.powf(gain_db / 40.0);
    let slope = match width {
        Width::Q(q) => ((q.powi(-2) - 2.0) / (a + a.recip()) + 1.0).recip(),
        Width::Slope(slope) | Width::Octaves(slope) => slope,
    };
    let factor = 10f64.powf(gain_db.abs() / 80.0 / slope);
    if kind == BiquadKind::LowShelf { hz * factor } else { hz / factor }
}

/// Such as `IIR Order 1 Coefficients b0 b1 a0 a1`.
fn recursive(text: &str) -> Result<EqualizerStep, ApoLineError> {
    let words: Vec<&str> = text.split_whitespace().take(4 * MAX_ORDER).collect();
    let ["iir", "order", order, "coefficients", list @ ..] = &words[..] else {
        return Err(ApoLineError::Coefficients);
    };
    let (order, mut numerator) = (whole(order)?, numbers(list)?);
    if !(1..=MAX_ORDER).contains(&order) || numerator.len() != 2 * (order + 1) {
        return Err(ApoLineError::Coefficients);
    }
    let denominator = numerator.split_off(order + 1);
    if !is_stable(denominator.clone()) {
        return Err(ApoLineError::Unstable);
    }
    Ok(EqualizerStep::Recursive { numerator, denominator })
}

/// By the Schur-Cohn test: the order is stepped down, and each reflection must be smaller than 1.
fn is_stable(mut denominator: Vec<f64>) -> bool {
    while let [first, .., last] = denominator[..] {
        let reflection = last / first;
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            return false;
        }
        let pairs = denominator.iter().zip(denominator[1..].iter().rev());
        denominator = pairs.map(|(a, mirrored)| a - reflection * mirrored).collect();
    }
    true
}
