//! `dematrix info`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::input::{InputLayout, InputOptions};
use super::terminal::printable;
use super::{Outcome, print, warn};
use crate::channels::{Layout, LayoutKind, Role};
use crate::formats::Error;
use crate::formats::audio::{AudioReader, Description, TrackListing};
use crate::formats::tags::Tags;

/// Where a `bext` chunk has its time reference, in samples since midnight (EBU Tech 3285).
const TIME_REFERENCE_OFFSET: usize = 338;

#[derive(Args)]
pub(super) struct InfoArgs {
    /// An audio or video file
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    layout: InputLayout,
}

impl InfoArgs {
    pub fn run(self) -> Outcome {
        let mut reader = self.layout.apply(self.reading.open(&self.file)?)?;
        warn(reader.header_warnings());
        let length = Length::of(&mut reader)?;
        print(&if self.json { as_json(&reader, &length) } else { as_text(&reader, &length) })
    }
}

struct Length {
    /// `None` if the seconds are rough.
    frames: Option<u64>,
    seconds: f64,
}

impl Length {
    /// Reads to the end if the file states none.
    fn of(reader: &mut AudioReader) -> Result<Self, Error> {
        let frames = match (reader.info.frames, reader.description.seconds) {
            (Some(frames), _) => frames,
            (None, Some(seconds)) => return Ok(Self { frames: None, seconds }),
            (None, None) => {
                let mut frames = 0;
                reader.stream(usize::MAX, |block| {
                    frames += block[0].len() as u64;
                    Ok::<_, Error>(())
                })?;
                warn(reader.warnings());
                frames
            }
        };
        let seconds = frames as f64 / f64::from(reader.info.sample_rate);
        Ok(Self { frames: Some(frames), seconds })
    }
}

fn time_reference(tags: &Tags) -> Option<u64> {
    let field = tags.bext.as_ref()?.get(TIME_REFERENCE_OFFSET..)?;
    Some(u64::from_le_bytes(*field.first_chunk()?))
}

fn as_json(reader: &AudioReader, length: &Length) -> String {
    let AudioReader { info, tags, description, .. } = reader;
    let track = |TrackListing { codec, language, title, is_default }: &TrackListing| json!({ "codec": codec, "language": language, "title": title, "default": is_default });
    let kind = match info.layout.kind() {
        LayoutKind::Speakers(_) => "speakers",
        LayoutKind::Ambix { .. } | LayoutKind::AmbixAndStereo { .. } => "ambix",
        LayoutKind::Fuma { .. } => "fuma",
        LayoutKind::Discrete => "discrete",
    };
    let text = tags.text.iter().map(|tag| json!({ "key": tag.key, "value": tag.value }));
    let report = json!({
        "container": description.container,
        "codec": Some(&description.codec).filter(|codec| !codec.is_empty()),
        "uses_ffmpeg": description.uses_ffmpeg,
        "sample_rate": info.sample_rate,
        "frames": length.frames,
        "seconds": length.seconds,
        "channels": info.channels,
        "layout": {
            "kind": kind,
            "name": info.layout.in_wav_order().name(),
            "labels": info.layout.labels(),
            "source": description.layout_source.map(|source| source.to_string()),
        },
        "track": description.track,
        "tracks": description.tracks.iter().map(track).collect::<Vec<_>>(),
        "time_reference": time_reference(tags),
        "ixml": tags.ixml.is_some(),
        "tags": text.collect::<Vec<_>>(),
    });
    format!("{report:#}\n")
}

fn as_text(reader: &AudioReader, &Length { frames, seconds }: &Length) -> String {
    let AudioReader { info, tags, description, .. } = reader;
    let mut text = String::new();
    let mut row = |name: &str, value: &str| text += &format!("{name:<12} {value}\n");
    row("Container", description.container);
    row("Codec", &codec(description));
    row("Rate", &format!("{} Hz", info.sample_rate));
    match frames {
        Some(frames) => row("Length", &format!("{frames} samples ({seconds:.3} s)")),
        None => row("Length", &format!("about {seconds:.1} s")),
    }
    if description.tracks.len() > 1 {
        for (number, track) in (1..).zip(&description.tracks) {
            row(&format!("Track {number}"), &summary(track, number == description.track));
        }
    }
    row("Channels", &format!("{}: {}", info.channels, info.layout));
    if let Some(source) = description.layout_source {
        row("Said by", &source.to_string());
    }
    row("Taken as", &treatment(&info.layout));
    if let Some(samples) = time_reference(tags) {
        row("Starts at", &format!("{} ({samples} samples)", clock(samples, info.sample_rate)));
    }
    if let Some(ixml) = &tags.ixml {
        row("iXML", &format!("{} bytes", ixml.len()));
    }
    for tag in &tags.text {
        row("Tag", &printable(&format!("{}={}", tag.key, tag.value)));
    }
    text
}

fn codec(Description { codec, uses_ffmpeg, .. }: &Description) -> String {
    match (codec.as_str(), uses_ffmpeg) {
        ("", _) => "decoded by ffmpeg".into(),
        (codec, true) => format!("{}, decoded by ffmpeg", printable(codec)),
        (codec, false) => codec.into(),
    }
}

fn summary(track: &TrackListing, is_read: bool) -> String {
    let title = track.title.as_ref().map(|title| format!("\"{}\"", printable(title)));
    let parts = [
        Some(printable(&track.codec)),
        track.language.as_deref().map(printable),
        title,
        track.is_default.then(|| "default".into()),
        is_read.then(|| "shown here".into()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn treatment(layout: &Layout) -> String {
    match layout.kind() {
        LayoutKind::Speakers(speakers) if speakers.is_sorted() => "speakers, in WAV order".into(),
        LayoutKind::Speakers(_) => {
            format!("speakers, put into WAV order: {}", layout.in_wav_order())
        }
        LayoutKind::Ambix { .. } => "Ambisonics, in ACN order and SN3D scale".into(),
        LayoutKind::Fuma { .. } | LayoutKind::AmbixAndStereo { .. } => {
            "Ambisonics, turned into plain AmbiX wherever that is expected".into()
        }
        LayoutKind::Discrete if layout.is_unknown() => {
            "they come, since the file does not say what they are".into()
        }
        LayoutKind::Discrete if layout.has(Role::Object) => {
            "they come; speakers and heads cannot place its objects".into()
        }
        LayoutKind::Discrete => {
            "they come, since they are not all speakers or one sound field".into()
        }
    }
}

fn clock(samples: u64, sample_rate: u32) -> String {
    let rate = u64::from(sample_rate);
    let seconds = samples / rate;
    let milliseconds = samples % rate * 1000 / rate;
    format!("{:02}:{:02}:{:02}.{milliseconds:03}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
