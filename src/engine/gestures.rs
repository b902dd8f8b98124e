//! Telling whoever hosts a session of each edit, wherever it came from.

use std::sync::{OnceLock, Weak};

use parking_lot::Mutex;

use crate::document::controls::Control;

/// Hosts record automation between a beginning and an end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gesture {
    Begin,
    Set(f32),
    End,
}

/// It is called on the thread that edits, which is never the audio thread.
pub(crate) trait EditListener: Send + Sync {
    fn gesture(&self, control: Control, gesture: Gesture);
    /// The project now has unsaved changes.
    fn mark_dirty(&self);
}

/// An edit is a gesture of its own, unless one is being held.
#[derive(Default)]
pub(crate) struct Gestures {
    listener: OnceLock<Weak<dyn EditListener>>,
    current: Mutex<OpenGesture>,
}

#[derive(Default)]
struct OpenGesture {
    is_held: bool,
    has_edits: bool,
    begun: Vec<Control>,
}

impl Gestures {
    /// Only the first listener counts.
    pub fn listen(&self, listener: Weak<dyn EditListener>) {
        self.listener.get_or_init(|| listener);
    }

    /// All edits until [`Self::release`] are one gesture, as those of a drag are.
    pub fn hold(&self) {
        self.current.lock().is_held = true;
    }

    pub fn release(&self) {
        let finished = std::mem::take(&mut *self.current.lock());
        let Some(listener) = self.listener.get().and_then(Weak::upgrade) else { return };
        finished.begun.into_iter().for_each(|control| listener.gesture(control, Gesture::End));
        if finished.has_edits {
            listener.mark_dirty();
        }
    }

    /// Of an edit, with the controls that it `moved`.
    pub(super) fn tell(&self, moved: &[(Control, f32)]) {
        let Some(listener) = self.listener.get().and_then(Weak::upgrade) else { return };
        let mut current = self.current.lock();
        current.has_edits = true;
        for &(control, value) in moved {
            if !current.begun.contains(&control) {
                current.begun.push(control);
                listener.gesture(control, Gesture::Begin);
            }
            listener.gesture(control, Gesture::Set(value));
        }
        if !current.is_held {
            drop(current);
            self.release();
        }
    }
}
