//! Makes the slow designs that the pages show. A host that is not playing has no engine to make them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use egui::Ui;

use super::background::Background;
use super::model::Model;

#[derive(Default)]
pub(super) struct Designer {
    /// The revision that `work` is for. Another value abandons it.
    asked: Arc<AtomicU64>,
    work: Background<()>,
}

impl Drop for Designer {
    fn drop(&mut self) {
        self.asked.store(u64::MAX, Ordering::Relaxed);
    }
}

impl Designer {
    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.work.is_busy()
    }

    pub fn follow(&mut self, ui: &Ui, model: &Model) {
        if self.work.poll().is_some() {
            ui.ctx().request_repaint();
        }
        let snapshot = model.snapshot();
        if snapshot.worst_case_gain.is_some() {
            return;
        }
        // Zero is for none yet.
        let number = snapshot.revision + 1;
        if self.asked.swap(number, Ordering::Relaxed) == number {
            return;
        }
        let session = model.session.clone();
        let asked = self.asked.clone();
        self.work.start(ui.ctx(), move || {
            let mut is_wanted = |_| asked.load(Ordering::Relaxed) == number;
            // The engine tells of a design that fails.
            let _ = session.chain(&snapshot.document, &snapshot.route).design(&mut is_wanted);
            Ok(())
        });
    }
}
