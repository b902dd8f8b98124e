//! The options that fit a document to a room's speakers.

use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::crossover_option::CrossoverOption;
use super::error::CommandError;
use super::input::is_input_undecided;
use super::values::{among, whole};
use super::{Outcome, warn};
use crate::channels::speakers::{DISTANCES, layout_of};
use crate::channels::{Channel, Layout, MAX_CHANNELS, Role};
use crate::choice::Choice;
use crate::cli::error::OptionError;
use crate::document::alignment::{Align, Alignment, Bass, DELAYS_MS, LFE_GAINS_DB, TRIMS_DB};
use crate::document::grid_room::{RoomError, RoomPlan};
use crate::document::{Document, Mode, Side};
use crate::formats;
use crate::formats::speakers;
use crate::jobs::monitor::NAMING;
use crate::jobs::open_speakers;
use crate::matrix::Matrix;
use crate::report::route::{guess, room_lacks};
use crate::spatial::{DecoderMethod, Speakers};
use crate::words::list;

/// What speakers on the grid play when there is no file, matrix or `--input-layout` to say.
const USUAL_ORDER: usize = 3;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Speakers")]
pub(super) struct SpeakerOptions {
    /// Play on these speakers: a name such as 7.1.4, or a file. Ambisonics is decoded, speaker feeds
    /// are panned, and distances are made up for
    #[arg(long, value_name = "LAYOUT", allow_hyphen_values = true, conflicts_with_all = ["playback", "decode_matrix"])]
    speakers: Option<String>,
    /// The decode: adaptive follows the sound, for any matrix; allrad and optimized need one that has
    /// directions [default: pseudoinverse; with --speakers, optimized]
    #[arg(long, value_name = "HOW", value_parser = decoder(), conflicts_with = "decode_matrix")]
    decoder: Option<DecoderOption>,
    /// Send the bass of the other speakers to those labelled LFE or Sub. Speakers can have their own, by
    /// name as in 80,C=100,L=full,R=full, or as a value for each output [default: off]
    #[arg(long, value_name = "HZ|off", value_parser = CrossoverOption::parse)]
    crossover: Option<CrossoverOption>,
    /// The gain of the LFE, from -24 to +10 dB [default: 0]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = among(LFE_GAINS_DB))]
    lfe_gain: Option<f64>,
    /// Each output's distance, from which its delay and trim follow
    #[arg(long, value_name = "METRES,…", value_delimiter = ',', value_parser = among(DISTANCES))]
    distances: Vec<f64>,
    /// Each output's delay, on top of that for its distance
    #[arg(long, value_name = "MS,…", value_delimiter = ',', value_parser = among(DELAYS_MS))]
    output_delays: Vec<f64>,
    /// Each output's trim, on top of that for its distance
    #[arg(long, value_name = "DB,…", value_delimiter = ',', allow_hyphen_values = true, value_parser = among(TRIMS_DB))]
    output_trims: Vec<f64>,
    /// The outputs whose polarity is reversed, from 1
    #[arg(long, value_name = "N,…", value_delimiter = ',', value_parser = whole(1, MAX_CHANNELS))]
    invert_outputs: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum DecoderOption {
    Fixed(DecoderMethod),
    Adaptive,
}

fn decoder() -> impl TypedValueParser<Value = DecoderOption> {
    let fixed =
        |name: String| DecoderMethod::ALL.iter().copied().find(|method| method.name() == name);
    PossibleValuesParser::new([DecoderMethod::NAMES, &["adaptive"]].concat())
        .map(move |name| fixed(name).map_or(DecoderOption::Adaptive, DecoderOption::Fixed))
}

impl SpeakerOptions {
    pub fn is_adaptive(&self) -> Option<bool> {
        self.decoder.map(|decoder| decoder == DecoderOption::Adaptive)
    }

    pub fn file(&self) -> Option<&Path> {
        self.speakers.as_ref().map(AsRef::as_ref)
    }

    fn method(&self) -> Option<DecoderMethod> {
        match self.decoder? {
            DecoderOption::Fixed(method) => Some(method),
            DecoderOption::Adaptive => None,
        }
    }

