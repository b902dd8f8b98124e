//! Dialogs. They are drawn inside the window and read files on other threads, so the host never
//! waits for one.

mod browser;
mod library;
mod speakers;

use std::path::{Path, PathBuf};

use egui::{Context, Id, Modal, Ui};

use self::browser::Browser;
use self::library::{Library, Pick};
use self::speakers::SpeakerTable;
use super::background::Background;
use super::model::Model;
use super::{theme, widgets};
use crate::engine::{Decoder, Document};
use crate::formats::spec::{self, Content};
use crate::formats::{Context as _, Warnings, output, preset};

/// Where a matrix from the library or a file goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    A,
    B,
    Playback,
}

/// What a chosen file is for.
#[derive(Clone, Copy)]
enum Purpose {
    Open(Target),
    Save,
}

enum Dialog {
    Library(Library, Target),
    Files(Browser, Purpose),
    Speakers(SpeakerTable),
}

/// What work on a file leaves to be done in the next frame.
type Sequel = Box<dyn FnOnce(&mut Model) + Send>;

pub(super) struct Dialogs {
    open: Option<Dialog>,
    presets: PathBuf,
    /// Where the user last chose a file.
    folder: PathBuf,
    listing: Background<browser::Listing>,
    work: Background<Sequel>,
}

impl Dialogs {
    pub fn new(presets: PathBuf) -> Self {
        Self {
            open: None,
            folder: presets.clone(),
            presets,
            listing: Background::default(),
            work: Background::default(),
        }
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.listing.is_busy() || self.work.is_busy()
    }

    pub fn library(&mut self, context: &Context, target: Target) {
        self.list(context, self.presets.clone());
        self.open = Some(Dialog::Library(Library::default(), target));
    }

    pub fn open(&mut self, context: &Context, target: Target) {
        self.browse(context, Purpose::Open(target), None);
    }

    pub fn save(&mut self, context: &Context, model: &Model) {
        let name = model.snapshot().document.name.replace(['/', '\\', ':'], " ");
        self.browse(
            context,
            Purpose::Save,
            Some(format!("{}.json", if name.is_empty() { "Untitled" } else { &name })),
        );
    }

    pub fn speakers(&mut self, model: &Model) {
        self.open = Some(Dialog::Speakers(SpeakerTable::of(&model.snapshot().document)));
    }

    /// With a `name` to suggest, the browser is for saving.
    fn browse(&mut self, context: &Context, purpose: Purpose, name: Option<String>) {
        self.list(context, self.folder.clone());
        self.open = Some(Dialog::Files(Browser::new(&self.folder, &self.presets, name), purpose));
    }

    fn list(&mut self, context: &Context, folder: PathBuf) {
        let is_presets = folder == self.presets;
        self.listing.start(context, move || browser::list(folder, is_presets));
    }

    pub fn show(&mut self, context: &Context, model: &mut Model) {
        match self.work.poll() {
            Some(Ok(sequel)) => sequel(model),
            Some(Err(message)) => model.fail(message),
            None => {}
        }
        let Some(mut dialog) = self.open.take() else { return };
        let frame = theme::card().inner_margin(16).stroke((1.0, theme::LINE));
        let modal = Modal::new(Id::unique("dialog")).frame(frame).show(context, |ui| {
            ui.set_width(760.0);
            self.contents(ui, &mut dialog, model);
        });
        if !modal.should_close() && self.open.is_none() {
            self.open = Some(dialog);
        }
    }

    fn contents(&mut self, ui: &mut Ui, dialog: &mut Dialog, model: &mut Model) {
        let context = &ui.ctx().clone();
        let listing = self.listing.poll();
        match dialog {
            Dialog::Speakers(table) => {
                title(ui, "Speaker directions");
                table.show(ui, model);
            }
            Dialog::Library(library, target) => {
                title(
                    ui,
                    ["Library", "Load matrix B", "Load the playback matrix"][*target as usize],
                );
                let Some(pick) = library.show(ui, listing) else { return };
                match pick {
                    Pick::Factory(labelled) => {
                        target.take(Content::Matrix(*labelled), Vec::new(), model)
                    }
                    Pick::Preset(path) => self.act(context, Purpose::Open(*target), path, model),
                    Pick::File => self.open(context, *target),
                    Pick::Speakers => self.speakers(model),
                }
                ui.close();
            }
            Dialog::Files(browser, purpose) => {
                title(ui, if browser.is_saving() { "Save" } else { "Open" });
                match browser.show(ui, listing, self.listing.is_busy()) {
                    None => {}
                    Some(browser::Request::List(folder)) => self.list(context, folder),
                    Some(browser::Request::Use(path)) => {
                        self.folder = path.parent().unwrap_or(&self.presets).into();
                        self.act(context, *purpose, path, model);
                        ui.close();
                    }
                }
            }
        }
    }

    fn act(&mut self, context: &Context, purpose: Purpose, path: PathBuf, model: &Model) {
        let document = model.session.document();
        self.work.start(context, move || match purpose {
            Purpose::Open(target) => {
                let mut warnings = Vec::new();
                let content = spec::read_file(&path, &mut warnings)?;
                Ok(Box::new(move |model: &mut Model| target.take(content, warnings, model))
                    as Sequel)
            }
            Purpose::Save => save_preset(&path, document),
        });
    }
}

fn save_preset(path: &Path, document: Document) -> Result<Sequel, String> {
    let name: String = path.file_stem().unwrap_or_default().to_string_lossy().into();
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder).in_file(folder)?;
    output::write(path, preset::to_json(&Document { name: name.clone(), ..document }).as_bytes())?;
    let note = format!("Saved {}", path.display());
    Ok(Box::new(move |model| {
        model.edit(|document| document.name = name);
        model.note(note);
    }))
}

impl Target {
    fn take(self, content: Content, warnings: Warnings, model: &mut Model) {
        match (self, content) {
            (Self::A, Content::Document(document)) => model.replace(*document),
            (Self::A, content) => model.edit(|document| content.apply(document)),
            (Self::B, content) => {
                model.edit(|document| document.set_morph_target(Some(content.into_matrix().matrix)))
            }
            (Self::Playback, content) => {
                model.edit(|document| {
                    document.set_labelled_decoder(Decoder::Playback, content.into_matrix())
                });
            }
        }
        if !warnings.is_empty() && model.message.is_none() {
            model.note(warnings.join("\n"));
        }
    }
}

fn title(ui: &mut Ui, text: &str) {
    ui.horizontal(|ui| {
        ui.heading(text);
        if widgets::from_right(ui, |ui| widgets::action(ui, "Close", "Escape")) {
            ui.close();
        }
    });
    ui.separator();
}
