//! Bass management: a crossover from the other speakers to the subwoofers, and the LFE's gain.

use crate::channels::{Channel, Layout, planar};
use crate::document::alignment::Bass;
use crate::engine::CHUNK_FRAMES;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::filter::crossover::{Band, LinkwitzRiley};
use crate::math::Progress;
use crate::math::gain::from_db;
use crate::matrix::Matrix;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct BassRecipe {
    bass: Bass,
    /// For each channel.
    is_subwoofer: Vec<bool>,
    sample_rate: f64,
}

#[derive(Clone)]
pub(in crate::engine) struct Managing {
    is_subwoofer: Vec<bool>,
    lfe_gain: f32,
    crossover: Option<Crossover>,
}

#[derive(Clone)]
struct Crossover {
    /// For each channel; a subwoofer's is not used.
    highs: Vec<LinkwitzRiley>,
    low: LinkwitzRiley,
    /// Each subwoofer's part. They add in phase, so together they play the bass at its level.
    share: f32,
    high_peak: f64,
    low_peak: f64,
}

impl Recipe for BassRecipe {
    type Design = Managing;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Managing, StageError> {
        let subwoofers = self.is_subwoofer.iter().filter(|&&is| is).count();
        let crossover = |hz: f64| {
            let high = LinkwitzRiley::new(Band::High, hz, self.sample_rate);
            let low = LinkwitzRiley::new(Band::Low, hz, self.sample_rate);
            Crossover {
                high_peak: high.peak_gain(),
                low_peak: low.peak_gain(),
                highs: vec![high; self.is_subwoofer.len()],
                low,
                share: (subwoofers as f32).recip(),
            }
        };
        Ok(Managing {
            is_subwoofer: self.is_subwoofer.clone(),
            lfe_gain: from_db(self.bass.lfe_gain_db) as f32,
            crossover: self.bass.crossover_hz.map(crossover),
        })
    }
}

fn subwoofers(layout: &Layout) -> Vec<bool> {
    layout.iter().map(Channel::is_subwoofer).collect()
}

impl Stage for Managing {
    type Settings = Bass;
    type Recipe = BassRecipe;

    fn timing(bass: &Bass, sample_rate: f64) -> Timing {
        let ringing = |hz| LinkwitzRiley::new(Band::Low, hz, sample_rate).length();
        Timing { latency: 0, tail: bass.crossover_hz.map_or(0, ringing) }
    }

    fn recipe(bass: &Bass, place: &Place) -> BassRecipe {
        let is_subwoofer = subwoofers(&place.step.input);
        BassRecipe { bass: *bass, is_subwoofer, sample_rate: place.sample_rate }
    }

    fn peak_gains(design: &Self, place: &Place) -> Matrix {
        place.unity().map(|output, input, unity| {
            match (design.is_subwoofer[output], design.is_subwoofer[input], &design.crossover) {
                (_, true, _) => unity * f64::from(design.lfe_gain),
                (true, _, Some(crossover)) => f64::from(crossover.share) * crossover.low_peak,
                (false, _, Some(crossover)) => unity * crossover.high_peak,
                (_, _, None) => unity,
            }
        })
    }

    fn processor(design: &Self, _: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(Box::new(design.clone()))
    }
}

impl Processor for Managing {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        let bass = &mut [0.0; CHUNK_FRAMES][..planar::frames(channels)];
        let mut share = 0.0;
        if let Some(crossover) = &mut self.crossover {
            let filtered = channels.iter_mut().zip(&mut crossover.highs);
            for ((channel, high), _) in filtered.zip(&self.is_subwoofer).filter(|(_, is)| !**is) {
                planar::silence_not_finite(channel);
                bass.iter_mut().zip(channel.iter()).for_each(|(sum, sample)| *sum += sample);
                high.process(channel);
            }
            planar::silence_not_finite(bass);
            crossover.low.process(bass);
            share = crossover.share;
        }
        for (channel, _) in channels.iter_mut().zip(&self.is_subwoofer).filter(|(_, is)| **is) {
            for (sample, bass) in channel.iter_mut().zip(bass.iter()) {
                *sample = self.lfe_gain * *sample + share * bass;
            }
        }
    }

    fn reset(&mut self) {
        if let Some(Crossover { highs, low, .. }) = &mut self.crossover {
            highs.iter_mut().chain([low]).for_each(LinkwitzRiley::reset);
        }
    }

    /// By then what its start set ringing is 40 dB down.
    fn warm_up(&self) -> usize {
        self.crossover.as_ref().map_or(0, |crossover| crossover.low.length() / 3)
    }
}
