//! The options of the stages that follow the sound.

use clap::Args;

use super::error::OptionError;
use super::values::{on_or_off, one_of, share};
use super::{Outcome, warn};
use crate::adaptive::{Latency, MAX_STREAMS};
use crate::document::{Document, Mode};
use crate::upmix::Upmix;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Following the sound")]
pub(super) struct FollowingOptions {
    /// How far --decoder adaptive follows the sound: from the pseudoinverse at 0 to fully at 1
    /// [default: 1]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true, value_parser = share)]
    steering: Option<f32>,
    /// How quickly it follows, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true, value_parser = share)]
    steering_speed: Option<f32>,
    /// Have a downmix keep each band's energy where its inputs would cancel or add up
    #[arg(long, value_name = "on|off", value_parser = on_or_off(), num_args = 0..=1, require_equals = true, default_missing_value = "on")]
    keep_energy: Option<bool>,
    /// Of either, and of --upmix: about 85 ms, or about 20 [default: long]
    #[arg(long, value_name = "HOW", value_parser = one_of::<Latency>())]
    adaptive_latency: Option<Latency>,
}

impl FollowingOptions {
    pub fn keeps_energy(&self) -> Option<bool> {
        self.keep_energy
    }

    /// `is_adaptive` is what --decoder says, if anything.
    pub fn apply(&self, document: &mut Document, is_adaptive: Option<bool>) -> Outcome {
        if is_adaptive == Some(true)
            && document.has_solved_room()
            && document.controls.mode == Mode::Encode
        {
            return Err(OptionError::FeedsNotSteered.into());
        }
        for (is_asked, flag) in [
            (is_adaptive == Some(true), "--decoder adaptive"),
            (self.keeps_energy() == Some(true), "--keep-energy"),
        ] {
            if is_asked && document.follows_bus {
                return Err(OptionError::NeedsMatrix { flag }.into());
            }
        }
        let latency = |old: Option<Latency>| self.adaptive_latency.or(old).unwrap_or_default();
        let (adaptive, keep_energy) = (document.adaptive(), document.keep_energy());
        document.set_adaptive(is_adaptive.unwrap_or(adaptive.is_some()).then(|| latency(adaptive)));
        document.set_keep_energy(
            self.keeps_energy().unwrap_or(keep_energy.is_some()).then(|| latency(keep_energy)),
        );
        if is_adaptive == Some(true)
            && document.has_too_many_streams()
            && document.controls.mode != Mode::Encode
        {
            return Err(OptionError::TooManyStreams {
                streams: document.a.rows(),
                most: MAX_STREAMS,
            }
            .into());
        }
        if let Some((upmix, latency)) =
            document.stages.get_mut::<Upmix>().zip(self.adaptive_latency)
        {
            upmix.latency = latency;
        }
        let controls = &mut document.controls;
        controls.steering = self.steering.unwrap_or(controls.steering);
        controls.steering_speed = self.steering_speed.unwrap_or(controls.steering_speed);
        if self.steering.or(self.steering_speed).is_some() && document.adaptive().is_none() {
            warn(["steering does nothing without --decoder adaptive".into()]);
        }
        if self.adaptive_latency.is_some() && !document.has_filter_bank() {
            warn(["--adaptive-latency does nothing without --decoder adaptive, --keep-energy or --upmix"
                .into()]);
        }
        Ok(())
    }
}
