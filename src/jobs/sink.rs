//! Writing a job's audio, with a warning if it clips.

use std::path::{Path, PathBuf};

use super::Observer;
use crate::formats::audio::{AudioInfo, AudioWriter, Container, Conversion, Depth};
use crate::formats::stems::{self, StemPattern};
use crate::formats::tags::{AudioChange, Tags};
use crate::formats::{Context, Error, output};
use crate::math::gain::{format_db, to_db};
use crate::words::{counted, list};

/// An audio file to write, in the format that its ending names; `-` is WAV to stdout. With `{ch}` in its
/// name it is a mono file for each channel.
#[derive(Clone, Copy)]
pub(crate) struct Destination<'a> {
    pub path: &'a Path,
    pub depth: Depth,
    pub dither: bool,
}

impl Destination<'_> {
    /// Refuses what [`Sink::create`] would for its format, so that a job can ask before it works.
    pub fn check(&self, info: &AudioInfo) -> Result<(), Error> {
        self.plan(info).map(drop)
    }

    /// What the file will hold, and how the audio gets there if not as it is.
    pub fn plan(&self, info: &AudioInfo) -> Result<(AudioInfo, Option<Conversion>), Error> {
        let container = Container::of(self.path)?;
        if stems::is_pattern(self.path) {
            StemPattern::of(self.path).in_file(self.path)?;
            container
                .check(&AudioInfo::plain(1, info.sample_rate), self.depth)
                .in_file(self.path)?;
            return Ok((info.clone(), None));
        }
        let conversion = Conversion::needed(&info.layout, container);
        let mut stored = info.clone();
        if let Some(conversion) = &conversion {
            stored.layout = conversion.layout.clone();
            stored.channels = conversion.layout.channels();
        }
        container.check(&stored, self.depth).in_file(self.path)?;
        Ok((stored, conversion))
    }
}

/// What went into an audio file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// Its width.
    pub channels: usize,
    /// Its length.
    pub frames: u64,
    /// The samples beyond full scale, over all channels. Only a float file keeps them.
    pub overs: usize,
}

/// The highest sample beyond full scale.
struct Peak {
    level: f32,
    channel: usize,
}

struct SinkFile {
    path: PathBuf,
    writer: AudioWriter,
    replaces_source: bool,
}

#[derive(Debug, thiserror::Error)]
#[error("it would replace an input, which only an OUT that is the same as IN may")]
pub(crate) struct ReplacesInput;

pub(crate) struct Sink {
    path: PathBuf,
    conversion: Option<Conversion>,
    /// One, or one for each channel.
    files: Vec<SinkFile>,
    depth: Depth,
    written: Written,
    peak: Peak,
}

impl Sink {
    /// `source` is the file that the audio comes from, which this one may replace.
    pub fn create(
        destination: Destination,
        info: AudioInfo,
        tags: &Tags,
        source: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let Destination { path, depth, dither } = destination;
        let (mut stored, conversion) = destination.plan(&info)?;
        let mut tags = tags.clone();
        if conversion.is_some() {
            tags = tags.after(AudioChange { keeps_channels: false, ..AudioChange::SAMPLES_ONLY });
            let (path, from, to) = (path.display(), &info.layout, &stored.layout);
            observer.warn(format!("{path}: {from} is converted to {to}, which this format holds"));
        }
        let written = Written { channels: stored.channels, frames: 0, overs: 0 };
        let mut paths = vec![path.to_owned()];
        if stems::is_pattern(path) {
            paths = StemPattern::of(path).in_file(path)?.paths_for(&stored.layout);
            stored = AudioInfo::plain(1, stored.sample_rate);
            tags = tags.after(AudioChange { keeps_channels: false, ..AudioChange::SAMPLES_ONLY });
            observer.warn_all(stray_stems(path, &paths));
        }
        let sources = source.map(stems::files).unwrap_or_default();
        let mut files = Vec::new();
        for (number, own) in paths.into_iter().enumerate() {
            let replaces_source = sources.iter().any(|source| output::is_same_file(&own, source));
            if replaces_source && !source.is_some_and(|source| is_same_name(source, path)) {
                return Err(ReplacesInput).in_file(&own);
            }
            let mut writer = AudioWriter::create(&own, stored.clone(), depth, &tags)?;
            // They are the same for every stem.
            observer.warn_all(writer.warnings().into_iter().filter(|_| number == 0));
            if replaces_source {
                writer.flush_as_it_grows()?;
            }
            if dither {
                writer.dither(number);
            }
            files.push(SinkFile { path: own, writer, replaces_source });
        }
        if dither && depth == Depth::Float {
            observer.warn("--dither does nothing without --bits 16 or 24".into());
        }
        Ok(Self {
            path: path.into(),
            conversion,
            files,
            depth,
            written,
            peak: Peak { level: 1.0, channel: 0 },
        })
    }

