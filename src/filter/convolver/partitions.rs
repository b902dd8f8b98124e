//! Choosing the sizes of the partitions.

use super::TICK;
use crate::filter::bank::{Connection, Widths};

/// One transform for a larger partition would take too much of a 64-frame callback.
const LARGEST: usize = 16_384;

/// Where partitions of `size` begin: one size for their input to arrive, and all but a tick of
/// another for the work.
pub(super) fn offset(size: usize) -> usize {
    2 * size - TICK
}

/// Roughly, in multiplications of one bin by one partition.
pub(super) fn transform_cost(size: usize) -> f64 {
    4.0 + 0.4 * size.ilog2() as f64
}

/// The size and the number of partitions on each level.
pub(super) fn spans(sizes: &[usize], taps: usize) -> impl Iterator<Item = (usize, usize)> {
    let span = move |(level, &size): (usize, &usize)| {
        let end = sizes.get(level + 1).map_or(taps, |&next| offset(next).min(taps));
        (size, end.saturating_sub(offset(size)).div_ceil(size))
    };
    sizes.iter().enumerate().map(span).filter(|&(_, count)| count > 0)
}

/// Every rising list of sizes that starts with [`TICK`].
pub(super) fn all() -> impl Iterator<Item = Vec<usize>> {
    let doublings = (LARGEST / TICK).ilog2();
    let sizes = move |chosen: u32| {
        (0..=doublings).filter(|bit| chosen >> bit & 1 == 1).map(|bit| TICK << bit).collect()
    };
    (1..2 << doublings).step_by(2).map(sizes)
}

/// More levels mean fewer multiplications but more transforms, so a matrix wants more than
/// separate channels do.
pub(super) fn cheapest(taps: usize, routes: &[Connection]) -> Vec<usize> {
    let Widths { inputs, outputs } = Widths::of(routes);
    let cost = |sizes: &Vec<usize>| -> f64 {
        let level = |(size, count)| {
            (count * routes.len()) as f64 + (inputs + outputs) as f64 * transform_cost(size)
        };
        spans(sizes, taps).map(level).sum()
    };
    all().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
}
