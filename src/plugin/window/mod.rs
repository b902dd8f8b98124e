//! The editor in a real window.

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

use std::cell::Cell;
use std::ffi::c_void;
use std::sync::Arc;
use std::time::Duration;

use egui_baseview::baseview::Window;
use egui_baseview::baseview::dpi::{LogicalSize, PhysicalSize, Size};
use egui_baseview::{EguiWindow, EguiWindowSettings, baseview};
use raw_window_handle::{RawWindowHandle, WindowHandle};

use self::app::App;
#[cfg(target_os = "macos")]
use self::macos as platform;
use self::opening::Opening;
pub(super) use self::opening::WindowHolder;
#[cfg(windows)]
use self::windows as platform;
#[cfg(target_os = "linux")]
use self::x11 as platform;
use super::geometry::HostSize;
use crate::editor::MIN_SIZE;
use crate::formats::preset::View;

/// How often the window looks for news from the audio thread.
const POLL: Duration = Duration::from_millis(25);

const SCALES: std::ops::RangeInclusive<f64> = 0.25..=8.0;

/// A host's window, into which ours goes.
#[derive(Clone, Copy)]
pub(super) struct Parent(RawWindowHandle);

impl Parent {
    /// # Safety
    /// `handle` is null, or this platform's handle of a window that outlives ours.
    pub unsafe fn new(handle: *mut c_void) -> Option<Self> {
        platform::parent_handle(handle).map(Self)
    }
}

/// It belongs to the main thread, and is open until it is dropped.
pub(super) struct EditorWindow {
    opening: Arc<Opening>,
    /// Taken only to run it.
    window: Option<Window>,
    /// What the host is being asked for.
    asked: Cell<Option<View>>,
}

impl EditorWindow {
    /// It starts hidden. Without a parent it is the standalone's own.
    pub fn open(seat: &Arc<WindowHolder>, parent: Option<Parent>) -> Result<Self, baseview::Error> {
        #[cfg(target_os = "linux")]
        graphics_library::keep_loaded();
        let geometry = &seat.instance.geometry;
        let view = geometry.lock().view();
        let mut settings = EguiWindowSettings::new()
            .with_title("Dematrix")
            .with_zoom_factor(view.zoom)
            .with_repaint_notifier(seat.repaint.clone())
            .with_repaint_poll_interval(POLL);
        let points = LogicalSize::new(view.size[0], view.size[1]);
        settings = match parent {
            None => settings
                .with_size(points)
                .with_min_size(Some(LogicalSize::new(MIN_SIZE.x, MIN_SIZE.y))),
            Some(Parent(handle)) => {
                let (size, scale) = {
                    let geometry = geometry.lock();
                    (geometry.size(), geometry.scale())
                };
                // SAFETY: see `Parent::new`.
                let parent = unsafe { WindowHandle::borrow_raw(handle) };
                // A size in points is taken as one before the zoom.
                let size = if cfg!(target_os = "macos") { points.into() } else { native(size) };
                settings.with_size(size).with_parent(&parent).with_fallback_scale_factor(scale)
            }
        };
        let opening = Arc::new(Opening::new(seat.clone(), parent.is_some()));
        let window = EguiWindow::create(settings, App::new(opening.clone()))?;
        geometry.lock().is_open = true;
        let this = Self { opening, window: Some(window), asked: Cell::new(None) };
        this.follow_scale();
        Ok(this)
    }

    pub fn set_shown(&self, is_shown: bool) -> bool {
        self.opening.set_wanted(is_shown);
        let Some(window) = &self.window else { return false };
        if is_shown { window.show() } else { window.hide() }.is_ok()
    }

    /// The host has made room of this size.
    fn set_size(&self, size: HostSize) -> bool {
        {
            let mut geometry = self.opening.instance().geometry.lock();
            if let Some(wish) = self.asked.take() {
                geometry.grant(wish);
            }
            geometry.resized(size);
        }
        self.opening.repaint();
        self.window.as_ref().is_some_and(|window| window.resize(native(size)).is_ok())
    }

    /// The system's own scale wins, where it has one.
    fn suggest_scale(&self, scale: f64) {
        if let Some(window) = &self.window {
            let _ = window.suggest_fallback_scale_factor(scale);
        }
        self.follow_scale();
    }

    fn follow_scale(&self) {
        let Some(window) = &self.window else { return };
        let instance = self.opening.instance();
        instance.geometry.lock().set_scale(window.size().scale_factor);
        instance.host().wake_main_thread();
    }

    /// Takes any new size that the editor wants, if the host agrees to it. `ask_host` may call
    /// [`Self::set_size`] before it answers.
    pub fn follow_editor(&self, ask_host: impl FnOnce(HostSize) -> bool) {
        let instance = self.opening.instance();
        let Some(wish) = instance.geometry.lock().take_wish() else { return };
        let size = instance.geometry.lock().size_of(wish);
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
            instance.session.set_notice(Some(notice.into()));
        }
    }

    pub fn run_until_closed(mut self) -> Result<(), baseview::Error> {
        self.opening.set_wanted(true);
        self.window.take().map_or(Ok(()), Window::run_until_closed)
    }
}

/// A host may give a size or a scale before there is a window, or after.
impl WindowHolder {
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
        match window {
            Some(window) => window.suggest_scale(scale),
            None => self.instance.geometry.lock().set_scale(scale),
        }
        true
    }
}

impl Drop for EditorWindow {
    /// The window's thread may run on for a moment, so the editor is closed from here.
    fn drop(&mut self) {
        self.opening.set_wanted(false);
        let mut geometry = self.opening.instance().geometry.lock();
        geometry.is_open = false;
        if let Some(wish) = geometry.take_wish() {
            geometry.grant(wish);
        }
    }
}

fn native(HostSize { width, height }: HostSize) -> Size {
    if cfg!(target_os = "macos") {
        LogicalSize::new(width, height).into()
    } else {
        PhysicalSize::new(width, height).into()
    }
}
