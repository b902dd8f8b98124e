//! Where the tracked head faces, shared between the tracker's thread, the window and the callback.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::document::tracker::AxisSense;
use crate::spatial::rotation::{Angles, wrapped};

const STEPS_PER_DEGREE: f64 = 128.0;
/// After this long without a packet, the tracker counts as silent.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(crate) struct HeadPose {
    /// All three angles in one word, so that the callback never sees half of a change.
    packed: AtomicU64,
    state: Mutex<PoseState>,
}

#[derive(Default)]
struct PoseState {
    sent: Angles,
    /// What was sent while the listener faced the front.
    centre: Angles,
    axes: [AxisSense; 3],
    last_heard: Option<Instant>,
}

impl HeadPose {
    /// Safe on the audio thread.
    pub fn angles(&self) -> Angles {
        let [yaw, pitch, roll, _] = bytemuck::cast::<u64, [i16; 4]>(self.packed.load(Relaxed))
            .map(|steps| f64::from(steps) / STEPS_PER_DEGREE);
        Angles { yaw, pitch, roll }
    }

    pub fn is_heard(&self) -> bool {
        self.state.lock().last_heard.is_some_and(|time| time.elapsed() < PATIENCE)
    }

    /// Where the head faces now becomes the front.
    pub fn recentre(&self) {
        self.change(|state| state.centre = state.sent);
    }

    pub(super) fn take(&self, sent: Angles) {
        self.change(|state| (state.sent, state.last_heard) = (sent, Some(Instant::now())));
    }

    pub(super) fn set_axes(&self, axes: [AxisSense; 3]) {
        self.change(|state| state.axes = axes);
    }

    pub(super) fn forget(&self) {
        self.change(|state| *state = PoseState { axes: state.axes, ..PoseState::default() });
    }

    fn change(&self, change: impl FnOnce(&mut PoseState)) {
        let mut state = self.state.lock();
        change(&mut state);
        let [by_yaw, by_pitch, by_roll] = state.axes.map(|axis| match axis {
            AxisSense::Normal => 1.0,
            AxisSense::Reversed => -1.0,
            AxisSense::Off => 0.0,
        });
        let rotation = |Angles { yaw, pitch, roll }| {
            Angles { yaw: by_yaw * yaw, pitch: by_pitch * pitch, roll: by_roll * roll }.rotation()
        };
        let Angles { yaw, pitch, roll } =
            Angles::of(rotation(state.centre).inverse() * rotation(state.sent));
        let steps = [yaw, pitch, roll, 0.0]
            .map(|degrees| (wrapped(degrees) * STEPS_PER_DEGREE).round() as i16);
        self.packed.store(bytemuck::cast(steps), Relaxed);
    }
}
