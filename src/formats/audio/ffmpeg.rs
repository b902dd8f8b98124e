//! Decoding with the user's own ffmpeg, which sends float WAV down a pipe.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::thread::JoinHandle;
use std::{io, thread};

use super::opened::{OpenRequest, OpenedAudio};
use super::wav_reader::WavError;
use super::{AudioInfo, SampleSource, wav_reader};
use crate::channels::planar;
use crate::formats::Warnings;
use crate::formats::source::{FfmpegRunError, SourceError};
use crate::formats::unfinished::{Leftover, LeftoverGuard};

/// Only the start of what it says is kept: a damaged film draws a line for every packet.
const MAX_MESSAGE_BYTES: u64 = 2048;
/// Fills gaps with silence as we do. It does not resample.
const FILL_GAPS: &str = "aresample=async=1:min_hard_comp=0.05";

#[derive(Debug, thiserror::Error)]
pub(crate) enum FfmpegError {
    #[error("ffmpeg is needed to read {what}; install it, and put it on the PATH")]
    Absent { what: String },
    #[error("{what} is read through ffmpeg, which needs a file and not a pipe")]
    Pipe { what: String },
    #[error("ffmpeg 6.1 or later is needed to read {what}, of PCM")]
    TooOld { what: String },
    #[error("there is no audio track {number}")]
    NoTrack { number: usize },
    #[error("from ffmpeg: {cause}")]
    Output { cause: WavError },
    #[error(transparent)]
    Run(#[from] FfmpegRunError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// One track of one file.
#[derive(Clone)]
pub(super) struct FfmpegInput {
    /// ffmpeg's name for the container.
    pub demuxer: &'static str,
    /// Among the audio tracks, from 0.
    pub track: usize,
    pub may_have_gaps: bool,
    /// ffmpeg before 6.1 takes it for noise.
    pub is_iso_pcm: bool,
}

/// `what` is the reason that ffmpeg is needed.
pub(super) fn decode(
    request: OpenRequest,
    input: FfmpegInput,
    what: &str,
) -> Result<(AudioInfo, Box<dyn SampleSource>), FfmpegError> {
    const READS_ISO_PCM: [u32; 2] = [60, 16];
    let absent = || FfmpegError::Absent { what: what.into() };
    if !request.may_run_ffmpeg {
        return Err(absent());
    }
    if !request.path.is_file() {
        return Err(FfmpegError::Pipe { what: what.into() });
    }
    // Resolved here, since a name such as /dev/stdin means something else in another process.
    let path = request.path.canonicalize()?;
    let (process, wav) = match start(&path, &input, OnChange::Stop) {
        Err(FfmpegError::Run(FfmpegRunError::CannotRun { cause }))
            if cause.kind() == ErrorKind::NotFound =>
        {
            Err(absent())
        }
        Err(FfmpegError::Run(FfmpegRunError::Failed { .. })) if lacks_track(&path, &input) => {
            Err(FfmpegError::NoTrack { number: input.track + 1 })
        }
        // The change may come before it has written anything.
        Err(FfmpegError::Run(FfmpegRunError::Failed { .. })) => {
            start(&path, &input, OnChange::Convert)
        }
        started => started,
    }?;
    if input.is_iso_pcm && wav.gathered.ffmpeg_version() < Some(READS_ISO_PCM) {
        return Err(FfmpegError::TooOld { what: what.into() });
    }
    // Windows can take a pipe for a file, and state a length for it.
    let info = AudioInfo { frames: None, ..wav.info };
    let decoding = FfmpegDecoding {
        path,
        input,
        info: info.clone(),
        process,
        samples: wav.source,
        position: 0,
    };
    Ok((info, Box::new(decoding)))
}

/// What ffmpeg does where the channels or the rate change, as they do in a broadcast.
#[derive(Clone, Copy, PartialEq)]
enum OnChange {
    Stop,
    /// To those of the start, and without a word.
    Convert,
}

fn start(
    path: &Path,
    input: &FfmpegInput,
    on_change: OnChange,
) -> Result<(Process, OpenedAudio), FfmpegError> {
    let cannot_run = |cause| FfmpegRunError::CannotRun { cause };
    let mut child = command(path, input, on_change).spawn().map_err(cannot_run)?;
    let (output, messages) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
    let leftover = Some(Leftover::Process(child.id()).listed());
    let mut process =
        Process { child, leftover, on_change, listener: None, message: String::new() };
    let listener = thread::Builder::new().spawn(|| first_message(messages));
    process.listener = Some(listener.map_err(cannot_run)?);

    let mut output = BufReader::new(into_file(output));
    if output.fill_buf().map_err(cannot_run)?.is_empty() {
        process.finish()?;
    }
    let wav = wav_reader::open(output).map_err(|cause| FfmpegError::Output { cause })?;
    Ok((process, wav.with_layout_decided()))
}

/// ffmpeg's exit status does not say why it failed. Copying tags needs no decoder, so if it can
/// copy the file's but not the track's, the track is not there.
fn lacks_track(path: &Path, &FfmpegInput { demuxer, track, .. }: &FfmpegInput) -> bool {
    let copies_tags_of = |owner: &str| {
        let mut command = reading(path, demuxer, &[]);
        command.args(["-map_metadata:g", owner, "-f", "ffmetadata", "pipe:1"]);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        command.status().is_ok_and(|status| status.success())
    };
    copies_tags_of("0:g") && !copies_tags_of(&format!("0:s:a:{track}"))
}

fn command(path: &Path, input: &FfmpegInput, on_change: OnChange) -> Command {
    let &FfmpegInput { demuxer, track, may_have_gaps, .. } = input;
    let converts = if on_change == OnChange::Convert { "1" } else { "0" };
    // By default it compresses AC-3, as a television would.
    let mut command = reading(path, demuxer, &["-drc_scale", "0", "-reinit_filter", converts]);
    command.args(["-map", &format!("0:a:{track}"), "-map_metadata", "-1"]);
    if may_have_gaps {
        command.args(["-af", FILL_GAPS]);
    }
    command.args(["-c:a", "pcm_f32le", "-f", "wav", "pipe:1"]);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// ffmpeg with its input, and no output yet.
fn reading(path: &Path, demuxer: &str, options: &[&str]) -> Command {
    // With this prefix no name is an option or a URL.
    let mut input = OsString::from("file:");
    input.push(path);
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-v", "error"]);
    // With the format named, no content can pass for a playlist and have other files opened.
    command.args(["-protocol_whitelist", "file", "-f", demuxer]);
    // Otherwise channels that say nothing would come back labelled as speakers.
    command.args(["-guess_layout_max", "0"]).args(options).arg("-i").arg(input);
    command.env("AV_LOG_FORCE_NOCOLOR", "1");
    command.stdin(Stdio::null());
    #[cfg(windows)]
    {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
    }
    command
}

fn into_file(pipe: ChildStdout) -> File {
    #[cfg(unix)]
    let owned = std::os::fd::OwnedFd::from(pipe);
    #[cfg(windows)]
    let owned = std::os::windows::io::OwnedHandle::from(pipe);
    owned.into()
}

/// Reads to the end, so that ffmpeg never waits to be heard.
fn first_message(mut messages: ChildStderr) -> String {
    let mut start = Vec::new();
    let _ = (&mut messages).take(MAX_MESSAGE_BYTES).read_to_end(&mut start);
    let _ = io::copy(&mut messages, &mut io::sink());
    let text = String::from_utf8_lossy(&start);
    let line = text.lines().next().unwrap_or_default();
    // A line may start with the address of the part that wrote it.
    let addressed = line.strip_prefix('[').and_then(|line| line.split_once("] "));
    addressed.map_or(line, |(_, message)| message).trim().into()
}

/// Dropping it ends ffmpeg. If we are killed instead, the broken pipe does.
struct Process {
    child: Child,
    leftover: Option<LeftoverGuard>,
    on_change: OnChange,
    listener: Option<JoinHandle<String>>,
    message: String,
}

impl Process {
    /// For when its output has ended.
    fn finish(&mut self) -> Result<(), FfmpegRunError> {
        let status = self.child.wait().map_err(|cause| FfmpegRunError::CannotRun { cause })?;
        self.leftover = None;
        if let Some(listener) = self.listener.take() {
            self.message = listener.join().unwrap_or_default();
        }
        if status.success() {
            Ok(())
        } else {
            Err(FfmpegRunError::Failed { status, message: self.message.clone() })
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

struct FfmpegDecoding {
    path: PathBuf,
    input: FfmpegInput,
    info: AudioInfo,
    process: Process,
    samples: Box<dyn SampleSource>,
    /// In frames. It stops at a change of format, and so tells where that was.
    position: u64,
}

impl FfmpegDecoding {
    /// Has another ffmpeg take over where this one stopped. `scratch` is written over.
    fn go_on_converting(&mut self, scratch: &mut [&mut [f32]]) -> Option<()> {
        let (process, mut wav) = start(&self.path, &self.input, OnChange::Convert).ok()?;
        let mut left = self.position as usize;
        while left > 0 && wav.info.channels == scratch.len() {
            let room = left.min(planar::frames(scratch));
            let read = planar::with_range(scratch, 0..room, |part| wav.source.read(part));
            left -= read.ok().filter(|&frames| frames > 0)?;
        }
        (wav.info.channels == scratch.len())
            .then(|| (self.process, self.samples) = (process, wav.source))
    }
}

impl SampleSource for FfmpegDecoding {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        let frames = self.samples.read(channels)?;
        let may_stop = self.process.on_change == OnChange::Stop;
        if may_stop {
            self.position += frames as u64;
        }
        match (frames == 0).then(|| self.process.finish()) {
            Some(Err(_)) if may_stop && self.go_on_converting(channels).is_some() => {
                self.read(channels)
            }
            Some(Err(cause)) => Err(cause.into()),
            _ => Ok(frames),
        }
    }

    fn warnings(&self) -> Warnings {
        let AudioInfo { layout, sample_rate, .. } = &self.info;
        let seconds = self.position as f64 / f64::from(*sample_rate);
        let change = (self.process.on_change == OnChange::Convert).then(|| {
            format!(
                "at {seconds:.2} s: its channels or its rate change, and all that follows is mixed \
                 to {layout} at {sample_rate} Hz; cut the file there to keep it as it is"
            )
        });
        let message = Some(&self.process.message).filter(|message| !message.is_empty());
        let damage = message.map(|message| format!("it may be damaged; ffmpeg says: {message}"));
        change.into_iter().chain(damage).collect()
    }
}
