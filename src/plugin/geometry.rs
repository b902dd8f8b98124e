//! The window's size and zoom. In a host they change only once it has agreed.

use crate::editor::{MAX_SIZE, MIN_SIZE, ZOOMS};
use crate::formats::preset::View;

/// In a host's units: pixels, or on macOS points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct HostSize {
    pub width: u32,
    pub height: u32,
}

pub(super) struct WindowGeometry {
    /// As it is now, and as the project saves it.
    view: View,
    /// What the open window should become.
    wish: Option<View>,
    /// The host's units to a point, before the zoom.
    scale: f64,
    pub is_open: bool,
}

impl Default for WindowGeometry {
    fn default() -> Self {
        Self { view: View::default(), wish: None, scale: 1.0, is_open: false }
    }
}

impl WindowGeometry {
    pub fn view(&self) -> View {
        self.view
    }

    /// Takes it at once, unless an open window has to change its size for that.
    pub fn ask(&mut self, view: View) {
        // A project may come from another screen, or have been edited by hand.
        let size = egui::Vec2::from(view.size).clamp(MIN_SIZE, MAX_SIZE).into();
        let zoom = view.zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]);
        let view = View { size, zoom, ..view };
        if self.is_open && self.size_of(view) != self.size() {
            self.view.decibels = view.decibels;
            self.wish = Some(view);
        } else {
            self.view = view;
        }
    }

    pub fn take_wish(&mut self) -> Option<View> {
        self.wish.take()
    }

    pub fn grant(&mut self, wish: View) {
        self.view = View { size: wish.size, zoom: wish.zoom, ..self.view };
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// An open window then needs another size for the same view.
    pub fn set_scale(&mut self, scale: f64) {
        let scale = if cfg!(target_os = "macos") { 1.0 } else { scale };
        if scale != self.scale && self.is_open {
            self.wish.get_or_insert(self.view);
        }
        self.scale = scale;
    }

    pub fn size(&self) -> HostSize {
        self.size_of(self.view)
    }

    pub fn size_of(&self, view: View) -> HostSize {
        let units = self.scale * f64::from(view.zoom);
        let [width, height] = view.size.map(|points| (f64::from(points) * units).round() as u32);
        HostSize { width, height }
    }

    /// The nearest size that the editor is made for.
    pub fn allowed(&self, size: HostSize) -> HostSize {
        self.size_of(self.view_at(size))
    }

    /// The window has been given this size.
    pub fn resized(&mut self, size: HostSize) {
        if size != self.size() {
            self.view = self.view_at(size);
        }
    }

    fn view_at(&self, HostSize { width, height }: HostSize) -> View {
        let units = self.scale * f64::from(self.view.zoom);
        let points = [width, height].map(|length| (f64::from(length) / units) as f32);
        View { size: egui::Vec2::from(points).clamp(MIN_SIZE, MAX_SIZE).into(), ..self.view }
    }
}
