//! The options of a downmix with faders.

use clap::Args;

use super::error::OptionError;
use super::values::within;
use super::{Outcome, warn};
use crate::channels::Layout;
use crate::channels::stated::LayoutError;
use crate::document::controls::Control;
use crate::document::downmix::FADERS;
use crate::document::{Document, Downmix};
use crate::jobs::monitor::NAMING;
use crate::report::route::guess;

const FLAGS: [&str; 4] =
    ["--downmix-centre", "--downmix-surrounds", "--downmix-heights", "--downmix-lfe"];

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Downmix")]
pub(super) struct DownmixOptions {
    /// Mix the input down to fewer speakers, such as 5.1, stereo (Lo/Ro) or mono, or to ltrt (Lt/Rt)
    #[arg(long, value_name = "LAYOUT|ltrt", value_parser = target, conflicts_with = "matrix")]
    downmix: Option<DownmixTarget>,
    /// The level of the centre, where it has no speaker [default: -3]
    #[arg(long, alias = "downmix-center", value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::DownmixCentre))]
    downmix_centre: Option<f32>,
    /// Likewise, that of the surrounds [default: -3]
    #[arg(long, value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::DownmixSurrounds))]
    downmix_surrounds: Option<f32>,
    /// That of the heights, into the speakers below them [default: -3]
    #[arg(long, value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::DownmixHeights))]
    downmix_heights: Option<f32>,
    /// That of the LFE, into left and right [default: off]
    #[arg(long, value_name = "DB|off", allow_hyphen_values = true, value_parser = within(Control::DownmixLfe))]
    downmix_lfe: Option<f32>,
}

#[derive(Clone, PartialEq)]
enum DownmixTarget {
    Speakers(Layout),
    LtRt,
}

fn target(text: &str) -> Result<DownmixTarget, LayoutError> {
    match &*text.to_lowercase().replace('/', "") {
        "ltrt" => Ok(DownmixTarget::LtRt),
        "loro" => Ok(DownmixTarget::Speakers(Layout::stereo())),
        _ => text.parse().map(DownmixTarget::Speakers),
    }
}

impl DownmixOptions {
    /// `input` is the layout of the audio, if that is known.
    pub fn apply(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        if let Some(target) = &self.downmix {
            let stated = input
                .or(document.downmix().map(|old| &old.from))
                .ok_or(OptionError::DownmixOfWhat)?;
            let guessed = stated.guess();
            warn(guessed.as_ref().and_then(|taken_as| guess(taken_as, NAMING)));
            let from = guessed.as_ref().unwrap_or(stated);
            document.set_downmix(match target {
                DownmixTarget::Speakers(to) => Downmix::new(from, to),
                DownmixTarget::LtRt => Downmix::to_ltrt(from),
            })?;
        }
        let levels =
            [self.downmix_centre, self.downmix_surrounds, self.downmix_heights, self.downmix_lfe];
        for ((flag, fader), level) in FLAGS.into_iter().zip(FADERS).zip(levels) {
            let Some(level) = level else { continue };
            let downmix = document.downmix().ok_or(OptionError::NeedsDownmix { flag })?;
            if !downmix.heard_faders().contains(&fader) {
                warn([format!(
                    "{flag} does nothing in {}, which has none of those to fold",
                    document.name
                )]);
            }
            document.controls.set(fader, level);
        }
        Ok(())
    }
}
