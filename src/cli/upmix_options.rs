//! The options of the upmix.

use std::error::Error;

use clap::Args;

use super::error::OptionError;
use super::input::is_input_undecided;
use super::values::{on_or_off, share, within};
use super::{Outcome, warn};
use crate::channels::Layout;
use crate::document::Document;
use crate::document::controls::Control;
use crate::document::reshaping::heard_upmix_controls;
use crate::jobs::monitor::NAMING;
use crate::upmix::Upmix;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Upmix")]
pub(super) struct UpmixOptions {
    /// Upmix to more speakers, such as 3.0, quad, 5.1, 7.1 or 7.1.4; or Ambisonics to a higher order, from
    /// ambix:2 to ambix:5. The standard downmix of the result is the input
    #[arg(long, value_name = "LAYOUT|off", value_parser = target)]
    upmix: Option<TargetOption>,
    /// How much of what lies between left and right goes to a new centre, from 0 to 1 [default: 1]
    #[arg(long, alias = "center", value_name = "AMOUNT", allow_negative_numbers = true, value_parser = share)]
    centre: Option<f32>,
    /// The level of the diffuse sound in the new channels, up to +12 dB [default: 0]
    #[arg(long, value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::Ambience))]
    ambience: Option<f32>,
    /// That of the new heights, on top of --ambience, up to +6 dB [default: 0]
    #[arg(long, value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::Heights))]
    heights: Option<f32>,
    /// Copy the bass to a new LFE; at -10 it plays as loud as the other speakers' [default: off]
    #[arg(long, value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::UpmixLfe))]
    upmix_lfe: Option<f32>,
    /// The stereo is Lt/Rt, as from Dolby Surround or Pro Logic II, and has surrounds in it
    #[arg(long, value_name = "on|off", value_parser = on_or_off(), num_args = 0..=1, require_equals = true, default_missing_value = "on")]
    dolby: Option<bool>,
}

#[derive(Clone, PartialEq)]
struct TargetOption(Option<Upmix>);

fn target(text: &str) -> Result<TargetOption, Box<dyn Error + Send + Sync>> {
    if text == "off" {
        return Ok(TargetOption(None));
    }
    Ok(TargetOption(Some(Upmix::to(text.parse()?)?)))
}

impl UpmixOptions {
    fn levels(&self) -> [(&'static str, Control, Option<f32>); 4] {
        [
            ("--centre", Control::UpmixCentre, self.centre),
            ("--ambience", Control::Ambience, self.ambience),
            ("--heights", Control::Heights, self.heights),
            ("--upmix-lfe", Control::UpmixLfe, self.upmix_lfe),
        ]
    }

    /// `input` is the layout of the audio, if that is known.
    pub fn apply(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        for (_, control, value) in self.levels() {
            value.into_iter().for_each(|value| document.controls.set(control, value));
        }
        let old = document.upmix().cloned();
        let mut upmix = match (&self.upmix, old) {
            (Some(TargetOption(Some(new))), Some(old)) => {
                Some(Upmix { target: new.target.clone(), ..old })
            }
            (Some(TargetOption(new)), _) => new.clone(),
            (None, old) => old,
        };
        if let Some(is_dolby) = self.dolby {
            let upmix = upmix.as_mut().filter(|upmix| !upmix.target.is_sound_field());
            match upmix {
                Some(upmix) => upmix.is_dolby = is_dolby,
                None if is_dolby => return Err(OptionError::DolbyWithoutUpmix.into()),
                None => {}
            }
        }
        // A host's bus is as wide as the result, and so cannot say what the input is.
        let is_undecided = is_input_undecided(document, input) && self.upmix.is_some();
        if let Some(usual) = upmix.as_ref().filter(|_| is_undecided).map(Upmix::usual_input) {
            warn([format!("the input is taken as {usual}; {NAMING}")]);
            document.name_channels(&usual);
        }
        document.set_upmix(upmix);
        Ok(())
    }

    /// Once the document knows its input.
    pub fn tell_unheard(&self, document: &Document) {
        let Some(heard) = heard_upmix_controls(document, &document.route())
            .or(document.upmix().is_none().then(Vec::new))
        else {
            return;
        };
        let reason =
            if document.upmix().is_some() { "for these channels" } else { "without --upmix" };
        let unheard = self
            .levels()
            .into_iter()
            .filter(|(_, control, value)| value.is_some() && !heard.contains(control));
        warn(unheard.map(|(flag, ..)| format!("{flag} does nothing {reason}")));
    }
}
