//! The stages that give other channels than they take: a microphone array before the matrix, and an upmix
//! and a virtual microphone after it.

use super::controls::Control;
use super::route::Route;
use super::stages::{Part, Saved};
use super::units::Unit;
use super::{Controls, Document, DocumentError};
use crate::channels::harmonics::MAX_ORDER;
use crate::channels::{Direction, Layout};
use crate::spatial::virtual_mic::MicAim;
use crate::spatial::{MicrophoneArray, VirtualMic};
use crate::upmix::Upmix;
use crate::upmix::plan::{FeedKind, UpmixLevels};

impl Saved for MicrophoneArray {
    const KEY: &'static str = "array";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;

    fn check(&self) -> Result<(), DocumentError> {
        Self::check(self).map_err(|cause| DocumentError::Microphone { cause: cause.to_string() })
    }
}

impl Saved for Upmix {
    const KEY: &'static str = "upmix";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;
}

impl Saved for VirtualMic {
    const KEY: &'static str = "virtual_mic";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;

    fn check(&self) -> Result<(), DocumentError> {
        if (1..=MAX_ORDER).contains(&self.order) {
            return Ok(());
        }
        let cause =
            format!("a virtual microphone has an order of 1 to {MAX_ORDER}, not {}", self.order);
        Err(DocumentError::Microphone { cause })
    }
}

impl Document {
    /// Takes the input as this microphone's capsules, and gives the matrix AmbiX. A matrix that only passes
    /// channels is made to fit.
    pub fn set_array(&mut self, array: Option<MicrophoneArray>) {
        if array.is_some() {
            self.lift_room();
        }
        let had_array = self.array().is_some();
        self.stages.set::<MicrophoneArray>(None);
        match &array {
            Some(array) if self.can_change_width() => self.set_input_layout(&array.output()),
            None if had_array && self.can_change_width() => self.follows_bus = true,
            _ => {}
        }
        self.stages.set(array);
    }

    /// Upmixes what the matrix gives.
    pub fn set_upmix(&mut self, upmix: Option<Upmix>) {
        if upmix.is_some() {
            self.lift_room();
        }
        self.stages.set(upmix);
    }

    /// Ends the programme with a microphone that is aimed into its Ambisonics.
    pub fn set_virtual_mic(&mut self, mic: Option<VirtualMic>) {
        if mic.is_some() {
            self.lift_room();
        }
        self.stages.set(mic);
    }

    /// Keeps only an upmix to Ambisonics, since one to speakers can neither take that nor give it.
    pub(crate) fn drop_upmix_to_speakers(&mut self) {
        self.stages.set(self.upmix().filter(|upmix| upmix.target.is_sound_field()).cloned());
    }

    pub(crate) fn array(&self) -> Option<&MicrophoneArray> {
        self.stages.get()
    }

    pub(crate) fn upmix(&self) -> Option<&Upmix> {
        self.stages.get()
    }

    pub(crate) fn virtual_mic(&self) -> Option<VirtualMic> {
        self.stages.get().copied()
    }

    /// Whether its programme goes on to other channels than the matrix gives.
    pub(crate) fn reshapes(&self) -> bool {
        self.upmix().is_some() || self.virtual_mic().is_some()
    }

    /// Whether any stage after the matrix depends on the layout, and not just on the channel count.
    pub(crate) fn reads_channels(&self) -> bool {
        self.reshapes() || self.places_channels()
    }

    /// What the matrix is given of `input`.
    pub(crate) fn after_array(&self, input: &Layout) -> Layout {
        self.array().map_or_else(|| input.clone(), MicrophoneArray::output)
    }
}

/// From the controls of a document or of a session.
pub(crate) fn upmix_levels(value: impl Fn(Control) -> f32) -> UpmixLevels {
    UpmixLevels {
        centre: value(Control::UpmixCentre),
        ambience: Unit::send_gain(value(Control::Ambience)),
        heights: Unit::send_gain(value(Control::Heights)),
        lfe: Unit::send_gain(value(Control::UpmixLfe)),
    }
}

impl Controls {
    pub(crate) fn mic_aim(&self) -> MicAim {
        MicAim {
            direction: Direction {
                azimuth: self.mic_azimuth_degrees.into(),
                elevation: self.mic_elevation_degrees.into(),
            },
            pattern: self.mic_pattern.into(),
            degrees_apart: self.mic_angle_degrees.into(),
        }
    }
}

/// The upmix's controls that change anything on this `route`. `None` unless an upmix is heard there.
pub(crate) fn heard_upmix_controls(document: &Document, route: &Route) -> Option<Vec<Control>> {
    let plan = document.upmix()?.plan(&route.mixed)?;
    let has_heights = plan.has(FeedKind::Height);
    let controls = [
        (Control::UpmixCentre, plan.has(FeedKind::Centre)),
        (Control::Ambience, has_heights || plan.has(FeedKind::Ambience)),
        (Control::Heights, has_heights),
        (Control::UpmixLfe, plan.lfe.is_some()),
    ];
    Some(
        controls
            .into_iter()
            .filter_map(|(control, is_heard)| is_heard.then_some(control))
            .collect(),
    )
}
