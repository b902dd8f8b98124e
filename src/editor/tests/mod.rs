//! Each interaction, checked on the document and on the audio that results.

mod bridge;
mod cells;
#[cfg(feature = "opus")]
mod codec;
mod correct;
mod delivery;
mod files;
mod filter;
mod finishing;
mod jobs;
mod layout;
mod monitor;
mod panes;
mod reshaping;
mod routes;
mod speakers;
mod spectrum;
mod start;
mod steering;
mod switches;

use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use parking_lot::Mutex;

use super::dialogs::Dialogs;
use super::folders::UserFolders;
use super::model::Message;
use super::{Editor, EditorHost};
use crate::channels::Bus;
use crate::document::controls::Control;
use crate::document::{Document, Sheet};
use crate::engine::gestures::{EditListener, Gesture};
use crate::engine::{Engine, Session};
use crate::formats::preset::View;
use crate::matrix::Matrix;

#[derive(Default)]
struct Recorder {
    gestures: Mutex<Vec<(Control, Gesture)>>,
    dirty: Mutex<usize>,
    view: Mutex<View>,
}

impl EditListener for Recorder {
    fn gesture(&self, control: Control, gesture: Gesture) {
        self.gestures.lock().push((control, gesture));
    }

    fn mark_dirty(&self) {
        *self.dirty.lock() += 1;
    }
}

impl EditorHost for Recorder {
    fn view(&self) -> View {
        *self.view.lock()
    }

    fn set_view(&self, view: View) {
        *self.view.lock() = view;
    }
}

/// An editor, the engine that it steers, and a user.
struct Rig {
    ui: Harness<'static, Editor>,
    session: Arc<Session>,
    engine: Engine,
    host: Arc<Recorder>,
    folder: tempfile::TempDir,
}

const LEFT: bool = true;
const RIGHT: bool = false;

impl Rig {
    fn new(spec: &str) -> Self {
        Self::with(crate::formats::open(spec).unwrap().0)
    }

    fn with(document: Document) -> Self {
        let session = Session::new(document).unwrap();
        let host = Arc::new(Recorder::default());
        // The tests spell their matrices as factors.
        host.view.lock().decibels = false;
        session.set_bus(Bus::unlabelled(64, 64));
        let mut editor = Editor::new(session.clone(), host.clone());
        editor.page = super::Page::Matrix;
        let folder = tempfile::tempdir().unwrap();
        editor.dialogs = Dialogs::new(UserFolders { root: folder.path().into() });
        session.meters.switch(true);
        let builder = Harness::builder()
            .with_size(View::default().size)
            .with_step_dt(0.02)
            .with_max_steps(400);
        let ui = builder
            .with_context_setup(super::theme::apply)
            .build_ui_state(|ui, editor: &mut Editor| editor.ui(ui), editor);
        Self { ui, engine: Engine::new(&session, 48_000.0), session, host, folder }
    }

    fn editor(&self) -> &Editor {
        self.ui.state()
    }

    fn document(&self) -> Document {
        self.session.document()
    }

    /// Draws until nothing moves and no file is being read.
    fn settle(&mut self) {
        self.ui.run();
        let is_busy = |editor: &Editor| {
            editor.dialogs.is_busy()
                || editor.filter.is_busy()
                || editor.designer.is_busy()
                || editor.kept.as_ref().is_some_and(|kept| kept.designer.is_busy())
                || editor.speakers.is_busy()
                || editor.correct.is_busy()
                || editor.headphones.is_busy()
                || editor.matrix.verdict.is_busy()
        };
        while is_busy(self.editor()) {
            std::thread::yield_now();
            self.ui.run();
        }
        // For an answer that came between the last frame and the look at its thread.
        self.ui.run();
    }

