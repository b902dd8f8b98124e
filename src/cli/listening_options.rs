//! The options for what is listened on.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::input::is_input_undecided;
use super::values::{degrees, on_or_off};
use super::{Outcome, warn};
use crate::channels::{Layout, Role};
use crate::choice::Choice;
use crate::cli::error::OptionError;
use crate::document::Document;
use crate::document::controls::Control;
use crate::document::route::{Obstacle, Route, StageId, Standing};
use crate::editor::folders::UserFolders;
use crate::factory::Fold;
use crate::formats::Context;
use crate::jobs::{monitor, open_correction, open_head};
use crate::spatial::Head;
use crate::spatial::rotation::wrapped;

/// What `--monitor` calls the user's usual one.
pub(super) const USUAL: &str = "usual";

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Listening")]
pub(super) struct ListeningOptions {
    /// Listen on a saved monitor: its name, usual, or any preset that has one
    #[arg(long, value_name = "NAME|FILE")]
    monitor: Option<String>,
    /// Fold the programme down on its way to the speakers or the head
    #[arg(long, value_name = "LAYOUT", value_parser = PossibleValuesParser::new(Fold::NAMES.iter().chain(&["off"])))]
    check_as: Option<String>,
    /// Whether a host's offline bounce, or a render of this preset, has the monitor in it [default: on]
    #[arg(long = "monitor-in-bounces", value_name = "on|off", value_parser = on_or_off(), hide_possible_values = true)]
    in_bounces: Option<bool>,
    /// Turn an Ambisonic scene, in degrees: a source in front goes left with yaw and up with pitch
    #[arg(long, value_name = "YAW,PITCH,ROLL", allow_hyphen_values = true, value_parser = angles)]
    pub rotate: Option<[f32; 3]>,
    /// Play on headphones, through this head: a SOFA file, a HeSuVi WAV, sphere (a computed head), or
    /// none (stereo as it is)
    #[arg(long, value_name = "HEAD")]
    binaural: Option<PathBuf>,
    /// Turn the listener's head, in degrees: to the left with yaw and up with pitch
    #[arg(long, value_name = "YAW,PITCH,ROLL", allow_hyphen_values = true, value_parser = angles)]
    turn_head: Option<[f32; 3]>,
    /// Switch a preset between its speakers and its headphones
    #[arg(long, value_name = "on|off", value_parser = on_or_off(), hide_possible_values = true)]
    headphones: Option<bool>,
    /// Play what `dematrix correct` wrote, or an Equalizer APO file; with --binaural it is that of
    /// the headphones
    #[arg(long, value_name = "FILE")]
    correction: Option<PathBuf>,
}

/// Any that are left out at the end are zero.
fn angles(text: &str) -> Result<[f32; 3], String> {
    let given = degrees(text)
        .filter(|given| given.len() <= 3)
        .ok_or("it must be three angles in degrees, such as 90,0,0")?;
    let within_a_turn = |&angle: &f64| wrapped(angle) as f32;
    Ok([0, 1, 2].map(|index| given.get(index).map_or(0.0, within_a_turn)))
}

impl ListeningOptions {
    /// Whether any of them sets up the monitor.
    pub fn asks_for_monitor(&self) -> bool {
        *self != Self { rotate: self.rotate, in_bounces: self.in_bounces, ..Self::default() }
            || self.in_bounces == Some(true)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let monitor = self.monitor.as_deref().map(Path::new);
        self.correction.iter().chain(&self.binaural).map(PathBuf::as_path).chain(monitor)
    }

    pub fn keeps_monitor_out(&self) -> bool {
        self.in_bounces == Some(false)
    }

    pub fn folds(&self) -> bool {
        self.check_as.as_ref().is_some_and(|name| name != "off")
    }

    pub fn has_no_head(&self) -> bool {
        self.binaural.as_deref() == Some(Path::new("none"))
    }

