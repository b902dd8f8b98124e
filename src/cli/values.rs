//! Reading the values of options.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::channels::MAX_CHANNELS;
use crate::choice::Choice;
use crate::document::controls::Control;
use crate::document::units::MAX_BOOST_DB;
use crate::math::gain;

pub(super) fn one_of<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let position = |name: String| T::NAMES.iter().position(|&known| known == name);
    PossibleValuesParser::new(T::NAMES).map(move |name| T::from_index(position(name).unwrap_or(0)))
}

pub(super) fn on_or_off() -> impl TypedValueParser<Value = bool> {
    PossibleValuesParser::new(["on", "off"]).map(|state| state == "on")
}

pub(super) fn whole(least: usize, most: usize) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| (least..=most).contains(value));
        value.ok_or(format!("it must be a whole number from {least} to {most}"))
    }
}

pub(super) fn channels(text: &str) -> Result<usize, String> {
    whole(1, MAX_CHANNELS)(text)
}

pub(super) fn sample_rate(text: &str) -> Result<u32, String> {
    whole(8_000, 768_000)(text).map(|rate| rate as u32)
}

pub(super) fn between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = gain::parse_number(text).filter(|value| (least..=most).contains(value));
        value.ok_or(format!("it must be from {least} to {most}"))
    }
}

pub(super) fn among(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    between(*range.start(), *range.end())
}

/// Such as `512`, or `512k` as ffmpeg has it.
pub(super) fn kbps(text: &str) -> Result<f64, String> {
    gain::parse_number(text.trim_end_matches(['k', 'K']))
        .ok_or("it must be a number of kbit/s".into())
}

/// In the range of a control, with or without its unit.
pub(super) fn within(control: Control) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let range = control.range();
        let [least, most] = [range.start(), range.end()].map(|&end| control.format(end));
        let value = control.parse(text).filter(|value| range.contains(value));
        value.ok_or(format!("it must be from {least} to {most}"))
    }
}

pub(super) fn boost(control: Control) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let is_allowed = |db: &f32| text == "off" || (0.0..=MAX_BOOST_DB).contains(db);
        let value = control.parse(text).filter(is_allowed);
        value.ok_or(format!("it must be from 0 to {MAX_BOOST_DB} dB, or off"))
    }
}

/// Such as `0.25`, `1/6` or `50%`.
pub(super) fn share(text: &str) -> Result<f32, String> {
    let amount = gain::parse(text).filter(|amount| (0.0..=1.0).contains(amount));
    amount.map(|amount| amount as f32).ok_or("it must be from 0 to 1".into())
}

/// Such as `30,-10` or `30°`.
pub(super) fn degrees(text: &str) -> Option<Vec<f64>> {
    text.split(',').map(|angle| gain::parse_number(angle.trim_end_matches('°'))).collect()
}
