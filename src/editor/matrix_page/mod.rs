//! The Matrix page: encode and decode side by side, over the report.

mod decode;
mod divider;
mod encode;
pub(super) mod faders;
mod report;
mod steering;

use egui::{DragValue, Key, Label, Rangef, Rect, RichText, Ui, UiBuilder, vec2};

use self::divider::{Divider, Shown};
use super::background::Follower;
use super::dialogs::Dialogs;
use super::grid::{GainUnit, Grid, Tool, Tools};
use super::model::Model;
use super::theme::GAP;
use super::widgets::action;
use super::{theme, widgets};
use crate::document::Sheet;
use crate::matrix::Normalize;
use crate::report::verdict::{Case, Verdict};

/// A narrower pane has no room for its controls, and shows only its grid.
const BAR_WIDTH: f32 = 460.0;
const TOOLS_HEIGHT: f32 = 23.0;
/// Beyond this its words scroll.
const REPORT_HEIGHT: Rangef = Rangef { min: 140.0, max: 230.0 };
/// On a lower page the report gives way to the grids.
const HEIGHT_FOR_REPORT: f32 = 380.0;
const FADERS_HEIGHT: f32 = 90.0;

const TOOLS: [(Tool, &str, &str); 3] = [
    (
        Tool::Adjust,
        "Adjust",
        "Drag a cell up or down to change it; Shift is finer.\nShift-click selects a range.",
    ),
    (Tool::Select, "Select", "Drag to select a range of cells"),
    (
        Tool::Paint,
        "Paint",
        "Drag to set cells to the brush's gain.\nStart on a painted cell to erase.",
    ),
];

pub(super) struct MatrixPage {
    /// A or B.
    sheet: Sheet,
    tab: decode::Tab,
    pub(super) left: Grid,
    pub(super) right: Grid,
    tools: Tools,
    divider: Divider,
    report_height: f32,
    pub(super) verdict: Follower<Case, Option<Verdict>>,
}

impl Default for MatrixPage {
    fn default() -> Self {
        Self {
            sheet: Sheet::A,
            tab: decode::Tab::Decode,
            left: Grid::default(),
            right: Grid::default(),
            tools: Tools::default(),
            divider: Divider::default(),
            report_height: REPORT_HEIGHT.min,
            verdict: Follower::default(),
        }
    }
}

impl MatrixPage {
    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
        let page = ui.max_rect();
        let faders = model.snapshot().document.downmix().map_or(0.0, |_| FADERS_HEIGHT);
        let has_report = page.height() >= HEIGHT_FOR_REPORT + faders;
        self.report_height = if has_report { REPORT_HEIGHT.clamp(self.report_height) } else { 0.0 };
        let (above, report) = page.split_top_bottom_at_y(page.bottom() - self.report_height);
        let (grids, tools) = above.split_top_bottom_at_y(above.bottom() - TOOLS_HEIGHT - 2.0 * GAP);
        let [left, right] = self.divider.panes(ui, grids);
        self.tools.unit = if model.view().decibels { GainUnit::Decibels } else { GainUnit::Linear };

