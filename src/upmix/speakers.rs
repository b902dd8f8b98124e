//! An upmix to more speakers.
//!
//! Each left and right pair of the bed gives three parts: its middle, and the ambience of each side.
//! For Lt/Rt, what makes the bed of the two streams comes after those.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{DMatrix, DVector};

use super::homes::Homes;
use super::pairs::{self, DIFFUSE_WEIGHT, PannedSource};
use super::plan::{FeedKind, LfeFeed, PartFeed, UpmixPlan};
use super::settings::Upmix;
use crate::adaptive::patterns::Patterns;
use crate::channels::{Channel, Layout, Position};
use crate::factory::downmix::{self, FoldLevels};
use crate::factory::{self, Fold};
use crate::math::fft::Complex;
use crate::matrix::Matrix;

/// The shares of each side's ambience that its new speakers get, by power, at 0 dB.
const AMBIENCE_SHARE: f64 = 0.6;
const HEIGHT_SHARE: f64 = 0.3;
/// A speaker that folds down to a side by less is not on that side.
const LEAST_FOLD: f64 = 0.1;
/// A source with less on one speaker is panned hard, and its pair has that pattern already.
const LEAST_PAN_GAIN: f64 = 0.1;
const PARTS_OF_PAIR: usize = 3;

fn middle_part(pair: usize) -> usize {
    PARTS_OF_PAIR * pair
}

/// The sides of all the pairs are counted through, from the front left.
fn ambience_part(side: usize) -> usize {
    middle_part(side / 2) + 1 + side % 2
}

pub(super) fn plan(upmix: &Upmix, input: &Layout, homes: &Homes) -> UpmixPlan {
    let Homes { bed, outputs } = homes;
    let target = &upmix.target;
    let on_bed = |pair: [Position; 2]| Some([bed.index_of(pair[0])?, bed.index_of(pair[1])?]);
    let pairs = [Position::FRONT, Position::REAR, Position::SIDES].into_iter().filter_map(on_bed);
    let sides: Vec<usize> = pairs.flatten().collect();
    let is_new = |output: usize| !outputs.contains(&output);
    let new: Vec<(usize, &Channel)> =
        target.iter().enumerate().filter(|&(output, _)| is_new(output)).collect();
    let fold = downmix::gains(target, bed, FoldLevels::STANDARD)
        .map(|_, output, gain| f64::from(is_new(output)) * gain);
    let placing = Matrix::from_fn(target.channels(), bed.channels(), |output, speaker| {
        f64::from(outputs[speaker] == output)
    });

    let spread = Spread { new: &new, sides: &sides, fold: &fold };
    let mut feeds =
        [spread.middles(), spread.ambience(FeedKind::Ambience), spread.ambience(FeedKind::Height)]
            .concat();
    let mut scene = PairScene::new(sides.len(), upmix.is_dolby);
    scene.add_patterns();
    let decoded = outputs.iter().enumerate().filter(|_| upmix.is_dolby);
    feeds.extend(
        decoded.map(|(speaker, &output)| PartFeed::direct(scene.pair_parts() + speaker, output)),
    );

    let streams = scene.encode.nrows();
    let lfe = new.iter().find(|(_, channel)| channel.is_subwoofer() && bed.subwoofers().is_empty());
    UpmixPlan {
        streams: Matrix::from_fn(streams, input.channels(), |stream, channel| {
            f64::from(sides[stream] == channel)
        }),
        parts: scene.parts(),
        patterns: scene.patterns,
        fill: None,
        passing: placing.resized(target.channels(), input.channels()),
        feeds,
        folding_back: placing.after(&fold).map(|row, column, gain| f64::from(row == column) - gain),
        lfe: lfe.map(|&(output, _)| LfeFeed { output, mono: Fold::Mono.gains(input) }),
    }
}

/// How the parts go to the new speakers.
struct Spread<'a> {
    /// Each with its output.
    new: &'a [(usize, &'a Channel)],
    /// Their channels in the bed.
    sides: &'a [usize],
    /// From the outputs to the bed.
    fold: &'a Matrix,
}