    /// Appends as many of `channels` as the audio has.
    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Error> {
        let converted = self.conversion.as_mut().map(|conversion| conversion.apply(channels));
        let channels = converted.as_deref().unwrap_or(channels);
        count(channels, &mut self.written, &mut self.peak);
        // A file takes as many channels as it has, from its own on.
        self.files
            .iter_mut()
            .enumerate()
            .try_for_each(|(first, file)| file.writer.write(&channels[first..]))
    }

    pub fn write_whole(
        mut self,
        channels: &mut [Vec<f32>],
        observer: &mut dyn Observer,
    ) -> Result<Written, Error> {
        // In blocks, so that the encoded bytes are no second copy of the whole.
        let mut blocks: Vec<_> =
            channels.iter_mut().map(|channel| channel.chunks_mut(1 << 14)).collect();
        while let Some(block) = blocks.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>() {
            self.write(&block)?;
        }
        self.finish(observer)
    }

    pub fn finish(self, observer: &mut dyn Observer) -> Result<Written, Error> {
        // A set gets its names only once all of it is on the disk.
        let complete = |SinkFile { path, writer, replaces_source }| {
            let mut output = writer.complete()?;
            output.settle(replaces_source).in_file(&path)?;
            Ok((path, output))
        };
        let outputs: Vec<_> = self.files.into_iter().map(complete).collect::<Result<_, Error>>()?;
        outputs.into_iter().try_for_each(|(path, output)| output.commit(false).in_file(&path))?;
        if self.written.overs > 0 {
            let path = self.path.display();
            let overs = counted(self.written.overs, "sample");
            let peak = format_db(to_db(self.peak.level.into()));
            let channel = self.peak.channel + 1;
            let effect = match self.depth {
                Depth::Float => "above full scale, which the file keeps but playback will clip",
                _ => "clipped",
            };
            observer.warn(format!(
                "{path}: {overs} {effect}; the peak is {peak} dBFS on channel {channel}"
            ));
        }
        Ok(self.written)
    }
}

/// Whether both name one file, or one set of stems.
fn is_same_name(first: &Path, second: &Path) -> bool {
    let folder = |path: &Path| Path::new(".").join(path).with_file_name(".");
    output::is_same_file(first, second)
        || first.file_name() == second.file_name()
            && output::is_same_file(&folder(first), &folder(second))
}

/// Files that would pass for part of the set that is `written`.
fn stray_stems(pattern: &Path, written: &[PathBuf]) -> Option<String> {
    let others = stems::files(pattern).into_iter().filter(|path| !written.contains(path));
    let others = list(others.map(|path| path.display().to_string()));
    (!others.is_empty()).then(|| {
        format!(
            "{}: these have such a name too, and are no part of the new set: {others}",
            pattern.display()
        )
    })
}

fn count(channels: &[&mut [f32]], written: &mut Written, peak: &mut Peak) {
    for (channel, samples) in channels[..written.channels].iter().enumerate() {
        let overs = samples.iter().map(|x| u32::from(x.abs() > 1.0)).sum::<u32>();
        if overs == 0 {
            continue;
        }
        written.overs += overs as usize;
        let level = samples.iter().fold(0.0, |level, x| x.abs().max(level));
        if level > peak.level {
            *peak = Peak { level, channel };
        }
    }
    written.frames += channels[0].len() as u64;
}

#[cfg(test)]
mod tests {
    use std::f32::consts::FRAC_1_SQRT_2;

    use super::*;
    use crate::channels::{Layout, Position};

    #[derive(Debug)]
    struct Stored {
        bytes: Vec<u8>,
        frame: Vec<f32>,
        warnings: Vec<String>,
    }

