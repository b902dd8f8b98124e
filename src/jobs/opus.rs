//! Carrying a matrix through an Opus file, and decoding one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::intake::Intake;
use super::player::{Player, RenderError};
use super::render::RenderOptions;
use super::sink::Destination;
use super::{Observer, render};
use crate::channels::{Layout, LayoutKind};
use crate::codec::KBPS;
use crate::codec::libopus::RATE;
use crate::document::route::StageId;
use crate::document::{Document, Mode, Side, Solution};
use crate::filter::prepare::Filter;
use crate::formats::audio::{AudioInfo, AudioReader};
use crate::formats::opus::{Coding, Decode, MappingFamily, OpusHead, OpusWriter, SURROUND};
use crate::formats::tags::{AudioChange, mask};
use crate::formats::{Context, output};
use crate::matrix::Matrix;
use crate::report::matrix::Report;
use crate::words::counted;
use crate::{codec, formats};

/// Streams that would clip are brought down to this, −1 dB, which leaves room for coding noise.
const SAFE_PEAK: f64 = 0.891;

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpusError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Render(#[from] RenderError),
    #[error("{path}: it is read twice, so it must be a file and not a pipe")]
    Pipe { path: PathBuf },
    #[error(
        "libopus cannot play family 3 with {streams} streams for {channels} channels; use \
         --family 255"
    )]
    TooManyStreams { streams: usize, channels: usize },
    #[error(
        "for {}, --bitrate must be from {least} to {most} kbit/s",
        counted(*streams, "stream")
    )]
    Bitrate { streams: usize, least: f64, most: f64 },
    #[error("family {family} fixes its own pairs; --pairs needs --family 3 or 255")]
    FixedPairs { family: MappingFamily },
    #[error(
        "--pairs must be all, none, or a list such as 1+2,3+4 that names each of streams 1 to \
         {streams} at most once"
    )]
    Pairs { streams: usize },
}

/// To `sample_rate`, or else to the rate that the audio had before.
pub(crate) fn decode(
    input: &Path,
    destination: Destination,
    sample_rate: Option<u32>,
    observer: &mut dyn Observer,
) -> Result<(), RenderError> {
    let mut reader = AudioReader::open_opus(input, sample_rate)?;
    let mut document = Document::default();
    document.fit_bus(reader.info.channels);
    if sample_rate.is_some() {
        reader.tags =
            reader.tags.after(AudioChange { keeps_rate: false, ..AudioChange::SAMPLES_ONLY });
    }
    let options = RenderOptions {
        depth: destination.depth,
        dither: destination.dither,
        ..RenderOptions::default()
    };
    render::from_reader(reader, destination.path, &document, &options, Arc::default(), observer)?;
    Ok(())
}

/// What is left open follows from the document and the input.
pub(crate) struct OpusEncodeJob<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub family: Option<MappingFamily>,
    /// `all`, `none`, or a list such as `1+2,5+6`.
    pub pairs: Option<&'a str>,
    /// For all streams together.
    pub kbps: Option<f64>,
}

/// What the document says of the coding.
#[derive(Clone, Copy)]
struct CodingHints {
    /// What is coded is the streams of a matrix, which its decode undoes.
    has_matrix: bool,
    is_paired: bool,
}

pub(crate) struct Encoded {
    pub head: OpusHead,
    /// Without the silent ones that make up the header's number.
    pub streams: usize,
    /// How far the header's matrix is from the decode, as a share of its power.
    pub rounding: Option<f64>,
    /// What the streams were multiplied by, so as not to clip.
    pub scale: f64,
    pub kbps: f64,
}

