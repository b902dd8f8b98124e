//! The editor without a window.

use std::sync::Arc;

use egui::{Context, Pos2, RawInput, Rect};

use super::model::NoHost;
use super::{Editor, Page};
use crate::engine::analyser::{AnalyserRequest, Tap};
use crate::engine::{Session, analyser};
use crate::formats::preset::View;

/// An editor that is open until it is dropped, and lays out its frames with no window to show them.
/// It costs the engine what a window would, so it is the way to measure that.
///
/// ```
/// use dematrix::editor::Offscreen;
/// use dematrix::engine::{Document, Session};
///
/// let mut editor = Offscreen::open(&Session::new(Document::default())?);
/// assert_eq!(editor.turn_to(0), "Matrix");
/// // With no sound, it soon stops asking for frames.
/// assert!((0..100).any(|_| !editor.frame()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Offscreen {
    editor: Editor,
    context: Context,
}

impl Offscreen {
    /// How many pages there are.
    pub const PAGES: usize = Page::ALL.len();

    /// Opens at the default size.
    pub fn open(session: &Arc<Session>) -> Self {
        let mut editor = Editor::new(session.clone(), Arc::new(NoHost));
        let context = Context::default();
        super::set_up(&context);
        editor.open();
        Self { editor, context }
    }

    /// Gives the page's title. The `index` is less than [`Self::PAGES`].
    pub fn turn_to(&mut self, index: usize) -> &'static str {
        self.editor.page = Page::ALL[index];
        self.editor.page.title()
    }

    /// Starts the analyser on the first `count` inputs, as the Spectrum page does.
    pub fn analyse_inputs(&mut self, count: usize) {
        let traces = (0..count).map(|channel| (Tap::Input, channel)).collect();
        let view = Some(analyser::AnalyserView { traces, ..Default::default() });
        self.editor.model.session.request_analysis(AnalyserRequest { view, listen: None });
    }

    /// Whether every trace has a new picture.
    pub fn has_spectra(&self) -> bool {
        let feed = self.editor.model.session.analysis.feed.lock();
        feed.as_ref().is_some_and(|feed| feed.pictures.iter().all(|picture| picture.updated()))
    }

    /// Lays out and tessellates one frame, and says whether the editor asks for another.
    pub fn frame(&mut self) -> bool {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, View::default().size.into()));
        let mut output = self
            .context
            .run_ui(RawInput { screen_rect, ..RawInput::default() }, |ui| self.editor.ui(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.context.tessellate(output.shapes, output.pixels_per_point));
        output
            .viewport_output
            .values()
            .any(|viewport| viewport.repaint_delay < std::time::Duration::MAX)
    }
}

impl Drop for Offscreen {
    fn drop(&mut self) {
        self.editor.close();
    }
}
