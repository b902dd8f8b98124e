//! How far a long job has come, and stopping it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use atomic_float::AtomicF32;
use egui::{Context, Id, Key, Modal, ProgressBar};

use crate::editor::theme;

const REDRAW: Duration = Duration::from_millis(100);

/// Shared between a job and the dialog that shows it.
pub(super) struct JobProgress {
    title: &'static str,
    share: AtomicF32,
    stopped: AtomicBool,
}

impl JobProgress {
    pub fn new(title: &'static str) -> Self {
        Self { title, share: AtomicF32::new(0.0), stopped: AtomicBool::new(false) }
    }

    /// Says whether the job should go on.
    pub fn report(&self, share: f64) -> bool {
        self.share.store(share as f32, Relaxed);
        !self.is_stopped()
    }

    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub fn show(&self, context: &Context) {
        context.request_repaint_after(REDRAW);
        let modal = Modal::new(Id::unique("progress")).frame(theme::dialog()).show(context, |ui| {
            ui.set_width(420.0);
            super::title_with(ui, self.title, "Cancel");
            ui.add(ProgressBar::new(self.share.load(Relaxed)).show_percentage());
        });
        // Not a click beside it, which is too easily made to lose minutes of work for.
        if modal.response.should_close() || context.input(|input| input.key_pressed(Key::Escape)) {
            self.stop();
        }
    }
}
