//! Listening to audio for a [`Tally`]. Nothing here allocates once it is made.

use std::sync::atomic::Ordering::Relaxed;

use super::tally::Tally;
use super::true_peak::{PeakSearch, TruePeak};
use super::weigher::{STEPS_PER_SECOND, Weigher};
use crate::channels::{Layout, MAX_CHANNELS, Position, planar};

const MOMENTARY_STEPS: usize = 4 * STEPS_PER_SECOND / 10;
const SHORT_TERM_STEPS: usize = 3 * STEPS_PER_SECOND;
/// A reading counts every 100 ms.
const COUNTED_STEPS: usize = STEPS_PER_SECOND / 10;
const CORRELATION_SECONDS: f64 = 0.3;

pub(crate) struct LoudnessMeter {
    weigher: Weigher,
    true_peak: TruePeak,
    /// A ring of the last steps' powers.
    powers: [f64; SHORT_TERM_STEPS],
    steps: usize,
    /// Left and right.
    pair: Option<[usize; 2]>,
    sample_rate: f64,
}

impl LoudnessMeter {
    pub fn new(layout: &Layout, sample_rate: f64, search: PeakSearch) -> Self {
        let known = layout.or_guessed();
        let pair =
            |[left, right]: [Position; 2]| Some([known.index_of(left)?, known.index_of(right)?]);
        Self {
            weigher: Weigher::new(layout, sample_rate),
            true_peak: TruePeak::new(layout.channels(), sample_rate, search),
            powers: [0.0; _],
            steps: 0,
            pair: pair(Position::FRONT).or(pair(Position::DOWNMIX)),
            sample_rate,
        }
    }

    /// Says whether there is a new reading to show.
    pub fn process(&mut self, channels: &[&mut [f32]], tally: &Tally) -> bool {
        if tally.is_cleared.swap(false, Relaxed) {
            self.steps = 0;
        }
        tally.true_peak.fetch_max(self.true_peak.process(channels).min(f32::MAX).into(), Relaxed);
        self.correlate(channels, tally);
        let mut has_news = false;
        self.weigher.process(channels, |power| {
            self.powers[self.steps % SHORT_TERM_STEPS] = power;
            self.steps += 1;
            let counts = self.steps.is_multiple_of(COUNTED_STEPS);
            has_news |= counts
                && [&tally.momentary, &tally.short_term]
                    .iter()
                    .any(|shown| shown.latest_lufs().is_some());
            for (reading, length) in
                [(&tally.momentary, MOMENTARY_STEPS), (&tally.short_term, SHORT_TERM_STEPS)]
            {
                if let Some(first) = self.steps.checked_sub(length) {
                    let total: f64 =
                        (first..self.steps).map(|step| self.powers[step % SHORT_TERM_STEPS]).sum();
                    let was_heard = reading.latest_lufs().is_some();
                    reading.add(total / length as f64, counts);
                    has_news |= was_heard && reading.latest_lufs().is_none();
                }
            }
        });
        has_news
    }

    /// At the end of a file, whose last samples' peak is still to come.
    pub fn finish(&mut self, tally: &Tally) {
        let silence = &mut [[0.0; TruePeak::REACH]; MAX_CHANNELS];
        let peak = planar::lend(silence.iter_mut().map(|channel| &mut channel[..]), |silence| {
            self.true_peak.process(silence)
        });
        tally.true_peak.fetch_max(peak.min(f32::MAX).into(), Relaxed);
    }

    fn correlate(&self, channels: &[&mut [f32]], tally: &Tally) {
        let Some([Some(left), Some(right)]) =
            self.pair.map(|pair| pair.map(|side| channels.get(side)))
        else {
            return;
        };
        let mut products = [0.0; 3];
        for (&left, &right) in left.iter().zip(right.iter()) {
            let (left, right) = (f64::from(left), f64::from(right));
            products = [
                products[0] + left * right,
                products[1] + left * left,
                products[2] + right * right,
            ];
        }
        if products.iter().all(|sum| sum.is_finite()) {
            tally.products.add(1.0, products);
            let kept = (-(left.len() as f64) / self.sample_rate / CORRELATION_SECONDS).exp();
            tally.recent_products.add(kept, products);
        }
    }
}