impl OpusEncodeJob<'_> {
    /// The input is read more than once.
    pub fn check_input(&self) -> Result<(), OpusError> {
        if !crate::formats::audio::can_be_read_again(self.input) {
            return Err(OpusError::Pipe { path: self.input.into() });
        }
        Ok(())
    }

    /// Codes the streams of the document's encode matrix. [`Self::check_input`] comes first.
    pub fn run(
        &self,
        reader: AudioReader,
        mut document: Document,
        observer: &mut dyn Observer,
    ) -> Result<Encoded, OpusError> {
        let is_paired = document.codec().is_some_and(|codec| codec.paired);
        document.stages.set::<codec::CodecSettings>(None);
        if document.adaptive().is_some() {
            document.set_adaptive(None);
            observer.warn(
                "the file can hold only the fixed decode; to steer it, render the file with the same matrix, \
                 --mode round-trip and --decoder adaptive".into(),
            );
        }
        // A room's decoder is chosen for its speaker feeds, so those are what is coded.
        let has_room = document.has_solved_room();
        if has_room && document.controls.mode == Mode::Decode {
            document.adopt_decode();
            document.controls.mode = Mode::Encode;
        }
        let mode = document.controls.mode;
        if matches!(mode, Mode::Decode | Mode::Residual) {
            observer.warn(format!(
                "{mode} mode does not apply: the streams of the encode matrix are what is coded"
            ));
        }
        document.controls.mode = Mode::Encode;
        if ["webm", "mka", "mkv"].contains(&&*output::extension(self.output)) {
            observer.warn(format!("{}: it will be Ogg, whatever its name", self.output.display()));
        }
        // Other decoders give 48 kHz, and the streams in an order of their own.
        let keeps_rate = reader.info.sample_rate == RATE;
        let mut tags = reader.tags.after(AudioChange { keeps_channels: false, keeps_rate });
        let intake = self.intake(&reader.info.layout, &mut document, observer);
        let layout = intake.layout.clone();
        let info = AudioInfo { channels: layout.channels(), layout, ..reader.info };
        let mut player = Player::new(&document, reader, intake, false, Arc::default(), observer)?;
        let has_matrix = !has_room && codes_streams(&document, observer);
        let mut coding =
            self.plan(&document, &info, CodingHints { has_matrix, is_paired }, observer)?;
        let Coding { family, streams, .. } = coding;
        let is_tagged = coding.decode.is_some() && family == MappingFamily::Discrete;

        let coded = document.output_layout(&info.layout);
        let mask = coded.wav_mask();
        if coding.decode.is_none() && mask != 0 && !family.implies(streams, mask) {
            tags.text.push(mask::tag(mask.into()));
        } else if coding.decode.is_none() && mask == 0 && family == MappingFamily::Discrete {
            tags.list_tracks(&coded);
        }

        let peak = measure_peak(&mut player, streams, observer)?;
        let scale = if peak > 1.0 { SAFE_PEAK / f64::from(peak) } else { 1.0 };
        coding.scale = scale;
        let mut writer = OpusWriter::create(self.output, coding, tags)?;
        player.rewind()?;
        player.play("Encoding", observer, |block| writer.write(block))?;
        let head = writer.head.clone();
        let rounding = writer.rounding;
        let kbps = writer.finish(output::is_same_file(self.input, self.output))?;

        if is_tagged {
            observer.warn(format!(
                "other players give only the {}, if they open it; `dematrix opus decode` applies the decode",
                counted(streams, "stream")
            ));
        }
        if has_matrix && !carries_decode(family) {
            observer.warn(format!("family {family} holds the streams alone, with no decode"));
        }
        Ok(Encoded { head, streams, rounding, scale, kbps })
    }

    /// Players take families 2 and 3 for AmbiX, so FuMa is converted unless the matrix asks for it.
    fn intake(
        &self,
        stored: &Layout,
        document: &mut Document,
        observer: &mut dyn Observer,
    ) -> Intake {
        let is_field = self.family.map_or(document.follows_bus, holds_sound_field);
        if is_field && stored.is_fuma() && document.route().input.is_unknown() {
            let intake = Intake::as_ambix(self.input, stored, observer);
            document.fit_bus(intake.layout.channels());
            return intake;
        }
        Intake::for_route(self.input, stored, document, &document.route(), observer)
    }

    /// All but the scale, which is known only once the audio has been heard.
    fn plan(
        &self,
        document: &Document,
        info: &AudioInfo,
        CodingHints { has_matrix, is_paired }: CodingHints,
        observer: &mut dyn Observer,
    ) -> Result<Coding, OpusError> {
        let streams = document.output_channels();
        let layout = document.output_layout(&info.layout);
        let family = match self.family {
            Some(family) => family,
            None if has_matrix => MappingFamily::Discrete,
            None => self.likeliest_family(&layout, observer),
        };
        let has_decode =
            family == MappingFamily::Projection || family == MappingFamily::Discrete && has_matrix;
        let decode = has_decode.then(|| {
            if has_matrix { decode_of(document, info, observer) } else { unchanged(&layout) }
        });

        let channels = match &decode {
            Some(decode) if family == MappingFamily::Projection => decode.matrix.rows(),
            _ => streams,
        };
        family.check(channels).in_file(self.output)?;
        if streams > channels {
            return Err(OpusError::TooManyStreams { streams, channels });
        }
        if holds_sound_field(family) && info.layout.wav_mask() != 0 && info.channels > 4 {
            observer.warn(format!(
                "{}: its channels are marked as speakers, but players will take family {family} \
                 as Ambisonics",
                self.input.display()
            ));
        }

        if self.pairs.is_some() && !carries_decode(family) {
            return Err(OpusError::FixedPairs { family });
        }
        let pairs = self.pairs.unwrap_or(if is_paired { "all" } else { "none" });
        let pairs = parse_pairs(pairs, streams).ok_or(OpusError::Pairs { streams })?;
        let kbps = self.total_kbps(streams, document.controls.opus_kbps)?;
        Ok(Coding {
            family,
            streams,
            pairs,
            kbps,
            scale: 1.0,
            decode,
            sample_rate: info.sample_rate,
        })
    }

    fn likeliest_family(&self, layout: &Layout, observer: &mut dyn Observer) -> MappingFamily {
        let channels = layout.channels();
        let mask = layout.wav_mask();
        let surround = SURROUND.get(channels - 1);
        let is_surround = surround.is_some_and(|(_, masks, _)| masks.contains(&mask));
        let family = match (layout.kind(), channels) {
            (_, ..=2) => return MappingFamily::Stereo,
            (LayoutKind::Ambix { .. } | LayoutKind::AmbixAndStereo { .. }, _) => {
                return MappingFamily::Ambisonic;
            }
            // Many tools label any four channels as quad.
            (_, 4) if is_surround => MappingFamily::Surround,
            _ if is_surround => return MappingFamily::Surround,
            (LayoutKind::Discrete, _) if !layout.is_unknown() => return MappingFamily::Discrete,
            (LayoutKind::Discrete, 4 | 9..) if MappingFamily::Ambisonic.check(channels).is_ok() => {
                MappingFamily::Ambisonic
            }
            (LayoutKind::Discrete, ..=8) => MappingFamily::Surround,
            _ => MappingFamily::Discrete,
        };
        let advice = match (family, channels) {
            (MappingFamily::Surround, 6..) => {
                ", so the fourth is an LFE and loses all but its bass; --family 255 keeps every \
                 channel whole"
            }
            _ => "; --family chooses",
        };
        observer.warn(format!(
            "{}: its {channels} channels were taken as {} (family {family}){advice}",
            self.input.display(),
            family.describe(channels)
        ));
        family
    }

    fn total_kbps(&self, streams: usize, each: f32) -> Result<f64, OpusError> {
        let for_all = |kbps: f32| f64::from(kbps) * streams as f64;
        let least = for_all(*KBPS.start());
        let most = for_all(*KBPS.end());
        let kbps = self.kbps.unwrap_or(for_all(each));
        if !(least..=most).contains(&kbps) {
            return Err(OpusError::Bitrate { streams, least, most });
        }
        Ok(kbps)
    }
}