    /// Writes one frame of floats.
    fn store(name: &str, layout: Layout, frame: &[f32]) -> Result<Stored, Error> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        let destination = Destination { path: &path, depth: Depth::Float, dither: false };
        let info = AudioInfo { layout, ..AudioInfo::plain(frame.len(), 48_000) };
        let mut warnings = Vec::new();
        let sink = Sink::create(destination, info, &Tags::default(), None, &mut warnings)?;
        let mut channels: Vec<_> = frame.iter().map(|&x| vec![x]).collect();
        let written = sink.write_whole(&mut channels, &mut warnings)?;
        let mut bytes = std::fs::read(path).unwrap();
        let samples = bytes.split_off(bytes.len() - 4 * written.channels);
        let frame = samples.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x)).collect();
        Ok(Stored { bytes, frame, warnings })
    }

    /// The fields of the `chan` chunk, which is followed by the 16 bytes that start the audio.
    fn caf_layout(header: &[u8]) -> Vec<u32> {
        let fields = header[64..header.len() - 16].as_chunks().0;
        fields.iter().map(|&field| u32::from_be_bytes(field)).collect()
    }

    #[track_caller]
    fn assert_near(found: &[f32], expected: &[f32]) {
        let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
        assert!(is_near && found.len() == expected.len(), "{found:?}");
    }

    /// A source hard left, at second order: ACN 0 to 8.
    const LEFT: [f32; 9] = [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, -0.5, 0.0, -0.866_025_4];

    #[test]
    fn ambix_becomes_fuma_in_amb_up_to_third_order() {
        let stored = store("out.amb", Layout::of_order(2), &LEFT).unwrap();
        assert_near(&stored.frame, &[FRAC_1_SQRT_2, 0.0, 1.0, 0.0, -0.5, 0.0, 0.0, -1.0, 0.0]);
        assert!(stored.warnings[0].contains("AmbiX of order 2 is converted to FuMa"));

        let error = store("out.amb", Layout::of_order(4), &[0.0; 25]).unwrap_err();
        assert!(error.to_string().contains("not AmbiX of order 4"), "{error}");
    }

    #[test]
    fn caf_tags_first_order_fuma_and_converts_the_rest() {
        let frame = [0.1, 0.2, 0.3, 0.4];
        let stored = store("out.caf", Layout::fuma(4).unwrap(), &frame).unwrap();
        assert_eq!((&stored.frame[..], stored.warnings.len()), (&frame[..], 0));
        assert_eq!(caf_layout(&stored.bytes), [107 << 16 | 4, 0, 0]);

        // W X Y U V has no height, so ACN 6 stays silent.
        let frame = [FRAC_1_SQRT_2, 0.0, 1.0, -1.0, 0.0];
        let stored = store("out.caf", Layout::fuma(5).unwrap(), &frame).unwrap();
        let mut expected = LEFT;
        expected[6] = 0.0;
        assert_near(&stored.frame, &expected);
        assert_eq!(caf_layout(&stored.bytes), [190 << 16 | 9, 0, 0]);
        assert!(stored.warnings[0].contains("converted to AmbiX of order 2"));
    }

    #[test]
    fn only_caf_names_speakers_out_of_wav_order() {
        let film = ["L", "C", "R", "LFE2"].map(|label| Position::named(label).unwrap());
        let layout = Layout::of_positions(film);
        let frame = [0.1, 0.2, 0.3, 0.4];
        let caf = store("out.caf", layout.clone(), &frame).unwrap();
        let fields = caf_layout(&caf.bytes);
        assert_eq!(fields[..3], [0, 0, 4]);
        assert_eq!(fields[3..].iter().step_by(5).collect::<Vec<_>>(), [&1, &3, &2, &37]);

        let wav = store("out.wav", layout, &frame).unwrap();
        assert_eq!(wav.bytes[76..80], [0; 4], "the mask");
        assert_eq!([caf.frame, wav.frame], [frame; 2]);
    }

    #[test]
    fn a_sink_can_go_to_a_writing_thread() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.flac");
        let destination = Destination { path: &path, depth: Depth::Bits16, dither: false };
        let info = AudioInfo::plain(1, 48_000);
        let mut sink =
            Sink::create(destination, info, &Tags::default(), None, &mut Vec::new()).unwrap();
        std::thread::spawn(move || sink.write(&[&mut [0.5; 10]])).join().unwrap().unwrap();
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0, "it was not finished");
    }
}
