//! The Matrix page: the grid that is heard, with the other one and the analysis folded away.

mod analysis;
mod bars;
mod decode;
mod divider;
mod encode;
pub(super) mod faders;
mod report;
mod steering;
pub(super) mod tool_bar;

use egui::{Rect, Stroke, Ui, UiBuilder};

use self::divider::Divider;
use self::report::Folds;
use super::background::Follower;
use super::dialogs::Dialogs;
use super::grid::{GainUnit, Grid, Tool, Tools};
use super::model::Model;
use super::theme::GAP;
use super::widgets::FittedHeight;
use super::{keys, theme, widgets};
use crate::document::Mode;
use crate::document::route::StageId;
use crate::matrix::Normalize;
use crate::report::verdict::{Case, Verdict};

const TOOLS_HEIGHT: f32 = 22.0;
/// Of the page.
const ANALYSIS_SHARE: f32 = 0.28;
/// A lower page has room for the analysis only when it is asked for.
const HEIGHT_FOR_ANALYSIS: f32 = 520.0;

#[derive(Default)]
pub(super) struct MatrixPage {
    tab: decode::Tab,
    /// The encode's.
    pub(super) left: Grid,
    pub(super) right: Grid,
    tools: Tools,
    divider: Divider,
    folds: Folds,
    /// The mode, and whether an adaptive decode was being measured, when the folds last followed them.
    folded_for: Option<(Mode, bool)>,
    pub(super) verdict: Follower<Case, Option<Verdict>>,
}

impl MatrixPage {
    /// Gives the cell under the pointer, or else a hint.
    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) -> String {
        self.tools.unit = if model.view().decibels { GainUnit::Decibels } else { GainUnit::Linear };
        widgets::card(ui, "matrix", ui.max_rect(), |ui| {
            let page = ui.max_rect();
            let (tools, rest) = page.split_top_bottom_at_y(page.top() + TOOLS_HEIGHT);
            part(ui, "tools", tools).horizontal(|ui| {
                tool_bar::show(ui, model, &mut self.tools, [&mut self.left, &mut self.right]);
            });
            self.follow_mode(model, page);

            let words_height = FittedHeight::of(ui, "report height");
            let analysis_height =
                if self.folds.analysis { ANALYSIS_SHARE * page.height() } else { 0.0 };
            let footer_top = rest.bottom() - words_height.points - analysis_height;
            let grids = rest.with_min_y(rest.top() + 5.0).with_max_y(footer_top - GAP);
            let readout = self.grids(ui, grids, model, dialogs);
            self.return_keyboard(ui, model, tools);

            let footer = rest.with_min_y(footer_top);
            ui.painter().hline(
                footer.x_range(),
                footer.top() - GAP / 2.0,
                Stroke::new(1.0, theme::RAISED),
            );
            let (words, analysis) =
                footer.split_top_bottom_at_y(footer.top() + words_height.points);
            let snapshot = model.snapshot();
            let verdict = snapshot.case.as_ref().and_then(|case| {
                self.verdict.follow(ui.ctx(), case, Case::judge);
                self.verdict.latest()?.as_ref()
            });
            let wanted =
                report::show(&mut part(ui, "report", words), model, verdict, &mut self.folds);
            words_height.fit(ui, wanted);
            if analysis_height > 0.0 {
                analysis::show(&mut part(ui, "analysis", analysis), model, verdict);
            }
            readout.unwrap_or_else(|| self.hint(model).into())
        })
    }

    /// What is heard is unfolded. After that it is up to the user.
    fn follow_mode(&mut self, model: &Model, page: Rect) {
        let snapshot = model.snapshot();
        let mode = snapshot.document.controls.mode;
        let is_measured = snapshot.route.hears(StageId::Adaptive) && mode.hides_streams();
        let before = self.folded_for.replace((mode, is_measured));
        if before.map(|(mode, _)| mode) != Some(mode) {
            self.folds.both_grids = mode.hides_streams();
        }
        if before.is_some_and(|(_, was_measured)| was_measured) != is_measured {
            self.folds.analysis = is_measured && page.height() >= HEIGHT_FOR_ANALYSIS;
        }
    }

    fn shows_decode_alone(&self, model: &Model) -> bool {
        !self.folds.both_grids && model.snapshot().document.controls.mode == Mode::Decode
    }

    fn grids(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        model: &mut Model,
        dialogs: &mut Dialogs,
    ) -> Option<String> {
        let [left, right] = if self.folds.both_grids {
            self.divider.panes(ui, area).map(Some)
        } else if self.shows_decode_alone(model) {
            [None, Some(area)]
        } else {
            [Some(area), None]
        };
        let was_left = self.left.is_current;
        let encode = left.and_then(|pane| {
            let ui = &mut part(ui, "encode", pane);
            encode::bar(ui, model, dialogs, &mut self.left);
            let subject = encode::subject(&model.snapshot());
            self.left.show(ui, model, &subject, &self.tools)
        });
        let decode = right.and_then(|pane| {
            let ui = &mut part(ui, "decode", pane);
            decode::bar(ui, model, &mut self.tab, &mut self.right);
            let subject = decode::subject(model, self.tab);
            self.right.show(ui, model, &subject, &self.tools)
        });
        for (grid, pane) in [(&mut self.left, left), (&mut self.right, right)] {
            grid.has_focus &= pane.is_some();
            grid.is_current &= pane.is_some();
        }
        if self.left.is_current && self.right.is_current {
            self.left.is_current = !was_left;
            self.right.is_current = was_left;
        }
        encode.or(decode)
    }

    /// After a click on a tool, or an arrow key that nothing else wanted, the keys go to a grid.
    fn return_keyboard(&mut self, ui: &Ui, model: &Model, tools: Rect) {
        let is_on_tools = ui.input(|input| {
            input.pointer.any_click()
                && input.pointer.interact_pos().is_some_and(|place| tools.contains(place))
        });
        let is_clicked = is_on_tools && ui.memory(|memory| memory.focused().is_none());
        let is_decode = self.right.is_current || self.shows_decode_alone(model);
        let grid = if is_decode { &mut self.right } else { &mut self.left };
        grid.wants_focus |= keys::has_idle_arrow(ui) || is_clicked && grid.is_current;
    }

    fn hint(&self, model: &Model) -> &'static str {
        match self.tools.tool {
            _ if model.snapshot().document.controls.normalize != Normalize::None => {
                "A cell has the gain as typed above, and as it plays below."
            }
            Tool::Adjust => "Drag a cell, double-click to type, right-click for more.",
            Tool::Select => "Drag to select, double-click to type, right-click for more.",
            Tool::Paint => "Drag to paint. Start on a painted cell to erase.",
        }
    }
}

fn part(ui: &mut Ui, name: &str, rect: Rect) -> Ui {
    let mut part = ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect));
    part.shrink_clip_rect(rect.expand(3.0));
    part
}
