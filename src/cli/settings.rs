//! The options that build a document.

use std::path::{Path, PathBuf};

use clap::Args;

use super::downmix_options::DownmixOptions;
use super::filter_options::FilterOptions;
use super::following_options::FollowingOptions;
use super::input::InputLayout;
use super::listening_options::ListeningOptions;
use super::microphone_options::{ArrayOptions, VirtualMicOptions};
use super::speaker_options::SpeakerOptions;
use super::upmix_options::UpmixOptions;
use super::values::{boost, one_of, share, within};
use super::{Outcome, warn};
use crate::channels::Layout;
use crate::channels::stated::Stated;
use crate::cli::error::OptionError;
use crate::codec;
use crate::document::controls::Control;
use crate::document::{Decoder, Document, Mode, Side};
use crate::filter::prepare::{Action, Filter, FilterPosition};
use crate::formats::audio::AudioInfo;
use crate::formats::output;
use crate::formats::spec;
use crate::jobs::load::LoadRequest;
use crate::jobs::monitor;
use crate::matrix::{DecodeNormalize, Labelled, Normalize};
use crate::report::route::hindrance;
use crate::spatial::MicrophoneArray;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Settings")]
pub(super) struct Settings {
    /// Start from a saved document; the other settings override it
    #[arg(long, value_name = "FILE")]
    preset: Option<PathBuf>,
    /// The encode matrix M [default: pass every channel through]
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    pub matrix: Option<String>,
    /// Play M x, D s, D M x, or x - D M x [default: encode]
    #[arg(long, value_parser = one_of::<Mode>())]
    mode: Option<Mode>,
    /// Scale M: unit energy for each input or each output, or so that it cannot clip [default:
    /// none]
    #[arg(long, value_name = "HOW", value_parser = one_of::<Normalize>())]
    normalize: Option<Normalize>,
    /// Scale the decode D: to keep the power of the round trip, or so that it cannot clip
    /// [default: none]
    #[arg(long, value_name = "HOW", value_parser = one_of::<DecodeNormalize>())]
    decode_normalize: Option<DecodeNormalize>,
    /// The most that D may boost, from 0 to 120 dB [default: 24]
    #[arg(long, value_name = "DB|off", allow_negative_numbers = true, value_parser = boost(Control::MaxBoost))]
    max_boost: Option<f32>,
    /// Decode to other speakers: D = R M⁺ for this matrix R
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    playback: Option<String>,
    /// Use this matrix as D, in place of the pseudoinverse
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true, conflicts_with = "playback")]
    decode_matrix: Option<String>,
    /// Matrix B, the far end of the morph
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    matrix_b: Option<String>,
    /// From matrix A at 0 to matrix B at 1 [default: 0]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true, value_parser = share)]
    morph: Option<f32>,
    /// Output gain, from -72 to +24 dB [default: 0]
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = within(Control::Gain))]
    gain: Option<f32>,
    /// Play this impulse response; repeat it for a file for each channel or input
    #[arg(long, value_name = "IR")]
    convolve: Vec<PathBuf>,
    /// Play the inverse of this impulse response
    #[arg(long, value_name = "IR", conflicts_with = "convolve")]
    deconvolve: Vec<PathBuf>,
    /// Where the filter stands against the matrix [default: after]
    #[arg(long, value_name = "WHERE", value_parser = one_of::<FilterPosition>())]
    filter_position: Option<FilterPosition>,
    /// From dry at 0 to wet at 1 [default: 1]
    #[arg(long, value_name = "AMOUNT", value_parser = share)]
    filter_mix: Option<f32>,
    /// Hear the streams through Opus, in round-trip and residual modes [default: off]
    #[arg(long, value_name = "STREAMS", value_parser = ["off", "separate", "paired"])]
    opus: Option<String>,
    /// The bitrate of each stream, from 6 to 256 kbit/s [default: 64]
    #[arg(long, value_name = "KBPS", value_parser = within(Control::OpusBitrate))]
    pub opus_bitrate: Option<f32>,
    #[command(flatten)]
    pub layout: InputLayout,
    #[command(flatten)]
    filter: FilterOptions,
    #[command(flatten)]
    speakers: SpeakerOptions,
    #[command(flatten)]
    following: FollowingOptions,
    #[command(flatten)]
    downmix: DownmixOptions,
    #[command(flatten)]
    upmix: UpmixOptions,
    #[command(flatten)]
    array: ArrayOptions,
    #[command(flatten)]
    virtual_mic: VirtualMicOptions,
    #[command(flatten)]
    listening: ListeningOptions,
    /// The command shows or writes the matrix alone, so that is where speakers go.
    #[arg(skip)]
    pub is_for_matrix: bool,
    /// The command stores the decode, so speakers after a matrix go there.
    #[arg(skip)]
    pub keeps_decode: bool,
}