    fn play(&mut self, audio: &mut [Vec<f32>]) {
        self.engine.process(&mut audio.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
    }

    /// The matrix that is heard, measured with an impulse on each input once any fade is over.
    #[track_caller]
    fn assert_plays(&mut self, rows: &str) {
        let expected = parse(rows);
        let width = expected.rows().max(expected.columns());
        self.engine.set_offline(true);
        self.session.meters.switch(false);
        let mut audio = vec![vec![0.0; 2000 + width]; width];
        (0..width).for_each(|input| audio[input][2000 + input] = 1.0);
        self.play(&mut audio);
        self.session.meters.switch(true);
        let heard = Matrix::from_fn(width, width, |row, column| audio[row][2000 + column].into());
        assert!(heard.distance(&expected.resized(width, width)) < 1e-6, "{heard:?}");
    }

    #[track_caller]
    fn assert_holds(&self, sheet: Sheet, rows: &str) {
        let typed = self.document().typed(sheet).unwrap();
        assert!(
            typed.shape() == parse(rows).shape() && typed.distance(&parse(rows)) < 1e-6,
            "{typed:?}"
        );
    }

    /// Matrix A is this, and it is what plays.
    #[track_caller]
    fn assert_is(&mut self, rows: &str) {
        self.assert_holds(Sheet::A, rows);
        self.assert_plays(rows);
    }

    #[track_caller]
    fn assert_shows(&self, text: &str) {
        assert!(
            self.ui.query_all_by_label_contains(text).next().is_some(),
            "nothing shows {text:?}"
        );
    }

    fn error(&self) -> &str {
        let Some(Message::Error(text)) = &self.editor().model.message else { return "" };
        text
    }

    fn cell(&self, left: bool, row: usize, column: usize) -> Pos2 {
        let page = &self.editor().matrix;
        if left { &page.left } else { &page.right }.geometry.rect((row, column)).center()
    }

    fn press(&self, pos: Pos2, button: PointerButton, pressed: bool, modifiers: Modifiers) {
        self.ui
            .event_modifiers(Event::PointerButton { pos, button, pressed, modifiers }, modifiers);
    }

    fn clicks(&mut self, at: Pos2, button: PointerButton, count: usize, modifiers: Modifiers) {
        // Long enough not to be taken for part of an earlier double-click.
        self.ui.run_steps(35);
        self.ui.hover_at(at);
        (0..2 * count).for_each(|edge| self.press(at, button, edge % 2 == 0, modifiers));
        self.settle();
    }

    fn click_cell(&mut self, row: usize, column: usize, modifiers: Modifiers) {
        self.clicks(self.cell(LEFT, row, column), PointerButton::Primary, 1, modifiers);
    }

    fn double_click(&mut self, at: Pos2) {
        self.clicks(at, PointerButton::Primary, 2, Modifiers::NONE);
    }

    fn drag(&mut self, from: Pos2, to: Pos2, modifiers: Modifiers) {
        self.ui.hover_at(from);
        self.press(from, PointerButton::Primary, true, modifiers);
        for step in [0.5, 0.75, 1.0] {
            self.ui.event_modifiers(Event::PointerMoved(from.lerp(to, step)), modifiers);
        }
        self.press(to, PointerButton::Primary, false, modifiers);
        self.settle();
    }

    fn drag_up(&mut self, from: Pos2, points: f32) {
        self.drag(from, from - vec2(0.0, points), Modifiers::NONE);
    }

    /// The last match, which is the one in a menu or dialog if any is open.
    #[track_caller]
    fn find<'a>(&'a self, label: &'a str) -> Node<'a> {
        let mut controls = self.ui.query_all_by_label(label);
        let control = controls.rfind(|node| node.accesskit_node().role() != Role::Label);
        (control.or_else(|| self.ui.query_all_by_label(label).last()))
            .or_else(|| self.ui.query_all_by_label_contains(label).last())
            .unwrap_or_else(|| panic!("no {label:?}"))
    }

    /// Clicks each of the widgets, whose labels are separated by " > ".
    #[track_caller]
    fn click(&mut self, labels: &str) {
        for label in labels.split(" > ") {
            self.find(label).click();
            self.settle();
        }
    }

    fn set_mode(&mut self, name: &str) {
        self.click(&format!("Hear > {name}"));
    }

    /// Types into a number or text field, in place of what it holds.
    #[track_caller]
    fn fill(&mut self, label: &str, text: &str) {
        self.find(label).focus();
        self.settle();
        self.keys(Modifiers::COMMAND, &[Key::A]);
        self.type_text(text);
        self.keys(Modifiers::NONE, &[Key::Enter]);
    }

    fn keys(&mut self, modifiers: Modifiers, keys: &[Key]) {
        keys.iter().for_each(|&key| self.ui.key_press_modifiers(modifiers, key));
        self.settle();
    }

    fn type_text(&mut self, text: &str) {
        text.chars().for_each(|character| self.ui.event(Event::Text(character.into())));
        self.settle();
    }

    /// As our window delivers it.
    fn paste(&mut self, text: &str) {
        let key = Event::Key {
            key: Key::V,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: Modifiers::COMMAND,
        };
        self.ui.input_mut().events.extend([key, Event::Text(text.into())]);
        self.settle();
    }

    fn undo(&mut self) {
        self.keys(Modifiers::COMMAND, &[Key::Z]);
    }
}

fn parse(rows: &str) -> Matrix {
    crate::formats::open(rows).unwrap().0.a
}
