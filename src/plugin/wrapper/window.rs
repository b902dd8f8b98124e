//! The plugin's editor as our wrappers hold it: a new size is first asked of the host, and taken
//! only if that agrees.

use std::cell::Cell;
use std::error::Error;
use std::ffi::c_void;
use std::num::NonZeroIsize;
use std::ptr::NonNull;
use std::sync::Arc;

use nice_plug_core::editor::dpi::NativeSize;
use nice_plug_core::editor::{Editor, EditorHandle, ParentWindowHandle, SpawnedEditor};

use super::Wrapper;
use crate::formats::preset::View;
use crate::plugin::geometry::HostSize;
use crate::plugin::instance::Instance;
use crate::plugin::window::OpenEditor;

const SCALES: std::ops::RangeInclusive<f64> = 0.25..=8.0;

/// A host's window, into which ours goes.
#[derive(Clone, Copy)]
pub(in crate::plugin) struct Parent(ParentWindowHandle);

impl Parent {
    /// # Safety
    /// `handle` is null, or this platform's handle of a window that outlives ours.
    pub unsafe fn new(handle: *mut c_void) -> Option<Self> {
        let pointer = NonNull::new(handle)?;
        Some(Self(if cfg!(target_os = "macos") {
            ParentWindowHandle::AppKitNsView(pointer)
        } else if cfg!(windows) {
            ParentWindowHandle::Win32Hwnd(NonZeroIsize::new(handle as isize)?)
        } else {
            ParentWindowHandle::XlibWindow(handle as _)
        }))
    }
}

/// It belongs to the main thread, and is open until it is dropped.
pub(in crate::plugin) struct EditorWindow {
    editor: SpawnedEditor<OpenEditor>,
    instance: Arc<Instance>,
    /// What the host is being asked for.
    asked: Cell<Option<View>>,
}

impl EditorWindow {
    pub(super) fn open(wrapper: &Wrapper, parent: Option<Parent>) -> Result<Self, Box<dyn Error>> {
        let Wrapper { instance, editor, gui_context, .. } = wrapper;
        let scale = parent.map(|_| instance.geometry.lock().scale());
        let parent = parent.map(|Parent(handle)| handle);
        let editor = editor.spawn(parent, false, scale, gui_context.clone(), None)?;
        Ok(Self { editor, instance: instance.clone(), asked: Cell::new(None) })
    }

    pub fn set_shown(&self, is_shown: bool) -> bool {
        let SpawnedEditor { handle, window } = &self.editor;
        if is_shown { handle.show(window) } else { handle.hide(window) }.is_ok()
    }

    /// The host has made room of this size.
    fn set_size(&self, HostSize { width, height }: HostSize) -> bool {
        if let Some(wish) = self.asked.take() {
            self.instance.geometry.lock().grant(wish);
        }
        self.editor.handle.set_size(NativeSize { width, height }, &self.editor.window).is_ok()
    }

    /// Takes any new size that the editor wants, if the host agrees to it. `ask_host` may call
    /// [`Wrapper::set_size`] before it answers.
    pub fn follow_editor(&self, ask_host: impl FnOnce(HostSize) -> bool) {
        let Some(wish) = self.instance.geometry.lock().take_wish() else { return };
        let size = self.instance.geometry.lock().size_of(wish);
        self.asked.set(Some(wish));
        let agrees = ask_host(size);
        if self.asked.get().is_none() {
            return;
        }
        if agrees {
            self.set_size(size);
        } else {
            self.asked.set(None);
            let notice = "The host keeps this window at its size. Try dragging the host's frame.";
            self.instance.session.set_notice(Some(notice.into()));
        }
    }
}

impl Wrapper {
    /// Opens the standalone's window, and returns once it is closed.
    pub fn run_window(&self) -> Result<(), Box<dyn Error>> {
        // SAFETY: the standalone is the whole process, and this is its first window. On Windows it
        // makes the process aware of the screen's scale.
        unsafe { self.editor.assume_standalone_in_process() };
        let SpawnedEditor { handle, window } = EditorWindow::open(self, None)?.editor;
        handle.set_wanted(true);
        Ok(OpenEditor::run_until_closed(window)?)
    }

    /// A host may give a size or a scale before there is a window, or after.
    pub fn set_size(&self, window: Option<&EditorWindow>, size: HostSize) -> bool {
        if size.width == 0 || size.height == 0 {
            return false;
        }
        let Some(window) = window else {
            self.instance.geometry.lock().resized(size);
            return true;
        };
        window.set_size(size)
    }

    pub fn set_scale(&self, window: Option<&EditorWindow>, scale: f64) -> bool {
        // macOS scales a window itself.
        if cfg!(target_os = "macos") || !SCALES.contains(&scale) {
            return false;
        }
        match window.map(|window| &window.editor) {
            Some(editor) => _ = editor.handle.set_fallback_scale_factor(scale, &editor.window),
            None => self.instance.geometry.lock().set_scale(scale),
        }
        true
    }
}
