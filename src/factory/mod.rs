//! The matrices that come with Dematrix, by name: `mid-side`, `hadamard:8`, `ambisonic:3:7.1.4`.

pub(crate) mod downmix;
mod error;
mod fold;
mod phase_matrices;
mod sound_field;
mod surround;

use std::ops::RangeInclusive;

pub(crate) use error::FactoryError;
pub(crate) use fold::Fold;
pub(crate) use sound_field::{encoder, parse_order, speakers};

use crate::channels::MAX_CHANNELS;
use crate::matrix::{Labelled, Matrix};

/// One kind of matrix. What follows the colon in a name is its argument.
pub(crate) struct Family {
    pub name: &'static str,
    /// Empty if it takes none.
    pub argument: &'static str,
    pub group: &'static str,
    pub summary: &'static str,
    pub source: &'static str,
    /// Ready-made members. The first is what the bare name gives.
    pub examples: &'static [&'static str],
    build: fn(&str) -> Result<Labelled, FactoryError>,
}

macro_rules! family {
    (@ $group:expr, $name:literal, $argument:literal, $examples:expr, $summary:literal, $source:expr, $build:expr) => {
        Family {
            name: $name,
            argument: $argument,
            group: $group,
            summary: $summary,
            source: $source,
            examples: $examples,
            build: $build,
        }
    };
    ($group:expr, $name:literal, $summary:literal, $source:expr, $build:expr) => {
        family!(@ $group, $name, "", &[$name], $summary, $source, $build)
    };
    ($group:expr, $name:literal: $argument:literal [$($example:literal),+], $summary:literal, $source:expr, $build:expr) => {
        family!(@ $group, $name, $argument, &[$(concat!($name, ":", $example)),+], $summary, $source, $build)
    };
}

/// The group of those that were made to be decoded.
pub(crate) const MATRIX_SURROUND: &str = "Matrix surround";

const BS_775: &str = "ITU-R BS.775, Annex 4; the LFE is left out";
const BS_775_EXTENDED: &str = "ITU-R BS.775, Annex 4, with sides and rears both as its surrounds";
const FOLD_DOWN: &str = "Each height at −3 dB into the speaker below it, then as for 7.1";
const FILM_ORDER: &str = "SMPTE/WAV order (L R C LFE …) and Pro Tools film order (L C R … LFE)";
const FURSE_MALHAM: &str = "The Furse-Malham set, against AmbiX (ACN, SN3D)";
const N3D: &str = "N3D is SN3D times √(2n + 1) at degree n";

#[rustfmt::skip]
pub(crate) const FAMILIES: &[Family] = &[
    family!("Basic", "identity": "CHANNELS" [2, 6, 8, 12, 16, 36, 64], "Each input to its own output",
        "The identity matrix", identity),
    family!("Basic", "mid-side", "Stereo to mid and side",
        "Blumlein's sum and difference: (L + R)/2 and (L − R)/2", mid_side),
    family!("Basic", "hadamard": "CHANNELS" [4, 8, 16, 32, 64], "Every input evenly into every output",
        "Sylvester's construction, scaled to keep energy", hadamard),
    family!("Surround", "5.1-to-stereo", "5.1 downmix to stereo", BS_775, surround::from_5_1_to_stereo),
    family!("Surround", "5.1-to-mono", "5.1 downmix to mono", BS_775, surround::from_5_1_to_mono),
    family!("Surround", "7.1-to-5.1", "7.1 downmix to 5.1", BS_775_EXTENDED, surround::from_7_1_to_5_1),
    family!("Surround", "7.1-to-stereo", "7.1 downmix to stereo", BS_775_EXTENDED, surround::from_7_1_to_stereo),
    family!("Surround", "7.1.4-to-7.1", "7.1.4 fold-down to 7.1", FOLD_DOWN, surround::from_7_1_4_to_7_1),
    family!("Surround", "7.1.4-to-5.1", "7.1.4 fold-down to 5.1", FOLD_DOWN, surround::from_7_1_4_to_5_1),
    family!("Surround", "7.1.4-to-stereo", "7.1.4 fold-down to stereo", FOLD_DOWN, surround::from_7_1_4_to_stereo),
    family!("Surround", "smpte-to-film": "LAYOUT" ["5.1", "7.1"], "SMPTE channel order to film order",
        FILM_ORDER, surround::smpte_to_film),
    family!("Surround", "film-to-smpte": "LAYOUT" ["5.1", "7.1"], "Film channel order to SMPTE order",
        FILM_ORDER, surround::film_to_smpte),
    family!(MATRIX_SURROUND, "5.1-to-ltrt", "5.1 to Lt/Rt",
        "The gains of Pro Logic II, with the surrounds at ±90°; the LFE is left out", phase_matrices::from_5_1_to_ltrt),
    family!(MATRIX_SURROUND, "lcrs-to-ltrt", "LCRS to Lt/Rt",
        "Left, centre, right and surround at the gains of Dolby Surround, without its band limit and noise reduction", phase_matrices::lcrs_to_ltrt),
    family!(MATRIX_SURROUND, "quad-to-sq", "Quad to SQ", "CBS's SQ, by Bauer", phase_matrices::quad_to_sq),
    family!(MATRIX_SURROUND, "quad-to-qs", "Quad to QS", "Sansui's QS, or Regular Matrix", phase_matrices::quad_to_qs),
    family!(MATRIX_SURROUND, "ambix-to-uhj", "First-order AmbiX to stereo UHJ",
        "Gerzon's two-channel UHJ; height is left out", phase_matrices::ambix_to_uhj),
    family!("Ambisonics", "a-to-b", "Tetrahedral microphone to AmbiX, without filters",
        "Gerzon's sums and differences, for ideal coincident cardioids; for a real microphone use --array or the Mic page", sound_field::a_to_b),
    family!("Ambisonics", "fuma-to-ambix": "ORDER" [1, 2, 3], "FuMa to AmbiX", FURSE_MALHAM, sound_field::fuma_to_ambix),
    family!("Ambisonics", "ambix-to-fuma": "ORDER" [1, 2, 3], "AmbiX to FuMa", FURSE_MALHAM, sound_field::ambix_to_fuma),
    family!("Ambisonics", "sn3d-to-n3d": "ORDER" [1, 2, 3, 4, 5, 6, 7], "SN3D to N3D", N3D, sound_field::sn3d_to_n3d),
    family!("Ambisonics", "n3d-to-sn3d": "ORDER" [1, 2, 3, 4, 5, 6, 7], "N3D to SN3D", N3D, sound_field::n3d_to_sn3d),
    family!("Ambisonics", "ambisonic": "ORDER:LAYOUT" ["1:cube", "1:quad", "2:7.1.4", "3:t-design-24", "7:sphere-64"],
        "Speakers to AmbiX; its decode feeds them", sound_field::HARMONICS, sound_field::ambisonic),
    family!("Ambisonics", "opus-projection": "ORDER" [1, 2, 3, 4, 5], "AmbiX to the streams of Opus family 3",
        "The inverse of the demixing matrix that libopus reports", sound_field::opus_projection),
];

