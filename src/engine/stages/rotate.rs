//! Turning an Ambisonic scene, by its own angles or against those of the listener's head.

use crate::channels::harmonics::{self, degree};
use crate::channels::planar;
use crate::document::controls::Control;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::ramp::{fade_frames, turn_frames};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::spatial::rotation;
use crate::spatial::rotation::{Angles, Rotator};

/// The gains are worked out this often while the scene turns, and go straight from one to the next.
const STEP_FRAMES: usize = 32;
/// A longer straight line would cut the corner, and dull the highest order.
const MAX_STEP_DEGREES: f64 = 4.0;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Turn<const IS_HEAD: bool> {
    order: usize,
    sample_rate: f64,
}

impl<const IS_HEAD: bool> Recipe for Turn<IS_HEAD> {
    type Design = Rotating;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Rotating, StageError> {
        let gains = vec![0.0; rotation::gain_count(self.order)];
        let glide = if IS_HEAD { turn_frames } else { fade_frames };
        Ok(Rotating {
            order: self.order,
            is_head: IS_HEAD,
            rotator: Rotator::new(self.order),
            glide_steps: glide(self.sample_rate).div_ceil(STEP_FRAMES),
            angles: None,
            target: Angles::default(),
            steps_left: 0,
            frames_left: 0,
            from: gains.clone(),
            to: gains,
        })
    }
}

impl<const IS_HEAD: bool> Stage for Turn<IS_HEAD> {
    type Settings = ();
    type Recipe = Self;

    fn timing(_: &(), _: f64) -> Timing {
        Timing::default()
    }

    fn recipe(_: &(), place: &Place) -> Self {
        Self { order: degree(place.inputs() - 1), sample_rate: place.sample_rate }
    }

    fn peak_gains(design: &Rotating, place: &Place) -> Matrix {
        let angles = place.document.controls.angles(design.controls());
        if angles == Angles::default() {
            return place.unity();
        }
        let mut blocks = design.to.clone();
        design.fill(angles, &mut blocks);
        let mut blocks = blocks.into_iter();
        let mut gains = place.unity();
        for channels in rotation::degrees(design.order) {
            let cells =
                channels.clone().flat_map(|row| channels.clone().map(move |column| (row, column)));
            cells.zip(&mut blocks).for_each(|(cell, gain)| gains[cell] = gain.abs().into());
        }
        gains
    }

    fn processor(design: &Rotating, _: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(Box::new(design.clone()))
    }
}

#[derive(Clone)]
pub(in crate::engine) struct Rotating {
    order: usize,
    is_head: bool,
    rotator: Rotator,
    glide_steps: usize,
    /// Those of `to`. `None` until it has played, when there is nothing to glide from.
    angles: Option<Angles>,
    target: Angles,
    steps_left: usize,
    /// Of the step from `from` to `to`.
    frames_left: usize,
    from: Vec<f32>,
    to: Vec<f32>,
}

impl Rotating {
    fn controls(&self) -> [Control; 3] {
        if self.is_head { Control::HEAD } else { Control::SCENE }
    }

    fn asked(&self, workspace: &Workspace) -> Angles {
        if self.is_head { workspace.head_angles() } else { workspace.angles(Control::SCENE) }
    }

    fn fill(&self, angles: Angles, gains: &mut [f32]) {
        self.rotator.fill(angles, gains);
        if self.is_head {
            rotation::invert(self.order, gains);
        }
    }

    /// The next step ends at `angles`.
    fn aim(&mut self, angles: Angles) {
        let mut gains = std::mem::take(&mut self.to);
        self.fill(angles, &mut gains);
        self.to = gains;
        self.angles = Some(angles);
    }

    /// Starts the next step, unless it has arrived.
    fn follow(&mut self, asked: Angles) {
        let Some(now) = self.angles else {
            self.aim(asked);
            self.target = asked;
            return;
        };
        // The short way round, so that a head tracker can pass behind.
        let way = |from: f64, to: f64| rotation::wrapped(to - from);
        let ways =
            [way(now.yaw, asked.yaw), way(now.pitch, asked.pitch), way(now.roll, asked.roll)];
        if asked != self.target {
            let farthest = ways.iter().map(|way| way.abs()).fold(0.0, f64::max);
            self.steps_left = self.glide_steps.max((farthest / MAX_STEP_DEGREES).ceil() as usize);
            self.target = asked;
        }
        if self.steps_left == 0 {
            return;
        }
        let [yaw, pitch, roll] = ways.map(|way| way / self.steps_left as f64);
        let nearer = Angles { yaw: now.yaw + yaw, pitch: now.pitch + pitch, roll: now.roll + roll };
        self.steps_left -= 1;
        let next = if self.steps_left == 0 { asked } else { nearer };
        std::mem::swap(&mut self.from, &mut self.to);
        self.aim(next);
        self.frames_left = STEP_FRAMES;
    }

    fn mix(&self, channels: &mut [&mut [f32]], copy: &[&mut [f32]]) {
        let shares: [f32; STEP_FRAMES] =
            std::array::from_fn(|frame| (frame + 1) as f32 / STEP_FRAMES as f32);
        let shares = &shares[STEP_FRAMES - self.frames_left..];
        let mut gains = self.from.iter().zip(&self.to);
        for degree in rotation::degrees(self.order) {
            for output in &mut channels[degree.clone()] {
                output.fill(0.0);
                for (input, (from, to)) in copy[degree.clone()].iter().zip(&mut gains) {
                    let samples = output.iter_mut().zip(input.iter());
                    match self.frames_left {
                        0 => samples.for_each(|(sum, x)| *sum += to * x),
                        _ => samples
                            .zip(shares)
                            .for_each(|((sum, x), share)| *sum += (from + (to - from) * share) * x),
                    }
                }
            }
        }
    }
}

impl Processor for Rotating {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let frames = planar::frames(channels);
        let mut start = 0;
        while start < frames {
            if self.frames_left == 0 {
                self.follow(self.asked(workspace));
            }
            if self.frames_left == 0 && self.angles == Some(Angles::default()) {
                return;
            }
            let end =
                if self.frames_left == 0 { frames } else { frames.min(start + self.frames_left) };
            planar::with_range(channels, start..end, |part| {
                workspace.scratch.with(harmonics::channels(self.order), end - start, |copy| {
                    planar::copy(part, copy);
                    copy.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
                    self.mix(part, copy);
                });
            });
            self.frames_left = self.frames_left.saturating_sub(end - start);
            start = end;
        }
    }

    fn reset(&mut self) {
        self.angles = None;
        self.steps_left = 0;
        self.frames_left = 0;
    }
}
