//! The library's face on convolution and inverse filters.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::FilterError;
use super::bank::Bank;
use super::convolver::{Convolve, Convolver};
use super::design::Weights;
use super::prepare::{Action, Filter, FilterSettings, Phase};
use super::response::{Response, ResponseLayout};
use crate::channels::{MAX_CHANNELS, planar};

/// FIR filters between channels: a measured response, or its inverse.
///
/// The taps are finite and not all zero. Paths may differ in length.
#[derive(Clone, Debug, PartialEq)]
pub struct Fir {
    response: Arc<Response>,
    layout: ResponseLayout,
}

/// What [`Fir::inverse`] aims for. The defaults are those of `dematrix filter design`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InverseSettings {
    /// The length of the inverse, up to 2²⁰.
    pub taps: usize,
    /// The modelling delay in samples. `None` finds one.
    pub delay: Option<usize>,
    /// Correct only the smoothed magnitude of each channel, with no delay.
    pub minimum_phase: bool,
    /// For minimum phase, from 0 to 1.
    pub smoothing_octaves: f32,
    /// The weight on the inverse's energy against the response's, from 0 to 1.
    pub regularize: f32,
    /// Lower frequencies pass uncorrected. Up to 20 kHz.
    pub band_low_hz: f32,
    /// So do higher ones. At least 20 Hz, and above the low edge.
    pub band_high_hz: Option<f32>,
    /// The inverse's highest gain at any frequency, from 0 to 120 dB.
    pub max_boost_db: Option<f32>,
}

impl Default for InverseSettings {
    fn default() -> Self {
        let weights = Weights::DEFAULT;
        Self {
            taps: FilterSettings::default().taps,
            delay: None,
            minimum_phase: false,
            smoothing_octaves: weights.smoothing_octaves as f32,
            regularize: weights.regularize as f32,
            band_low_hz: weights.low_hz as f32,
            band_high_hz: Some(weights.high_hz as f32),
            max_boost_db: weights.max_boost_db.map(|db| db as f32),
        }
    }
}

impl InverseSettings {
    fn weights(&self) -> Result<Weights, FilterError> {
        let low_hz = within("band_low_hz", self.band_low_hz, 0.0..=20_000.0)?;
        let high_hz = self.band_high_hz.unwrap_or(f32::INFINITY);
        let lowest_high_hz = self.band_low_hz.next_up().max(20.0);
        let max_boost_db = self.max_boost_db.map(|db| within("max_boost_db", db, 0.0..=120.0));
        Ok(Weights {
            regularize: within("regularize", self.regularize, 0.0..=1.0)?,
            low_hz,
            high_hz: within("band_high_hz", high_hz, lowest_high_hz..=f32::INFINITY)?,
            max_boost_db: max_boost_db.transpose()?,
            smoothing_octaves: within("smoothing_octaves", self.smoothing_octaves, 0.0..=1.0)?,
        })
    }
}

fn within(name: &'static str, value: f32, range: RangeInclusive<f32>) -> Result<f64, FilterError> {
    if !range.contains(&value) {
        return Err(FilterError::Setting {
            name,
            value,
            least: *range.start(),
            most: *range.end(),
        });
    }
    Ok(value.into())
}

/// A designed inverse. Over several channels, each figure is that of the worst.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inverse {
    /// It takes the response's outputs, and gives its inputs.
    pub filter: Fir,
    /// The samples by which the response and the inverse together are late.
    pub delay: usize,
    /// The mean-square error that is left in the band.
    pub error_db: f64,
    /// The highest gain at any frequency.
    pub peak_boost_db: f64,
    /// The corrected level: below 0 if the response is too quiet for the boost limit.
    pub level_db: f64,
    /// If not, more regularisation will help.
    pub converged: bool,
}

impl Fir {
    /// One path for each channel; or a single one, which serves any number of channels.
    pub fn per_channel(sample_rate: u32, paths: Vec<Vec<f32>>) -> Result<Self, FilterError> {
        Self::new(sample_rate, ResponseLayout::Each, paths)
    }

    /// A path from each of `inputs` to each output. All those of the first input come first, so
    /// true stereo is left to left, left to right, right to left, right to right.
    pub fn matrix(
        sample_rate: u32,
        inputs: usize,
        paths: Vec<Vec<f32>>,
    ) -> Result<Self, FilterError> {
        check_width(inputs)?;
        Self::new(sample_rate, ResponseLayout::Matrix(inputs), paths)
    }

    fn new(
        sample_rate: u32,
        layout: ResponseLayout,
        paths: Vec<Vec<f32>>,
    ) -> Result<Self, FilterError> {
        let response = Response::new(String::new(), sample_rate, paths)?;
        response.widths(layout)?;
        Ok(Self { response: Arc::new(response), layout })
    }

