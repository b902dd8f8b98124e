//! What runs on the window's thread.

use std::sync::Arc;

use egui::{Context, Ui, ViewportCommand};
use egui_baseview::Frame;
use egui_baseview::baseview::{HandlerError, WindowSize};

use super::opening::Opening;
use super::platform::Watch;
use crate::editor;
use crate::plugin::geometry::HostSize;

pub(super) struct App {
    opening: Arc<Opening>,
    context: Context,
    /// That of the last frame.
    zoom: f32,
    /// From the first frame on, when the window is certain to be complete.
    watch: Option<Watch>,
}

impl App {
    pub fn new(opening: Arc<Opening>) -> Self {
        let zoom = opening.instance().geometry.lock().view().zoom;
        Self { opening, context: Context::default(), zoom, watch: None }
    }

    /// The standalone has nobody to ask for a size.
    fn grant_wish(&self) -> bool {
        let mut geometry = self.opening.instance().geometry.lock();
        let Some(wish) = geometry.take_wish() else { return false };
        geometry.grant(wish);
        true
    }
}

impl egui_baseview::App for App {
    fn build(&mut self, context: Context, _frame: &mut Frame) -> Result<(), HandlerError> {
        #[cfg(target_os = "linux")]
        {
            let _ = super::frame_clock::listen(_frame.baseview_window());
            super::graphics_library::keep_driver_loaded();
        }
        editor::set_up(&context);
        self.context = context;
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let watch = self.watch.get_or_insert_with(|| Watch::start(frame, &self.opening));
        self.opening.draw(ui);
        watch.after_frame(frame);

        let is_granted = !self.opening.is_hosted && self.grant_wish();
        let view = self.opening.instance().geometry.lock().view();
        let zoom = ui.ctx().zoom_factor();
        // Left to itself, the window would grow once more in the frame that takes a new zoom.
        if is_granted || zoom != self.zoom {
            let size = egui::Vec2::from(view.size) * view.zoom / zoom;
            ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
        }
        self.zoom = zoom;
        if view.zoom != zoom {
            ui.ctx().set_zoom_factor(view.zoom);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        // A host says itself what size it has given.
        if self.opening.is_hosted {
            return;
        }
        let scale = size.scale_factor / f64::from(self.context.zoom_factor());
        let mut geometry = self.opening.instance().geometry.lock();
        geometry.set_scale(scale);
        let units = |pixels: u32| (f64::from(pixels) * geometry.scale() / scale).round() as u32;
        let (width, height) = (units(size.physical.width), units(size.physical.height));
        geometry.resized(HostSize { width, height });
    }
}
