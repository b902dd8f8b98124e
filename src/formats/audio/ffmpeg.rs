//! Decoding with the user's own ffmpeg, which sends float WAV down a pipe.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::thread::JoinHandle;
use std::{io, thread};

use super::opened::OpenRequest;
use super::wav_reader::WavError;
use super::{AudioInfo, SampleSource, wav_reader};
use crate::formats::Warnings;
use crate::formats::source::{FfmpegRunError, SourceError};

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
    #[error("there is no audio track {number}")]
    NoTrack { number: usize },
    #[error("from ffmpeg: {cause}")]
    Output { cause: WavError },
    #[error(transparent)]
    Run(#[from] FfmpegRunError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// `track` counts audio tracks from 0. `what` is the reason that ffmpeg is needed.
pub(super) fn decode(
    request: OpenRequest,
    demuxer: &str,
    track: usize,
    what: &str,
) -> Result<(AudioInfo, Box<dyn SampleSource>), FfmpegError> {
    let absent = || FfmpegError::Absent { what: what.into() };
    if !request.may_run_ffmpeg {
        return Err(absent());
    }
    if !request.path.is_file() {
        return Err(FfmpegError::Pipe { what: what.into() });
    }
    // Resolved here, since a name such as /dev/stdin means something else in another process.
    let path = request.path.canonicalize()?;
    let mut child = command(&path, demuxer, track).spawn().map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => absent(),
        _ => FfmpegRunError::CannotRun { cause }.into(),
    })?;
    let (output, messages) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
    let mut process = Process { child, listener: None, message: String::new() };
    let listener = thread::Builder::new().spawn(|| first_message(messages));
    process.listener = Some(listener.map_err(|cause| FfmpegRunError::CannotRun { cause })?);

    let mut output = BufReader::new(into_file(output));
    if output.fill_buf().map_err(|cause| FfmpegRunError::CannotRun { cause })?.is_empty()
        && let Err(cause) = process.finish()
    {
        return Err(if lacks_track(&path, demuxer, track) {
            FfmpegError::NoTrack { number: track + 1 }
        } else {
            cause.into()
        });
    }
    let wav = wav_reader::open(output).map_err(|cause| FfmpegError::Output { cause })?;
    // Windows can take a pipe for a file, and state a length for it.
    let info = AudioInfo { frames: None, ..wav.info };
    Ok((info, Box::new(FfmpegDecoding { process, samples: wav.source })))
}

/// ffmpeg's exit status does not say why it failed. Copying tags needs no decoder, so if it can
/// copy the file's but not the track's, the track is not there.
fn lacks_track(path: &Path, demuxer: &str, track: usize) -> bool {
    let copies_tags_of = |owner: &str| {
        let mut command = reading(path, demuxer);
        command.args(["-map_metadata:g", owner, "-f", "ffmetadata", "pipe:1"]);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        command.status().is_ok_and(|status| status.success())
    };
    copies_tags_of("0:g") && !copies_tags_of(&format!("0:s:a:{track}"))
}

fn command(path: &Path, demuxer: &str, track: usize) -> Command {
    let mut command = reading(path, demuxer);
    command.args(["-map", &format!("0:a:{track}"), "-map_metadata", "-1"]);
    if demuxer == "matroska" {
        command.args(["-af", FILL_GAPS]);
    }
    command.args(["-c:a", "pcm_f32le", "-f", "wav", "pipe:1"]);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// ffmpeg with its input, and no output yet.
fn reading(path: &Path, demuxer: &str) -> Command {
    // With this prefix no name is an option or a URL.
    let mut input = OsString::from("file:");
    input.push(path);
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-v", "error"]);
    // With the format named, no content can pass for a playlist and have other files opened.
    command.args(["-protocol_whitelist", "file", "-f", demuxer]);
    // Otherwise channels that say nothing would come back labelled as speakers.
    command.args(["-guess_layout_max", "0", "-i"]).arg(input);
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
    listener: Option<JoinHandle<String>>,
    message: String,
}

impl Process {
    /// For when its output has ended.
    fn finish(&mut self) -> Result<(), FfmpegRunError> {
        let status = self.child.wait().map_err(|cause| FfmpegRunError::CannotRun { cause })?;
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
    process: Process,
    samples: Box<dyn SampleSource>,
}

impl SampleSource for FfmpegDecoding {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        let frames = self.samples.read(channels)?;
        if frames == 0 {
            self.process.finish()?;
        }
        Ok(frames)
    }

    fn warnings(&self) -> Warnings {
        match self.process.message.as_str() {
            "" => Vec::new(),
            message => vec![format!("it may be damaged or cut short; ffmpeg says: {message}")],
        }
    }
}
