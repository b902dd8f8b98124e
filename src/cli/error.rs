//! Why the options of a command cannot be followed.

use std::io;
use std::path::PathBuf;

use crate::channels::Layout;
use crate::document::Mode;
use crate::words::counted;

/// The error of any job, which is shown to the user as it is.
pub(super) type CommandError = Box<dyn std::error::Error>;

#[derive(Debug, thiserror::Error)]
pub(super) enum OptionError {
    #[error("{flag} needs an encode matrix: add --matrix")]
    NeedsMatrix { flag: &'static str },
    #[error(
        "--crossover and --lfe-gain need an output that is labelled LFE or Sub; --speakers or \
         --input-layout names the channels"
    )]
    NoSubwoofer,
    #[error("{flag} has {} for {}", counted(*values, "value"), counted(*outputs, "output"))]
    ValueCount { flag: &'static str, values: usize, outputs: usize },
    #[error("--crossover names {name}, which is not among the main speakers of {speakers}")]
    NoSuchSpeaker { name: String, speakers: Layout },
    #[error("--invert-outputs names output {output} of {outputs}")]
    NoSuchOutput { output: usize, outputs: usize },
    #[error("only speakers can be aligned, and {mode} mode plays none")]
    NothingToAlign { mode: Mode },
    #[error(
        "--rotate needs Ambisonics, but the input is {found}; if it is Ambisonics, add \
         --input-layout ambix"
    )]
    NothingToRotate { found: Layout },
    #[error(
        "none of the {} has a direction, so {placer} cannot place them; --input-layout or \
         --speakers says what they are",
        counted(*channels, "channel")
    )]
    NoDirections { channels: usize, placer: &'static str },
    #[error(
        "--decoder adaptive takes up to {most} streams, or half as many with a phase; the matrix has {streams}"
    )]
    TooManyStreams { streams: usize, most: usize },
    #[error(
        "--decoder adaptive needs Ambisonics, or the matrix that made the input, such as --matrix 5.1-to-ltrt --mode decode"
    )]
    FeedsNotSteered,
    #[error("--downmix needs to know what the input is: add --input-layout, such as 5.1")]
    DownmixOfWhat,
    #[error("{flag} needs --downmix")]
    NeedsDownmix { flag: &'static str },
    #[error("{} of {} failed", failed, counted(*total, "file"))]
    SomeFailed { failed: usize, total: usize },
    #[error("--format and --stems need a folder as OUT; for one file, its name says both")]
    NeedsFolder,
    #[error("the options of a microphone array need --array")]
    NeedsArray,
    #[error("--dolby needs --upmix to speakers, such as --upmix 5.1")]
    DolbyWithoutUpmix,
    #[error("{stage} cannot play, since {reason}")]
    Hindered { stage: &'static str, reason: String },
    #[error("--playback can be used with --decoder adaptive, but with no other")]
    DecoderWithPlayback,
    #[error("--turn-head needs a head: add --binaural")]
    NoHeadToTurn,
    #[error("{path}: there is no such file; a head is a file, sphere or none")]
    NoSuchHead { path: PathBuf },
    #[error(
        "{name}: there is no such file or saved monitor; `dematrix monitor list` shows the names, and `monitor save --usual` makes the usual one"
    )]
    NoSuchMonitor { name: String },
    #[error(
        "\"{name}\" cannot name a monitor: it must be one that any file can have, and not \"usual\""
    )]
    MonitorName { name: String },
    #[error("{path}: it would replace what it is made from; choose another name")]
    ReplacesSetting { path: PathBuf },
    #[error("{path}: the name must end in {endings}")]
    Ending { path: PathBuf, endings: &'static str },
    #[error("{path}: its extension names no format; choose one with --to")]
    NoFormat { path: PathBuf },
    #[error("that format is not text, so it needs a file")]
    BinaryToStdout,
    #[error("{path}: a configuration must name its filter, so OUT must be a file")]
    ConfigForStdout { path: PathBuf },
    #[error("{path}: CamillaDSP reads a filter from WAV; end the name in .wav")]
    CamillaNeedsWav { path: PathBuf },
    #[error("a sweep from {from} to {to} Hz must rise, and end by {highest} Hz")]
    SweepRange { from: f64, to: f64, highest: f64 },
    #[error("it has {}, so there is no channel {number}", counted(*count, "audio channel"))]
    NoSuchChannel { count: usize, number: usize },
    #[error("stdout: {0}")]
    Stdout(io::Error),
}

impl OptionError {
    /// The outcome of a command on `total` files, each failure of which has been told.
    pub fn unless_none_failed(failed: usize, total: usize) -> Result<(), CommandError> {
        if failed == 0 { Ok(()) } else { Err(Self::SomeFailed { failed, total }.into()) }
    }
}
