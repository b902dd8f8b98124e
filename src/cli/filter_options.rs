//! The options that shape a filter, shared by the settings and `filter design`.

use std::path::PathBuf;

use clap::Args;

use super::raw_response::RawResponseOptions;
use super::values::{boost, one_of, share, whole, within};
use super::{Outcome, warn};
use crate::document::Document;
use crate::document::controls::Control;
use crate::filter::MAX_TAPS;
use crate::filter::prepare::{Action, Filter, Phase};
use crate::filter::response::ResponseLayout;
use crate::formats::response;
use crate::jobs::load;
use crate::jobs::load::{IsSweep, LoadRequest};
use crate::math::gain::parse_number;
use crate::{channels, formats};

/// A longer delay is worth a word, since it may well be an accident of the measurement.
const NOTABLE_DELAY_SECONDS: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
enum Auto<T> {
    Auto,
    Given(T),
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Filter")]
pub(super) struct FilterOptions {
    /// The length of the inverse [default: 16384]
    #[arg(long, value_name = "N", value_parser = whole(1, MAX_TAPS))]
    taps: Option<usize>,
    /// The modelling delay in samples, which is the latency [default: auto]
    #[arg(long, value_name = "D|auto", value_parser = delay)]
    delay: Option<Auto<usize>>,
    /// The weight on the filter's energy, against the response's [default: 0.001]
    #[arg(long, value_name = "R", allow_negative_numbers = true, value_parser = within(Control::Regularize))]
    regularize: Option<f32>,
    /// Correct only these frequencies, in Hz, and pass the rest [default: 20:20000]
    #[arg(long, value_name = "LO:HI|off", value_parser = band)]
    band: Option<(f32, f32)>,
    /// The inverse's highest gain at any frequency [default: 12]
    #[arg(long, value_name = "DB|off", allow_negative_numbers = true, value_parser = boost(Control::FilterBoost))]
    filter_boost: Option<f32>,
    /// Correct magnitude and phase, or only the smoothed magnitude with no delay [default: mixed]
    #[arg(long, value_parser = one_of::<Phase>())]
    phase: Option<Phase>,
    /// For minimum phase, from 0 to 1 [default: 1/6]
    #[arg(long, value_name = "OCTAVES", value_parser = share)]
    smoothing: Option<f32>,
    /// Cut this much from the start of the response; auto cuts the delay before its onset
    #[arg(long, value_name = "MS|auto", value_parser = trim)]
    trim: Option<Auto<f64>>,
    /// Keep only this much of the response
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    length: Option<f64>,
    /// Fade the response out over this time, and in after a trim
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    fade: Option<f64>,
    /// What the response's channels are: each, true-stereo, matrix:INPUTS or packed:INPUTS
    #[arg(long, value_name = "LAYOUT")]
    ir_layout: Option<ResponseLayout>,
    #[command(flatten)]
    raw: RawResponseOptions,
}

fn milliseconds(text: &str) -> Result<f64, String> {
    parse_number(text.trim_end_matches("ms"))
        .filter(|&ms| ms >= 0.0)
        .ok_or("it must be a time in milliseconds".into())
}

fn trim(text: &str) -> Result<Auto<f64>, String> {
    if text == "auto" { Ok(Auto::Auto) } else { milliseconds(text).map(Auto::Given) }
}

fn delay(text: &str) -> Result<Auto<usize>, String> {
    let samples = || {
        text.parse().map(Auto::Given).map_err(|_| "it must be a number of samples, or auto".into())
    };
    if text == "auto" { Ok(Auto::Auto) } else { samples() }
}

pub(super) fn band(text: &str) -> Result<(f32, f32), String> {
    let (low, high) = if text == "off" {
        ("off", "off")
    } else {
        text.split_once(':').ok_or("write it as LO:HI, or off")?
    };
    let highest = *Control::BandHigh.range().end();
    let low = within(Control::BandLow)(low)?;
    let high = Control::BandHigh.parse(high).ok_or("HI is not a frequency")?;
    (low < high && high >= *Control::BandHigh.range().start())
        .then_some((low, high.min(highest)))
        .ok_or("HI must be above LO, and 20 Hz or more".into())
}

impl FilterOptions {
    /// Gives the document a response from `paths`. Options override a preset one by one, so its trim,
    /// length and fade stay.
    pub fn load(
        &self,
        document: &mut Document,
        paths: &[PathBuf],
        request: LoadRequest,
        input: Option<&channels::Layout>,
        playing_rate: Option<u32>,
    ) -> Outcome {
        let mut warnings = Vec::new();
        let given = self.raw.given();
        let loaded = response::read(paths, given, playing_rate, &mut warnings)?;
        if loaded.response.is_sweep() {
            let mistake = IsSweep { path: paths[0].clone() };
            // Convolving with one is an effect that someone may want.
            match request.action {
                Some(Action::Convolve) => warnings.push(mistake.to_string()),
                _ => return Err(mistake.into()),
            }
        }
        let request = LoadRequest { layout: self.ir_layout, keep_cuts: true, ..request };
        let placed = load::into_document(document, loaded, request);
        warnings.extend(placed.doubt(document, input));
        if let Some(layout) = placed.guessed {
            warnings.push(format!(
                "{}: its channels were taken as --ir-layout {layout}",
                paths[0].display()
            ));
        }
        warn(warnings);
        Ok(())
    }

    pub fn apply(&self, document: &mut Document) -> Outcome {
        let Some(filter) = document.stages.get_mut::<Filter>() else {
            if *self != Self::default() {
                warn(["the filter's options do nothing without --convolve or --deconvolve".into()]);
            }
            return Ok(());
        };
        let settings = &mut filter.settings;
        settings.layout = self.ir_layout.unwrap_or(settings.layout);
        settings.taps = self.taps.unwrap_or(settings.taps);
        settings.phase = self.phase.unwrap_or(settings.phase);
        settings.length_ms = self.length.or(settings.length_ms);
        settings.fade_ms = self.fade.unwrap_or(settings.fade_ms);
        if let Some(delay) = self.delay {
            settings.delay = if let Auto::Given(samples) = delay { Some(samples) } else { None };
        }
        let name = filter.response.name.clone();
        let named = |cause| formats::Error::new(&name, cause);
        filter.response.widths(filter.settings.layout).map_err(named)?;
        match self.trim {
            Some(Auto::Given(ms)) => filter.settings.trim_ms = ms,
            Some(Auto::Auto) => filter.settings.trim_ms = filter.automatic_trim_ms(),
            None => {}
        }
        filter.validate().map_err(named)?;
        let onset = filter.onset();
        let rate = f64::from(filter.response.sample_rate());
        if self.trim.is_none() && onset as f64 > NOTABLE_DELAY_SECONDS * rate {
            let ms = 1000.0 * onset as f64 / rate;
            warn([format!(
                "{name}: the response starts after {onset} samples ({ms:.0} ms); --trim auto \
                 removes that delay"
            )]);
        }
        for (control, value) in [
            (Control::Regularize, self.regularize),
            (Control::BandLow, self.band.map(|band| band.0)),
            (Control::BandHigh, self.band.map(|band| band.1)),
            (Control::FilterBoost, self.filter_boost),
            (Control::Smoothing, self.smoothing),
        ] {
            value.inspect(|&value| document.controls.set(control, value));
        }
        Ok(())
    }
}
