//! Giving a model to work that is running, between two of its frames.

use std::mem;
use std::ops::Deref;
use std::sync::Arc;

/// It stands for the model of the current frame, and never frees one.
pub(super) struct Handover<M> {
    current: Arc<M>,
    /// The one for the next frame if `is_pending`, and else an old one.
    other: Arc<M>,
    is_pending: bool,
}

impl<M> Handover<M> {
    pub fn new(model: Arc<M>) -> Self {
        Self { other: model.clone(), current: model, is_pending: false }
    }

    /// The `newcomer` is left with an old model, to be freed with it.
    pub fn take_from(&mut self, newcomer: &mut Self) {
        mem::swap(&mut self.other, &mut newcomer.current);
        self.is_pending = true;
    }

    pub fn start_frame(&mut self) {
        if mem::take(&mut self.is_pending) {
            mem::swap(&mut self.current, &mut self.other);
        }
    }
}

impl<M> Deref for Handover<M> {
    type Target = M;

    #[inline(always)]
    fn deref(&self) -> &M {
        &self.current
    }
}
