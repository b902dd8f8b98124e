//! Allpass filters in a row. What comes out has the spectrum of what went in, but is unrelated to it.

/// Each is stretched by its own factor in each diffuser.
const DELAYS_SECONDS: [f64; 3] = [0.003, 0.007, 0.013];
/// Steps that spread the factors evenly for any number of diffusers: the powers of 1 / 1.2207, whose
/// fourth power is itself plus one.
const STEPS: [f64; 3] = [0.819_173, 0.671_044, 0.549_700];
const FEEDBACK: f32 = 0.6;

/// Schroeder's.
struct Allpass {
    ring: Vec<f32>,
    oldest: usize,
}

impl Allpass {
    fn process(&mut self, mut samples: &mut [f32]) {
        while !samples.is_empty() {
            let count = samples.len().min(self.ring.len() - self.oldest);
            let (now, later) = samples.split_at_mut(count);
            for (sample, stored) in now.iter_mut().zip(&mut self.ring[self.oldest..]) {
                let fed = *sample + FEEDBACK * *stored;
                *sample = *stored - FEEDBACK * fed;
                *stored = fed;
            }
            self.oldest = (self.oldest + count) % self.ring.len();
            samples = later;
        }
    }
}

pub(crate) struct Diffuser([Allpass; 3]);

impl Diffuser {
    /// By then it has rung down by 120 dB.
    pub const RINGING_SECONDS: f64 = 0.55;
    /// The highest peak that full scale can give.
    pub const PEAK_GAIN: f32 =
        (1.0 + 2.0 * FEEDBACK) * (1.0 + 2.0 * FEEDBACK) * (1.0 + 2.0 * FEEDBACK);

    /// Those with different numbers are unrelated to each other too.
    pub fn new(number: usize, sample_rate: f64) -> Self {
        Self(std::array::from_fn(|section| {
            let stretch = 0.7 + 0.7 * (STEPS[section] * (number + 1) as f64).fract();
            let length = (stretch * DELAYS_SECONDS[section] * sample_rate).ceil() as usize;
            Allpass { ring: vec![0.0; length], oldest: 0 }
        }))
    }

    pub fn reset(&mut self) {
        self.0.iter_mut().for_each(|allpass| allpass.ring.fill(0.0));
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        self.0.iter_mut().for_each(|allpass| allpass.process(samples));
        // An overflow would circle for ever.
        if !samples.iter().sum::<f32>().is_finite() {
            samples.fill(0.0);
            self.reset();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::bank;
    use crate::math::fft::Fft;

    #[test]
    fn each_is_flat_and_unlike_its_input_and_the_others() {
        let length = (Diffuser::RINGING_SECONDS * 48e3) as usize;
        let response = |number| {
            let mut taps = bank::impulse(0);
            taps.resize(2 * length, 0.0);
            let mut diffuser = Diffuser::new(number, 48e3);
            taps.chunks_mut(100).for_each(|chunk| diffuser.process(chunk));
            taps
        };
        let responses: Vec<_> = (0..32).map(response).collect();
        let mut fft = Fft::at_least(2 * length);
        for (number, taps) in responses.iter().enumerate() {
            assert!(fft.forward(taps).iter().all(|bin| (bin.norm() - 1.0).abs() < 1e-4));
            assert!(bank::peak(taps).1.abs() < 0.4);
            assert!(bank::peak(&taps[length..]).1.abs() < 1e-6);
            assert!(bank::peak_gain(taps) < f64::from(Diffuser::PEAK_GAIN) + 1e-3);
            for other in &responses[..number] {
                let likeness: f32 = taps.iter().zip(other).map(|(a, b)| a * b).sum();
                assert!(likeness.abs() < 0.45, "{number}: {likeness}");
            }
        }
    }
}