/// Whether the document's output is the streams of a matrix of the user's. Says so if a later stage
/// makes something else of them.
fn codes_streams(document: &Document, observer: &mut dyn Observer) -> bool {
    let route = document.route();
    let others = || route.heard().map(|step| step.stage).filter(|&stage| stage != StageId::Matrix);
    // Such a matrix is there only to name the channels for another stage.
    let is_named = !route.input.is_unknown();
    if document.follows_bus || document.only_passes() && is_named && others().next().is_some() {
        return false;
    }
    if Solution::of(document).decode.has_phase() {
        observer.warn(
            "no decode is stored, since Opus cannot hold a phase; render the file with the same matrix and \
             --mode decode".into(),
        );
        return false;
    }
    let is_tone_alone = |stage| {
        stage == StageId::KeepEnergy
            || stage == StageId::FilterAfter && !document.filter().is_some_and(Filter::mixes)
    };
    let later = others().find(|&stage| stage > StageId::Matrix && !is_tone_alone(stage));
    let lost = if document.speakers().is_empty() {
        "no decode is stored"
    } else {
        "no decode is stored and its speakers are left out"
    };
    observer.warn_all(
        later.map(|stage| format!("{lost}, since {} comes after the matrix", stage.noun())),
    );
    later.is_none()
}

