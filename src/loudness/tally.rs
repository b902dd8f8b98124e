//! The count of a programme's loudness. It takes the same room however long that is, and one thread can
//! add to it while another reads.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use atomic_float::AtomicF64;

use crate::math::gain::{power_to_db, to_db};

/// What is quieter counts as silence.
pub(crate) const GATE_LUFS: f64 = -70.0;
/// Under the mean, for the integrated loudness and for the range.
const INTEGRATED_GATE_LU: f64 = -10.0;
const RANGE_GATE_LU: f64 = -20.0;
const RANGE_SHARES: [f64; 2] = [0.10, 0.95];
/// It takes out what the weighting adds at 997 Hz.
const OFFSET_DB: f64 = -0.691;
const BIN_LU: f64 = 0.02;
/// Up to +30 LUFS. The last takes all above.
const BINS: usize = 5000;

fn lufs(power: f64) -> f64 {
    OFFSET_DB + power_to_db(power)
}

pub(crate) fn power_of(lufs: f64) -> f64 {
    10f64.powf((lufs - OFFSET_DB) / 10.0)
}

/// By EBU R 128. A figure is `None` where there was too little sound for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Loudness {
    /// Over all of it, without its pauses.
    pub integrated_lufs: Option<f64>,
    /// How far its short-term loudness varies.
    pub range_lu: f64,
    /// Of any channel.
    pub true_peak_dbtp: Option<f64>,
    /// The loudest 400 ms.
    pub max_momentary_lufs: Option<f64>,
    /// The loudest 3 s.
    pub max_short_term_lufs: Option<f64>,
    /// Of left and right, from −1 to 1.
    pub correlation: Option<f64>,
}

/// A reading over a sliding window, as a power.
#[derive(Default)]
pub(crate) struct Sliding {
    latest: AtomicF64,
    highest: AtomicF64,
    histogram: Histogram,
}

impl Sliding {
    /// The reading goes into the integrated loudness or the range only if it `counts`.
    pub(super) fn add(&self, power: f64, counts: bool) {
        self.latest.store(power, Relaxed);
        self.highest.fetch_max(power, Relaxed);
        if counts && lufs(power) > GATE_LUFS {
            let bin =
                &self.histogram.0[(((lufs(power) - GATE_LUFS) / BIN_LU) as usize).min(BINS - 1)];
            bin.count.fetch_add(1, Relaxed);
            bin.power.fetch_add(power, Relaxed);
        }
    }

    pub fn latest_lufs(&self) -> Option<f64> {
        heard(&self.latest)
    }

    fn clear(&self) {
        [&self.latest, &self.highest].into_iter().for_each(|power| power.store(0.0, Relaxed));
        for bin in &self.histogram.0 {
            bin.count.store(0, Relaxed);
            bin.power.store(0.0, Relaxed);
        }
    }

    /// The mean power and the count of each bin above the relative gate: the mean of all plus `gate_lu`.
    fn gated(&self, gate_lu: f64) -> Vec<(f64, f64)> {
        let read = |bin: &LoudnessBin| {
            let count = f64::from(bin.count.load(Relaxed));
            (count > 0.0).then(|| (bin.power.load(Relaxed) / count, count))
        };
        let mut bins: Vec<_> = self.histogram.0.iter().filter_map(read).collect();
        let gate = lufs(mean(&bins)) + gate_lu;
        bins.retain(|&(power, _)| lufs(power) > gate);
        bins
    }
}

fn heard(power: &AtomicF64) -> Option<f64> {
    Some(lufs(power.load(Relaxed))).filter(|&lufs| lufs > GATE_LUFS)
}

fn mean(bins: &[(f64, f64)]) -> f64 {
    let (total, count) = bins
        .iter()
        .fold((0.0, 0.0), |(total, all), (power, count)| (total + power * count, all + count));
    total / count
}

#[derive(Default)]
struct LoudnessBin {
    count: AtomicU32,
    power: AtomicF64,
}

struct Histogram(Vec<LoudnessBin>);

impl Default for Histogram {
    fn default() -> Self {
        Self((0..BINS).map(|_| LoudnessBin::default()).collect())
    }
}

/// Sums of left times right, and of the square of each.
#[derive(Default)]
pub(crate) struct StereoSums([AtomicF64; 3]);

impl StereoSums {
    /// After keeping that share of the old ones.
    pub(super) fn add(&self, kept: f64, products: [f64; 3]) {
        self.0
            .iter()
            .zip(products)
            .for_each(|(sum, product)| sum.store(kept * sum.load(Relaxed) + product, Relaxed));
    }

    pub fn correlation(&self) -> Option<f64> {
        /// Of a sum of squares.
        const SILENT: f64 = 1e-7;
        let [both, left, right] = self.0.each_ref().map(|sum| sum.load(Relaxed));
        (left.min(right) > SILENT).then(|| (both / (left * right).sqrt()).clamp(-1.0, 1.0))
    }
}

#[derive(Default)]
pub(crate) struct Tally {
    pub momentary: Sliding,
    pub short_term: Sliding,
    pub recent_products: StereoSums,
    pub(super) products: StereoSums,
    pub(super) true_peak: AtomicF64,
    /// Set by [`Self::clear`], and taken by the meter, which then empties its sliding windows.
    pub(super) is_cleared: AtomicBool,
}

impl Tally {
    pub fn clear(&self) {
        self.momentary.clear();
        self.short_term.clear();
        [&self.products, &self.recent_products]
            .into_iter()
            .for_each(|products| products.add(0.0, [0.0; 3]));
        self.true_peak.store(0.0, Relaxed);
        self.is_cleared.store(true, Relaxed);
    }

    pub fn read(&self) -> Loudness {
        let blocks = self.momentary.gated(INTEGRATED_GATE_LU);
        let spans = self.short_term.gated(RANGE_GATE_LU);
        let count: f64 = spans.iter().map(|&(_, count)| count).sum();
        let percentile = |share: f64| {
            let mut before = ((count - 1.0) * share).round();
            let found = spans.iter().find(|&&(_, count)| {
                before -= count;
                before < 0.0
            });
            found.map_or(0.0, |&(power, _)| lufs(power))
        };
        let [low, high] = RANGE_SHARES.map(percentile);
        Loudness {
            integrated_lufs: (!blocks.is_empty()).then(|| lufs(mean(&blocks))),
            range_lu: high - low,
            true_peak_dbtp: Some(to_db(self.true_peak.load(Relaxed))).filter(|db| db.is_finite()),
            max_momentary_lufs: heard(&self.momentary.highest),
            max_short_term_lufs: heard(&self.short_term.highest),
            correlation: self.products.correlation(),
        }
    }
}
