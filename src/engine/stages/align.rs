//! A delay, a trim and a polarity for each output.

use crate::channels::planar;
use crate::document::alignment::{Align, Alignment};
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::filter::fractional::FractionalDelay;
use crate::math::Progress;
use crate::matrix::Matrix;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct AlignRecipe {
    paths: Vec<DelayAndGain>,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) struct DelayAndGain {
    frames: f64,
    gain: f64,
}

impl DelayAndGain {
    fn of(alignment: &Alignment, sample_rate: f64) -> Self {
        Self { frames: alignment.delay_ms * sample_rate / 1000.0, gain: alignment.gain() }
    }
}

impl Recipe for AlignRecipe {
    type Design = Vec<DelayAndGain>;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Vec<DelayAndGain>, StageError> {
        Ok(self.paths.clone())
    }
}

pub(in crate::engine) struct Aligning {
    outputs: Vec<(FractionalDelay, f32)>,
    longest: usize,
}

impl Stage for Aligning {
    type Settings = Align;
    type Recipe = AlignRecipe;

    /// The delays are meant to be heard, so they are no latency.
    fn timing(align: &Align, sample_rate: f64) -> Timing {
        let length =
            |alignment| FractionalDelay::length(DelayAndGain::of(alignment, sample_rate).frames);
        Timing { latency: 0, tail: align.0.iter().map(length).max().unwrap_or(0) }
    }

    fn recipe(align: &Align, place: &Place) -> AlignRecipe {
        let alignments = align.0.iter().take(place.inputs());
        AlignRecipe {
            paths: alignments
                .map(|alignment| DelayAndGain::of(alignment, place.sample_rate))
                .collect(),
        }
    }

    fn peak_gains(paths: &Vec<DelayAndGain>, place: &Place) -> Matrix {
        let mut gains = place.unity();
        for (output, path) in paths.iter().enumerate() {
            gains[(output, output)] = path.gain.abs() * FractionalDelay::peak_gain(path.frames);
        }
        gains
    }

    fn processor(paths: &Vec<DelayAndGain>, _: usize) -> Result<Box<dyn Processor>, StageError> {
        let output = |path: &DelayAndGain| (FractionalDelay::new(path.frames), path.gain as f32);
        let lengths = paths.iter().map(|path| FractionalDelay::length(path.frames));
        let longest = lengths.max().unwrap_or(0);
        Ok(Box::new(Self { outputs: paths.iter().map(output).collect(), longest }))
    }
}

impl Processor for Aligning {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        for ((delay, gain), channel) in self.outputs.iter_mut().zip(channels) {
            planar::silence_not_finite(channel);
            delay.process(channel);
            channel.iter_mut().for_each(|sample| *sample *= *gain);
        }
    }

    fn reset(&mut self) {
        self.outputs.iter_mut().for_each(|(delay, _)| delay.reset());
    }

    fn warm_up(&self) -> usize {
        self.longest
    }
}
