//! One side of a fourth-order Linkwitz-Riley crossover: two Butterworth sections in a row. The two
//! sides are in phase everywhere, and sum to a flat level.

use std::f64::consts::{PI, SQRT_2};

/// It rings down by 120 dB within this many periods of its frequency.
const RINGING_PERIODS: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Band {
    Low,
    High,
}

/// Each section is a state-variable filter, which stays exact far below the sample rate.
#[derive(Clone)]
pub(crate) struct LinkwitzRiley {
    band: Band,
    /// The gain of each integrator.
    warped: f64,
    /// For each section, its two integrators.
    states: [[f64; 2]; 2],
    length: usize,
}

impl LinkwitzRiley {
    pub fn new(band: Band, hz: f64, sample_rate: f64) -> Self {
        let share = (hz / sample_rate).min(0.45);
        let length = (RINGING_PERIODS / share) as usize;
        Self { band, warped: (PI * share).tan(), states: Default::default(), length }
    }

    /// The frames for which it rings.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The highest peak that full scale can give.
    pub fn peak_gain(&self) -> f64 {
        let mut filter = Self { states: Default::default(), ..*self };
        (0..self.length).map(|frame| filter.next(f64::from(frame == 0)).abs()).sum()
    }

    pub fn reset(&mut self) {
        self.states = Default::default();
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        samples.iter_mut().for_each(|sample| *sample = self.next((*sample).into()) as f32);
    }

    fn next(&mut self, mut sample: f64) -> f64 {
        let gain = self.warped;
        let scale = (1.0 + gain * (gain + SQRT_2)).recip();
        for [first, second] in &mut self.states {
            let high = scale * (sample - (gain + SQRT_2) * *first - *second);
            let middle = gain * high + *first;
            let low = gain * middle + *second;
            *first = middle + gain * high;
            *second = low + gain * middle;
            sample = if self.band == Band::Low { low } else { high };
        }
        sample
    }
}
