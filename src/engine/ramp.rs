//! Moving a level without a click.

/// Long enough for a jump between full scale and silence not to click; short enough to feel
/// immediate.
const FADE_SECONDS: f64 = 0.02;
const TURN_SECONDS: f64 = 0.006;

pub(super) fn fade_frames(sample_rate: f64) -> usize {
    ((FADE_SECONDS * sample_rate) as usize).max(1)
}

/// How long the sound takes to follow a head, which must not feel late.
pub(super) fn turn_frames(sample_rate: f64) -> usize {
    ((TURN_SECONDS * sample_rate) as usize).max(1)
}

/// A level from zero up, which goes to each new target in a straight line.
#[derive(Clone)]
pub(crate) struct Ramp {
    from: f32,
    target: f32,
    /// Frames since the target was set.
    age: usize,
    length: usize,
    fade: usize,
}

impl Ramp {
    pub fn new(level: f32, sample_rate: f64) -> Self {
        let fade = fade_frames(sample_rate);
        Self { from: level, target: level, age: fade, length: 0, fade }
    }

    /// A lone change takes a whole fade. In a run of small ones each takes as long as the last
    /// lasted, so that automation is followed closely and without steps.
    pub fn aim(&mut self, target: f32) {
        if target == self.target {
            return;
        }
        let from = self.after(0);
        let size = (target - from).abs() / target.max(from).max(f32::MIN_POSITIVE);
        let quickest = (size * self.fade as f32).ceil() as usize;
        let length = self.age.max(quickest).min(self.fade);
        *self = Self { from, target, age: 0, length, fade: self.fade };
    }

    pub fn finish(&mut self) {
        self.age = self.fade;
    }

    pub fn target(&self) -> f32 {
        self.target
    }

    pub fn remaining(&self) -> usize {
        self.length.saturating_sub(self.age)
    }

    pub fn rests_at(&self, level: f32) -> bool {
        self.remaining() == 0 && self.target == level
    }

    /// The level for a frame of the chunk that is playing.
    pub fn at(&self, frame: usize) -> f32 {
        self.after(frame + 1)
    }

    pub fn pass(&mut self, frames: usize) {
        self.age = self.fade.min(self.age + frames);
    }

    /// Multiplies `channels` by it, and passes their frames.
    pub fn scale(&mut self, channels: &mut [&mut [f32]]) {
        let frames = channels.first().map_or(0, |channel| channel.len());
        if !self.rests_at(1.0) {
            for channel in channels {
                let (moving, steady) = channel.split_at_mut(self.remaining().min(frames));
                moving.iter_mut().enumerate().for_each(|(frame, sample)| *sample *= self.at(frame));
                steady.iter_mut().for_each(|sample| *sample *= self.target);
            }
        }
        self.pass(frames);
    }

    /// Adds `samples` times it to `sums`, and passes their frames.
    pub fn add(&mut self, samples: &[f32], sums: &mut [f32]) {
        let moving = self.remaining().min(samples.len());
        for (frame, (sum, sample)) in sums.iter_mut().zip(&samples[..moving]).enumerate() {
            *sum += self.at(frame) * sample;
        }
        for (sum, sample) in sums[moving..].iter_mut().zip(&samples[moving..]) {
            *sum += self.target * sample;
        }
        self.pass(samples.len());
    }

    /// Leaves in `wet` its share of itself, and the rest of `dry`.
    pub fn blend(&self, wet: &mut [&mut [f32]], dry: &[&mut [f32]]) {
        for (wet, dry) in wet.iter_mut().zip(dry) {
            if self.rests_at(0.0) {
                wet.copy_from_slice(dry);
                continue;
            }
            for (frame, (wet, dry)) in wet.iter_mut().zip(dry.iter()).enumerate() {
                let share = self.at(frame);
                *wet = share * *wet + (1.0 - share) * dry;
            }
        }
    }

    fn after(&self, frames: usize) -> f32 {
        let done = self.age + frames;
        if done >= self.length {
            return self.target;
        }
        self.from + (self.target - self.from) * (done as f32 / self.length as f32)
    }
}
