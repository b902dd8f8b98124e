//! From a microphone's capsules to AmbiX.

use super::convolving::Filters;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Purpose, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::filter::bank;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::spatial::MicrophoneArray;
use crate::spatial::array::encoder::{ArrayEncoder, EncoderTiming, Fidelity};

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct ArrayRecipe {
    array: MicrophoneArray,
    sample_rate: f64,
}

pub(crate) struct ArrayFilters {
    mixes: Filters,
    equalisers: Filters,
    /// See [`ArrayEncoder::fidelity`].
    pub fidelity: Vec<Vec<Fidelity>>,
}

impl Recipe for ArrayRecipe {
    type Design = ArrayFilters;
    const IS_SLOW: bool = true;

    fn design(&self, progress: Progress) -> Result<ArrayFilters, StageError> {
        let encoder = ArrayEncoder::design(&self.array, self.sample_rate, progress);
        let ArrayEncoder { mixes, equalisers, fidelity } = encoder.ok_or(StageError::Stopped)?;
        Ok(ArrayFilters {
            mixes: Filters::new(mixes, Vec::new(), self.sample_rate)?,
            equalisers: Filters::new(equalisers, Vec::new(), self.sample_rate)?,
            fidelity,
        })
    }
}

/// The mixes, and then the equalisers.
pub(in crate::engine) struct ArrayEncoding([Box<dyn Processor>; 2]);

impl Stage for ArrayEncoding {
    type Settings = MicrophoneArray;
    type Recipe = ArrayRecipe;

    fn timing(array: &MicrophoneArray, sample_rate: f64) -> Timing {
        let timing = EncoderTiming::of(array, sample_rate);
        Timing { latency: timing.latency, tail: timing.length() }
    }

    fn recipe(array: &MicrophoneArray, place: &Place) -> ArrayRecipe {
        ArrayRecipe { array: array.clone(), sample_rate: place.sample_rate }
    }

    fn peak_gains(filters: &ArrayFilters, place: &Place) -> Matrix {
        let equalisers: Vec<f64> =
            filters.equalisers.bank.paths.iter().map(|taps| bank::peak_gain(taps)).collect();
        filters.mixes.peak_gains(place).map(|output, _, gain| gain * equalisers[output])
    }

    fn processor(filters: &ArrayFilters, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        let both = [&filters.mixes, &filters.equalisers];
        Ok(Box::new(Self(both.map(|filters| filters.processor(inputs, Purpose::Callback)))))
    }
}

impl Processor for ArrayEncoding {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        self.0.iter_mut().for_each(|filters| filters.process(channels, workspace));
    }

    fn reset(&mut self) {
        self.0.iter_mut().for_each(|filters| filters.reset());
    }

    fn warm_up(&self) -> usize {
        self.0.iter().map(|filters| filters.warm_up()).sum()
    }
}
