//! Opus files: Ogg both ways (RFC 7845 and 8486), and WebM and MP4 to read.

mod error;
mod head;
mod ogg_packets;
mod reader;
mod tags;
mod track_packets;
mod writer;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

pub(super) use error::OpusReadError;
pub(crate) use head::{MappingFamily, OpusHead, SURROUND};
pub(super) use reader::open;
pub(crate) use tags::Decode;
pub(crate) use writer::{Coding, OpusWriter};

use self::ogg_packets::OggPackets;
use self::track_packets::{TrackPackets, in_frames};
use super::container::{Demuxed, Track, WantedTrack, matroska};
use super::{Context, Error, Warnings};
use crate::channels::Layout;
use crate::codec::libopus;
use crate::codec::libopus::MAX_PACKET_FRAMES;
use crate::formats::tags::mask;
use crate::matrix::{Labelled, Matrix};

pub(super) fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"OggS") || start.starts_with(&matroska::MAGIC)
}

/// What a container gives. Times are in frames at 48 kHz.
enum Piece {
    /// With how much of its end is padding.
    Packet(Vec<u8>, usize),
    /// Audio that was lost, and whose place silence takes.
    Gap(usize),
    /// Something wrong, after which there may be more.
    Fault(String),
}

/// The length of a packet's audio, from its first bytes (RFC 6716, section 3.1).
fn duration(packet: &[u8]) -> usize {
    let Some(&toc) = packet.first() else { return 0 };
    let frame = match usize::from(toc >> 3) {
        mode @ ..12 => [480, 960, 1920, 2880][mode % 4],
        mode @ ..16 => 480 << (mode % 2),
        mode => 120 << (mode % 4),
    };
    let count = [1, 2, 2, packet.get(1).map_or(0, |count| count & 63)][usize::from(toc & 3)];
    (frame * usize::from(count)).min(MAX_PACKET_FRAMES)
}

/// A file whose headers have been read.
pub(crate) struct OpusStream {
    pub container: &'static str,
    pub head: OpusHead,
    /// From our tag.
    pub decode: Option<Decode>,
    /// Other comments, as `NAME=text`.
    pub comments: Vec<String>,
    pub warnings: Warnings,
    pieces: Box<dyn Iterator<Item = Piece> + Send>,
}

/// What reading all the packets tells.
pub(crate) struct Extent {
    pub frames: u64,
    /// The frames of all packets, with the pre-skip and the padding.
    pub coded: u64,
    pub bytes: u64,
}

