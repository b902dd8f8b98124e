//! The options of a microphone array, and of a virtual microphone.

use std::path::Path;

use clap::Args;

use super::error::OptionError;
use super::values::{among, degrees, one_of, whole, within};
use super::{Outcome, warn};
use crate::channels::harmonics::MAX_ORDER;
use crate::document::Document;
use crate::document::controls::Control;
use crate::jobs::open_array;
use crate::report::array::capsules;
use crate::spatial::array::modelled::Body;
use crate::spatial::array::{Capsules, NOISE_GAINS_DB, TRIMS_DB};
use crate::spatial::rotation::wrapped;
use crate::spatial::{MicrophoneArray, Mounting};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Microphone array")]
pub(super) struct ArrayOptions {
    /// Take the input as a microphone's capsules, and make AmbiX of them: ambeo, tetramic, zoom-h3vr, sps200,
    /// zylia-zm1, em32, em64, a table of capsules, a SOFA file, or off
    #[arg(long, value_name = "NAME|FILE")]
    array: Option<String>,
    /// The order of that AmbiX [default: the highest that the capsules give well]
    #[arg(long, value_name = "N", value_parser = whole(1, MAX_ORDER))]
    array_order: Option<usize>,
    /// The most noise that a channel may have over one capsule's, from 0 to 40 dB [default: 15]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = among(NOISE_GAINS_DB))]
    noise_gain: Option<f64>,
    /// How it stood. End-fire has its top to the front, and its front down [default: upright]
    #[arg(long, value_name = "HOW", value_parser = one_of::<Mounting>())]
    mounting: Option<Mounting>,
    /// Each capsule's trim
    #[arg(long, value_name = "DB,…", value_delimiter = ',', allow_hyphen_values = true, value_parser = among(TRIMS_DB))]
    capsule_trims: Vec<f64>,
    /// What the capsules of a table are: rigid, for omnis on a ball, or in the open a pattern as for --mic-pattern
    /// [default: cardioid up to 8 capsules, and else rigid]
    #[arg(long, value_name = "KIND", value_parser = body)]
    capsules: Option<Body>,
}

fn body(text: &str) -> Result<Body, String> {
    if text == "rigid" {
        return Ok(Body::Rigid);
    }
    let pattern = pattern(text).map_err(|patterns| patterns + ", or rigid")?;
    Ok(Body::Open { pattern: pattern.into() })
}

fn pattern(text: &str) -> Result<f32, String> {
    let patterns = "it must be omni, subcardioid, cardioid, supercardioid, hypercardioid, figure-8, a number from 0 to 1";
    within(Control::MicPattern)(text).map_err(|_| patterns.into())
}

impl ArrayOptions {
    pub fn file(&self) -> Option<&Path> {
        self.array.as_deref().map(Path::new)
    }

    pub fn apply(&self, document: &mut Document) -> Outcome {
        if *self == Self::default() {
            return Ok(());
        }
        let mut array = match self.array.as_deref() {
            Some("off") => {
                document.set_array(None);
                return Ok(());
            }
            Some(spec) => {
                let had_trims = document.array().is_some_and(|old| !old.trims_db.is_empty());
                if had_trims && self.capsule_trims.is_empty() {
                    warn([
                        "the preset's trims were for its own microphone, and are left out".into()
                    ]);
                }
                self.open(spec)?.in_place_of(document.array())
            }
            None => document.array().cloned().ok_or(OptionError::NeedsArray)?,
        };
        array.order = self.array_order.unwrap_or(array.order);
        array.noise_gain_db = self.noise_gain.unwrap_or(array.noise_gain_db);
        array.mounting = self.mounting.unwrap_or(array.mounting);
        if !self.capsule_trims.is_empty() {
            array.trims_db.clone_from(&self.capsule_trims);
        }
        match (self.capsules, &mut array.capsules) {
            (Some(body), Capsules::Modelled(model)) => model.body = body,
            (Some(_), Capsules::Measured(_)) => {
                warn(["--capsules does nothing for measured responses".into()])
            }
            (None, _) => {}
        }
        array.check().map_err(|cause| crate::formats::Error::new(&array.name, cause))?;
        document.set_array(Some(array));
        Ok(())
    }

    fn open(&self, spec: &str) -> Outcome<MicrophoneArray> {
        let (array, warnings) = open_array(spec)?;
        warn(warnings);
        let is_table = matches!(array.capsules, Capsules::Modelled(_))
            && MicrophoneArray::named(spec).is_none();
        if is_table && self.capsules.is_none() {
            warn([format!(
                "{spec}: it is taken as {}; --capsules chooses",
                capsules(&array.capsules)
            )]);
        }
        Ok(array)
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Virtual microphone")]
pub(super) struct VirtualMicOptions {
    /// Listen into Ambisonics with a microphone that is aimed there, in degrees: left and up are positive
    #[arg(long, value_name = "AZIMUTH,ELEVATION|off", allow_hyphen_values = true, value_parser = aim)]
    virtual_mic: Option<AimOption>,
    /// omni, subcardioid, cardioid, supercardioid, hypercardioid, figure-8, or from 0 to 1 [default: cardioid]
    #[arg(long, value_name = "PATTERN", value_parser = pattern)]
    mic_pattern: Option<f32>,
    /// Make it a stereo pair, this many degrees apart
    #[arg(long, value_name = "DEGREES", value_parser = within(Control::MicAngle))]
    mic_pair: Option<f32>,
    /// Raise its pattern to this power, which narrows it; the input needs as high an order [default: 1]
    #[arg(long, value_name = "N", value_parser = whole(1, MAX_ORDER))]
    mic_order: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum AimOption {
    Off,
    At { azimuth: f32, elevation: f32 },
}

fn aim(text: &str) -> Result<AimOption, String> {
    let at = |azimuth: f64, elevation: f64| AimOption::At {
        azimuth: wrapped(azimuth) as f32,
        elevation: elevation as f32,
    };
    match degrees(text).as_deref() {
        _ if text == "off" => Ok(AimOption::Off),
        Some(&[azimuth]) => Ok(at(azimuth, 0.0)),
        Some(&[azimuth, elevation @ -90.0..=90.0]) => Ok(at(azimuth, elevation)),
        _ => Err("it must be an azimuth and an elevation within ±90°, such as 30,0".into()),
    }
}

impl VirtualMicOptions {
    /// Any of them switches it on.
    pub fn apply(&self, document: &mut Document) {
        if self.virtual_mic == Some(AimOption::Off) {
            return document.set_virtual_mic(None);
        }
        if *self == Self::default() {
            return;
        }
        let mut mic = document.virtual_mic().unwrap_or_default();
        mic.is_pair |= self.mic_pair.is_some();
        mic.order = self.mic_order.unwrap_or(mic.order);
        document.set_virtual_mic(Some(mic));
        let controls = &mut document.controls;
        if let Some(AimOption::At { azimuth, elevation }) = self.virtual_mic {
            (controls.mic_azimuth_degrees, controls.mic_elevation_degrees) = (azimuth, elevation);
        }
        controls.mic_pattern = self.mic_pattern.unwrap_or(controls.mic_pattern);
        controls.mic_angle_degrees = self.mic_pair.unwrap_or(controls.mic_angle_degrees);
    }
}
