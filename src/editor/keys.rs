//! Which keys the editor has a use for. The others belong to the host: Space, above all.

use egui::{Event, Key, Modifiers, Ui};

/// The letters that a grid takes as commands.
const GRID_LETTERS: &str = "tiamsr";
/// Besides the digits, these start typing a gain.
const GAIN_STARTS: &str = "+-−.,(√ø";

/// Where keys go, within the editor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Focus {
    #[default]
    Nothing,
    /// A button, a menu or a dialog.
    Widget,
    Grid,
    Text,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Keystroke {
    pub kind: KeyKind,
    /// With Ctrl, or on macOS with Cmd.
    pub command: bool,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(target_os = "macos", allow(dead_code, reason = "only characters are asked for there"))]
pub(crate) enum KeyKind {
    Character(char),
    Arrow,
    /// Enter, Tab, Escape, Delete, Backspace, F2, Home, End and the page keys.
    Editing,
    Modifier,
    Other,
}

impl Focus {
    pub fn uses(self, Keystroke { kind, command }: Keystroke) -> bool {
        match kind {
            KeyKind::Character(character) if command => {
                let has_selection = matches!(self, Self::Grid | Self::Text);
                let keys = if has_selection { "zy0acxv" } else { "zy0" };
                keys.contains(character.to_ascii_lowercase())
            }
            _ if self == Self::Text => true,
            KeyKind::Character(character) => {
                let is_command = GRID_LETTERS.contains(character.to_ascii_lowercase());
                self == Self::Grid && (is_command || starts_gain(character))
            }
            // An arrow leads back into a grid, or to the stages.
            KeyKind::Arrow | KeyKind::Modifier => true,
            KeyKind::Editing => self != Self::Nothing,
            KeyKind::Other => false,
        }
    }
}

pub(super) fn starts_gain(character: char) -> bool {
    character.is_ascii_digit() || GAIN_STARTS.contains(character)
}

/// egui would take it as a click on the button that has the focus.
pub(super) fn is_space(event: &Event) -> bool {
    matches!(event, Event::Key { key: Key::Space, .. })
}

/// How often undo and redo were pressed. A text field keeps those keys for itself.
pub(super) fn undo_keys(ui: &Ui) -> (usize, usize) {
    if ui.ctx().text_edit_focused() {
        return (0, 0);
    }
    let pressed =
        |modifiers, key| ui.input_mut(|input| input.count_and_consume_key(modifiers, key));
    let redos = pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
        + pressed(Modifiers::COMMAND, Key::Y);
    (pressed(Modifiers::COMMAND, Key::Z), redos)
}

/// Whether an arrow was pressed that no widget has a use for.
pub(super) fn has_idle_arrow(ui: &Ui) -> bool {
    let arrows = [Key::ArrowUp, Key::ArrowDown, Key::ArrowLeft, Key::ArrowRight];
    let is_free =
        ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none());
    is_free && ui.input(|input| arrows.into_iter().any(|key| input.key_pressed(key)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_gets_space_and_its_own_shortcuts_unless_text_is_being_typed() {
        let used_in = |character, command| {
            let keystroke = Keystroke { kind: KeyKind::Character(character), command };
            [Focus::Nothing, Focus::Widget, Focus::Grid, Focus::Text].map(|f| f.uses(keystroke))
        };
        assert_eq!(used_in(' ', false), [false, false, false, true]);
        assert_eq!(used_in('q', false), [false, false, false, true]);
        assert_eq!(used_in('M', false), [false, false, true, true]);
        assert_eq!(used_in('7', false), [false, false, true, true]);
        assert_eq!(used_in('s', true), [false; 4]);
        assert_eq!(used_in('z', true), [true; 4]);
    }
}
