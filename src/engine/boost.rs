//! Holding back a stage's boost while the filter that makes up for it is not there yet.

use super::ramp::Ramp;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hold {
    Nothing,
    /// The old filter still plays, and suits the processors that were playing with it.
    Newcomers,
    /// A stand-in plays.
    Everything,
}

#[derive(Clone)]
pub(super) struct Boost {
    /// What brings the stage's largest gain down to unity.
    held: f32,
    level: Ramp,
    is_new: bool,
}

impl Boost {
    pub fn new(largest_gain: f64, sample_rate: f64) -> Self {
        let held = largest_gain.max(1.0).recip() as f32;
        Self { held, level: Ramp::new(1.0, sample_rate), is_new: true }
    }

    pub fn follow(&mut self, hold: Hold, at_once: bool) {
        match hold {
            Hold::Nothing => self.level.aim(1.0),
            Hold::Newcomers if !self.is_new => {}
            _ => self.level.aim(self.held),
        }
        if at_once || self.is_new {
            self.level.finish();
        }
        self.is_new = false;
    }

    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        self.level.scale(channels);
    }
}