impl Spread<'_> {
    /// That of the front pair goes to the centre, and that of the surrounds behind.
    fn middles(&self) -> Vec<PartFeed> {
        let behind = [Position::REAR[0], Position::REAR[1], Position::REAR_CENTRE];
        let mut feeds = Vec::new();
        for (pair, &left) in self.sides.iter().step_by(2).enumerate() {
            let (kind, between) = match pair {
                0 => (FeedKind::Centre, &[Position::CENTRE][..]),
                _ => (FeedKind::Direct, &behind[..]),
            };
            let is_between =
                |channel: &Channel| channel.position.is_some_and(|at| between.contains(&at));
            let outputs = self
                .new
                .iter()
                .filter(|(_, channel)| is_between(channel))
                .map(|&(output, _)| output);
            let folded: f64 = outputs.clone().map(|output| self.fold[(left, output)]).sum();
            if folded > LEAST_FOLD {
                let gain = (FRAC_1_SQRT_2 / folded) as f32;
                feeds.extend(outputs.map(|output| PartFeed {
                    gain,
                    kind,
                    ..PartFeed::direct(middle_part(pair), output)
                }));
            }
        }
        feeds
    }

    /// Each side shares its ambience among the speakers of that `kind` that fold down to it.
    fn ambience(&self, kind: FeedKind) -> Vec<PartFeed> {
        let is_height = kind == FeedKind::Height;
        let share = if is_height { HEIGHT_SHARE } else { AMBIENCE_SHARE };
        let takes = |channel: &Channel| {
            channel.direction.is_some()
                && channel.is_height() == is_height
                && channel.position != Some(Position::CENTRE)
        };
        let outputs =
            self.new.iter().filter(|(_, channel)| takes(channel)).map(|&(output, _)| output);
        let mut feeds = Vec::new();
        for side in 0..self.sides.len() {
            let weights =
                outputs.clone().filter_map(|output| Some((output, self.weight(side, output)?)));
            let total: f64 = weights.clone().map(|(_, weight)| weight * weight).sum();
            feeds.extend(weights.map(|(output, weight)| PartFeed {
                part: ambience_part(side),
                output,
                gain: (weight * (share / total).sqrt()) as f32,
                kind,
                fold: self.fold[(self.sides[side], output)].max(0.0) as f32,
            }));
        }
        feeds
    }

    fn weight(&self, side: usize, output: usize) -> Option<f64> {
        let fold =
            |channel: usize| Some(self.fold[(channel, output)]).filter(|&gain| gain > LEAST_FOLD);
        // One that stands over the centre takes from both fronts.
        let is_central = self.sides.iter().all(|&channel| fold(channel).is_none());
        fold(self.sides[side]).or((is_central && side < 2).then_some(0.5))
    }
}

/// The patterns of a bed's pairs, as the streams hold them.
struct PairScene {
    /// From the sides to the streams.
    encode: DMatrix<Complex>,
    is_dolby: bool,
    patterns: Patterns,
}

impl PairScene {
    fn new(sides: usize, is_dolby: bool) -> Self {
        let encode = if is_dolby { quad_to_ltrt() } else { DMatrix::identity(sides, sides) };
        Self { encode, is_dolby, patterns: Patterns::default() }
    }

    fn pair_parts(&self) -> usize {
        middle_part(self.encode.ncols() / 2)
    }

    fn parts(&self) -> usize {
        self.pair_parts() + if self.is_dolby { self.encode.ncols() } else { 0 }
    }

    fn add_patterns(&mut self) {
        let sides = self.encode.ncols();
        for pair in 0..sides / 2 {
            for PannedSource { sides: [left, right], middle } in pairs::pans() {
                let mut gains =
                    self.source(&[(2 * pair, left.into()), (2 * pair + 1, right.into())]);
                gains[self.encode.nrows() + middle_part(pair)] = middle.into();
                self.patterns.add(gains);
            }
        }
        let diffuse: Vec<_> =
            (0..sides).map(|side| self.ambience(&[(side, DIFFUSE_WEIGHT.into())])).collect();
        if self.is_dolby {
            // Here a phase is a place, and two streams cannot tell one pair's ambience from the other's.
            for (side, PannedSource { sides: [front, back], .. }) in
                [0, 1].into_iter().flat_map(|side| pairs::pans().map(move |pan| (side, pan)))
            {
                if front.min(back) > LEAST_PAN_GAIN {
                    self.patterns
                        .add(self.source(&[(side, front.into()), (side + 2, back.into())]));
                }
            }
            return self.patterns.add_diffuse(diffuse);
        }
        for (pair, diffuse) in diffuse.chunks(2).enumerate() {
            self.patterns.add_diffuse(diffuse.to_vec());
            for [left, right] in pairs::out_of_phase() {
                self.patterns.add(self.ambience(&[(2 * pair, left), (2 * pair + 1, right)]));
            }
        }
    }

    /// A sound that has these gains on these sides.
    fn source(&self, gains: &[(usize, Complex)]) -> DVector<Complex> {
        let (streams, sides) = self.encode.shape();
        let mut on_sides = DVector::zeros(sides);
        gains.iter().for_each(|&(side, gain)| on_sides[side] = gain);
        let heard = &self.encode * &on_sides;
        let mut pattern = heard.clone().resize_vertically(streams + self.parts(), Complex::ZERO);
        if self.is_dolby {
            // The streams pass to the front pair.
            let change = on_sides - heard.resize_vertically(sides, Complex::ZERO);
            pattern.rows_mut(streams + self.pair_parts(), sides).copy_from(&change);
        }
        pattern
    }

    fn ambience(&self, gains: &[(usize, Complex)]) -> DVector<Complex> {
        let mut pattern = self.source(gains);
        for &(side, gain) in gains {
            pattern[self.encode.nrows() + ambience_part(side)] = gain;
        }
        pattern
    }
}

fn quad_to_ltrt() -> DMatrix<Complex> {
    let standard =
        factory::build("5.1-to-ltrt").and_then(Result::ok).expect("it is a factory matrix");
    let inputs = Layout::of_labels(standard.inputs);
    let quad = Position::FRONT.into_iter().chain(Position::REAR);
    let columns: Vec<usize> = quad.filter_map(|speaker| inputs.index_of(speaker)).collect();
    DMatrix::from_fn(2, columns.len(), |stream, side| standard.matrix.cell((stream, columns[side])))
}