        let was_left = self.left.is_current;
        let encode = left.and_then(|pane| {
            widgets::card(ui, "encode", pane, |ui| {
                if pane.width() < BAR_WIDTH {
                    drop(ui.heading("Encode"))
                } else {
                    encode::bar(ui, model, dialogs, &mut self.sheet)
                }
                let subject = encode::subject(&model.snapshot(), self.sheet);
                self.left.show(ui, model, &subject, &self.tools)
            })
        });
        let decode = right.and_then(|pane| {
            widgets::card(ui, "decode", pane, |ui| {
                if pane.width() < BAR_WIDTH {
                    drop(ui.heading("Decode"))
                } else {
                    decode::bar(ui, model, &mut self.tab)
                }
                let subject = decode::subject(model, self.tab);
                self.right.show(ui, model, &subject, &self.tools)
            })
        });
        for (grid, pane) in [(&mut self.left, left), (&mut self.right, right)] {
            grid.has_focus &= pane.is_some();
            grid.is_current &= pane.is_some();
        }
        if self.left.is_current && self.right.is_current {
            self.left.is_current = !was_left;
            self.right.is_current = was_left;
        }
        let tools = tools.shrink2(vec2(0.0, GAP));
        self.tool_bar(ui, model, tools, encode.or(decode));
        self.return_keyboard(ui, tools);
        if !has_report {
            return;
        }
        let snapshot = model.snapshot();
        let verdict = snapshot.case.as_ref().and_then(|case| {
            self.verdict.follow(ui.ctx(), case, Case::judge);
            self.verdict.latest()?.as_ref()
        });
        let lacking = widgets::card(ui, "report", report, |ui| report::show(ui, model, verdict));
        self.fit_report(ui, lacking);
    }

    /// Of the tools and the report, which nothing may cover.
    pub fn footer_height(&self) -> f32 {
        self.report_height + TOOLS_HEIGHT + 2.0 * GAP + 4.0
    }

    /// Not during a drag, when the grids must stay under the pointer.
    fn fit_report(&mut self, ui: &Ui, lacking: f32) {
        let height = REPORT_HEIGHT.clamp((self.report_height + lacking + GAP).ceil());
        if height != self.report_height && !ui.input(|input| input.pointer.any_down()) {
            self.report_height = height;
            ui.ctx().request_repaint();
        }
    }

    /// After a click on a tool, or an arrow key that nothing else wanted, the keys go to a grid.
    fn return_keyboard(&mut self, ui: &Ui, tools: Rect) {
        let arrows = [Key::ArrowUp, Key::ArrowDown, Key::ArrowLeft, Key::ArrowRight];
        let (clicked, pressed) = ui.input(|input| {
            let clicked = input.pointer.any_click()
                && input.pointer.interact_pos().is_some_and(|p| tools.contains(p));
            (clicked, arrows.iter().any(|&key| input.key_pressed(key)))
        });
        let grid = if self.right.is_current || self.divider.shown == Shown::Decode {
            &mut self.right
        } else {
            &mut self.left
        };
        if ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none())
            && (pressed || clicked && grid.is_current)
        {
            grid.wants_focus = true;
        }
    }

    fn tool_bar(&mut self, ui: &mut Ui, model: &Model, rect: Rect, readout: Option<String>) {
        let ui = &mut ui.new_child(UiBuilder::new().id_salt("tools").max_rect(rect));
        ui.horizontal(|ui| {
            let Tools { tool, brush, unit, mirrors } = &mut self.tools;
            widgets::segments(ui, tool, &TOOLS);
            ui.checkbox(mirrors, "Mirror").on_hover_text(
                "An edit on the left is made on the right too, and the other way round",
            );
            if *tool == Tool::Paint {
                let label = widgets::caption(ui, "Brush");
                let field = DragValue::new(brush)
                    .range(-16.0..=16.0)
                    .speed(0.005)
                    .update_while_editing(false);
                let field = field.custom_formatter(|gain, _| unit.text(gain.into())).custom_parser(
                    |text| unit.parse(text).filter(|gain| gain.im == 0.0).map(|gain| gain.re),
                );
                ui.add(field).labelled_by(label.id).on_hover_text("The gain to paint with");
            }
            widgets::from_right(ui, |ui| {
                let units = [
                    (GainUnit::Linear, "Linear", "Show gains as factors"),
                    (GainUnit::Decibels, "dB", "Show gains as levels; ø marks inverted polarity"),
                ];
                if widgets::segments(ui, &mut self.tools.unit, &units) {
                    model.set_view(|view| view.decibels = self.tools.unit == GainUnit::Decibels);
                }
                ui.add_space(GAP);
                let zooms = [
                    ("+", "Larger cells (Ctrl+wheel)", Some(1.5)),
                    ("Fit", "Show the whole matrix", None),
                    ("−", "Smaller cells (Ctrl+wheel)", Some(1.0 / 1.5)),
                ];
                for (text, tip, factor) in zooms {
                    if action(ui, text, tip) {
                        [&mut self.left, &mut self.right]
                            .into_iter()
                            .for_each(|grid| grid.zoom(factor));
                    }
                }
                ui.add_space(GAP);
                let panes = [
                    (Shown::Encode, "Left", "Show the encode alone, at full size"),
                    (
                        Shown::Both,
                        "Both",
                        "Show both grids. Drag the gap between them to share the room.",
                    ),
                    (Shown::Decode, "Right", "Show the decode alone, at full size"),
                ];
                widgets::segments(ui, &mut self.divider.shown, &panes);
                let text = match readout {
                    Some(readout) => RichText::new(readout).monospace(),
                    None if model.snapshot().document.controls.normalize != Normalize::None => {
                        RichText::new(
                            "A cell is the gain as typed above, and as it plays below. Point at \
                             it for both.",
                        )
                        .color(theme::DIM)
                    }
                    None => RichText::new(format!(
                        "{}, double-click to type, right-click for more.",
                        ["Drag a cell to change it", "Drag to select", "Drag to paint"]
                            [self.tools.tool as usize]
                    ))
                    .color(theme::DIM),
                };
                ui.centered_and_justified(|ui| ui.add(Label::new(text).truncate()));
            });
        });
    }
}
