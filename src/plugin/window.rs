//! The editor in a real window.

#![allow(unsafe_code)]

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use atomic_float::AtomicF64;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::{ParentWindowHandle, PluginApi, ResizeHint};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};
use parking_lot::Mutex;
use signal_hook::consts::SIGINT;
use signal_hook::flag::register_conditional_shutdown;

use super::classes::Task;
use super::instance::Instance;
use crate::document::controls::Control;
use crate::editor::{self, Editor, Gesture, MAX_SIZE, MIN_SIZE, ZOOMS};
use crate::formats::preset::View;

/// How often the window looks for news from the audio thread.
const POLL: Duration = Duration::from_millis(25);

/// What outlives each opening of the window.
struct Shared {
    instance: Arc<Instance>,
    on_main_thread: Box<dyn Fn(Task) + Send + Sync>,
    /// Present once the window has been opened.
    context: Mutex<Option<GuiContext>>,
    system_scale: AtomicF64,
    /// How often the window has been opened.
    openings: AtomicUsize,
}

impl editor::Host for Shared {
    fn gesture(&self, control: Control, gesture: Gesture) {
        let parameters = &self.instance.parameters;
        if let Gesture::Set(value) = gesture {
            parameters.set(control, value);
        }
        let Some(context) = self.context.lock().clone() else { return };
        let parameter = parameters.pointer(control);
        // SAFETY: the instance keeps its parameters alive.
        unsafe {
            match gesture {
                Gesture::Begin => context.raw_begin_set_parameter(parameter),
                Gesture::Set(_) => {
                    context.raw_set_parameter_normalized(parameter, parameters.normalized(control));
                }
                Gesture::End => context.raw_end_set_parameter(parameter),
            }
        }
    }

    fn mark_dirty(&self) {
        (self.on_main_thread)(Task::MarkDirty);
    }

    /// A project may come from another screen, or have been edited by hand.
    fn view(&self) -> View {
        let view = *self.instance.view.lock();
        View {
            size: egui::Vec2::from(view.size).clamp(MIN_SIZE, MAX_SIZE).into(),
            zoom: view.zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]),
            ..view
        }
    }

    fn set_view(&self, view: View) {
        *self.instance.view.lock() = view;
    }
}

/// Makes a new nice-plug editor for each opening, because theirs cannot take a saved size later.
pub(super) struct Window {
    shared: Arc<Shared>,
    /// Kept between openings, for its undo history.
    editor: Arc<Mutex<Option<Editor>>>,
    repaint: RepaintNotifier,
}

impl Window {
    pub fn new(
        instance: Arc<Instance>,
        on_main_thread: impl Fn(Task) + Send + Sync + 'static,
    ) -> Self {
        let repaint = RepaintNotifier::new();
        let observer = repaint.clone();
        instance.session.observe(move || observer.request_repaint());
        let shared = Shared {
            instance,
            on_main_thread: Box::new(on_main_thread),
            context: Mutex::default(),
            system_scale: AtomicF64::new(1.0),
            openings: AtomicUsize::new(0),
        };
        Self { shared: Arc::new(shared), editor: Arc::default(), repaint }
    }
}

impl nice_plug::editor::Editor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<EguiEditorHandle>, Box<dyn Error>> {
        #[cfg(target_os = "linux")]
        super::graphics_library::keep_loaded();
        let View { size: [width, height], zoom, .. } = editor::Host::view(&*self.shared);
        let state = EguiEditorState::from_size(LogicalSize::new(width, height), zoom);
        let settings = (EguiNiceSettings::new().with_tile("Dematrix"))
            .with_resize_hint(self.resize_hint())
            .with_repaint_poll_interval(POLL);
        let number = self.shared.openings.fetch_add(1, Ordering::Relaxed) + 1;
        let opening = Opening { number, shared: self.shared.clone(), editor: self.editor.clone() };
        let standalone = context.plugin_api() == PluginApi::Standalone;
        if standalone {
            // nice-plug has just caught Ctrl-C, and ignores it while a window is open.
            let _ = register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::new(true.into()));
        }
        let spawned = create_egui_editor(state, self.repaint.clone(), settings, opening)
            .ok_or("there is no editor")?
            .spawn(parent, wait_for_parent, fallback_scale, context, host);
        if let (Err(error), true) = (&spawned, standalone) {
            // nice-plug would play on for ever with no window.
            eprintln!("error: the window could not be opened: {error}");
            std::process::exit(1);
        }
        spawned
    }

    fn size(&self) -> NativeSize<u32> {
        let View { size: [width, height], zoom, .. } = editor::Host::view(&*self.shared);
        let size = LogicalSize::new(width * zoom, height * zoom);
        NativeSize::from_size(size.into(), self.shared.system_scale.load(Ordering::Relaxed))
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(LogicalSize::new(MIN_SIZE.x, MIN_SIZE.y))
    }
}

/// Lives as long as the window is open; nice-plug gives no other sign that it has closed.
struct Opening {
    number: usize,
    shared: Arc<Shared>,
    editor: Arc<Mutex<Option<Editor>>>,
}

impl NiceEguiApp for Opening {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        _frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        #[cfg(target_os = "linux")]
        let _ = super::frame_clock::listen(_frame.baseview_window());
        #[cfg(target_os = "linux")]
        super::graphics_library::keep_driver_loaded();
        *self.shared.context.lock() = Some(context);
        let create = || Editor::new(self.shared.instance.session.clone(), self.shared.clone());
        self.editor.lock().get_or_insert_with(create).open(&egui);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        let scale = ui.ctx().native_pixels_per_point().unwrap_or(1.0);
        self.shared.system_scale.store(scale.into(), Ordering::Relaxed);
        if let Some(editor) = &mut *self.editor.lock() {
            editor.ui(ui);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        self.shared.instance.view.lock().size =
            [size.logical.width as f32, size.logical.height as f32];
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        let mut editor = self.editor.lock();
        // A window's thread can still be ending when the next has opened.
        if self.number == self.shared.openings.load(Ordering::Relaxed) {
            editor.iter_mut().for_each(Editor::close);
        }
    }
}
