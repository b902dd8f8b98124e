//! Playing an audio file through a document, into another file.

use std::path::Path;

use super::intake::Intake;
use super::player::{Player, RenderError};
use super::sink::{Destination, Sink, Written};
use super::{Observer, monitor};
use crate::document::Document;
use crate::formats::audio::{AudioInfo, AudioReader, Container, Depth};
use crate::formats::tags::AudioChange;

/// How [`render`] writes its file. The default is float samples, as many as went in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Keep the filter's ring-out, after the end of the input.
    pub keep_tail: bool,
    /// The sample format. FLAC needs 16 or 24 bits.
    pub depth: Depth,
    /// Add triangular dither to whole-number samples.
    pub dither: bool,
}

impl RenderOptions {
    /// With the finest samples that a file of that name can hold.
    pub(crate) fn for_path(path: &Path) -> Self {
        Self {
            depth: Container::of(path).map_or(Depth::Float, Container::finest_depth),
            ..Self::default()
        }
    }
}

/// Plays a WAV, AIFF, CAF, FLAC or Opus file through `document`, as `dematrix render` does.
///
/// The output is WAV, FLAC, W64, CAF or `.amb` by its ending, and may replace the input. The
/// latency is taken out, so the two line up.
/// Memory does not grow with the length of the file.
///
/// ```
/// use dematrix::jobs::{RenderOptions, render};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, output) = (folder.path().join("in.wav"), folder.path().join("out.wav"));
/// # let sample_format = hound::SampleFormat::Float;
/// # let spec =
/// #     hound::WavSpec { channels: 2, sample_rate: 48_000, bits_per_sample: 32, sample_format };
/// # let mut file = hound::WavWriter::create(&input, spec)?;
/// # [0.75_f32, 0.25].into_iter().try_for_each(|sample| file.write_sample(sample))?;
/// # file.finalize()?;
/// // The input has one frame, with 0.75 on the left and 0.25 on the right.
/// let (document, mut warnings) = dematrix::formats::open("mid-side")?;
/// let written = render(&input, &output, &document, &RenderOptions::default(), &mut warnings)?;
///
/// assert_eq!((written.channels, written.frames, written.overs), (2, 1, 0));
/// let samples: Result<Vec<f32>, _> = hound::WavReader::open(&output)?.samples().collect();
/// assert_eq!(samples?, [0.5, 0.25]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn render(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    document: &Document,
    options: &RenderOptions,
    observer: &mut dyn Observer,
) -> Result<Written, RenderError> {
    let reader = AudioReader::open(input.as_ref())?;
    let mut document = document.clone();
    document.fit_bus(reader.info.channels);
    observer.warn_all(monitor::leave_out_of_bounce(&mut document));
    observer.warn_all(monitor::name_input(&mut document, &reader.info.layout));
    document.validate()?;
    document.check_mode()?;
    document.check_filter()?;
    let RenderOptions { keep_tail, depth, dither } = *options;
    let destination = Destination { path: output.as_ref(), depth, dither };
    from_reader(reader, destination, &document, keep_tail, observer)
}

/// For a caller that opened the input to build the document: a pipe can be opened only once.
pub(crate) fn from_reader(
    reader: AudioReader,
    destination: Destination,
    document: &Document,
    keep_tail: bool,
    observer: &mut dyn Observer,
) -> Result<Written, RenderError> {
    let source = reader.path.clone();
    let intake =
        Intake::for_route(&source, &reader.info.layout, document, &document.route(), observer);
    let layout = document.output_layout(&intake.layout);
    let info = AudioInfo { channels: layout.channels(), layout, ..reader.info };
    destination.check(&info)?;
    let stored = &reader.info.layout;
    let is_as_stored = intake.layout == *stored && info.channels == stored.channels();
    let keeps_channels = document.gives_inputs_back() && is_as_stored;
    let tags = reader.tags.after(AudioChange { keeps_channels, ..AudioChange::SAMPLES_ONLY });
    let mut player = Player::new(document, reader, intake, keep_tail, observer)?;
    let mut sink = Sink::create(destination, info, &tags, Some(&source), observer)?;
    player.play("Rendering", observer, |block| sink.write(block))?;
    Ok(sink.finish(observer)?)
}
