//! The editor without a window, for the benchmark.

use std::sync::Arc;

use egui::{Context, Pos2, RawInput, Rect};

use super::{Editor, Gesture, Host, Page};
use crate::document::controls::Control;
use crate::engine::analyser::{Request, Tap};
use crate::engine::{Session, analyser};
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
    /// How many there are.
    pub const PAGES: usize = Page::ALL.len();

    /// Opens at the default size.
    pub fn open(session: &Arc<Session>) -> Self {
        let mut editor = Editor::new(session.clone(), Arc::new(NoHost));
        let context = Context::default();
        super::set_up(&context);
        editor.open();
        Self(editor, context)
    }

    /// Gives the page's title.
    pub fn turn_to(&mut self, index: usize) -> &'static str {
        let (page, title, _) = Page::ALL[index];
        self.0.page = page;
        title
    }

    /// Starts the analyser on the first `count` inputs, as the Spectrum page does.
    pub fn analyse_inputs(&mut self, count: usize) {
        let traces = (0..count).map(|channel| (Tap::Input, channel)).collect();
        let view = Some(analyser::View { traces, ..Default::default() });
        self.0.model.session.request_monitor(Request { view, listen: None });
    }

    /// Whether every trace has a new picture.
    pub fn has_spectra(&self) -> bool {
        let feed = self.0.model.session.monitor.feed.lock();
        feed.as_ref().is_some_and(|feed| feed.pictures.iter().all(|picture| picture.updated()))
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
