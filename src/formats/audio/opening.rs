//! Choosing a file's reader by its content, and turning to ffmpeg where ours cannot follow.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::decoded::{self, DecodedKind};
use super::error::AudioError;
use super::foreign::{self, ForeignKind};
use super::opened::{OpenRequest, OpenedAudio};
use super::{caf, id3, tracks, wav_reader};
use crate::formats::container::{Fault, WantedTrack, matroska, mp4, ogg};
use crate::formats::{opus, output};

/// Whether a file that starts like this is surely audio, damaged or not. A bare stream such as MP3
/// is not: raw samples can start as it does.
pub(in crate::formats) fn recognises(start: &[u8]) -> bool {
    let marked = [wav_reader::recognises, caf::recognises, mp4::recognises, opus::recognises];
    marked.iter().any(|recognises| recognises(start))
        || [&b"FORM"[..], b"fLaC", b"ID3"].iter().any(|magic| start.starts_with(magic))
}

pub(super) fn open_by_content(request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let mut file = BufReader::new(File::open(request.path)?);
    let second_try = for_ffmpeg(file.fill_buf()?, &output::extension(request.path));
    let mut opened = match (open(file, request), second_try) {
        // If ffmpeg fails too, our own cause is the clearer.
        (Err(cause), Some(kind)) if cause.may_be_ours() => kind.open(request).map_err(|_| cause),
        (opened, _) => opened,
    }?;
    let (track, count) = (opened.description.track, opened.description.tracks.len());
    match request.track {
        WantedTrack::Number(wanted) if wanted != track => {
            return Err(Fault::NoTrack { wanted, count: 1 }.into());
        }
        WantedTrack::Default if count > 1 => opened.gathered.warnings.push(format!(
            "it has {count} audio tracks, and only track {track} is read; a render's --track chooses"
        )),
        _ => {}
    }
    Ok(opened)
}

fn open(mut file: BufReader<File>, request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let start = file.fill_buf()?;
    match (ForeignKind::of(start), DecodedKind::of(start)) {
        _ if start.is_empty() => Err(AudioError::Empty),
        _ if start.starts_with(ogg::MAGIC) => tracks::open_ogg(file, request),
        _ if start.starts_with(&matroska::MAGIC) => {
            tracks::open(matroska::open(file, request.track)?, request)
        }
        _ if mp4::recognises(start) => tracks::open(mp4::open(file, request.track)?, request),
        _ if caf::recognises(start) => Ok(caf::open(file, request)?),
        _ if wav_reader::recognises(start) && !foreign::is_avi(start) => {
            Ok(wav_reader::open(file)?)
        }
        _ if start.starts_with(b"ID3") => id3::open(file, request),
        (_, Some(kind)) => Ok(decoded::open(file, kind)?),
        (Some(kind), _) => Ok(kind.open(request)?),
        _ => Err(AudioError::Unrecognised),
    }
}

/// What to tell ffmpeg that a file is, of the kinds that we try first.
fn for_ffmpeg(start: &[u8], ending: &str) -> Option<ForeignKind> {
    let any_codec = |container, demuxer| ForeignKind::new(container, "", demuxer);
    Some(match start {
        _ if start.starts_with(&matroska::MAGIC) => any_codec("Matroska", "matroska"),
        _ if mp4::recognises(start) => any_codec("MP4 or QuickTime", "mov"),
        _ if caf::recognises(start) => any_codec("CAF", "caf"),
        _ if start.starts_with(b"riff") => any_codec("Wave64", "w64"),
        _ if wav_reader::recognises(start) => any_codec("WAV", "wav"),
        _ if start.starts_with(b"FORM") => any_codec("AIFF", "aiff"),
        // Its first frame may come after any amount of padding, so only its name can tell.
        _ if ending == "mp3" => ForeignKind::new("MP3", "MP3", "mp3"),
        _ => return None,
    })
}
