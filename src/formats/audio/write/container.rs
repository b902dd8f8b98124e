//! The formats that we write, and what each can hold.

use std::fmt;
use std::path::Path;

use super::flac;
use crate::channels::{Layout, LayoutKind};
use crate::formats::audio::{AudioInfo, Depth, info_list};
use crate::formats::tags::Tags;
use crate::formats::{Context, Error, output, tags};
use crate::math::gain::{format_db, to_db};

/// Endings of other files that we read or write, which hold no audio as WAV does.
const NOT_AUDIO: &[&str] = &[
    "ambdec",
    "bin",
    "conf",
    "config",
    "csv",
    "dbl",
    "f32",
    "f64",
    "frd",
    "json",
    "npy",
    "npz",
    "pan",
    "pcm",
    "png",
    "raw",
    "remix",
    "svg",
    "toml",
    "tsv",
    "txt",
    "vstpreset",
    "xml",
    "yaml",
    "yml",
];
/// Endings that promise a format which we do not write here.
const OTHER_FORMATS: &[&str] = &[
    "3gp", "aac", "ac3", "ac4", "adts", "aif", "aifc", "aiff", "alac", "amr", "ape", "asf", "au",
    "avi", "dff", "dsf", "dts", "dtshd", "eac3", "ec3", "flv", "iamf", "m2ts", "m4a", "m4b", "m4v",
    "mka", "mkv", "mlp", "mov", "mp2", "mp3", "mp4", "mpc", "mpeg", "mpg", "mxf", "oga", "ogg",
    "ogv", "opus", "snd", "sofa", "spx", "tak", "thd", "truehd", "ts", "tta", "voc", "weba",
    "webm", "wma", "wmv", "wv",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Wav,
    /// WAV that is marked as FuMa B-format.
    Amb,
    W64,
    Caf,
    Flac,
}

/// Why audio cannot be written as asked.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(
        "audio is not written as .{ending}; end the name in .wav, .flac, .w64, .caf or .amb{}",
        match ending.as_str() {
            "opus" => ", or use `dematrix opus encode`",
            other if NOT_AUDIO.contains(&other) => "",
            _ => ", or give - and pipe it to ffmpeg",
        }
    )]
    Ending { ending: String },
    #[error("this is a terminal, which is no place for audio; redirect it, or name a file")]
    Terminal,
    #[error("{container} cannot go to a pipe, since its header is written last; WAV and CAF can")]
    Stream { container: Container },
    #[error("FLAC holds no floats; ask for 24 or 16 bits, or write .wav, .w64 or .caf")]
    FlacFloat,
    #[error(
        "FLAC holds up to {} channels, not {channels}; write .wav, .w64 or .caf",
        flac::MAX_CHANNELS
    )]
    FlacWidth { channels: usize },
    #[error(
        "FLAC holds rates up to {} Hz, not {sample_rate}; write .wav, .w64 or .caf",
        flac::MAX_SAMPLE_RATE
    )]
    FlacRate { sample_rate: u32 },
    #[error(".amb holds FuMa Ambisonics up to order 3, not {layout}; write .wav or .caf")]
    AmbLayout { layout: Layout },
    #[error(".amb holds 3 to 9, 11 or 16 channels, not {channels}; write .wav or .caf")]
    AmbWidth { channels: usize },
    #[error(
        "the peak is {} dBFS, which {container} would clip; write .wav, .w64 or .caf",
        format_db(to_db(f64::from(*peak)))
    )]
    WouldClip { container: Container, peak: f32 },
}

impl Container {
    /// By the ending. One that promises nothing gives WAV.
    pub fn of(path: &Path) -> Result<Self, Error> {
        let ending = output::extension(path);
        match &*ending {
            "amb" => Ok(Self::Amb),
            "w64" => Ok(Self::W64),
            "caf" => Ok(Self::Caf),
            "flac" => Ok(Self::Flac),
            other if OTHER_FORMATS.contains(&other) || NOT_AUDIO.contains(&other) => {
                Err(Refusal::Ending { ending }).in_file(path)
            }
            _ if output::is_stdout(path) && output::stdout_is_terminal() => {
                Err(Refusal::Terminal).in_file(path)
            }
            _ => Ok(Self::Wav),
        }
    }

    /// The one that is `asked` for, or else the finest for a file of that name. An ending that names no
    /// container is refused when the file is made.
    pub fn depth_for(path: &Path, asked: Option<Depth>) -> Depth {
        asked.unwrap_or_else(|| Self::of(path).map(Self::finest_depth).unwrap_or_default())
    }

    pub fn finest_depth(self) -> Depth {
        if self == Self::Flac { Depth::Bits24 } else { Depth::Float }
    }

    /// Whether it can hold such audio as it is.
    pub fn check(self, info: &AudioInfo, depth: Depth) -> Result<(), Refusal> {
        let AudioInfo { channels, sample_rate, .. } = *info;
        match self {
            Self::Flac if channels > flac::MAX_CHANNELS => Err(Refusal::FlacWidth { channels }),
            Self::Flac if depth == Depth::Float => Err(Refusal::FlacFloat),
            Self::Flac if sample_rate > flac::MAX_SAMPLE_RATE => {
                Err(Refusal::FlacRate { sample_rate })
            }
            Self::Amb if !info.layout.is_discrete() && !info.layout.is_fuma() => {
                Err(Refusal::AmbLayout { layout: info.layout.clone() })
            }
            Self::Amb if Layout::fuma(channels).is_none() => Err(Refusal::AmbWidth { channels }),
            _ => Ok(()),
        }
    }

    /// Whether its own header can say all of that layout.
    pub(super) fn states(self, layout: &Layout) -> bool {
        match self {
            Self::Wav | Self::W64 | Self::Flac => layout.wav_mask() != 0,
            Self::Amb => true,
            Self::Caf => {
                !matches!(layout.kind(), LayoutKind::Discrete | LayoutKind::AmbixAndStereo { .. })
            }
        }
    }

    /// Whether its header can leave the length open.
    pub(super) fn can_stream(self) -> bool {
        matches!(self, Self::Wav | Self::Amb | Self::Caf)
    }

    /// Puts `tags` into the form that it holds, and gives the keys that it has no place for.
    pub(super) fn fit(self, tags: &mut Tags) -> Vec<String> {
        let has_place: fn(&str) -> bool = match self {
            Self::Wav | Self::Amb | Self::W64 => {
                tags.move_text_to_chunks();
                |key| info_list::id(key).is_some()
            }
            Self::Caf => {
                tags.move_chunks_to_text();
                |key| !key.is_empty() && !key.contains('\0')
            }
            Self::Flac => {
                tags.move_chunks_to_text();
                tags::is_comment_key
            }
        };
        let homeless = tags.text.extract_if(.., |tag| !has_place(&tag.key));
        let mut left_out: Vec<_> = homeless.map(|tag| tag.key.escape_debug().to_string()).collect();
        left_out.dedup();
        left_out
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Wav => "WAV",
            Self::Amb => ".amb",
            Self::W64 => "W64",
            Self::Caf => "CAF",
            Self::Flac => "FLAC",
        })
    }
}