    /// It comes before the other options, which override it.
    pub fn apply_monitor(&self, document: &mut Document) -> Outcome {
        let Some(name) = &self.monitor else { return Ok(()) };
        let mut warnings = Vec::new();
        document.set_monitor(&monitor::read(&monitor_named(name)?, &mut warnings)?);
        warn(warnings);
        Ok(())
    }

    /// `input` is the layout of the audio, if that is known.
    pub fn apply(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        self.apply_head(document)?;
        for (angles, controls) in [(self.rotate, Control::SCENE), (self.turn_head, Control::HEAD)] {
            for (control, angle) in controls.into_iter().zip(angles.into_iter().flatten()) {
                document.controls.set(control, angle);
            }
        }
        if let Some(name) = &self.check_as {
            document.stages.set(Fold::ALL.iter().copied().find(|fold| fold.name() == name));
        }
        if let Some(is_in_bounces) = self.in_bounces {
            document.edit_monitor_options(|options| options.skips_bounces = !is_in_bounces);
        }
        warn(input.and_then(|input| monitor::name_input(document, input)));
        if self.turn_head.is_some() && !document.is_binaural() {
            return Err(OptionError::NoHeadToTurn.into());
        }
        if !is_input_undecided(document, input) {
            self.check_route(&document.route())?;
        }
        self.apply_correction(document, input)?;
        // Only now, so that a correction that comes with a head is that head's.
        if self.headphones == Some(false) {
            document.set_head(None);
        }
        Ok(())
    }

    fn check_route(&self, route: &Route) -> Result<(), OptionError> {
        for step in route.steps.iter().filter(|step| step.is_idle()) {
            let channels = step.input.channels();
            return Err(match step.stage {
                StageId::SceneTurnAfter if self.rotate.is_some() => {
                    OptionError::NothingToRotate { found: route.input.clone() }
                }
                // The render names the file that has them.
                _ if step.input.has(Role::Object) => continue,
                StageId::Head if step.standing == Standing::Idle(Obstacle::NoDirections) => {
                    OptionError::NoDirections { channels, placer: "a head" }
                }
                StageId::CheckAs => OptionError::NoDirections { channels, placer: "--check-as" },
                _ => continue,
            });
        }
        Ok(())
    }

    fn apply_head(&self, document: &mut Document) -> Outcome {
        if let Some(path) = &self.binaural {
            document.set_head(Some(head_named(path)?));
        }
        match self.headphones {
            Some(true) => document.put_on_headphones(),
            Some(false) if self.binaural.is_none() => document.set_head(None),
            _ => {}
        }
        Ok(())
    }

    fn apply_correction(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let Some(path) = &self.correction else { return Ok(()) };
        let (correction, warnings) = open_correction(path)?;
        warn(warnings);
        document.set_correction(Some(correction));
        input.inspect(|input| document.name_channels(input));
        if is_input_undecided(document, input) && document.room().is_none() {
            return Ok(());
        }
        Ok(document.check_correction(&document.route().output).in_file(path)?)
    }
}

fn head_named(path: &Path) -> Outcome<Head> {
    match path.to_str() {
        Some("sphere") => Ok(Head::Sphere),
        Some("none") => Ok(Head::None),
        _ if !path.exists() => Err(OptionError::NoSuchHead { path: path.into() }.into()),
        _ => {
            let (head, warnings) = open_head(path)?;
            warn(warnings);
            Ok(head)
        }
    }
}

/// A saved monitor wins over a file of the same name, which `./` in front reaches.
fn monitor_named(name: &str) -> Result<PathBuf, OptionError> {
    let folders = UserFolders::of_user();
    let is_plain = Path::new(name).file_name().is_some_and(|file| file == name);
    let saved = if name == USUAL { folders.usual_monitor() } else { folders.monitor(name) };
    let mut places = is_plain.then_some(saved).into_iter().chain([name.into()]);
    places
        .find(|path| path.is_file())
        .ok_or_else(|| OptionError::NoSuchMonitor { name: name.into() })
}
