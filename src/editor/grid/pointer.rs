//! Clicking, dragging and painting cells.

use egui::{CursorIcon, PointerButton, Pos2, Response};

use super::commands::GridCommand;
use super::selection::{GridPosition, Selection};
use super::{Access, Grid, GridFrame, Tool};
use crate::matrix::Matrix;

pub(super) enum Drag {
    /// Gains are worked out from where they started, so rounding never builds up.
    Adjust {
        start: Matrix,
        points: f64,
        last: Pos2,
    },
    Paint {
        gain: f64,
        /// It is painted wherever in it the stroke starts.
        first: GridPosition,
        last: Pos2,
    },
    Select,
}

impl Grid {
    pub(super) fn follow_pointer(&mut self, response: &Response, scene: &mut GridFrame) {
        let (modifiers, zoom, pressed) = response.ctx.input(|input| {
            let pressed = input.pointer.press_origin().or(input.pointer.interact_pos());
            (input.modifiers, input.zoom_delta(), pressed)
        });
        let editable = matches!(scene.subject.access, Access::Edit(_));
        if let Some(pointer) = response.hover_pos() {
            if zoom != 1.0 {
                self.zoom_about(pointer, zoom);
            }
            response.ctx.set_cursor_icon(match scene.tools.tool {
                Tool::Adjust if editable => CursorIcon::ResizeVertical,
                Tool::Paint if editable => CursorIcon::Crosshair,
                _ => CursorIcon::Cell,
            });
        }
        let (Some(pressed), Some(pointer)) = (pressed, response.interact_pointer_pos()) else {
            self.drag = None;
            return;
        };
        let position = self.geometry.position_at(pressed);
        let starts_drag = response.drag_started_by(PointerButton::Primary);
        if response.clicked() || response.secondary_clicked() || starts_drag {
            response.request_focus();
            let adjusts = starts_drag && scene.tools.tool == Tool::Adjust && editable;
            // Dragging or right-clicking within a range acts on all of it.
            if !((adjusts || response.secondary_clicked()) && self.selection.contains(position)) {
                self.selection.go_to(position, modifiers.shift && !adjusts);
            }
        }

        let paints = scene.tools.tool == Tool::Paint && editable && !modifiers.any();
        if starts_drag || response.clicked() && paints {
            self.drag = Some(match scene.tools.tool {
                _ if paints => {
                    let erases = scene.subject.gains.cell(position) == scene.tools.brush.into();
                    Drag::Paint {
                        gain: if erases { 0.0 } else { scene.tools.brush },
                        first: position,
                        last: pressed,
                    }
                }
                Tool::Adjust if editable => {
                    Drag::Adjust { start: scene.subject.gains.clone(), points: 0.0, last: pressed }
                }
                _ => Drag::Select,
            });
        } else if response.clicked() && modifiers.command {
            self.run(GridCommand::Toggle, &response.ctx, scene);
        } else if response.clicked() && modifiers.alt {
            self.run(GridCommand::Invert, &response.ctx, scene);
        } else if (response.double_clicked() || response.triple_clicked()) && !modifiers.any() {
            self.run(GridCommand::Type, &response.ctx, scene);
        }
        self.drag_to(pointer, modifiers.shift, scene);
        if !response.dragged() {
            self.drag = None;
        }
    }

    fn drag_to(&mut self, pointer: Pos2, fine: bool, scene: &mut GridFrame) {
        let geometry = self.geometry;
        match &mut self.drag {
            None => {}
            Some(Drag::Select) => {
                self.selection.go_to(geometry.position_at(pointer), true);
                self.scroll_to = Some(geometry.offset_showing(self.selection.cursor));
            }
            Some(Drag::Adjust { last, .. }) if last.y == pointer.y => {}
            Some(Drag::Adjust { start, points, last }) => {
                *points += f64::from(last.y - pointer.y) * if fine { 0.1 } else { 1.0 };
                *last = pointer;
                let dragged = |p: (usize, usize)| {
                    start.get(p.0, p.1)?;
                    Some((p, scene.tools.unit.dragged(start.cell(p), *points, fine)))
                };
                let gains: Vec<_> = self.selection.positions().filter_map(dragged).collect();
                scene.set_gains(gains);
            }
            Some(Drag::Paint { gain, first, last }) => {
                let cells = geometry.cells_on_stroke(*last, pointer).into_iter().chain([*first]);
                scene.set_gains(cells.map(|position| (position, (*gain).into())));
                *last = pointer;
                let position = geometry.position_at(pointer);
                self.selection = Selection { anchor: position, cursor: position };
            }
        }
    }
}
