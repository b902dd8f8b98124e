//! What each track is by the Audio Definition Model (ITU-R BS.2076, BS.2088 and BS.2094).

use std::collections::HashMap;
use std::io::BufRead;

use crate::channels::harmonics::{FUMA, FUMA_SETS};
use crate::channels::{Layout, MAX_CHANNELS};
use crate::formats::xml::{self, XmlEvent};

const SPEAKERS: u32 = 1;
const OBJECTS: u32 = 3;
const HARMONICS: u32 = 4;
const EARS: u32 = 5;
/// The common definitions of speakers, from number 1.
const COMMON_SPEAKERS: &str = "M+030 M-030 M+000 LFE M+110 M-110 M+022 M-022 M+180 M+090 M-090 \
    T+000 U+030 U+000 U-030 U+110 U+180 U-110 U+090 U-090 B+000 B+045 B-045 M+060 M-060 M+135 \
    M-135 M+135 M-135 U+135 U-135 LFE1 LFE2 U+045 U-045 M+SC M-SC M+045 M-045 UH+180";
const ENTRY_BYTES: usize = 40;
const MAX_FORMATS: usize = 4096;

/// A channel format's kind is the upper half of its id, and its number the lower.
type FormatId = u32;

#[derive(Default)]
struct ChannelFormat {
    speaker: String,
    order: i32,
    degree: i32,
    normalization: String,
}

#[derive(Default)]
pub(super) struct Adm {
    /// By the track's number from 1.
    tracks: HashMap<usize, FormatId>,
    /// Those that the file defines itself.
    formats: HashMap<FormatId, ChannelFormat>,
}

impl Adm {
    pub fn read_chna(&mut self, body: &[u8]) {
        for entry in body.get(4..).unwrap_or_default().chunks_exact(ENTRY_BYTES) {
            let track = usize::from(u16::from_le_bytes([entry[0], entry[1]]));
            // A track's format has the digits of its channel's.
            if let Some(id) = str::from_utf8(&entry[14..25]).ok().and_then(format_id) {
                self.tracks.entry(track).or_insert(id);
            }
        }
    }

    /// An Atmos master's is far too long to keep, so it is read as it comes.
    pub fn read_axml(&mut self, body: impl BufRead) {
        let mut open = None;
        xml::walk(body, "audioChannelFormatID", |event| match (event, &mut open) {
            (XmlEvent::Opens { attribute: Some(id), .. }, _) => {
                open = format_id(&id).map(|id| (id, ChannelFormat::default()));
            }
            (XmlEvent::Closes { name: "audioChannelFormat", .. }, _) => {
                self.formats.extend(open.take().filter(|_| self.formats.len() < MAX_FORMATS));
            }
            (XmlEvent::Closes { name, text }, Some((_, format))) => match name {
                "speakerLabel" => format.speaker = text.chars().take(80).collect(),
                "order" => format.order = text.parse::<u8>().map_or(0, i32::from),
                "degree" => format.degree = text.parse::<i8>().map_or(0, i32::from),
                "normalization" => format.normalization = text.chars().take(8).collect(),
                _ => {}
            },
            _ => {}
        });
    }

    pub fn layout(&self, channels: usize) -> Layout {
        let mut objects = 0;
        let mut label = |id: FormatId| match id >> 16 {
            OBJECTS => {
                objects += 1;
                format!("Object {objects}")
            }
            _ => self.label(id).unwrap_or_else(|| format!("AC_{id:08x}")),
        };
        let of_track = |track| self.tracks.get(&track).copied().map(&mut label).unwrap_or_default();
        Layout::of_tracks((1..=channels.min(MAX_CHANNELS)).map(of_track).collect())
    }

    fn label(&self, id: FormatId) -> Option<String> {
        let index = (id as usize & 0xffff).checked_sub(1)?;
        match (id >> 16, self.formats.get(&id)) {
            (SPEAKERS, Some(ChannelFormat { speaker, .. })) => {
                // ITU's can be a URN, and Dolby's have a prefix.
                let label = speaker.rsplit(':').next()?.trim_start_matches("RC_");
                Some(label.replace(char::is_control, ""))
            }
            (SPEAKERS, None) => COMMON_SPEAKERS.split(' ').nth(index).map(String::from),
            (HARMONICS, Some(ChannelFormat { order, degree, normalization, .. })) => {
                let acn = usize::try_from(order * order + order + degree).ok()?;
                match normalization.as_str() {
                    "N3D" => Some(format!("ACN{acn} N3D")),
                    "FuMa" => fuma_letter(FUMA.get(acn)?.0),
                    _ => Some(format!("ACN{acn}")),
                }
            }
            (HARMONICS, None) => match (index >> 8, index & 0xff) {
                (0, acn) => Some(format!("ACN{acn}")),
                (1, acn) => Some(format!("ACN{acn} N3D")),
                (2, place) => fuma_letter(place),
                _ => None,
            },
            (EARS, _) => ["L", "R"].get(index).map(|&ear| ear.into()),
            _ => None,
        }
    }
}

fn fuma_letter(place: usize) -> Option<String> {
    FUMA_SETS.last()?.get(place..=place).map(String::from)
}

/// From such as `AC_00010003`.
fn format_id(text: &str) -> Option<FormatId> {
    u32::from_str_radix(text.get(3..11)?, 16).ok()
}
