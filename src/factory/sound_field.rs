//! Ambisonic encoders and conversions.

use super::{FactoryError, whole_number, words};
use crate::channels::harmonics::{FUMA, MAX_ORDER, channels, labels, n3d_labels};
use crate::channels::{Layout, MAX_CHANNELS, Speaker, speakers};
use crate::codec::libopus;
use crate::math::gain;
use crate::matrix::inverse::Pseudoinverse;
use crate::matrix::{Labelled, Matrix};
use crate::spatial::ambisonics;
use crate::spatial::ambisonics::HarmonicScale;

type FieldMatrix = Result<Labelled, FactoryError>;

pub(super) const HARMONICS: &str = "Real spherical harmonics as AmbiX defines them (ACN, SN3D)";

pub(crate) fn parse_order(text: &str) -> Result<usize, FactoryError> {
    whole_number(text, "the order", 1..=MAX_ORDER)
}

/// The matrix that places each of `speakers` in a sound field.
pub(crate) fn encoder(order: usize, speakers: Vec<Speaker>) -> FieldMatrix {
    let count = speakers.len();
    if !(1..=MAX_CHANNELS).contains(&count) {
        return Err(FactoryError::DirectionCount { count });
    }
    let distances = speakers.iter().map(|speaker| speaker.distance).collect();
    let (inputs, directions): (Vec<_>, Vec<_>) =
        speakers.into_iter().map(|s| (s.label, s.direction)).unzip();
    if let Some(steep) = directions.iter().flatten().find(|d| d.elevation.abs() > 90.0) {
        return Err(FactoryError::Elevation { degrees: steep.elevation });
    }
    let matrix = ambisonics::encoder(order, &directions);
    Ok(Labelled {
        name: format!("Order {order} encoder, {count} directions"),
        source: HARMONICS.into(),
        directions,
        distances,
        ..Labelled::new(matrix, inputs, labels(order))
    })
}

pub(super) fn ambisonic(argument: &str) -> FieldMatrix {
    let (order, layout) = argument.split_once(':').ok_or(FactoryError::NoLayout)?;
    let order = parse_order(order)?;
    let built = encoder(order, speakers(layout)?)?;
    let is_named = speakers::named(layout).is_some();
    Ok(if is_named { Labelled { name: format!("ambisonic:{argument}"), ..built } } else { built })
}

/// By a layout's name, or as a list of directions.
pub(crate) fn speakers(layout: &str) -> Result<Vec<Speaker>, FactoryError> {
    if let Some(speakers) = speakers::named(layout) {
        return Ok(speakers);
    }
    let listed = layout.split(';').filter(|item| !item.trim().is_empty());
    let speakers = listed.map(|item| {
        listed_speaker(item).ok_or_else(|| FactoryError::UnknownLayout { text: item.trim().into() })
    });
    speakers.collect()
}

/// `AZIMUTH` or `AZIMUTH,ELEVATION`.
fn listed_speaker(text: &str) -> Option<Speaker> {
    let angles = text.split([',', ' ']).filter(|angle| !angle.is_empty());
    match angles.map(gain::parse_number).collect::<Option<Vec<_>>>()?[..] {
        [azimuth] => Some(Speaker::unnamed(azimuth, 0.0)),
        [azimuth, elevation] => Some(Speaker::unnamed(azimuth, elevation)),
        _ => None,
    }
}

pub(super) fn a_to_b(_: &str) -> FieldMatrix {
    // A cardioid facing u hears (1 + u·s)/2, so the four sum to 2W, and their differences to
    // 2/√3 of Y, Z and X.
    let signs = [[1, 1, 1, 1], [1, -1, 1, -1], [1, -1, -1, 1], [1, 1, -1, -1]];
    let scale = |acn| if acn == 0 { 0.5 } else { 3f64.sqrt() / 2.0 };
    let matrix = Matrix::from_fn(4, 4, |acn, capsule| f64::from(signs[acn][capsule]) * scale(acn));
    Ok(Labelled::new(matrix, words("FLU FRD BLD BRU"), labels(1)))
}

pub(super) fn fuma_to_ambix(order: &str) -> FieldMatrix {
    let order = whole_number(order, "the order of FuMa", 1..=3)?;
    let size = channels(order);
    let matrix = Matrix::from_fn(size, size, |acn, fuma| {
        f64::from(FUMA[acn].0 == fuma) * FUMA[acn].1.sqrt()
    });
    let fuma = Layout::fuma(size).expect("FuMa has every whole order up to 3");
    Ok(Labelled::new(matrix, fuma.labels(), labels(order)))
}

pub(super) fn sn3d_to_n3d(order: &str) -> FieldMatrix {
    let order = parse_order(order)?;
    let identity = Matrix::identity(channels(order), channels(order));
    let matrix = identity.map(|acn, _, gain| gain * HarmonicScale::N3d.over_sn3d(acn));
    Ok(Labelled::new(matrix, labels(order), n3d_labels(channels(order))))
}

pub(super) fn ambix_to_fuma(order: &str) -> FieldMatrix {
    fuma_to_ambix(order).map(reversed)
}

pub(super) fn n3d_to_sn3d(order: &str) -> FieldMatrix {
    sn3d_to_n3d(order).map(reversed)
}

/// libopus tells only its demixing matrix, so that is this one's decode.
pub(super) fn opus_projection(order: &str) -> FieldMatrix {
    let order = whole_number(order, "the order", 1..=5)?;
    let (demixing, gain) = libopus::projection(channels(order))?;
    let decode =
        Matrix::from_fn(channels(order), channels(order), |acn, stream| demixing.gain(acn, stream));
    let encode = Pseudoinverse::of(&decode.scaled(libopus::linear_gain(gain)), None).matrix;
    Ok(Labelled::new(encode, labels(order), Vec::new()))
}

/// Undoes a conversion that only moves and scales channels.
fn reversed(conversion: Labelled) -> Labelled {
    let reciprocal = |_, _, gain: f64| if gain == 0.0 { 0.0 } else { gain.recip() };
    let matrix = conversion.matrix.transposed().map(reciprocal);
    Labelled::new(matrix, conversion.outputs, conversion.inputs)
}
