//! The options for what is listened on.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Outcome, warn};
use crate::channels::Layout;
use crate::document::Document;
use crate::document::headphones::HeadChoice;
use crate::jobs::{correct, headphones};
use crate::math::gain::parse_number;
use crate::spatial::rotation::wrapped;

const NAMING: &str = "--input-layout or --speakers says what they are";

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Listening")]
pub(super) struct ListeningOptions {
    /// Turn an Ambisonic scene, in degrees: a source in front goes left with yaw and up with pitch
    #[arg(long, value_name = "YAW,PITCH,ROLL", allow_hyphen_values = true, value_parser = angles)]
    rotate: Option<[f32; 3]>,
    /// Play on headphones, through this head: a SOFA file, a HeSuVi WAV, sphere (a computed head), or
    /// none (stereo as it is)
    #[arg(long, value_name = "HEAD")]
    binaural: Option<PathBuf>,
    /// Switch a preset between its speakers and its headphones
    #[arg(long, value_name = "on|off", value_parser = ["on", "off"], hide_possible_values = true)]
    headphones: Option<String>,
    /// Play what `dematrix correct` wrote, or an Equalizer APO file; with --binaural it is that of
    /// the headphones
    #[arg(long, value_name = "FILE")]
    correction: Option<PathBuf>,
}

/// Any that are left out at the end are zero.
fn angles(text: &str) -> Result<[f32; 3], String> {
    let given: Option<Vec<f64>> =
        text.split(',').map(|own| parse_number(own.trim_end_matches('°'))).collect();
    let given = given
        .filter(|given| given.len() <= 3)
        .ok_or("it must be three angles in degrees, such as 90,0,0")?;
    let within_a_turn = |&degrees: &f64| wrapped(degrees) as f32;
    Ok([0, 1, 2].map(|index| given.get(index).map_or(0.0, within_a_turn)))
}

impl ListeningOptions {
    /// `input` is the layout of the audio, if that is known.
    pub fn apply(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        self.apply_head(document)?;
        if let Some([yaw, pitch, roll]) = self.rotate {
            document.controls.yaw_degrees = yaw;
            document.controls.pitch_degrees = pitch;
            document.controls.roll_degrees = roll;
        }
        let is_turned = document.controls.angles() != Default::default();
        if let Some(input) = input.filter(|_| is_turned || document.is_binaural()) {
            warn(
                headphones::name_channels(document, input)
                    .map(|guess| guess + "; --input-layout chooses"),
            );
        }
        // With no file, a document that passes everything through can still be anything.
        let is_open = document.follows_bus && input.is_none();
        if self.rotate.is_some() && is_turned && !is_open && !document.can_rotate() {
            let found = document.input_layout();
            return Err(format!(
                "--rotate needs Ambisonics, but the input is {found}; if it is Ambisonics, add --input-layout ambix"
            ));
        }
        if document.is_binaural() && !is_open {
            let sources = document.sources_for_ears();
            match headphones::unheard(&sources).map(|fault| format!("{fault}; {NAMING}")) {
                Some(fault) if !sources.is_placeable() => return Err(fault),
                fault => warn(fault),
            }
        }
        let played = input.filter(|_| document.follows_bus).map(Layout::channels);
        warn(headphones::beyond_stereo(document, played.unwrap_or(document.output_channels())));
        self.apply_correction(document, input)
    }

    fn apply_head(&self, document: &mut Document) -> Outcome {
        let mut warnings = Vec::new();
        let mut read = |path: &Path| match path.to_str() {
            Some("sphere") => Ok(HeadChoice::Sphere),
            Some("none") => Ok(HeadChoice::None),
            _ if !path.exists() => Err(format!(
                "{}: there is no such file; a head is a file, sphere or none",
                path.display()
            )),
            _ => headphones::read_head(path, &mut warnings).map_err(|error| error.to_string()),
        };
        let head = self.binaural.as_deref().map(&mut read).transpose()?;
        warn(warnings);
        if head.is_some() || self.headphones.as_deref() == Some("on") {
            headphones::put_on(document, head);
        }
        if self.headphones.as_deref() == Some("off") {
            headphones::take_off(document);
        }
        Ok(())
    }

    fn apply_correction(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let Some(path) = &self.correction else { return Ok(()) };
        let mut warnings = Vec::new();
        let correction = correct::read(path, &mut warnings).map_err(|error| error.to_string())?;
        warn(warnings);
        document.set_correction(Some(correction));
        input.inspect(|input| document.name_channels(input));
        if document.follows_bus && input.is_none() {
            return Ok(());
        }
        let fits = document.check_correction(&document.played_layout());
        fits.map_err(|error| format!("{}: {error}", path.display()))
    }
}
