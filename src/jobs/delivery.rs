//! A file on its way through a document: at the rate and the gain at which it is delivered.

use std::path::PathBuf;
use std::sync::Arc;

use super::Observer;
use super::intake::Intake;
use super::player::{Player, RenderError};
use crate::channels::planar;
use crate::document::Document;
use crate::engine::designs::Designs;
use crate::filter::resampler::Resampler;
use crate::formats::audio::{AudioInfo, AudioReader};
use crate::formats::tags::{AudioChange, Tags};
use crate::formats::{self, Context};

pub(crate) const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 8_000..=768_000;
/// A block would grow by as much.
const MOST_UPSAMPLING: u32 = 100;

#[derive(Debug, thiserror::Error)]
#[error(
    "its {from} Hz cannot be converted to {to} Hz; the range is {SAMPLE_RATES:?}, and up to {MOST_UPSAMPLING} times the input's"
)]
struct RateError {
    from: u32,
    to: u32,
}

/// What comes out of a document for one file, known before anything is designed.
pub(super) struct DeliveryPlan<'a> {
    pub source: PathBuf,
    pub info: AudioInfo,
    pub tags: Tags,
    reader: AudioReader,
    intake: Intake,
    document: &'a Document,
}

pub(super) struct Delivery {
    player: Player,
    channels: usize,
    /// `None` if the rate stays.
    resampler: Option<Resampler>,
}

impl<'a> DeliveryPlan<'a> {
    pub fn new(
        reader: AudioReader,
        document: &'a Document,
        sample_rate: Option<u32>,
        observer: &mut dyn Observer,
    ) -> Result<Self, formats::Error> {
        let (source, stored, from) =
            (reader.path.clone(), &reader.info.layout, reader.info.sample_rate);
        let to = sample_rate.unwrap_or(from);
        if to != from && (!SAMPLE_RATES.contains(&to) || to > from.saturating_mul(MOST_UPSAMPLING))
        {
            return Err(RateError { from, to }).in_file(&source);
        }
        let intake = Intake::for_route(&source, stored, document, &document.route(), observer);
        let layout = document.output_layout(&intake.layout);
        let info = AudioInfo { channels: layout.channels(), layout, sample_rate: to, frames: None };
        let is_as_stored = intake.layout == *stored && info.channels == stored.channels();
        let keeps_channels = document.gives_inputs_back() && is_as_stored;
        let tags = reader
            .tags
            .after(AudioChange { keeps_channels, ..AudioChange::SAMPLES_ONLY })
            .resampled(from, to);
        Ok(Self { source, info, tags, reader, intake, document })
    }

    /// Designs every stage, unless it is among the `designs`.
    pub fn design(
        self,
        keep_tail: bool,
        designs: Arc<Designs>,
        observer: &mut dyn Observer,
    ) -> Result<Delivery, RenderError> {
        let (from, to) = (self.reader.info.sample_rate, self.info.sample_rate);
        Ok(Delivery {
            player: Player::new(
                self.document,
                self.reader,
                self.intake,
                keep_tail,
                designs,
                observer,
            )?,
            channels: self.info.channels,
            resampler: (from != to).then(|| Resampler::fine(from, to)),
        })
    }
}

impl Delivery {
    pub fn rewind(&mut self) -> Result<(), formats::Error> {
        self.player.rewind()
    }

    /// `take` gets just the output's channels.
    pub fn play(
        &mut self,
        step: &'static str,
        gain: f32,
        observer: &mut dyn Observer,
        mut take: impl FnMut(&[&mut [f32]]) -> Result<(), formats::Error> + Send,
    ) -> Result<(), RenderError> {
        let mut converters = Vec::from_iter(
            self.resampler
                .iter()
                .cycle()
                .take(self.channels)
                .map(|resampler| (resampler.clone(), Vec::new())),
        );
        let mut deliver = |block: &mut [&mut [f32]]| {
            if gain != 1.0 {
                block
                    .iter_mut()
                    .flat_map(|channel| channel.iter_mut())
                    .for_each(|sample| *sample *= gain);
            }
            if converters.is_empty() {
                return take(block);
            }
            for ((resampler, converted), channel) in converters.iter_mut().zip(block) {
                converted.clear();
                channel
                    .iter()
                    .for_each(|&sample| resampler.push(sample, |sample| converted.push(sample)));
            }
            planar::lend(
                converters.iter_mut().map(|(_, converted)| &mut converted[..]),
                |converted| take(converted),
            )
        };
        self.player.play(step, observer, |block| deliver(&mut block[..self.channels]))?;
        let Some(lag) = self.resampler.as_ref().map(Resampler::lag) else { return Ok(()) };
        Ok(planar::Planar::new(self.channels, lag).with(self.channels, lag, deliver)?)
    }
}
