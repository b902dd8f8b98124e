//! A delay of any length: whole frames, and then a Thiran all-pass for the rest.
//!
//! An all-pass keeps every frequency at its level. Unlike a sinc it needs no samples ahead, so even
//! the shortest delay adds no latency.

const ORDER: usize = 3;
/// A delay this near to whole frames is taken as whole, and keeps its samples as they are.
const NEGLIGIBLE_FRAMES: f64 = 0.02;
/// The all-pass has rung down by then.
const RINGING_FRAMES: usize = 256;

pub(crate) struct FractionalDelay {
    ring: Vec<f32>,
    oldest: usize,
    all_pass: Option<AllPass>,
}

struct AllPass {
    order: usize,
    /// From 1 on. Reversed, they are the numerator's.
    denominator: [f64; ORDER + 1],
    /// The last stays zero.
    states: [f64; ORDER + 1],
}

impl AllPass {
    /// Also gives the whole frames that it leaves of `frames`.
    fn within(frames: f64) -> (Option<Self>, usize) {
        let nearest = frames.round() as usize;
        if (frames - frames.round()).abs() < NEGLIGIBLE_FRAMES {
            return (None, nearest);
        }
        // It is best within half a frame of its order.
        let order = nearest.clamp(1, ORDER);
        let whole = nearest.saturating_sub(order);
        let excess = frames - (whole + order) as f64;
        let mut denominator = [0.0; ORDER + 1];
        denominator[0] = 1.0;
        for k in 0..order {
            let binomial = (order - k) as f64 / (k + 1) as f64;
            let ratio = (excess + k as f64) / (excess + (order + k + 1) as f64);
            denominator[k + 1] = -denominator[k] * binomial * ratio;
        }
        (Some(Self { order, denominator, states: Default::default() }), whole)
    }

    fn next(&mut self, input: f64) -> f64 {
        let Self { order, denominator, states } = self;
        let output = denominator[*order] * input + states[0];
        for k in 1..=*order {
            states[k - 1] = denominator[*order - k] * input - denominator[k] * output + states[k];
        }
        output
    }
}

impl FractionalDelay {
    pub fn new(frames: f64) -> Self {
        let (all_pass, whole) = AllPass::within(frames);
        Self { ring: vec![0.0; whole], oldest: 0, all_pass }
    }

    /// By how many frames its output can outlast its input.
    pub fn length(frames: f64) -> usize {
        let (all_pass, whole) = AllPass::within(frames);
        whole + all_pass.map_or(0, |_| RINGING_FRAMES)
    }

    /// The highest peak that full scale can give.
    pub fn peak_gain(frames: f64) -> f64 {
        let Some(mut all_pass) = AllPass::within(frames).0 else { return 1.0 };
        (0..RINGING_FRAMES).map(|frame| all_pass.next(f64::from(frame == 0)).abs()).sum()
    }

    pub fn reset(&mut self) {
        self.ring.fill(0.0);
        self.all_pass.iter_mut().for_each(|all_pass| all_pass.states = Default::default());
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        let mut start = 0;
        while start < samples.len() && !self.ring.is_empty() {
            let count = (samples.len() - start).min(self.ring.len() - self.oldest);
            self.ring[self.oldest..][..count].swap_with_slice(&mut samples[start..][..count]);
            self.oldest = (self.oldest + count) % self.ring.len();
            start += count;
        }
        if let Some(all_pass) = &mut self.all_pass {
            samples.iter_mut().for_each(|sample| *sample = all_pass.next((*sample).into()) as f32);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_is_late_by_any_number_of_frames() {
        let tone = |frame: f64| (TAU * frame / 48.0).sin();
        for frames in [0.0, 0.05, 0.4, 0.7, 1.0, 1.49, 2.3, 2.51, 3.5, 140.0, 209.91] {
            let mut samples: Vec<f32> = (0..1000).map(|frame| tone(frame.into()) as f32).collect();
            let mut delay = FractionalDelay::new(frames);
            samples.chunks_mut(77).for_each(|block| delay.process(block));
            for (frame, &found) in samples.iter().enumerate().skip(FractionalDelay::length(frames))
            {
                assert!((f64::from(found) - tone(frame as f64 - frames)).abs() < 1e-3, "{frames}");
            }
        }
    }
}
