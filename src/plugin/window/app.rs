//! What runs on the window's thread.

use std::sync::Arc;

use egui::{Context, Ui, ViewportCommand};
use nice_plug_core::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, NiceEguiApp};

use super::opening::Opening;
use super::platform::Watch;
use crate::editor;
use crate::plugin::geometry::HostSize;

pub(super) struct App {
    opening: Arc<Opening>,
    /// Otherwise a wrapper of ours asks its host for each size, and says what that has given.
    sizes_itself: bool,
    context: Context,
    /// That of the last frame.
    zoom: f32,
    /// From the first frame on, when the window is certain to be complete.
    watch: Option<Watch>,
}

impl App {
    pub fn new(opening: Arc<Opening>, sizes_itself: bool) -> Self {
        let zoom = opening.instance().geometry.lock().view().zoom;
        Self { opening, sizes_itself, context: Context::default(), zoom, watch: None }
    }

    fn grant_wish(&self) -> bool {
        let mut geometry = self.opening.instance().geometry.lock();
        let Some(wish) = geometry.take_wish() else { return false };
        geometry.grant(wish);
        true
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: Context,
        _: GuiContext,
        _frame: &mut Frame,
    ) -> Result<(), HandlerError> {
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

        let is_granted = self.sizes_itself && self.grant_wish();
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
        if !self.sizes_itself {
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