impl Settings {
    pub fn document(&self) -> Outcome<Document> {
        self.document_for(None)
    }

    /// For a command that writes audio. A preset cannot keep out a monitor that the options ask for.
    pub fn document_for_file(&self, input: &AudioInfo) -> Outcome<Document> {
        let mut document = self.document_for(Some(input))?;
        if document.controls.bypass {
            warn(["the preset was saved in Bypass, so the input passes as it is".into()]);
        }
        let is_asked_for =
            self.speakers != SpeakerOptions::default() || self.listening.asks_for_monitor();
        if !is_asked_for || self.listening.keeps_monitor_out() {
            warn(monitor::leave_out_of_bounce(&mut document));
        }
        document.edit_monitor_options(|options| options.skips_bounces = false);
        Ok(document)
    }

    /// Refuses an output that any of the settings is read from.
    pub fn check_not_read(&self, path: &Path) -> Outcome {
        let specs = [&self.matrix, &self.matrix_b, &self.playback, &self.decode_matrix];
        let matrices = specs.into_iter().flatten().map(|text| spec::file_of(text));
        let files = self.convolve.iter().chain(&self.deconvolve).chain(&self.preset);
        let mut read = (files.map(PathBuf::as_path).chain(matrices))
            .chain(self.listening.files())
            .chain(self.speakers.file())
            .chain(self.array.file());
        if read.any(|source| output::is_same_file(source, path)) {
            return Err(OptionError::ReplacesSetting { path: path.into() }.into());
        }
        Ok(())
    }

    /// For a command that plays nothing. With no layout, what the channels are is still open.
    pub fn tell_doubts(&self, document: &Document) {
        if !document.follows_bus {
            warn(monitor::route_warnings(document, &document.route()));
        }
    }

    /// Whether --speakers is to be a matrix on the grid, since another option acts on it there.
    fn puts_speakers_on_grid(&self, document: &Document) -> bool {
        if document.reshapes() {
            return false;
        }
        let has_matrix = document.has_own_matrix();
        // The adaptive decode is the matrix's; without one, it is that of the speakers.
        if self.speakers.is_adaptive().unwrap_or(document.adaptive().is_some()) {
            return !has_matrix;
        }
        if self.following.keeps_energy() == Some(true) && !has_matrix && !self.listening.folds() {
            return true;
        }
        let has_filter = !self.convolve.is_empty() || !self.deconvolve.is_empty();
        let is_acted_on = self.is_for_matrix
            || self.keeps_decode && has_matrix
            || self.mode.is_some_and(|mode| mode != Mode::Encode || !has_matrix)
            || self.normalize.is_some() && !has_matrix
            || self.decode_normalize.is_some()
            || self.max_boost.is_some()
            || self.opus.as_deref().is_some_and(|opus| opus != "off")
            || has_filter && self.filter_position != Some(FilterPosition::Before)
            || self.listening.has_no_head();
        let turns_streams = self.listening.rotate.is_some()
            && has_matrix
            && document.controls.mode == Mode::Encode
            && document.layout(Side::Inputs).order_if_ambix().is_none();
        // Only in the monitor can anything come between the matrix and the speakers.
        is_acted_on && !self.listening.folds() && !turns_streams
    }

    /// Knowing the `input` helps to tell what the channels of a response or a `pan` string are.
    pub fn document_for(&self, input: Option<&AudioInfo>) -> Outcome<Document> {
        let rate = input.map(|info| info.sample_rate);
        let stated = self.layout.input_layout.as_ref().and_then(Stated::alone);
        let layout = input.map(|info| &info.layout).or(stated.as_ref());
        let mut document = Document::default();
        self.apply_matrices(&mut document, layout)?;
        self.apply_controls(&mut document);
        self.array.apply(&mut document)?;
        // From here on, the input is that of the matrix.
        let encoded = document.array().map(MicrophoneArray::output);
        let layout = encoded.as_ref().or(layout);
        let channels = layout.map(Layout::channels);
        self.upmix.apply(&mut document, layout)?;
        self.virtual_mic.apply(&mut document);
        self.listening.apply_monitor(&mut document)?;
        if self.puts_speakers_on_grid(&document) {
            self.speakers.apply_to_grid(&mut document, layout)?;
        } else {
            self.speakers.apply_to_monitor(&mut document, layout)?;
        }
        document.controls.mode = self.mode.unwrap_or(document.controls.mode);
        self.following.apply(&mut document, self.speakers.is_adaptive())?;
        if input.is_some() && self.speakers.is_unheard(&document) {
            warn(["--decoder is not heard in encode mode; add --mode decode".into()]);
        }
        for (paths, action) in
            [(&self.convolve, Action::Convolve), (&self.deconvolve, Action::Deconvolve)]
        {
            if !paths.is_empty() {
                let request = LoadRequest {
                    action: Some(action),
                    position: self.filter_position,
                    bus_channels: channels,
                    ..LoadRequest::default()
                };
                self.filter.load(&mut document, paths, request, layout, rate)?;
            }
        }
        if let Some(position) = self.filter_position
            && let Some(filter) = document.stages.get_mut::<Filter>()
        {
            filter.settings.position = position;
        }
        self.filter.apply(&mut document)?;
        document.fit_bus(channels.unwrap_or(2));
        if let Some(layout) = layout.filter(|_| document.reshapes()) {
            warn(monitor::name_input(&mut document, layout));
        }
        self.speakers.apply_stages(&mut document, layout)?;
        self.listening.apply(&mut document, layout)?;
        document.validate().and(document.check_mode()).and(document.check_filter())?;
        self.upmix.tell_unheard(&document);
        // With a file, the render names that. With no layout, what the channels are is still open.
        if input.is_none()
            && (layout.is_some() || !document.follows_bus)
            && let Some((stage, reason)) = hindrance(&document.route(), monitor::naming(&document))
        {
            return Err(OptionError::Hindered { stage: stage.noun(), reason }.into());
        }
        Ok(document)
    }

