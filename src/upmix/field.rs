//! Raising the order of a sound field. The parts are the new channels, and then the [`Fill`].

use nalgebra::DVector;

use super::plan::{FeedKind, PartFeed, UpmixPlan};
use crate::adaptive::patterns::Patterns;
use crate::adaptive::splitter::Fill;
use crate::channels::harmonics::channels;
use crate::math::fft::Complex;
use crate::matrix::Matrix;
use crate::spatial::ambisonics::HarmonicScale;
use crate::spatial::sphere;

/// For each channel of the result. With these a source between them errs by about −20 dB.
const WAVES_PER_CHANNEL: usize = 11;
const FEWEST_WAVES: usize = 120;
/// Against a plane wave.
const DIFFUSE_WEIGHT: f64 = 3.0;
/// The fill is made of the first order.
const FILL_STREAMS: usize = 4;

/// That of a channel in a diffuse field, against W.
fn diffuse_level(acn: usize) -> f64 {
    HarmonicScale::N3d.over_sn3d(acn).recip()
}

pub(super) fn plan(from: usize, to: usize) -> UpmixPlan {
    let (old, all) = (channels(from), channels(to));
    let mut patterns = Patterns::default();
    let sources = sphere::even(FEWEST_WAVES.max(WAVES_PER_CHANNEL * all));
    for wave in sphere::harmonics(&sources, to).row_iter() {
        let gain = |row, _| Complex::from(if row < all { wave[row] } else { 0.0 });
        patterns.add(DVector::from_fn(all + FILL_STREAMS, gain));
    }
    patterns.add_diffuse((0..old).map(|acn| {
        let gain = |row| f64::from(row == acn || row == all + acn) * diffuse_level(acn);
        DVector::from_fn(all + FILL_STREAMS, |row, _| (DIFFUSE_WEIGHT * gain(row)).into())
    }));

    let fill = |output: usize| {
        let stream = output % FILL_STREAMS;
        PartFeed {
            gain: (diffuse_level(output) / diffuse_level(stream)) as f32,
            kind: FeedKind::Ambience,
            ..PartFeed::direct(all - old + stream, output)
        }
    };
    let direct = |output: usize| PartFeed::direct(output - old, output);
    UpmixPlan {
        streams: Matrix::identity(old, old),
        patterns,
        parts: all - old + FILL_STREAMS,
        // Every order has the energy of W, so the first four channels have twice that.
        fill: Some(Fill { streams: FILL_STREAMS, ratio: (to - from) as f32 / 2.0 }),
        passing: Matrix::identity(all, old),
        feeds: (old..all).map(direct).chain((old..all).map(fill)).collect(),
        folding_back: Matrix::identity(all, all),
        lfe: None,
    }
}
