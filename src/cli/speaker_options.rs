//! The options that fit a document to a room's speakers.

use clap::Args;

use super::values::{among, one_of, whole};
use super::{Outcome, warn};
use crate::channels::speakers::{DISTANCES, layout_of};
use crate::channels::{Channel, Layout, MAX_CHANNELS};
use crate::document::alignment::{
    Align, Alignment, Bass, CROSSOVERS_HZ, DELAYS_MS, LFE_GAINS_DB, TRIMS_DB,
};
use crate::document::room::Plan;
use crate::document::{Document, Mode, Side};
use crate::formats::speakers;
use crate::matrix::{Labelled, Matrix};
use crate::report::{counted, list};
use crate::spatial::Method;

/// What `--speakers` plays when there is no file, matrix or `--input-layout` to say.
const USUAL_ORDER: usize = 3;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Speakers")]
pub(super) struct SpeakerOptions {
    /// Play on these speakers: a name such as 7.1.4, or a file. Ambisonics is decoded, speaker feeds
    /// are panned, and distances are made up for
    #[arg(long, value_name = "LAYOUT", allow_hyphen_values = true, conflicts_with_all = ["playback", "decode_matrix"])]
    speakers: Option<String>,
    /// The decode of a matrix that has directions [default: pseudoinverse; with --speakers,
    /// optimized]
    #[arg(long, value_name = "HOW", value_parser = one_of::<Method>(), conflicts_with_all = ["playback", "decode_matrix"])]
    decoder: Option<Method>,
    /// Send the bass of the other speakers to those labelled LFE or Sub [default: off]
    #[arg(long, value_name = "HZ|off", value_parser = crossover)]
    crossover: Option<Crossover>,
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
struct Crossover {
    hz: Option<f64>,
}

fn crossover(text: &str) -> Result<Crossover, String> {
    let hz = (text != "off").then(|| among(CROSSOVERS_HZ)(text)).transpose();
    Ok(Crossover { hz: hz.map_err(|range| range + " Hz, or off")? })
}

impl SpeakerOptions {
    /// `input` is the layout of the audio, if that is known.
    pub fn apply_speakers(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let Some(spec) = &self.speakers else {
            let Some(method) = self.decoder else { return Ok(()) };
            return document.set_method(method).map_err(|error| error.to_string());
        };
        let mut warnings = Vec::new();
        let speakers = speakers::resolve(spec, &mut warnings)?;
        let source = source_of(document, input, &mut warnings);
        let plan = Plan { source, speakers, method: self.decoder.unwrap_or(Method::Optimized) };
        let has_lfe = !plan.source.subwoofers().is_empty();
        if has_lfe && layout_of(&plan.speakers).subwoofers().is_empty() {
            warnings.push("the LFE is left out, since no speaker is labelled LFE or Sub".into());
        }
        warn(warnings);
        let played = if document.follows_bus {
            plan.solve().map(|playback| document.play(playback))
        } else {
            document.play_streams(&plan)
        };
        played.map_err(|error| format!("--speakers {spec}: {error}"))?;
        warn(idle_speakers(document));
        Ok(())
    }

    pub fn apply_stages(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        self.apply_bass(document, input)?;
        // With no file, a document that passes everything through can be as wide as is asked.
        let is_open = document.follows_bus && input.is_none();
        let outputs = (!is_open).then(|| document.output_channels());
        self.apply_alignment(document, outputs)
    }

    /// Whether the options ask for a decoder that the mode does not play.
    pub fn is_unheard(&self, document: &Document) -> bool {
        self.decoder.is_some() && self.speakers.is_none() && document.controls.mode == Mode::Encode
    }

    fn apply_bass(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        if self.crossover.is_none() && self.lfe_gain.is_none() {
            return Ok(());
        }
        let old = document.stages.get::<Bass>().copied().unwrap_or_default();
        let bass = Bass {
            crossover_hz: self.crossover.map_or(old.crossover_hz, |crossover| crossover.hz),
            lfe_gain_db: self.lfe_gain.unwrap_or(old.lfe_gain_db),
        };
        document.stages.set(bass.if_used());
        if bass.if_used().is_none() {
            return Ok(());
        }
        // Only the file knows which of its channels is the LFE.
        if let Some(input) = input.map(Layout::in_wav_order).filter(|_| document.follows_bus) {
            let passing = Matrix::identity(input.channels(), input.channels());
            document.load(Labelled::new(passing, input.labels(), input.labels()));
        }
        if document.layout(document.controls.mode.sides().to).iter().any(Channel::is_subwoofer) {
            Ok(())
        } else {
            Err("--crossover and --lfe-gain need an output that is labelled LFE or Sub; \
                  --speakers or --input-layout names the channels"
                .into())
        }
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
            let values = counted(list.len(), "value");
            return Err(format!("{flag} has {values} for {}", counted(outputs, "output")));
        }
        if highest_inverted > outputs {
            return Err(format!("--invert-outputs names output {highest_inverted} of {outputs}"));
        }
        if !document.plays_speakers() {
            let mode = document.controls.mode;
            return Err(format!("only speakers can be aligned, and {mode} mode plays none"));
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

/// What is to be played on the speakers: the input, or else the matrix's streams.
fn source_of(document: &Document, input: Option<&Layout>, warnings: &mut Vec<String>) -> Layout {
    let known = match (document.follows_bus, input) {
        (true, Some(input)) => input.clone(),
        (true, None) => {
            let usual = Layout::of_order(USUAL_ORDER);
            warnings.push(format!("the input is taken as {usual}; --input-layout chooses"));
            return usual;
        }
        (false, Some(input)) if document.controls.mode == Mode::Encode => {
            document.output_layout(input)
        }
        (false, _) => document.layout(Side::Streams),
    };
    let is_open =
        known.is_unknown() || !known.is_sound_field() && known.order_if_sound_field().is_some();
    let are_feeds = matches!(document.placed_side(), Some((Side::Streams, _)));
    let Some(guess) = Layout::likeliest(known.channels()).filter(|_| is_open && !are_feeds) else {
        // Many programs mark any four channels as speakers.
        if known.channels() == 4 && known.mask().is_some() {
            warnings.push(format!(
                "the input is taken as {known}; if it is Ambisonics, add --input-layout ambix"
            ));
        }
        return known;
    };
    if guess.channels() > 2 {
        let channels = counted(guess.channels(), "channel");
        warnings.push(format!("the {channels} are taken as {guess}; --input-layout chooses"));
    }
    guess
}

/// So that nobody looks for a broken cable.
fn idle_speakers(document: &Document) -> Option<String> {
    const IDLE_GAIN: f64 = 0.02;
    let rows = document.decoder.solved_gains()?.iter_rows();
    let is_idle = |(row, direction): (&[f64], &Option<_>)| {
        direction.is_some() && row.iter().all(|gain| gain.abs() < IDLE_GAIN)
    };
    let named = rows.zip(&document.directions).map(is_idle).zip(document.names(Side::Outputs));
    let idle = list(named.filter(|&(is_idle, _)| is_idle).map(|(_, name)| name));
    (!idle.is_empty()).then(|| {
        format!("at this order the decoder does best without {idle}; --decoder allrad uses every speaker")
    })
}