    /// `input` is the layout of the audio, if that is known.
    pub fn apply_to_monitor(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let Some(spec) = &self.speakers else { return self.apply_method(document) };
        let (room, warnings) = open_speakers(spec)?;
        warn(warnings);
        let is_corrected = document.correction().is_some_and(|old| old.source.speakers().is_some());
        if is_corrected && document.room().is_some_and(|old| old.layout() != room.layout()) {
            warn(["the correction was made for other speakers; each filter goes to the one of the same name, place or number".into()]);
        }
        document.set_speakers(Some(
            room.with_method(self.method().unwrap_or(DecoderMethod::Optimized)),
        ));
        // An upmix and a virtual microphone say what they give.
        if is_input_undecided(document, input) || document.reshapes() {
            return Ok(());
        }
        let side = document.controls.mode.sides().to;
        let passed = input.filter(|_| {
            document.follows_bus
                || document.keeps_channels_apart() && document.layout(side).is_unknown()
        });
        let source = taken_as(passed.cloned().unwrap_or_else(|| document.layout(side)));
        // The render names the file that has objects.
        if !source.is_placeable() && !source.has(Role::Object) {
            return Err(failure(spec, RoomError::UnknownSource { channels: source.channels() }));
        }
        if document.follows_bus {
            document.name_channels(&source);
        } else {
            document.fill_labels(side, &source);
        }
        let room = document.room().expect("it was just set");
        let order =
            source.as_played().order().filter(|_| room.method() != DecoderMethod::Pseudoinverse);
        warn(order.and_then(|order| idle_speakers(&room.placed(order).decoder, &room.layout())));
        Ok(())
    }

    /// As a matrix: the decode of the one that is there, or in place of one that only passes.
    pub fn apply_to_grid(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let Some(spec) = &self.speakers else { return self.apply_method(document) };
        let mut warnings = Vec::new();
        let speakers = speakers::resolve(spec, &mut warnings)?;
        warn(warnings);
        let room = layout_of(&speakers);
        document.stages.set::<Speakers>(None);
        let source = grid_source(document, input);
        warn(room_lacks(&source, &room));
        let usual = if self.decoder.is_some() {
            DecoderMethod::Pseudoinverse
        } else {
            DecoderMethod::Optimized
        };
        let plan = RoomPlan { source, speakers, method: self.method().unwrap_or(usual) };
        let played = if document.has_own_matrix() {
            document.play_streams(&plan)
        } else {
            plan.solve().map(|playback| document.play(playback))
        };
        played.map_err(|error| failure(spec, error))?;
        warn(document.decoder.solved_gains().and_then(|gains| idle_speakers(gains, &room)));
        Ok(())
    }

    fn apply_method(&self, document: &mut Document) -> Outcome {
        let Some(method) = self.method() else { return Ok(()) };
        match document.room().filter(|_| document.encoder_order().is_none()) {
            Some(room) => document.stages.set(Some(room.clone().with_method(method))),
            None => document.set_method(method)?,
        }
        Ok(())
    }

    pub fn apply_stages(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        self.apply_bass(document, input)?;
        // With no file, a document that passes everything through can be as wide as is asked.
        let is_undecided = is_input_undecided(document, input);
        let in_room = document.room().map(|room| room.list().len());
        let outputs = in_room.or((!is_undecided).then(|| document.output_channels()));
        self.apply_alignment(document, outputs)
    }

    /// Whether the options ask for a decoder that the mode does not play.
    pub fn is_unheard(&self, document: &Document) -> bool {
        let is_for_matrix = self.speakers.is_none() && document.encoder_order().is_some();
        self.method().is_some() && is_for_matrix && document.controls.mode == Mode::Encode
    }

    fn apply_bass(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        if self.crossover.is_none() && self.lfe_gain.is_none() {
            return Ok(());
        }
        let mut bass = document.stages.get::<Bass>().cloned().unwrap_or_default();
        bass.lfe_gain_db = self.lfe_gain.unwrap_or(bass.lfe_gain_db);
        if let Some(crossover) = &self.crossover {
            bass.crossover_hz = crossover.common_hz();
        }
        if bass.crossover_hz.is_none() && bass.lfe_gain_db == 0.0 {
            document.stages.set(bass.if_used());
            return Ok(());
        }
        // Only the file knows which of its channels is the LFE.
        if let Some(input) = input.filter(|_| document.follows_bus) {
            document.set_input_layout(&input.in_wav_order());
        }
        if document.speaker_layout().subwoofers().is_empty() {
            return Err(OptionError::NoSubwoofer.into());
        }
        if let Some(crossover) = &self.crossover {
            bass.speakers = crossover.for_each(&document.speaker_layout())?;
        }
        document.stages.set(bass.if_used());
        Ok(())
    }

