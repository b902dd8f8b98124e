//! Bass management: a crossover from the other speakers to the subwoofers, and the LFE's gain.

use crate::channels::{MAX_CHANNELS, planar};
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
    channels: usize,
    subwoofers: Vec<usize>,
    sample_rate: f64,
}

#[derive(Clone)]
pub(in crate::engine) struct BassManagement {
    subwoofers: Vec<usize>,
    lfe_gain: f32,
    /// Each subwoofer's part. They add in phase, so together they play the bass at its level.
    share: f32,
    crossovers: Vec<Crossover>,
}

/// For all the speakers that have one frequency.
#[derive(Clone)]
struct Crossover {
    hz: f64,
    /// Each with its channel.
    highs: Vec<(usize, LinkwitzRiley)>,
    low: LinkwitzRiley,
}

impl Recipe for BassRecipe {
    type Design = BassManagement;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<BassManagement, StageError> {
        let mut crossovers: Vec<Crossover> = Vec::new();
        for channel in (0..self.channels).filter(|channel| !self.subwoofers.contains(channel)) {
            let Some(hz) = self.bass.hz_of(channel) else { continue };
            let side = |band| LinkwitzRiley::new(band, hz, self.sample_rate);
            let high = (channel, side(Band::High));
            match crossovers.iter_mut().find(|crossover| crossover.hz == hz) {
                Some(crossover) => crossover.highs.push(high),
                None => crossovers.push(Crossover { hz, highs: vec![high], low: side(Band::Low) }),
            }
        }
        Ok(BassManagement {
            subwoofers: self.subwoofers.clone(),
            lfe_gain: from_db(self.bass.lfe_gain_db) as f32,
            share: (self.subwoofers.len() as f32).recip(),
            crossovers,
        })
    }
}

impl Stage for BassManagement {
    type Settings = Bass;
    type Recipe = BassRecipe;

    fn timing(bass: &Bass, sample_rate: f64) -> Timing {
        let ringing =
            |output| Some(LinkwitzRiley::new(Band::Low, bass.hz_of(output)?, sample_rate).length());
        Timing { latency: 0, tail: (0..MAX_CHANNELS).filter_map(ringing).max().unwrap_or(0) }
    }

    fn recipe(bass: &Bass, place: &Place) -> BassRecipe {
        let subwoofers = place.step.input.subwoofers();
        BassRecipe {
            bass: bass.clone(),
            channels: place.inputs(),
            subwoofers,
            sample_rate: place.sample_rate,
        }
    }

    fn peak_gains(design: &Self, place: &Place) -> Matrix {
        let mut gains = place.unity();
        design.subwoofers.iter().for_each(|&own| gains[(own, own)] = design.lfe_gain.into());
        for Crossover { highs, low, .. } in &design.crossovers {
            let (high_peak, low_peak) =
                (highs[0].1.peak_gain(), f64::from(design.share) * low.peak_gain());
            for &(speaker, _) in highs {
                gains[(speaker, speaker)] = high_peak;
                design
                    .subwoofers
                    .iter()
                    .for_each(|&subwoofer| gains[(subwoofer, speaker)] = low_peak);
            }
        }
        gains
    }

    fn processor(design: &Self, _: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(Box::new(design.clone()))
    }
}

impl Processor for BassManagement {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        for &subwoofer in &self.subwoofers {
            channels[subwoofer].iter_mut().for_each(|sample| *sample *= self.lfe_gain);
        }
        for Crossover { highs, low, .. } in &mut self.crossovers {
            let bass = &mut [0.0; CHUNK_FRAMES][..planar::frames(channels)];
            for (speaker, high) in highs {
                let channel = &mut channels[*speaker];
                planar::silence_not_finite(channel);
                bass.iter_mut().zip(channel.iter()).for_each(|(sum, sample)| *sum += sample);
                high.process(channel);
            }
            planar::silence_not_finite(bass);
            low.process(bass);
            for &subwoofer in &self.subwoofers {
                channels[subwoofer]
                    .iter_mut()
                    .zip(bass.iter())
                    .for_each(|(sample, bass)| *sample += self.share * bass);
            }
        }
    }

    fn reset(&mut self) {
        for Crossover { highs, low, .. } in &mut self.crossovers {
            highs.iter_mut().map(|(_, high)| high).chain([low]).for_each(LinkwitzRiley::reset);
        }
    }

    /// By then what its start set ringing is 40 dB down.
    fn warm_up(&self) -> usize {
        self.crossovers.iter().map(|crossover| crossover.low.length() / 3).max().unwrap_or(0)
    }
}