/// The matrix that `spec` names, or `None` if it names no family.
pub(crate) fn build(spec: &str) -> Option<Result<Labelled, FactoryError>> {
    let spec = spec.trim().to_lowercase();
    let (name, argument) = spec.split_once(':').unwrap_or((&spec, ""));
    let family = FAMILIES.iter().find(|family| family.name == name)?;
    match (family.argument, argument) {
        ("", "") => {}
        ("", _) => return Some(Err(FactoryError::Argument { name: family.name })),
        (_, "") => return build(family.examples[0]),
        _ => {}
    }
    Some((family.build)(argument).map(|built| Labelled {
        name: if built.name.is_empty() { spec.clone() } else { built.name },
        source: family.source.into(),
        ..built
    }))
}

/// A matrix's name in words. One that is not the factory's stays as it is.
pub(crate) fn title(name: &str) -> String {
    let (family, argument) = name.split_once(':').unwrap_or((name, ""));
    let Some(family) = FAMILIES.iter().find(|known| known.name == family) else {
        return name.into();
    };
    let summary = family.summary.split([';', ',']).next().unwrap_or_default();
    match family.argument {
        _ if argument.is_empty() => summary.into(),
        "CHANNELS" => format!("{summary}, {argument} channels"),
        "LAYOUT" => format!("{summary}, {argument}"),
        _ => format!("{summary}, order {}", argument.replace(':', ", ")),
    }
}

/// Like [`title`], for a matrix that is played backwards.
pub(crate) fn title_in_decode(name: &str) -> String {
    let is_record = |family: &&Family| family.name == name && family.group == MATRIX_SURROUND;
    FAMILIES.iter().find(is_record).map_or_else(|| title(name), decode_title)
}

/// Of a family of [`MATRIX_SURROUND`], such as "SQ to quad".
pub(crate) fn decode_title(family: &Family) -> String {
    let (source, encoded) = family.summary.split_once(" to ").unwrap_or_default();
    let source = source.replace("Quad", "quad").replace("First", "first");
    format!("{} to {source}", encoded.replace("stereo", "Stereo"))
}

fn words(labels: &str) -> Vec<String> {
    labels.split(' ').map(String::from).collect()
}

fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count).map(|n| format!("{prefix}{n}")).collect()
}

fn whole_number(
    text: &str,
    what: &'static str,
    range: RangeInclusive<usize>,
) -> Result<usize, FactoryError> {
    let (least, most) = (*range.start(), *range.end());
    (text.trim().parse().ok().filter(|n| range.contains(n)))
        .ok_or_else(|| FactoryError::OutOfRange { what, least, most, text: text.into() })
}

fn identity(channels: &str) -> Result<Labelled, FactoryError> {
    let size = whole_number(channels, "the number of channels", 1..=MAX_CHANNELS)?;
    Ok(Matrix::identity(size, size).into())
}

fn mid_side(_: &str) -> Result<Labelled, FactoryError> {
    let matrix = Matrix::from_fn(2, 2, |r, c| if r & c == 1 { -0.5 } else { 0.5 });
    Ok(Labelled::new(matrix, words("L R"), words("Mid Side")))
}

fn hadamard(channels: &str) -> Result<Labelled, FactoryError> {
    let size = whole_number(channels, "the number of channels", 1..=MAX_CHANNELS)?;
    if !size.is_power_of_two() {
        return Err(FactoryError::NotPowerOfTwo { size });
    }
    let sign = |r: usize, c: usize| (-1f64).powi((r & c).count_ones() as i32);
    let matrix = Matrix::from_fn(size, size, sign).scaled((size as f64).recip().sqrt());
    Ok(Labelled::new(matrix, Vec::new(), numbered("H", size)))
}

#[cfg(test)]
mod tests;
