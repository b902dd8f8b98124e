//! The parameter changes in one block. VST3 joins their points with straight lines, the first from
//! the value at the end of the last block.

use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{int32, kResultOk};

use crate::document::controls::Control;
use crate::plugin::params::{Parameter, Parameters};

/// A slope is followed in steps of this many frames, which the engine joins again.
const STEP_FRAMES: isize = 16;
/// For a control that is solved and crossfaded, finer steps would be lost.
const SOLVED_STEP_FRAMES: isize = 256;

#[derive(Clone, Copy)]
struct AutomationPoint {
    frame: isize,
    value: f64,
}

/// One parameter's changes.
struct ParameterQueue<'a> {
    queue: ComRef<'a, IParamValueQueue>,
    parameter: &'a Parameter,
    /// The last point that was reached.
    from: AutomationPoint,
    next_index: int32,
    /// The frame at which it next has something to do.
    due: isize,
}

impl ParameterQueue<'_> {
    fn next_point(&self) -> Option<AutomationPoint> {
        let (mut frame, mut value) = (0, 0.0);
        // SAFETY: the host keeps the queue alive during the block.
        let exists = unsafe {
            self.next_index < self.queue.getPointCount()
                && self.queue.getPoint(self.next_index, &mut frame, &mut value) == kResultOk
        };
        exists.then_some(AutomationPoint { frame: frame.max(0) as isize, value })
    }

    /// Sets the value that the line has at the end of the step that starts at `frame`.
    fn step(&mut self, parameters: &Parameters, frame: isize) {
        self.due = isize::MAX;
        while let Some(to) = self.next_point() {
            let is_slope = to.value != self.from.value && self.parameter.step_count().is_none();
            if to.frame > frame && !is_slope {
                self.due = to.frame;
                return;
            }
            let is_solved = self.parameter.control.needs_solve();
            let last =
                frame.saturating_add(if is_solved { SOLVED_STEP_FRAMES } else { STEP_FRAMES } - 1);
            if to.frame > last {
                let share = (last - self.from.frame) as f64 / (to.frame - self.from.frame) as f64;
                let value = self.from.value + share * (to.value - self.from.value);
                parameters.set_normalized(self.parameter, value);
                self.due = last + 1;
                return;
            }
            parameters.set_normalized(self.parameter, to.value);
            self.from = to;
            self.next_index += 1;
            if to.frame >= frame {
                self.due = to.frame + 1;
                return;
            }
        }
    }
}

pub(super) struct Automation<'a> {
    parameters: &'a Parameters,
    lanes: [Option<ParameterQueue<'a>>; Control::COUNT],
}

impl<'a> Automation<'a> {
    /// # Safety
    /// `changes` is null, or lives with its queues for as long as the result.
    pub unsafe fn new(parameters: &'a Parameters, changes: *mut IParameterChanges) -> Self {
        let mut lanes = [const { None }; _];
        // SAFETY: as promised by the caller.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else {
                return Self { parameters, lanes };
            };
            for index in 0..changes.getParameterCount() {
                if let Some(queue) = ComRef::from_raw(changes.getParameterData(index))
                    && let Some(parameter) = parameters.with_id(queue.getParameterId())
                {
                    let from = AutomationPoint { frame: -1, value: parameter.normalized() };
                    let lane = ParameterQueue { queue, parameter, from, next_index: 0, due: 0 };
                    lanes[parameter.control.index()] = Some(lane);
                }
            }
        }
        Self { parameters, lanes }
    }

    /// Sets the values that hold from `frame`, and says until which frame they do.
    pub fn advance(&mut self, frame: usize) -> usize {
        let mut next = isize::MAX;
        for lane in self.lanes.iter_mut().flatten() {
            if lane.due <= frame as isize {
                lane.step(self.parameters, frame as isize);
            }
            next = next.min(lane.due);
        }
        next as usize
    }

    /// Takes the points that are left, as in a block with no audio.
    pub fn finish(mut self) {
        self.advance(isize::MAX as usize);
    }
}
