//! One opening of the window. Hidden counts as closed, since some hosts only ever hide it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use nice_plug_egui::RepaintNotifier;
use parking_lot::Mutex;

use crate::editor::Editor;
use crate::editor::keys::{Focus, Keystroke};
use crate::plugin::instance::Instance;

/// What outlives each opening.
pub(super) struct WindowHolder {
    pub instance: Arc<Instance>,
    /// Kept for its undo history.
    editor: Mutex<Option<Editor>>,
    pub repaint: RepaintNotifier,
    /// Nothing is drawn while this is false.
    is_shown: Arc<AtomicBool>,
}

impl WindowHolder {
    pub fn new(instance: &Arc<Instance>) -> Arc<Self> {
        let repaint = RepaintNotifier::new();
        let is_shown = Arc::new(AtomicBool::new(false));
        let (notifier, is_watched) = (repaint.clone(), is_shown.clone());
        instance.session.observe(move || notifier.request_repaint_with(is_watched.load(SeqCst)));
        Arc::new(Self { instance: instance.clone(), editor: Mutex::default(), repaint, is_shown })
    }
}

#[derive(Default)]
struct Visibility {
    /// By the host's last word.
    is_wanted: bool,
    /// By the window system's: it and every window around it are on a screen.
    is_viewable: bool,
    /// The editor has been opened, and not closed since.
    is_running: bool,
}

impl Visibility {
    fn is_shown(&self) -> bool {
        self.is_wanted && self.is_viewable
    }
}

pub(super) struct Opening {
    holder: Arc<WindowHolder>,
    is_hosted: bool,
    /// Held while a frame is drawn, so that none is drawn after the editor has closed.
    visibility: Mutex<Visibility>,
    /// As of the last frame.
    focus: Mutex<Focus>,
}

impl Opening {
    pub fn new(holder: Arc<WindowHolder>, is_hosted: bool) -> Self {
        Self { holder, is_hosted, visibility: Mutex::default(), focus: Mutex::default() }
    }

    pub fn instance(&self) -> &Instance {
        &self.holder.instance
    }

    pub fn repaint(&self) {
        self.holder.repaint.request_repaint();
    }

    pub fn set_wanted(&self, is_wanted: bool) {
        self.change(|visibility| visibility.is_wanted = is_wanted);
    }

    pub fn set_viewable(&self, is_viewable: bool) {
        self.change(|visibility| visibility.is_viewable = is_viewable);
    }

    fn change(&self, change: impl FnOnce(&mut Visibility)) {
        let mut visibility = self.visibility.lock();
        let was_shown = visibility.is_shown();
        change(&mut visibility);
        if visibility.is_shown() == was_shown {
            return;
        }
        self.holder.is_shown.store(!was_shown, SeqCst);
        if !was_shown {
            self.repaint();
        } else if visibility.is_running {
            visibility.is_running = false;
            self.holder.editor.lock().iter_mut().for_each(Editor::close);
        }
    }

    pub fn draw(&self, ui: &mut egui::Ui) {
        let mut visibility = self.visibility.lock();
        if !visibility.is_shown() {
            return;
        }
        let instance = &self.holder.instance;
        let mut editor = self.holder.editor.lock();
        let editor =
            editor.get_or_insert_with(|| Editor::new(instance.session.clone(), instance.clone()));
        if !visibility.is_running {
            visibility.is_running = true;
            editor.open();
            instance.link().inspect(|link| link.editor_shown());
        }
        editor.ui(ui);
        *self.focus.lock() = editor.focus(ui.ctx());
    }

    pub fn belongs_to_host(&self, key: Keystroke) -> bool {
        self.is_hosted && !self.focus.lock().uses(key)
    }
}
