//! What a host saves of an instance: the document, with the window's size.

use std::fmt::Display;
use std::io;
use std::io::{Read, Write};

use super::{Instance, MainThreadHost};
use crate::document::{Document, DocumentError};
use crate::editor::EditorHost as _;
use crate::formats::preset::PresetError;
use crate::formats::{preset, text};

/// A project that a later release saved. It is saved back as it came, until the user edits.
pub(super) struct NewerState {
    bytes: Vec<u8>,
    /// The session's count of edits when it came.
    edits: u64,
    notice: String,
}

impl Instance {
    pub fn save(&self) -> Vec<u8> {
        self.forget_newer_state_if_edited();
        if let Some(newer) = &*self.newer_state.lock() {
            return newer.bytes.clone();
        }
        preset::write(&self.saved_document(), Some(self.view())).into_bytes()
    }

    pub fn save_to(&self, mut state: impl Write) -> bool {
        state.write_all(&self.save()).is_ok()
    }

    fn saved_document(&self) -> Document {
        Document { controls: self.parameters.controls(), ..self.session.document() }
    }

    pub fn set_document(&self, document: Document) -> Result<(), DocumentError> {
        let controls = document.controls;
        self.session.load(document)?;
        self.parameters.set_all(&controls);
        *self.newer_state.lock() = None;
        Ok(())
    }

    /// Takes all of a saved state or none of it, and says which. The editor shows the reason.
    pub fn load(&self, state: impl Read, host: &dyn MainThreadHost) -> bool {
        let bytes = match text::read_at_most(state, preset::MAX_BYTES) {
            Ok(bytes) => bytes,
            Err(cause) => return self.refuse(&cause.to_string()),
        };
        let text = match text::decode(&bytes, &mut Vec::new()) {
            Ok(text) => text,
            Err(cause) => return self.refuse(&cause.to_string()),
        };
        match self.restore(&text, host) {
            Ok(()) => true,
            // An instance that is in use is being given a preset, and its own settings matter more.
            Err(cause) if preset::is_newer(&text) && self.session.document().is_unused() => {
                self.keep_newer_state(bytes.clone(), &cause);
                false
            }
            Err(cause) => self.refuse(&cause),
        }
    }

    fn restore(&self, text: &str, host: &dyn MainThreadHost) -> Result<(), PresetError> {
        let (document, view) = preset::read(text)?;
        // Some hosts hand the state back after each edit, which must not empty Undo.
        let is_same = document == self.saved_document().reduced();
        if is_same {
            *self.newer_state.lock() = None;
            self.session.set_notice(None);
        } else {
            self.set_document(document)?;
        }
        if let Some(view) = view.filter(|&view| view != self.view()) {
            self.set_view(view);
        }
        if !is_same {
            self.announce(host, |host| host.parameters_changed());
        }
        Ok(())
    }

    fn keep_newer_state(&self, bytes: Vec<u8>, cause: &PresetError) {
        let notice = format!(
            "These settings cannot be played: {cause}. They stay in the project as they are, \
             unless you change something here. Install the newer Dematrix to hear them."
        );
        self.complain(notice.clone());
        *self.newer_state.lock() = Some(NewerState { bytes, edits: self.session.edits(), notice });
    }

    pub fn keeps_newer_state(&self) -> bool {
        self.newer_state.lock().is_some()
    }

    pub(super) fn forget_newer_state_if_edited(&self) {
        let edited = self.newer_state.lock().take_if(|newer| newer.edits != self.session.edits());
        if edited.is_some_and(|newer| self.session.notice() == Some(newer.notice)) {
            self.session.set_notice(None);
        }
    }

    fn refuse(&self, cause: &dyn Display) -> bool {
        self.complain(format!(
            "The saved settings were not loaded, and nothing was changed: {cause}."
        ));
        false
    }

    /// In the host's log too, since the editor may never be opened.
    fn complain(&self, notice: String) {
        let _ = writeln!(io::stderr(), "Dematrix: {notice}");
        self.session.set_notice(Some(notice));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channels::Bus;
    use crate::document::controls::Control;
    use crate::engine::gestures::EditListener;

    #[test]
    fn a_refused_state_leaves_a_notice_until_a_good_one_loads() {
        let instance = Instance::new();
        let state = String::from_utf8(instance.save()).unwrap();
        assert!(
            !instance.load(state.replace("\"version\": 1", "\"version\": 1000").as_bytes(), &())
        );
        assert!(instance.session.notice().unwrap().contains("newer Dematrix"));
        assert!(!instance.load(&state.as_bytes()[..50], &()));
        assert!(instance.session.notice().unwrap().contains("damaged"));
        assert!(instance.load(state.as_bytes(), &()));
        assert_eq!(instance.session.notice(), None);
    }

    #[test]
    fn a_newer_project_is_saved_back_until_the_user_edits() {
        let newer = b"{\"format\": \"dematrix\", \"version\": 1000, \"novelty\": [1]}\r\n";
        let instance = Instance::new();
        assert!(!instance.load(&newer[..], &()));
        instance.session.set_bus(Bus::unlabelled(6, 2));
        instance.expect_rate(44_100.0);
        instance.parameters.set(Control::Gain, -6.0);
        instance.mark_dirty();
        assert_eq!(instance.save(), newer);
        assert!(instance.session.notice().unwrap().contains("stay in the project"));

        instance.session.edit(|document| document.name = "Mine".into()).unwrap();
        assert!(String::from_utf8(instance.save()).unwrap().contains("Mine"));
        assert_eq!(instance.session.notice(), None);
    }
}
