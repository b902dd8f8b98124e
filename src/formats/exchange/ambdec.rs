//! AmbDec presets, version 3.

use super::{Part, Parts, check_count, matrix_of};
use crate::formats::Warnings;
use crate::formats::lines::{Line, lines};
use crate::matrix::ambisonics::{self, Scale, degree};
use crate::matrix::factory::Labelled;
use crate::matrix::gain::from_db;
use crate::matrix::speakers::Speaker;

#[derive(Default)]
struct Preset<'a> {
    description: &'a str,
    /// A bit for each ACN channel that has a column.
    mask: u64,
    scale: &'a str,
    stated_speakers: usize,
    stated_bands: usize,
    speakers: Vec<Speaker>,
    distances: Vec<f64>,
    /// The high band over the low.
    ratio_db: f64,
    near_field: bool,
    evens_distances: bool,
    bands: Vec<Band>,
}

struct Band {
    name: &'static str,
    order_gains: Vec<f64>,
    rows: Vec<Vec<f64>>,
}

pub(super) fn recognises(text: &str) -> bool {
    lines(text).any(|line| line.text.starts_with("/dec/"))
}

pub(super) fn read(text: &str, warnings: &mut Warnings) -> Result<Parts, String> {
    let mut preset = Preset::parse(text)?;
    preset.bands.sort_by_key(|band| band.name);
    let uneven = preset.distances.iter().any(|&distance| distance != preset.distances[0]);
    let left_out = [
        (preset.bands.len() > 1, "the crossover between its two bands"),
        (preset.near_field, "near-field compensation"),
        (preset.evens_distances && uneven, "the delay and level for each speaker's distance"),
    ];
    warnings.extend(
        left_out.iter().filter(|entry| entry.0).map(|entry| format!("{} was left out", entry.1)),
    );
    Ok(Parts {
        kind: "band",
        parts: preset.bands.iter().map(|band| preset.part(band)).collect::<Result<_, _>>()?,
    })
}

pub(super) fn read_speakers(text: &str) -> Result<Vec<Speaker>, String> {
    Ok(Preset::parse(text)?.speakers)
}

impl<'a> Preset<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        let mut preset = Self::default();
        for line in lines(text).map(|line| line.before("#")) {
            if line.text == "/end" {
                return preset.checked();
            }
            preset.take(&line)?;
        }
        Err("it is cut short: there is no /end".into())
    }

    fn take(&mut self, line: &Line<'a>) -> Result<(), String> {
        let band = |name| Band { name, order_gains: Vec::new(), rows: Vec::new() };
        match (&line.words()[..], self.bands.last_mut()) {
            (["/description", ..], _) => self.description = line.rest(),
            (["/version", version], _) if *version != "3" => {
                return Err(line.fault("only version 3 can be read"));
            }
            (["/dec/chan_mask", mask], _) => {
                self.mask = u64::from_str_radix(mask, 16).map_err(|_| {
                    line.fault("the mask is not hexadecimal, or is past 64 channels")
                })?;
            }
            (["/dec/freq_bands", count], _) => self.stated_bands = line.whole(count)?,
            (["/dec/speakers", count], _) => {
                self.stated_speakers = check_count(line.whole(count)?, "speakers")?
            }
            (["/dec/coeff_scale", scale], _) => self.scale = scale,
            (["/opt/xover_ratio", db], _) => self.ratio_db = line.number(db)?,
            (["/opt/nfeff_comp", place], _) => self.near_field = *place != "none",
            (["/opt/delay_comp" | "/opt/level_comp", state], _) => {
                self.evens_distances |= *state == "on"
            }
            (["add_spkr", label, distance, azimuth, elevation, ..], _) => {
                let speaker = Speaker::unnamed(line.number(azimuth)?, line.number(elevation)?);
                self.speakers.push(Speaker { label: label.to_string(), ..speaker });
                self.distances.push(line.number(distance)?);
            }
            (["/matrix/{"], _) => self.bands.push(band("full")),
            (["/lfmatrix/{"], _) => self.bands.push(band("low")),
            (["/hfmatrix/{"], _) => self.bands.push(band("high")),
            (["order_gain", gains @ ..], Some(band)) => band.order_gains = line.numbers(gains)?,
            (["add_row", gains @ ..], Some(band))
                if gains.len() == self.mask.count_ones() as usize =>
            {
                band.rows.push(line.numbers(gains)?);
            }
            (["add_row", gains @ ..], Some(_)) => {
                let (found, wanted) = (gains.len(), self.mask.count_ones());
                return Err(line.fault(format!(
                    "the row has {found} gains, but chan_mask has {wanted} channels"
                )));
            }
            (
                []
                | ["/version", _]
                | ["/speakers/{" | "/}"]
                | ["/opt/input_scale" | "/opt/xover_freq", _],
                _,
            ) => {}
            _ => {
                return Err(
                    line.fault("this is no AmbDec setting, or has the wrong number of values")
                );
            }
        }
        Ok(())
    }

    fn checked(self) -> Result<Self, String> {
        let speakers = self.stated_speakers;
        let bands = self.stated_bands;
        let mut counts = self.bands.iter().map(|band| band.rows.len()).chain([self.speakers.len()]);
        if let Some(count) = counts.find(|&count| count != speakers) {
            return Err(format!("/dec/speakers is {speakers}, but a section lists {count}"));
        }
        if self.bands.len() != bands || !(1..=2).contains(&bands) {
            return Err(format!(
                "/dec/freq_bands is {bands}, but it has {} matrices",
                self.bands.len()
            ));
        }
        Ok(self)
    }

    fn part(&self, band: &Band) -> Result<Part, String> {
        let order = degree(self.mask.checked_ilog2().ok_or("it has no /dec/chan_mask")? as usize);
        let scale = Scale::named(self.scale, order)?;
        if band.order_gains.len() <= order {
            return Err(format!("the {} band has no order_gain for order {order}", band.name));
        }
        let tilt = match band.name {
            "high" => from_db(self.ratio_db / 2.0),
            "low" => from_db(-self.ratio_db / 2.0),
            _ => 1.0,
        };
        let spread = |packed: &Vec<f64>| {
            let mut packed = packed.iter();
            let gain = |acn: usize| {
                let coefficient = if self.mask >> acn & 1 == 1 { packed.next() } else { None };
                coefficient.map_or(0.0, |gain| {
                    gain * band.order_gains[degree(acn)] * scale.over_sn3d(acn) * tilt
                })
            };
            (0..ambisonics::channels(order)).map(gain).collect()
        };
        let matrix = matrix_of(&band.rows.iter().map(spread).collect::<Vec<_>>())?;
        let outputs = self.speakers.iter().map(|speaker| speaker.label.clone()).collect();
        let labelled = Labelled::new(matrix, ambisonics::labels(order), outputs);
        Ok(Part::new(band.name, Labelled { source: self.description.into(), ..labelled }))
    }
}
