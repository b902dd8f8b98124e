//! The end of the chain: the output gain and the bypass.

use super::ramp::Ramp;
use super::session::Session;
use crate::channels::planar;
use crate::document::controls::Control;
use crate::math::gain::from_db;

/// Both follow their controls at once, with no solver.
///
/// But one edit can trade level between these and a stage, as a preset with a louder matrix and a
/// lower gain does. Fading both together would overshoot, so then a level falls before the stages
/// change, and rises only after them.
pub(super) struct OutputLevel {
    gain: Ramp,
    /// What `gain` was last worked out from, and the result.
    gain_db: f32,
    gain_asked: f32,
    /// Zero while bypassed.
    processed: Ramp,
    /// That of the bypassed sound.
    dry_gain: Ramp,
    /// The last [`Session::rebalanced`] that was seen.
    rebalanced: u64,
    /// Frames until the stages may change.
    falling: usize,
}

impl OutputLevel {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            gain: Ramp::new(1.0, sample_rate),
            gain_db: 0.0,
            gain_asked: 1.0,
            processed: Ramp::new(1.0, sample_rate),
            dry_gain: Ramp::new(1.0, sample_rate),
            rebalanced: 0,
            falling: 0,
        }
    }

    /// `heard` is the revision that the stages have finished fading to. While a stage
    /// `is_missing` the gain does not boost, since it may be there to make up for that stage.
    pub fn follow(&mut self, session: &Session, heard: u64, is_missing: bool) {
        let gain_db = session.control(Control::Gain);
        if gain_db != self.gain_db {
            self.gain_db = gain_db;
            self.gain_asked = from_db(gain_db.into()) as f32;
        }
        let gain = if is_missing { self.gain_asked.min(1.0) } else { self.gain_asked };
        let processed = 1.0 - session.control(Control::Bypass).round();
        let rebalanced = session.rebalanced();
        let may_rise = heard >= rebalanced;
        for (ramp, asked) in [(&mut self.gain, gain), (&mut self.processed, processed)] {
            ramp.aim(if may_rise { asked } else { asked.min(ramp.target()) });
            if rebalanced != self.rebalanced && asked < ramp.at(0) {
                self.falling = self.falling.max(ramp.remaining());
            }
        }
        self.rebalanced = rebalanced;
    }

    pub fn falling(&self) -> usize {
        self.falling
    }

    pub fn needs_dry(&self) -> bool {
        !self.processed.rests_at(1.0)
    }

    pub fn finish(&mut self) {
        self.gain.finish();
        self.processed.finish();
        self.dry_gain.finish();
        self.falling = 0;
    }

    /// With a `matching` gain, the bypassed sound has that and the output gain.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        dry: &mut [&mut [f32]],
        matching: Option<f32>,
    ) {
        self.dry_gain.aim(matching.map_or(1.0, |gain| gain * self.gain.target()));
        self.dry_gain.scale(dry);
        if dry.is_empty() {
            self.dry_gain.finish();
        }
        self.gain.scale(channels);
        if self.needs_dry() {
            self.processed.blend(channels, dry);
        }
        let frames = planar::frames(&channels[..channels.len().min(1)]);
        self.processed.pass(frames);
        self.falling = self.falling.saturating_sub(frames);
    }
}