/// Family 3 needs a decode even where there is nothing to undo.
fn unchanged(layout: &Layout) -> Decode {
    let matrix = Matrix::identity(layout.channels(), layout.channels());
    Decode { matrix, labels: layout.labels(), mask: layout.wav_mask() }
}

fn holds_sound_field(family: MappingFamily) -> bool {
    matches!(family, MappingFamily::Ambisonic | MappingFamily::Projection)
}

/// These are also the families whose streams can be paired at will.
fn carries_decode(family: MappingFamily) -> bool {
    matches!(family, MappingFamily::Projection | MappingFamily::Discrete)
}

fn measure_peak(
    player: &mut Player,
    streams: usize,
    observer: &mut dyn Observer,
) -> Result<f32, RenderError> {
    let mut peak = 0.0;
    player.play("Measuring", observer, |block| {
        let samples = block[..streams].iter().flat_map(|channel| channel.iter());
        peak = samples.filter(|x| x.is_finite()).fold(peak, |peak, x| x.abs().max(peak));
        Ok(())
    })?;
    Ok(peak)
}

fn parse_pairs(text: &str, streams: usize) -> Option<Vec<[usize; 2]>> {
    let index = |number: &str| {
        let number: usize = number.trim().parse().ok()?;
        (1..=streams).contains(&number).then(|| number - 1)
    };
    let pair = |text: &str| {
        let (first, second) = text.split_once('+')?;
        Some([index(first)?, index(second)?])
    };
    let pairs: Vec<_> = match text {
        "none" => Vec::new(),
        "all" => (0..streams / 2).map(|pair| [2 * pair, 2 * pair + 1]).collect(),
        list => list.split(',').map(pair).collect::<Option<_>>()?,
    };
    let named = pairs.as_flattened();
    let is_distinct = (1..named.len()).all(|place| !named[..place].contains(&named[place]));
    is_distinct.then_some(pairs)
}

fn decode_of(document: &Document, input: &AudioInfo, observer: &mut dyn Observer) -> Decode {
    let mut round_trip = document.clone();
    round_trip.controls.mode = Mode::RoundTrip;
    let solution = Solution::of(&round_trip);
    observer.warn_all(Report::of(&round_trip, &solution).limiting);
    Decode {
        matrix: solution.heard_decode(&round_trip),
        labels: round_trip.owned_labels(Side::Outputs),
        mask: round_trip.output_layout(&input.layout).wav_mask(),
    }
}
