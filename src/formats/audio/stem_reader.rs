//! Reading a set of mono files as one.

use std::path::Path;

use super::error::AudioError;
use super::opened::{OpenRequest, OpenedAudio};
use super::opening::open_by_content;
use super::{AudioInfo, SampleSource};
use crate::formats::Warnings;
use crate::formats::claims::LayoutSource;
use crate::formats::source::SourceError;
use crate::formats::stems::{StemPattern, StemSet};
use crate::formats::tags::AudioChange;
use crate::words::list;

struct Stem {
    name: String,
    source: Box<dyn SampleSource>,
}

struct Stems(Vec<Stem>);

pub(super) fn open(request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let StemSet { paths, layout, mut warnings } = StemPattern::of(request.path)?.find()?;
    let mut stems: Vec<(String, OpenedAudio)> = Vec::new();
    for path in &paths {
        let name = file_name(path);
        let opened = open_by_content(OpenRequest { path, ..request });
        let opened =
            opened.map_err(|cause| AudioError::Stem { name: name.clone(), cause: cause.into() })?;
        if opened.info.channels != 1 {
            return Err(AudioError::WideStem { name, channels: opened.info.channels });
        }
        warnings
            .extend(opened.gathered.warnings.iter().map(|warning| format!("{name}: {warning}")));
        stems.push((name, opened));
    }
    agree(&stems, "sample rate", |stem| Some(format!("{} Hz", stem.info.sample_rate)))?;
    agree(&stems, "length", |stem| Some(format!("{} frames", stem.info.frames?)))?;
    agree(&stems, "time reference", |stem| {
        Some(format!("{} samples", stem.gathered.tags.time_reference()?))
    })?;
    let is_timed = |stem: &OpenedAudio| stem.gathered.tags.time_reference().is_some();
    let untimed =
        list(stems.iter().filter(|(_, stem)| !is_timed(stem)).map(|(name, _)| name.clone()));
    let timed = stems.iter().map(|(_, stem)| stem).find(|stem| is_timed(stem));
    if timed.is_some() && !untimed.is_empty() {
        warnings.push(format!(
            "these have no time reference, and are taken to start with the others: {untimed}"
        ));
    }

    let model = timed.unwrap_or(&stems[0].1);
    let info = AudioInfo { channels: paths.len(), layout, ..model.info.clone() };
    let mut tags = model
        .gathered
        .tags
        .after(AudioChange { keeps_channels: false, ..AudioChange::SAMPLES_ONLY });
    tags.unkept.clone_from(&model.gathered.tags.unkept);
    let mut description = model.description.clone();
    description.layout_source = (!info.layout.is_unknown()).then_some(LayoutSource::FileNames);
    let stems = stems.into_iter().map(|(name, stem)| Stem { name, source: stem.source }).collect();
    let mut opened =
        OpenedAudio { description, ..OpenedAudio::new("", "", info, Box::new(Stems(stems))) };
    (opened.gathered.tags, opened.gathered.warnings) = (tags, warnings);
    Ok(opened)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Names those whose `value` is not the commonest. One that has none agrees with any.
fn agree(
    stems: &[(String, OpenedAudio)],
    what: &'static str,
    value: fn(&OpenedAudio) -> Option<String>,
) -> Result<(), AudioError> {
    let values: Vec<(&String, String)> =
        stems.iter().filter_map(|(name, stem)| Some((name, value(stem)?))).collect();
    let count = |(_, wanted): &&(&String, String)| {
        values.iter().filter(|(_, value)| value == wanted).count()
    };
    let Some((model, usual)) = values.iter().rev().max_by_key(count) else { return Ok(()) };
    let odd = list(
        values
            .iter()
            .filter(|(_, value)| value != usual)
            .map(|(name, value)| format!("{name} has {value}")),
    );
    if odd.is_empty() {
        Ok(())
    } else {
        Err(AudioError::UnevenStems { what, odd, usual: format!("{model} has {usual}") })
    }
}

impl Stem {
    /// Fills `samples` unless it ends first.
    fn read(&mut self, samples: &mut [f32]) -> Result<usize, SourceError> {
        let mut filled = 0;
        while filled < samples.len() {
            let read = self.source.read(&mut [&mut samples[filled..]]);
            match read.map_err(|cause| SourceError::Stem {
                name: self.name.clone(),
                cause: cause.into(),
            })? {
                0 => break,
                frames => filled += frames,
            }
        }
        Ok(filled)
    }
}

impl SampleSource for Stems {
    fn warnings(&self) -> Warnings {
        let of_stem = |stem: &Stem| {
            let warnings = stem.source.warnings().into_iter().chain(stem.source.cut_warning());
            Vec::from_iter(warnings.map(|warning| format!("{}: {warning}", stem.name)))
        };
        self.0.iter().flat_map(of_stem).collect()
    }

    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        let counts = self.0.iter_mut().zip(channels).map(|(stem, channel)| stem.read(channel));
        let counts: Vec<usize> = counts.collect::<Result<_, _>>()?;
        let most = counts.iter().copied().max().unwrap_or(0);
        let short = list(
            self.0
                .iter()
                .zip(counts)
                .filter(|&(_, count)| count < most)
                .map(|(stem, _)| stem.name.clone()),
        );
        if short.is_empty() { Ok(most) } else { Err(SourceError::StemsEnd { short }) }
    }
}
