//! Carrying tags between containers that have the chunks of BWF and those that have only text.

use std::collections::HashMap;

use super::bext::Bext;
use super::{IXML_KEY, Tag, Tags, legacy_text};

impl Tags {
    pub fn move_chunks_to_text(&mut self) {
        let mut moved = self.bext.take().map_or(Vec::new(), |bytes| Bext::new(bytes).to_text());
        if let Some(xml) = self.ixml.take() {
            // Recorders pad it, to have room for later edits.
            let value = legacy_text(&xml).trim_end().into();
            moved.push(Tag { key: IXML_KEY.into(), value });
        }
        moved.retain(|tag| !self.text.contains(tag));
        self.text.extend(moved);
    }

    /// Undoes [`Self::move_chunks_to_text`].
    pub fn move_text_to_chunks(&mut self) {
        if self.bext.is_none() {
            self.bext = Bext::take_from(&mut self.text).map(Bext::into_bytes);
        }
        if self.ixml.is_none() {
            let tag = self.text.extract_if(.., |tag| tag.key == IXML_KEY).next();
            self.ixml = tag.map(|tag| tag.value.into_bytes());
        }
    }

    /// For a container that has one value to a key, and ends it with a NUL. `rename` gives its keys.
    pub fn text_once_each(&self, rename: impl Fn(&str) -> Option<String>) -> Vec<Tag> {
        let mut entries: Vec<Tag> = Vec::new();
        let mut places = HashMap::new();
        for tag in &self.text {
            let Some(key) = rename(&tag.key) else { continue };
            let value = tag.value.replace('\0', " ");
            let place = *places.entry(key.clone()).or_insert(entries.len());
            match entries.get_mut(place) {
                Some(entry) if entry.value == value => {}
                Some(entry) => entry.value += &format!("; {value}"),
                None => entries.push(Tag { key, value }),
            }
        }
        entries
    }
}
