//! AmbDec presets, versions 1 to 3.

use super::{CountError, FilePart, FileParts, check_count};
use crate::channels::harmonics::{FUMA, degree};
use crate::channels::{Channel, Speaker, harmonics};
use crate::formats::Warnings;
use crate::formats::lines::{AtLine, Line, WordError, lines};
use crate::math::gain::from_db;
use crate::matrix::{Labelled, Matrix, MatrixError};
use crate::spatial::ambisonics::{HarmonicScale, ScaleError};

/// That of FuMa, in whose sequence versions 1 and 2 have their columns.
const MAX_OLD_ORDER: usize = 3;

#[derive(Debug, thiserror::Error)]
pub(crate) enum AmbdecError {
    #[error("it is cut short: there is no /end")]
    NoEnd,
    #[error("/dec/speakers is {speakers}, but a section lists {count}")]
    SpeakerCount { speakers: usize, count: usize },
    #[error("/dec/freq_bands is {bands}, but it has {matrices} matrices")]
    BandCount { bands: usize, matrices: usize },
    #[error("it has no /dec/chan_mask, nor both orders")]
    NoChannels,
    #[error("the {band} band has no order_gain for order {order}")]
    NoOrderGain { band: &'static str, order: usize },
    #[error(transparent)]
    Line(#[from] AtLine<AmbdecLineError>),
    #[error(transparent)]
    Word(#[from] AtLine<WordError>),
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Scale(#[from] ScaleError),
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum AmbdecLineError {
    #[error("only versions 1 to 3 can be read")]
    Version,
    #[error("this must come before the matrices")]
    AfterMatrices,
    #[error("the mask is not hexadecimal, or is past 64 channels")]
    Mask,
    #[error("the row has {found} gains, but the /dec settings give {wanted} channels")]
    RowLength { found: usize, wanted: usize },
    #[error("this is no AmbDec setting, or has the wrong number of values")]
    UnknownSetting,
    #[error(
        "hor_order is {horizontal} and ver_order {vertical}; the first may be up to \
         {MAX_OLD_ORDER}, and the second up to the first"
    )]
    Orders { horizontal: usize, vertical: usize },
}

#[derive(Default)]
struct AmbDecPreset<'a> {
    description: &'a str,
    /// The ACN channel of each column.
    columns: Vec<usize>,
    /// Versions 1 and 2 state these in place of a mask.
    horizontal_order: Option<usize>,
    vertical_order: Option<usize>,
    scale: &'a str,
    stated_speakers: usize,
    stated_bands: usize,
    speakers: Vec<Speaker>,
    /// The high band over the low.
    ratio_db: f64,
    near_field: bool,
    evens_distances: bool,
    bands: Vec<DecoderBand>,
}

struct DecoderBand {
    name: &'static str,
    order_gains: Vec<f64>,
    rows: Vec<Vec<f64>>,
}

pub(super) fn recognises(text: &str) -> bool {
    lines(text).any(|line| line.text.starts_with("/dec/"))
}

pub(super) fn read(text: &str, warnings: &mut Warnings) -> Result<FileParts, AmbdecError> {
    let mut preset = AmbDecPreset::parse(text)?;
    preset.bands.sort_by_key(|band| band.name);
    let uneven =
        preset.speakers.iter().any(|speaker| speaker.distance != preset.speakers[0].distance);
    let left_out = [
        (preset.bands.len() > 1, "the crossover between its two bands"),
        (preset.near_field, "near-field compensation"),
        (preset.evens_distances && uneven, "the delay and level for each speaker's distance"),
    ];
    warnings.extend(
        left_out.iter().filter(|entry| entry.0).map(|entry| format!("{} was left out", entry.1)),
    );
    Ok(FileParts {
        kind: "band",
        parts: preset.bands.iter().map(|band| preset.part(band)).collect::<Result<_, _>>()?,
    })
}

pub(super) fn read_speakers(text: &str) -> Result<Vec<Speaker>, AmbdecError> {
    Ok(AmbDecPreset::parse(text)?.speakers)
}

impl<'a> AmbDecPreset<'a> {
    fn parse(text: &'a str) -> Result<Self, AmbdecError> {
        let mut preset = Self::default();
        for line in lines(text).map(|line| line.before("#")) {
            if line.text == "/end" {
                return preset.checked();
            }
            preset.take(&line)?;
        }
        Err(AmbdecError::NoEnd)
    }

    fn take(&mut self, line: &Line<'a>) -> Result<(), AmbdecError> {
        let band = |name| DecoderBand { name, order_gains: Vec::new(), rows: Vec::new() };
        match (&line.words()[..], self.bands.last_mut()) {
            (["/description", ..], _) => self.description = line.rest(),
            (["/version", version], _) if !["1", "2", "3"].contains(version) => {
                return Err(line.fault(AmbdecLineError::Version).into());
            }
            (["/dec/chan_mask" | "/dec/hor_order" | "/dec/ver_order", _], Some(_)) => {
                return Err(line.fault(AmbdecLineError::AfterMatrices).into());
            }
            (["/dec/chan_mask", mask], _) => {
                let mask =
                    u64::from_str_radix(mask, 16).map_err(|_| line.fault(AmbdecLineError::Mask))?;
                self.columns = (0..64).filter(|acn| mask >> acn & 1 == 1).collect();
            }
            (["/dec/hor_order", order], _) => {
                self.horizontal_order = Some(line.whole(order)?);
                self.take_orders(line)?;
            }
            (["/dec/ver_order", order], _) => {
                self.vertical_order = Some(line.whole(order)?);
                self.take_orders(line)?;
            }
            (["/dec/freq_bands", count], _) => self.stated_bands = line.whole(count)?,
            (["/dec/speakers", count], _) => {
                self.stated_speakers = check_count(line.whole(count)?, "speakers")?
            }
            (["/dec/coeff_scale", "fmset"], _) => self.scale = "fuma",
            (["/dec/coeff_scale", scale], _) => self.scale = scale,
            (["/opt/xover_ratio", db], _) => self.ratio_db = line.number(db)?,
            (["/opt/nfeff_comp", place], _) => self.near_field = *place != "none",
            (["/opt/delay_comp" | "/opt/level_comp", state], _) => {
                self.evens_distances |= *state == "on"
            }
            (["add_spkr", label, distance, azimuth, elevation, ..], _) => {
                let speaker = Speaker::unnamed(line.number(azimuth)?, line.number(elevation)?);
                let is_subwoofer = Channel::all_named(vec![label.to_string()])[0].is_subwoofer();
                let direction = speaker.direction.filter(|_| !is_subwoofer);
                let distance = Some(line.number(distance)?);
                self.speakers.push(Speaker { label: label.to_string(), direction, distance });
            }
            (["/matrix/{"], _) => self.bands.push(band("full")),
            (["/lfmatrix/{"], _) => self.bands.push(band("low")),
            (["/hfmatrix/{"], _) => self.bands.push(band("high")),
            (["order_gain", gains @ ..], Some(band)) => band.order_gains = line.numbers(gains)?,
            (["add_row", gains @ ..], Some(band)) if gains.len() == self.columns.len() => {
                band.rows.push(line.numbers(gains)?);
            }
            (["add_row", gains @ ..], Some(_)) => {
                let (found, wanted) = (gains.len(), self.columns.len());
                return Err(line.fault(AmbdecLineError::RowLength { found, wanted }).into());
            }
            (
                []
                | ["/version", _]
                | ["/speakers/{" | "/}"]
                | ["/opt/input_scale" | "/opt/xover_freq", _],
                _,
            ) => {}
            _ => {
                return Err(line.fault(AmbdecLineError::UnknownSetting).into());
            }
        }
        Ok(())
    }

    /// Sets the columns, once both orders are known.
    fn take_orders(&mut self, line: &Line) -> Result<(), AmbdecError> {
        let Some((horizontal, vertical)) = self.horizontal_order.zip(self.vertical_order) else {
            return Ok(());
        };
        if horizontal > MAX_OLD_ORDER || vertical > horizontal {
            return Err(line.fault(AmbdecLineError::Orders { horizontal, vertical }).into());
        }
        let has_column = |&acn: &usize| {
            let degree = degree(acn);
            let is_horizontal = acn == degree * degree || acn + 1 == harmonics::channels(degree);
            degree <= vertical || is_horizontal
        };
        self.columns = (0..harmonics::channels(horizontal)).filter(has_column).collect();
        self.columns.sort_by_key(|&acn| FUMA[acn].0);
        Ok(())
    }

    fn checked(self) -> Result<Self, AmbdecError> {
        let speakers = self.stated_speakers;
        let bands = self.stated_bands;
        let mut counts = self.bands.iter().map(|band| band.rows.len()).chain([self.speakers.len()]);
        if let Some(count) = counts.find(|&count| count != speakers) {
            return Err(AmbdecError::SpeakerCount { speakers, count });
        }
        if self.bands.len() != bands || !(1..=2).contains(&bands) {
            return Err(AmbdecError::BandCount { bands, matrices: self.bands.len() });
        }
        Ok(self)
    }

    fn part(&self, band: &DecoderBand) -> Result<FilePart, AmbdecError> {
        let highest = self.columns.iter().max();
        let order = degree(*highest.ok_or(AmbdecError::NoChannels)?);
        let scale = HarmonicScale::named(self.scale, order)?;
        if band.order_gains.len() <= order {
            return Err(AmbdecError::NoOrderGain { band: band.name, order });
        }
        let tilt = match band.name {
            "high" => from_db(self.ratio_db / 2.0),
            "low" => from_db(-self.ratio_db / 2.0),
            _ => 1.0,
        };
        let spread = |packed: &Vec<f64>| {
            let mut row = vec![0.0; harmonics::channels(order)];
            for (&acn, gain) in self.columns.iter().zip(packed) {
                row[acn] = gain * band.order_gains[degree(acn)] * scale.over_sn3d(acn) * tilt;
            }
            row
        };
        let matrix = Matrix::from_rows(&band.rows.iter().map(spread).collect::<Vec<_>>())?;
        let outputs = self.speakers.iter().map(|speaker| speaker.label.clone()).collect();
        let labelled = Labelled::new(matrix, harmonics::labels(order), outputs);
        let output_directions = self.speakers.iter().map(|speaker| speaker.direction).collect();
        let source = self.description.into();
        Ok(FilePart::new(band.name, Labelled { source, output_directions, ..labelled }))
    }
}
