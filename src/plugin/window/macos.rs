//! On macOS, a key that the view does not capture goes on to the host by itself, and hosts remove
//! the view when they close it.

use std::sync::Arc;

use nice_plug_egui::{Frame, Key, KeyCapture};

use super::opening::Opening;
use crate::editor::keys::{KeyKind, Keystroke};

pub(super) struct Watch(Arc<Opening>);

impl Watch {
    pub fn start(_: &Frame, opening: &Arc<Opening>) -> Self {
        opening.set_viewable(true);
        Self(opening.clone())
    }

    pub fn after_frame(&mut self, frame: &mut Frame) {
        let belongs_to_host = |&character: &char| {
            let kind = KeyKind::Character(character);
            [false, true].iter().all(|&command| self.0.belongs_to_host(Keystroke { kind, command }))
        };
        let keys = (' '..='~').filter(belongs_to_host).map(|key| Key::Character(key.into()));
        frame.set_key_capture(KeyCapture::IgnoreKeys(keys.collect()));
    }
}
