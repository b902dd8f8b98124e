//! The editor without a window, for the benchmark.

use std::sync::Arc;

use egui::{Context, Pos2, RawInput, Rect};

use super::{Editor, Gesture, Host};
use crate::engine::Session;
use crate::engine::controls::Control;
use crate::formats::preset::View;

struct NoHost;

impl Host for NoHost {
    fn gesture(&self, _: Control, _: Gesture) {}
    fn mark_dirty(&self) {}
    fn set_view(&self, _: View) {}

    fn view(&self) -> View {
        View::default()
    }
}

/// An editor that is open until it is dropped.
pub struct Headless(Editor, Context);

impl Headless {
    /// Opens at the default size.
    pub fn open(session: &Arc<Session>) -> Self {
        let (mut editor, context) =
            (Editor::new(session.clone(), Arc::new(NoHost)), Context::default());
        editor.open(&context);
        Self(editor, context)
    }

    /// Lays out and tessellates one frame, and says whether the editor asks for another.
    pub fn frame(&mut self) -> bool {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, View::default().size.into()));
        let mut output =
            self.1.run_ui(RawInput { screen_rect, ..RawInput::default() }, |ui| self.0.ui(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.1.tessellate(output.shapes, output.pixels_per_point));
        output
            .viewport_output
            .values()
            .any(|viewport| viewport.repaint_delay < std::time::Duration::MAX)
    }
}

impl Drop for Headless {
    fn drop(&mut self) {
        self.0.close();
    }
}
