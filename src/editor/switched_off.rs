//! The page of a stage that is switched off: its kept settings, dimmed, under a line that says so.

use std::sync::Arc;

use egui::Ui;

use super::designer::Designer;
use super::model::{Model, NoHost};
use super::page::Page;
use super::widgets;
use crate::document::switches::StageSwitch;
use crate::engine::Session;

/// The project as it would be with that stage on. Nothing plays it.
pub(super) struct KeptStage {
    pub model: Model,
    pub designer: Designer,
    switch: StageSwitch,
    /// How many projects the real session had loaded.
    loads: u64,
}

impl KeptStage {
    /// `None` unless the stage of `page` is off and has settings. It goes on with `last` if it can.
    pub fn of(page: Page, real: &Model, last: Option<Self>) -> Option<Self> {
        let (switch, loads) = (page.switch()?, real.session.loads());
        let document = &real.snapshot().document;
        if !document.is_kept(switch) || document.is_switched_on(switch) {
            return None;
        }
        if let Some(last) = last.filter(|last| (last.switch, last.loads) == (switch, loads)) {
            return Some(last);
        }
        let mut document = real.session.document();
        document.switch_on(switch);
        let bus = real.session.bus_for(&document);
        // If it no longer fits the chain, its switch says why.
        let session = Session::new(document).ok()?;
        bus.into_iter().for_each(|bus| session.set_bus(bus));
        let model = Model::new(session, Arc::new(NoHost));
        Some(Self { model, designer: Designer::default(), switch, loads })
    }

    pub fn show_line(&self, ui: &mut Ui, page: Page, real: &mut Model) {
        ui.horizontal(|ui| {
            ui.add_space(4.0);
            ui.heading(format!("{} is switched off, and its settings are kept.", page.title()));
            if widgets::main_action(ui, "Switch it on", "It plays as you left it") {
                real.rework(|document| document.switch_on(self.switch));
            }
            if widgets::action(ui, "Start afresh", "Drop the settings that are kept") {
                real.rework(|document| document.forget(self.switch));
            }
        });
    }
}
