//! Working a grid from the keyboard.

use egui::{Event, EventFilter, Key, Modifiers, Response, Ui};

use super::commands::GridCommand;
use super::entry::Field;
use super::headers::Switch;
use super::selection::Selection;
use super::{Grid, GridFrame};
use crate::editor::keys::starts_gain;

/// A step by key is as large as a drag of this many points: 0.025 or 1 dB.
const NUDGE_POINTS: f64 = 5.0;

impl Grid {
    pub(super) fn follow_keys(&mut self, ui: &Ui, response: &Response, scene: &mut GridFrame) {
        if !response.has_focus() {
            return;
        }
        let filter = EventFilter {
            horizontal_arrows: true,
            vertical_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        // Events are taken in order, and those after the opening of a text field are left for it.
        let mut events = ui.input_mut(|input| std::mem::take(&mut input.events));
        self.keyed |= events.iter().any(|event| matches!(event, Event::Key { pressed: true, .. }));
        events.retain(|event| self.entry.is_some() || !self.follow_event(event, ui, scene));
        ui.input_mut(|input| input.events = events);
    }

    /// Says whether the event was used up.
    fn follow_event(&mut self, event: &Event, ui: &Ui, scene: &mut GridFrame) -> bool {
        let command = match event {
            Event::Copy => GridCommand::Copy,
            Event::Cut => GridCommand::Cut,
            Event::Paste(text) => GridCommand::Paste(text),
            Event::Text(text) => match &**text {
                "t" | "T" => GridCommand::Toggle,
                "i" | "I" => GridCommand::Invert,
                "a" | "A" => GridCommand::Automate,
                "m" => GridCommand::SwitchRows(Switch::Mute),
                "s" => GridCommand::SwitchRows(Switch::Solo),
                "M" => GridCommand::SwitchColumns(Switch::Mute),
                "S" => GridCommand::SwitchColumns(Switch::Solo),
                "r" => GridCommand::Rename { row: true },
                "R" => GridCommand::Rename { row: false },
                _ if text.starts_with(starts_gain) => {
                    if scene.sheet().is_some() {
                        self.begin_entry(
                            Field::Gain,
                            self.geometry.rect(self.selection.cursor),
                            String::new(),
                        );
                    }
                    return false;
                }
                _ => return false,
            },
            Event::Key { key, pressed: true, modifiers, .. } => match key {
                Key::Enter | Key::F2 => GridCommand::Type,
                Key::Delete | Key::Backspace => GridCommand::Clear,
                Key::ArrowUp | Key::ArrowDown if modifiers.alt => {
                    let points = if *key == Key::ArrowUp { NUDGE_POINTS } else { -NUDGE_POINTS };
                    GridCommand::Nudge {
                        points: if modifiers.shift { points / 10.0 } else { points },
                    }
                }
                _ => return self.navigate(*key, *modifiers),
            },
            _ => return false,
        };
        self.run(command, ui.ctx(), scene);
        true
    }

    fn navigate(&mut self, key: Key, modifiers: Modifiers) -> bool {
        let (row, column) = self.selection.cursor;
        let (rows, columns) = self.geometry.shape;
        let step = if modifiers.command { rows.max(columns) } else { 1 };
        let page = self.geometry.visible().0.len();
        let target = match key {
            Key::ArrowUp => (row.saturating_sub(step), column),
            Key::ArrowDown => (row + step, column),
            Key::ArrowLeft => (row, column.saturating_sub(step)),
            Key::ArrowRight => (row, column + step),
            Key::PageUp => (row.saturating_sub(page), column),
            Key::PageDown => (row + page, column),
            Key::Home => (if modifiers.command { 0 } else { row }, 0),
            Key::End => (if modifiers.command { rows } else { row }, columns),
            Key::A if modifiers.command => {
                self.selection = Selection { anchor: (rows - 1, columns - 1), cursor: (0, 0) };
                return true;
            }
            _ => return false,
        };
        self.move_cursor(target, modifiers.shift);
        true
    }

    pub(super) fn move_cursor(&mut self, target: (usize, usize), extend: bool) {
        self.selection.go_to(target, extend);
        self.selection.confine(self.geometry.shape);
        self.scroll_to = Some(self.geometry.offset_showing(self.selection.cursor));
    }
}
