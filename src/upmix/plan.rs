//! What an upmix listens for, and where it sends that.

use crate::adaptive::patterns::Patterns;
use crate::adaptive::scene_model::{DecodePlan, SceneModel};
use crate::adaptive::splitter::Fill;
use crate::matrix::Matrix;

/// With more of its ambience undiffused, a new speaker would sound like a copy of the old one.
const MOST_UNDIFFUSED: f32 = 0.7;

pub(crate) struct UpmixPlan {
    /// From the input to the streams that are listened to.
    pub streams: Matrix,
    /// On the streams, and then on the parts.
    pub patterns: Patterns,
    pub parts: usize,
    pub fill: Option<Fill>,
    /// From the input to the outputs that play it as it is.
    pub passing: Matrix,
    pub feeds: Vec<PartFeed>,
    /// From what the feeds give each output to what it gains or loses by them.
    pub folding_back: Matrix,
    pub lfe: Option<LfeFeed>,
}

/// One part on its way to one output.
#[derive(Clone, Copy)]
pub(crate) struct PartFeed {
    pub part: usize,
    pub output: usize,
    pub gain: f32,
    pub kind: FeedKind,
    /// The gain with which the output folds down to the stream that the part came from.
    pub fold: f32,
}

/// Which controls set a feed's level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FeedKind {
    Direct,
    Centre,
    Ambience,
    Height,
}

/// An LFE that the input lacks.
pub(crate) struct LfeFeed {
    pub output: usize,
    /// One row, from the input.
    pub mono: Matrix,
}

/// The controls, as linear gains.
#[derive(Clone, Copy)]
pub(crate) struct UpmixLevels {
    pub centre: f32,
    pub ambience: f32,
    pub heights: f32,
    pub lfe: f32,
}

#[derive(Clone, Copy)]
pub(crate) struct FeedGains {
    pub plain: f32,
    pub diffused: f32,
}

impl PartFeed {
    pub fn direct(part: usize, output: usize) -> Self {
        Self { part, output, gain: 1.0, kind: FeedKind::Direct, fold: 0.0 }
    }

    pub fn is_diffused(&self) -> bool {
        matches!(self.kind, FeedKind::Ambience | FeedKind::Height)
    }

    pub fn level(&self, levels: UpmixLevels) -> f32 {
        let control = match self.kind {
            FeedKind::Direct => 1.0,
            FeedKind::Centre => levels.centre,
            FeedKind::Ambience => levels.ambience,
            FeedKind::Height => levels.ambience * levels.heights,
        };
        self.gain * control
    }

    pub fn gains(&self, levels: UpmixLevels) -> FeedGains {
        let level = self.level(levels);
        // With this share plain, what is fed and what stays behind are uncorrelated.
        let plain = if self.is_diffused() { (level * self.fold).min(MOST_UNDIFFUSED) } else { 1.0 };
        FeedGains { plain: level * plain, diffused: level * (1.0 - plain * plain).sqrt() }
    }
}

impl UpmixPlan {
    /// To the decode, the parts are inputs that its matrix has lost.
    pub fn scene_model(&self) -> SceneModel {
        let (streams, parts) = (self.streams.rows(), self.parts);
        let is_part = |part, input| f64::from(input == streams + part);
        SceneModel::new(&DecodePlan {
            encode: &Matrix::identity(streams, streams + parts),
            patterns: &self.patterns,
            // Diffuse sound is a pattern here, and is wanted.
            is_cautious: false,
            playback: &Matrix::from_fn(parts, streams + parts, is_part),
            heard_streams: &vec![true; streams],
            max_boost_db: None,
            has_phase: self.patterns.has_phase(),
            polarity: 1.0,
        })
    }

    pub fn has(&self, kind: FeedKind) -> bool {
        self.feeds.iter().any(|feed| feed.kind == kind)
    }
}