    fn apply_matrices(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let mut warnings = Vec::new();
        if let Some(path) = &self.preset {
            spec::read_file(path, &mut warnings)?.apply(document);
        }
        self.downmix.apply(document, input)?;
        // In decode mode the audio is the matrix's output, and says nothing of its input.
        let input = input.filter(|_| self.mode.unwrap_or(document.controls.mode) != Mode::Decode);
        if let Some(matrix) = &self.matrix {
            match spec::resolve_for(matrix, input, &mut warnings)? {
                content if self.preset.is_some() => {
                    let matrix = content.into_matrix();
                    // An encoder is given to be decoded as the preset's was.
                    if matrix.directions.is_empty() && matrix.output_directions.is_empty() {
                        document.lift_room();
                    }
                    let old = document.clone();
                    document.load(matrix);
                    document.set_adaptive(old.adaptive());
                    document.set_keep_energy(old.keep_energy());
                    if old.a.shape() == document.a.shape() {
                        document.set_morph_target(old.b.clone());
                        match old.decoder.method() {
                            Some(method) => document.set_method(method)?,
                            None => document.set_decoder(old.decoder.clone()),
                        }
                        *document.side_mut(Side::Outputs) = old.side(Side::Outputs).to_vec();
                    } else if old.b.is_some() || old.decoder != Decoder::Pseudoinverse {
                        warnings.push(
                            "the preset's other matrices do not fit --matrix, and were left out"
                                .into(),
                        );
                    }
                }
                content => content.apply(document),
            }
        }
        let mut other = |spec: &Option<String>, flag, input| -> Outcome<Option<Labelled>> {
            let Some(spec) = spec else { return Ok(None) };
            if document.follows_bus {
                return Err(OptionError::NeedsMatrix { flag }.into());
            }
            Ok(Some(spec::resolve_for(spec, input, &mut warnings)?.into_matrix()))
        };
        let b = other(&self.matrix_b, "--matrix-b", input)?;
        let playback = other(&self.playback, "--playback", None)?;
        let decode = other(&self.decode_matrix, "--decode-matrix", None)?;
        if let Some(b) = b {
            document.set_morph_target(Some(b.matrix));
        }
        if let Some(playback) = playback {
            if self.speakers.is_adaptive() == Some(false) {
                return Err(OptionError::DecoderWithPlayback.into());
            }
            document.set_labelled_decoder(Decoder::Playback, playback);
        }
        if let Some(decode) = decode {
            document.set_labelled_decoder(Decoder::Unlinked, decode);
        }
        if self.morph.is_some() && document.b.is_none() {
            warnings.push("--morph does nothing without --matrix-b".into());
        }
        warn(warnings);
        Ok(())
    }

    fn apply_controls(&self, document: &mut Document) {
        if let Some(opus) = self.opus.as_deref() {
            document
                .stages
                .set((opus != "off").then_some(codec::CodecSettings { paired: opus == "paired" }));
        }
        if self.opus_bitrate.is_some() && document.codec().is_none() {
            warn(["without --opus, only `opus encode` uses --opus-bitrate".into()]);
        }
        let controls = &mut document.controls;
        controls.mode = self.mode.unwrap_or(controls.mode);
        controls.normalize = self.normalize.unwrap_or(controls.normalize);
        controls.decode_normalize = self.decode_normalize.unwrap_or(controls.decode_normalize);
        let numbers = [
            (Control::MaxBoost, self.max_boost),
            (Control::Morph, self.morph),
            (Control::Gain, self.gain),
            (Control::FilterMix, self.filter_mix),
            (Control::OpusBitrate, self.opus_bitrate),
        ];
        for (control, value) in numbers {
            controls.set(control, value.unwrap_or(controls.get(control)));
        }
    }
}