    fn apply_alignment(&self, document: &mut Document, outputs: Option<usize>) -> Outcome {
        let lists = [
            ("--distances", &self.distances),
            ("--output-delays", &self.output_delays),
            ("--output-trims", &self.output_trims),
        ];
        let highest_inverted = self.invert_outputs.iter().copied().max().unwrap_or(0);
        let named = lists.iter().map(|(_, list)| list.len()).fold(highest_inverted, usize::max);
        if named == 0 {
            return Ok(());
        }
        let outputs = outputs.unwrap_or(named);
        if let Some((flag, list)) =
            lists.into_iter().find(|(_, list)| ![0, outputs].contains(&list.len()))
        {
            return Err(OptionError::ValueCount { flag, values: list.len(), outputs }.into());
        }
        if highest_inverted > outputs {
            return Err(OptionError::NoSuchOutput { output: highest_inverted, outputs }.into());
        }
        if !document.plays_speakers() {
            return Err(OptionError::NothingToAlign { mode: document.controls.mode }.into());
        }

        let mut align = document.stages.get::<Align>().cloned().unwrap_or_default();
        align.0.resize(outputs, Alignment::default());
        align.set_distances(&self.distances.iter().copied().map(Some).collect::<Vec<_>>());
        let distances: Vec<_> = align.0.iter().map(|alignment| alignment.distance).collect();
        let mut by_distance = Align::default();
        by_distance.set_distances(&distances);
        for (index, (alignment, base)) in align.0.iter_mut().zip(by_distance.0).enumerate() {
            if let Some(delay_ms) = self.output_delays.get(index) {
                alignment.delay_ms = base.delay_ms + delay_ms;
            }
            if let Some(trim_db) = self.output_trims.get(index) {
                alignment.trim_db = base.trim_db + trim_db;
            }
            alignment.invert |= self.invert_outputs.contains(&(index + 1));
        }
        document.stages.set(align.if_used());
        Ok(())
    }
}

fn failure(spec: &str, cause: RoomError) -> CommandError {
    formats::Error::new(format!("--speakers {spec}"), cause).into()
}

/// What speakers on the grid play: the input, or else the matrix's streams.
fn grid_source(document: &Document, input: Option<&Layout>) -> Layout {
    let known = match (document.follows_bus, input) {
        (true, Some(input)) => input.clone(),
        (true, None) => {
            let usual = Layout::of_order(USUAL_ORDER);
            warn([format!("the input is taken as {usual}; {NAMING}")]);
            return usual;
        }
        (false, Some(input)) if document.controls.mode == Mode::Encode => {
            document.output_layout(input)
        }
        (false, _) => document.layout(Side::Streams),
    };
    taken_as(known)
}

/// Says so where it guesses, or may well be misled.
fn taken_as(known: Layout) -> Layout {
    if let Some(taken_as) = known.guess() {
        warn(guess(&taken_as, NAMING));
        return taken_as;
    }
    // Many programs mark any four channels as speakers.
    if known.channels() == 4 && known.mask().is_some() {
        warn([format!(
            "the input is taken as {known}; if it is Ambisonics, add --input-layout ambix"
        )]);
    }
    known
}

/// So that nobody looks for a broken cable.
fn idle_speakers(decoder: &Matrix, room: &Layout) -> Option<String> {
    const IDLE_GAIN: f64 = 0.02;
    let is_idle = |(row, speaker): &(&[f64], &Channel)| {
        speaker.direction.is_some() && row.iter().all(|gain| gain.abs() < IDLE_GAIN)
    };
    let speakers = decoder.iter_rows().zip(room.iter()).enumerate();
    let idle = list(
        speakers.filter(|(_, speaker)| is_idle(speaker)).map(|(index, _)| room.name_of(index)),
    );
    (!idle.is_empty()).then(|| {
        format!(
            "at this order the decoder does best without {idle}; --decoder allrad uses every speaker"
        )
    })
}