impl OpusStream {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::of(BufReader::new(File::open(path).in_file(path)?)).in_file(path)
    }

    fn of(mut file: BufReader<File>) -> Result<Self, OpusReadError> {
        match file.fill_buf()? {
            start if !recognises(start) => Err(OpusReadError::Unrecognised),
            [b'O', ..] => Self::of_ogg(file, None),
            _ => Self::of_track(matroska::open(file, WantedTrack::Opus)?),
        }
    }

    /// The stream with that `serial` number, or else the first.
    pub(super) fn of_ogg(
        file: BufReader<File>,
        serial: Option<u32>,
    ) -> Result<Self, OpusReadError> {
        let (head, comments, pieces) = OggPackets::open(file, serial)?;
        Ok(Self::new("Ogg", OpusHead::parse(&head)?, comments, Box::new(pieces)))
    }

    /// Whether [`Self::of_track`] gives the track as its container means it.
    pub(super) fn can_follow(track: &Track) -> bool {
        track.obstacle.is_none() && u16::try_from(in_frames(track.span.start)).is_ok()
    }

    pub(super) fn of_track(demuxed: Demuxed) -> Result<Self, OpusReadError> {
        let Demuxed { container, track, comments, packets, .. } = demuxed;
        let mut head = OpusHead::parse(&track.setup)?;
        // An edit list counts the pre-skip in what it hides.
        let start = in_frames(track.span.start);
        head.pre_skip = head.pre_skip.max(start as u16);
        let end = track.span.length.map(|length| in_frames(length).saturating_add(start));
        Ok(Self::new(container, head, comments, Box::new(TrackPackets::new(packets, end))))
    }

    fn new(
        container: &'static str,
        head: OpusHead,
        comments: Vec<String>,
        pieces: Box<dyn Iterator<Item = Piece> + Send>,
    ) -> Self {
        let mut warnings = Vec::new();
        let (ours, comments): (Vec<String>, _) =
            comments.into_iter().partition(|comment| tags::is_ours(comment));
        let decode = ours.first().and_then(|tag| {
            let unusable = |cause| {
                warnings.push(format!(
                    "its decode matrix cannot be used, so these are the streams: {cause}"
                ))
            };
            Decode::parse(tag, head.channels).map_err(unusable).ok()
        });
        Self { container, head, decode, comments, warnings, pieces }
    }

    /// From the channels that libopus gives to those of the file, in WAV order and at their level.
    pub fn output_matrix(&self) -> Matrix {
        let played = self.head.matrix().scaled(libopus::linear_gain(self.head.gain));
        self.decode.as_ref().map_or(played.clone(), |decode| decode.matrix.after(&played))
    }

    /// Of the `channels` that [`Self::output_matrix`] gives.
    fn layout(&self, channels: usize) -> Layout {
        let of_mask = |mask: u64| Layout::of_mask(mask, channels);
        if let Some(Decode { labels, mask, .. }) = &self.decode {
            let is_labelled = *mask == 0 && labels.len() == channels;
            return if is_labelled {
                Layout::of_labels(labels.clone())
            } else {
                of_mask((*mask).into())
            };
        }
        let stated = mask::find(&self.comments);
        match self.head.family {
            MappingFamily::Ambisonic | MappingFamily::Projection => {
                Layout::ambix(channels).or(Layout::ambix_and_stereo(channels)).unwrap_or(of_mask(0))
            }
            // The family fixes the order, so the comment can only choose between side and back.
            MappingFamily::Stereo | MappingFamily::Surround => {
                let (_, masks, _) = SURROUND[channels - 1];
                let known = masks.iter().find(|&&mask| Some(mask.into()) == stated);
                of_mask((*known.unwrap_or(&masks[0])).into())
            }
            MappingFamily::Discrete => of_mask(stated.unwrap_or(0)),
        }
    }

    /// The matrix that the file carries, without the columns of streams that are only padding.
    pub fn demixing(&self) -> Option<Labelled> {
        let matrix = (self.decode.is_some() || self.head.demixing.is_some())
            .then(|| self.output_matrix())?;
        let used =
            (0..matrix.columns()).rposition(|column| matrix.column(column).any(|gain| gain != 0.0));
        let columns = if self.decode.is_some() { matrix.columns() } else { used.unwrap_or(0) + 1 };
        let labels = self.decode.as_ref().map(|decode| decode.labels.clone()).unwrap_or_default();
        Some(Labelled::new(matrix.resized(matrix.rows(), columns), Vec::new(), labels))
    }

    /// Reads to the end without decoding. The frames are at 48 kHz.
    pub fn measure(&mut self) -> Extent {
        let (mut frames, mut coded, mut bytes) = (0, 0, 0);
        for piece in &mut self.pieces {
            match piece {
                Piece::Packet(packet, padding) => {
                    frames += duration(&packet).saturating_sub(padding) as u64;
                    coded += duration(&packet) as u64;
                    bytes += packet.len() as u64;
                }
                Piece::Gap(gap) => frames += gap as u64,
                Piece::Fault(cause) => note_fault(&mut self.warnings, frames, &self.head, &cause),
            }
        }
        Extent { frames: frames.saturating_sub(self.head.pre_skip.into()), coded, bytes }
    }
}

/// The first few, since after one fault a file often has nothing else.
fn note_fault(warnings: &mut Warnings, position: u64, head: &OpusHead, cause: &str) {
    let seconds = position.saturating_sub(head.pre_skip.into()) as f64 / f64::from(libopus::RATE);
    let warning = format!("at {seconds:.2} s: {cause}");
    if warnings.len() < 10 && !warnings.contains(&warning) {
        warnings.push(warning);
    }
}