    /// In Hz.
    pub fn sample_rate(&self) -> u32 {
        self.response.sample_rate()
    }

    /// The taps of each path, in the order that the constructors take.
    pub fn paths(&self) -> &[Vec<f32>] {
        self.response.channels()
    }

    /// The number of inputs, if this is a [matrix](Self::matrix).
    pub fn matrix_inputs(&self) -> Option<usize> {
        self.layout.inputs()
    }

    /// The whole convolution, with its ring-out: longer than `input` by one less than the longest
    /// path. Samples that are NaN or infinite count as silence.
    ///
    /// This allocates. In an audio callback, use an [`Engine`](crate::engine::Engine).
    ///
    /// ```
    /// use dematrix::filter::Fir;
    ///
    /// let echo = Fir::per_channel(48_000, vec![vec![1.0, 0.0, 0.5]])?;
    /// assert_eq!(echo.convolve(&[[1.0, 2.0]])?, [[1.0, 2.0, 0.5, 1.0]]);
    /// # Ok::<(), dematrix::filter::FilterError>(())
    /// ```
    pub fn convolve(&self, input: &[impl AsRef<[f32]>]) -> Result<Vec<Vec<f32>>, FilterError> {
        let found = input.len();
        check_width(found)?;
        let expected = self.response.widths(self.layout)?.map_or(found, |widths| widths.inputs);
        if found != expected {
            return Err(FilterError::InputChannels { found, expected });
        }
        let mut channels: Vec<Vec<f32>> = input.iter().map(|x| x.as_ref().to_vec()).collect();
        let frames = channels[0].len();
        if let Some(index) = channels.iter().position(|channel| channel.len() != frames) {
            let found = channels[index].len();
            return Err(FilterError::InputLength { channel: index + 1, found, expected: frames });
        }

        let bank = Bank { paths: self.paths().to_vec(), inputs: self.matrix_inputs() };
        let mut convolver = Convolver::new(&bank, found);
        channels.resize(found.max(convolver.outputs()), Vec::new());
        for channel in &mut channels {
            planar::silence_not_finite(channel);
            channel.resize(frames + bank.length() - 1, 0.0);
        }
        planar::lend(channels.iter_mut().map(Vec::as_mut_slice), |all| convolver.process(all));
        channels.truncate(convolver.outputs());
        Ok(channels)
    }

    /// Designs the filter that undoes this one, by regularised least squares. A matrix is
    /// inverted jointly, so that its crosstalk is undone too.
    ///
    /// ```
    /// use dematrix::filter::{Fir, InverseSettings};
    ///
    /// let echo = Fir::per_channel(48_000, vec![vec![1.0, 0.0, 0.5]])?;
    /// let mut settings = InverseSettings::default();
    /// settings.taps = 256;
    /// settings.band_low_hz = 0.0;
    /// settings.band_high_hz = None;
    /// let inverse = echo.inverse(&settings)?;
    ///
    /// // One after the other, they leave a delayed impulse.
    /// let both = inverse.filter.convolve(echo.paths())?;
    /// for (time, sample) in both[0].iter().enumerate() {
    ///     let ideal = if time == inverse.delay { 1.0 } else { 0.0 };
    ///     assert!((sample - ideal).abs() < 0.01);
    /// }
    /// # Ok::<(), dematrix::filter::FilterError>(())
    /// ```
    pub fn inverse(&self, settings: &InverseSettings) -> Result<Inverse, FilterError> {
        let weights = settings.weights()?;
        let settings = FilterSettings {
            action: Action::Deconvolve,
            layout: self.layout,
            phase: if settings.minimum_phase { Phase::Minimum } else { Phase::Mixed },
            taps: settings.taps,
            delay: settings.delay,
            ..FilterSettings::default()
        };
        let filter = Filter { response: self.response.clone(), settings };
        filter.validate()?;
        let prepared = filter.prepare(&weights, self.sample_rate().into(), &mut |_| true)?;
        let prepared = prepared.expect("nothing stops it");
        let (bank, quality) = prepared.inverse.expect("the action was to deconvolve");
        let layout = bank.inputs.map_or(ResponseLayout::Each, ResponseLayout::Matrix);
        Ok(Inverse {
            filter: Self::new(self.sample_rate(), layout, bank.paths)?,
            delay: prepared.latency,
            error_db: quality.error_db,
            peak_boost_db: quality.peak_boost_db,
            level_db: quality.level_db,
            converged: quality.converged,
        })
    }
}

fn check_width(inputs: usize) -> Result<(), FilterError> {
    match inputs {
        1..=MAX_CHANNELS => Ok(()),
        _ => Err(FilterError::Inputs { inputs }),
    }
}
