//! Opening many files with the same settings.

use std::path::Path;

use parking_lot::Mutex;

use super::input::InputOptions;
use super::settings::Settings;
use crate::document::Document;
use crate::formats::audio::{AudioInfo, AudioReader};
use crate::formats::{Context, Error};

/// It builds a document once for each kind of file, since that may read a head or solve a decoder.
pub(super) struct FileOpener<'a> {
    reading: &'a InputOptions,
    settings: &'a Settings,
    documents: Mutex<Vec<(AudioInfo, Result<Document, String>)>>,
}

impl<'a> FileOpener<'a> {
    pub fn new(reading: &'a InputOptions, settings: &'a Settings) -> Self {
        Self { reading, settings, documents: Mutex::default() }
    }

    pub fn open(&self, path: &Path) -> Result<(AudioReader, Document), Error> {
        let reader = self.settings.layout.apply(self.reading.open(path)?)?;
        let kind = AudioInfo { frames: None, ..reader.info.clone() };
        let mut documents = self.documents.lock();
        let index = documents.iter().position(|(known, _)| *known == kind).unwrap_or_else(|| {
            let document =
                self.settings.document_for_file(&kind).map_err(|cause| cause.to_string());
            documents.push((kind, document));
            documents.len() - 1
        });
        Ok((reader, documents[index].1.clone().in_file(path)?))
    }
}
