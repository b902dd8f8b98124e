//! The editor in a real window, through nice-plug-egui. Keys and hiding are ours to handle.

#![allow(unsafe_code)]

mod app;
#[cfg(target_os = "linux")]
mod frame_clock;
#[cfg(target_os = "linux")]
mod graphics_library;
#[cfg(target_os = "macos")]
mod macos;
mod opening;
#[cfg(windows)]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use nice_plug_core::context::gui::GuiContext;
use nice_plug_core::editor::dpi::{LogicalSize, NativeSize, PhysicalSize, Size};
use nice_plug_core::editor::{
    Editor, EditorHandle, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug_egui::baseview::{self, Window};
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, EguiNiceSettings, create_egui_editor};

use self::app::App;
#[cfg(target_os = "macos")]
use self::macos as platform;
use self::opening::{Opening, WindowHolder};
#[cfg(windows)]
use self::windows as platform;
#[cfg(target_os = "linux")]
use self::x11 as platform;
use super::geometry::HostSize;
use super::instance::Instance;
use crate::editor::MIN_SIZE;

/// How often the window looks for news from the audio thread.
const POLL: Duration = Duration::from_millis(25);

/// nice-plug-egui's editor keeps the size that it was made with, and a project brings its own. So
/// this makes one for each opening.
pub(super) struct DematrixEditor(Arc<WindowHolder>);

impl DematrixEditor {
    pub fn new(instance: &Arc<Instance>) -> Self {
        Self(WindowHolder::new(instance))
    }
}

impl Editor for DematrixEditor {
    type Handle = OpenEditor;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<OpenEditor>, Box<dyn Error>> {
        #[cfg(target_os = "linux")]
        graphics_library::keep_loaded();
        let Self(holder) = self;
        holder.instance.set_gui_context(context.clone());
        let is_hosted = parent.is_some() || wait_for_parent;
        let (view, HostSize { width, height }) = {
            let mut geometry = holder.instance.geometry.lock();
            fallback_scale.into_iter().for_each(|scale| geometry.set_scale(scale));
            (geometry.view(), geometry.size())
        };
        // A size in points is taken as one before the zoom.
        let size: Size = if is_hosted && !cfg!(target_os = "macos") {
            PhysicalSize::new(width, height).into()
        } else {
            LogicalSize::new(view.size[0], view.size[1]).into()
        };
        let settings = EguiNiceSettings {
            title: "Dematrix".into(),
            resize_hint: if is_hosted { ResizeHint::RESIZABLE } else { self.resize_hint() },
            repaint_poll_interval: POLL,
            ..EguiNiceSettings::default()
        };
        let sizes_itself = !is_hosted || host.is_some();
        let opening = Arc::new(Opening::new(holder.clone(), is_hosted));
        let app = App::new(opening.clone(), sizes_itself);
        let state = EguiEditorState::from_size(size, view.zoom);
        let editor = create_egui_editor(state, holder.repaint.clone(), settings, app);
        let SpawnedEditor { handle, window } = editor.ok_or("there is no editor")?.spawn(
            parent,
            wait_for_parent,
            fallback_scale,
            context,
            host,
        )?;
        holder.instance.geometry.lock().is_open = true;
        let handle = OpenEditor { egui: handle, opening };
        handle.follow_scale(&window);
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        let HostSize { width, height } = self.0.instance.geometry.lock().size();
        NativeSize { width, height }
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::RESIZABLE.with_min_logical_size(LogicalSize::new(MIN_SIZE.x, MIN_SIZE.y))
    }

    unsafe fn assume_standalone_in_process(&self) {
        // SAFETY: the contract is the same.
        unsafe { baseview::assume_standalone_in_process() }
    }
}

/// nice-plug-egui's handle, which also keeps the editor and the project's size in step.
pub(super) struct OpenEditor {
    egui: EguiEditorHandle,
    opening: Arc<Opening>,
}

impl OpenEditor {
    /// For a window that is run, and so never shown.
    pub fn set_wanted(&self, is_wanted: bool) {
        self.opening.set_wanted(is_wanted);
    }

    fn follow_scale(&self, window: &Window) {
        let instance = self.opening.instance();
        instance.geometry.lock().set_scale(window.size().scale_factor);
        instance.wake_main_thread();
    }
}

impl EditorHandle for OpenEditor {
    type Window = Window;
    type Error = baseview::Error;

    fn run_until_closed(window: Window) -> Result<(), Self::Error> {
        EguiEditorHandle::run_until_closed(window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Self::Error> {
        self.egui.set_parent(parent, window)
    }

    fn show(&self, window: &Window) -> Result<(), Self::Error> {
        self.set_wanted(true);
        self.egui.show(window)
    }

    fn hide(&self, window: &Window) -> Result<(), Self::Error> {
        self.set_wanted(false);
        self.egui.hide(window)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Self::Error> {
        let NativeSize { width, height } = size;
        self.opening.instance().geometry.lock().resized(HostSize { width, height });
        self.opening.repaint();
        self.egui.set_size(size, window)
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &Window) -> Option<NativeSize<u32>> {
        let asked = HostSize { width: size.width, height: size.height };
        let HostSize { width, height } = self.opening.instance().geometry.lock().allowed(asked);
        Some(NativeSize { width, height })
    }

    /// The system's own scale wins, where it has one.
    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Self::Error> {
        let taken = self.egui.set_fallback_scale_factor(scale, window);
        self.follow_scale(window);
        taken
    }

    fn host_main_thread_callback(&self, window: &Window) {
        self.egui.host_main_thread_callback(window);
    }

    // The session wakes the window for each change.
    fn param_value_changed(&self, _: &str, _: f32) {}
    fn param_modulation_changed(&self, _: &str, _: f32) {}
}

impl Drop for OpenEditor {
    /// The window's thread may run on for a moment, so the editor is closed from here.
    fn drop(&mut self) {
        self.set_wanted(false);
        let mut geometry = self.opening.instance().geometry.lock();
        geometry.is_open = false;
        if let Some(wish) = geometry.take_wish() {
            geometry.grant(wish);
        }
    }
}
