//! What the stages that play a bank of filters share.

use crate::channels::planar;
use crate::engine::CHUNK_FRAMES;
use crate::engine::designs::StageError;
use crate::engine::stage::{Place, Processor, Purpose};
use crate::engine::workspace::Workspace;
use crate::filter::bank;
use crate::filter::bank::Bank;
use crate::filter::convolver::{BatchConvolver, Convolve, Convolver, ShortConvolver};
use crate::filter::guard::check_gain;
use crate::matrix::Matrix;

/// A new filter runs unheard until all but this share of its energy has had time to arrive.
const UNSETTLED_SHARE: f64 = 1e-4;
/// With fewer taps over all its routes a filter is quick anyway, and a file gets the very samples
/// that a host would.
const BATCHED_TAPS: usize = 1 << 17;
/// A change of target should be heard as it is made.
const MAX_SETTLING_SECONDS: f64 = 0.03;

pub(super) fn is_worth_batching(bank: &Bank, inputs: usize) -> bool {
    bank.length() * bank.routes(inputs).len() >= BATCHED_TAPS
}

/// In frames, and at most `longest_wait` after its peak.
pub(super) fn settling(bank: &Bank, longest_wait: f64) -> usize {
    let of_path = |taps: &Vec<f32>| {
        let mut allowed = UNSETTLED_SHARE * bank::power(taps);
        let settled = taps.iter().rposition(|&tap| {
            allowed -= f64::from(tap).powi(2);
            allowed < 0.0
        });
        settled.unwrap_or(0).min(bank::peak(taps).0 + longest_wait as usize)
    };
    bank.paths.iter().map(of_path).max().unwrap_or(0)
}

/// The design of a stage that does nothing else.
pub(crate) struct Filters {
    pub bank: Bank,
    /// Channels that are given their mean, so that all play one signal.
    pooled: Vec<usize>,
    path_peaks: Vec<f64>,
    sample_rate: f64,
}

impl Filters {
    pub(super) fn new(
        bank: Bank,
        pooled: Vec<usize>,
        sample_rate: f64,
    ) -> Result<Self, StageError> {
        check_gain(&bank.paths, sample_rate)?;
        let path_peaks = bank.paths.iter().map(|taps| bank::peak_gain(taps)).collect();
        Ok(Self { bank, pooled, path_peaks, sample_rate })
    }

    pub(super) fn peak_gains(&self, place: &Place) -> Matrix {
        let mut gains = Matrix::zeros(place.outputs(), place.inputs());
        for route in self.bank.routes(place.inputs()) {
            let peak = self.path_peaks[route.path];
            if self.pooled.contains(&route.input) {
                self.pooled.iter().for_each(|&input| {
                    gains[(route.output, input)] = peak / self.pooled.len() as f64
                })
            } else {
                gains[(route.output, route.input)] = peak
            }
        }
        gains
    }

    pub(super) fn processor(&self, inputs: usize, purpose: Purpose) -> Box<dyn Processor> {
        let pooled = self.pooled.clone();
        if matches!(purpose, Purpose::File) && is_worth_batching(&self.bank, inputs) {
            let convolver = BatchConvolver::new(&self.bank, inputs);
            return Box::new(Convolving { convolver, pooled, warm_up: 0 });
        }
        let warm_up = settling(&self.bank, MAX_SETTLING_SECONDS * self.sample_rate);
        if let Some(convolver) = ShortConvolver::new(&self.bank) {
            return Box::new(Convolving { convolver, pooled, warm_up });
        }
        Box::new(Convolving { convolver: Convolver::new(&self.bank, inputs), pooled, warm_up })
    }
}

struct Convolving<C> {
    convolver: C,
    pooled: Vec<usize>,
    warm_up: usize,
}

impl<C: Convolve + 'static> Processor for Convolving<C> {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        channels.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
        if !self.pooled.is_empty() {
            let mean = &mut [0.0; CHUNK_FRAMES][..planar::frames(channels)];
            let share = (self.pooled.len() as f32).recip();
            for &channel in &self.pooled {
                mean.iter_mut()
                    .zip(channels[channel].iter())
                    .for_each(|(sum, x)| *sum += share * x);
            }
            self.pooled.iter().for_each(|&channel| channels[channel].copy_from_slice(mean));
        }
        self.convolver.process(channels);
    }

    fn reset(&mut self) {
        self.convolver.reset();
    }

    fn warm_up(&self) -> usize {
        self.warm_up
    }

    fn lag(&self) -> usize {
        self.convolver.lag()
    }
}
