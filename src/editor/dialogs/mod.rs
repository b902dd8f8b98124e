//! Dialogs. They are drawn inside the window and read files on other threads, so the host never
//! waits for one.

mod browser;
mod exchange;
mod library;
mod neighbour;
mod progress;
mod sound;
mod speakers;
pub(super) mod sweep;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Button, Context, Id, Label, Modal, RichText, Ui, vec2};

use self::browser::Browser;
use self::library::{Library, Pick};
use self::progress::Progress;
use self::speakers::SpeakerTable;
use super::background::Background;
use super::model::Model;
use super::studio::Studio;
use super::{studio, theme, widgets};
use crate::document::controls::Control;
use crate::document::room::Playback;
use crate::document::{Controls, Decoder, Document, Mode};
use crate::formats::spec::{Content, Found};
use crate::formats::{Context as _, Warnings, output, preset, spec};
use crate::math;
use crate::matrix::{Labelled, Normalize};
use crate::spatial::Method;

/// Where a matrix from the library or a file goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    A,
    B,
    Playback,
}

/// Reads or writes a chosen file, on another thread.
type Job = Box<dyn FnOnce(PathBuf) -> Result<Sequel, String> + Send>;
/// Acts on the answer to a question, on another thread.
type Answer = Box<dyn FnOnce(usize) -> Result<Sequel, String> + Send>;
/// What a job leaves to be done in the next frame.
pub(super) type Sequel = Box<dyn FnOnce(&mut Model, &mut Dialogs, &Context) + Send>;

pub(super) fn sequel(
    then: impl FnOnce(&mut Model, &mut Dialogs, &Context) + Send + 'static,
) -> Result<Sequel, String> {
    Ok(Box::new(then))
}

enum Dialog {
    Library(Library, Target),
    Files { title: &'static str, browser: Browser, job: Option<Job> },
    Speakers(SpeakerTable),
    Sound(Arc<Studio>),
    Question { text: String, options: Vec<String>, answer: Option<Answer> },
}

pub(super) struct Dialogs {
    open: Option<Dialog>,
    /// In the last frame.
    was_open: bool,
    /// Kept when it closes, so that a stray click loses nothing.
    speaker_table: Option<SpeakerTable>,
    presets: PathBuf,
    /// Where the user last chose a file.
    folder: PathBuf,
    listing: Background<browser::Listing>,
    work: Background<Sequel>,
    /// Set while the work is of a kind that can take long.
    progress: Option<Arc<Progress>>,
}

impl Drop for Dialogs {
    /// The host waits for our threads to end.
    fn drop(&mut self) {
        self.progress.iter().for_each(|progress| progress.stop());
    }
}

impl Dialogs {
    pub fn new(presets: PathBuf) -> Self {
        Self {
            open: None,
            was_open: false,
            speaker_table: None,
            folder: presets.clone(),
            presets,
            listing: Background::default(),
            work: Background::default(),
            progress: None,
        }
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.listing.is_busy() || self.work.is_busy()
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    pub fn library(&mut self, context: &Context, target: Target) {
        self.list(context, self.presets.clone());
        self.open = Some(Dialog::Library(Library::default(), target));
    }

    pub fn downmixes(&mut self, context: &Context) {
        self.list(context, self.presets.clone());
        self.open = Some(Dialog::Library(Library::of_downmixes(), Target::A));
    }

    pub fn open(&mut self, context: &Context, target: Target) {
        self.choose(context, "Open", None, move |path| target.read(&path));
    }

    pub fn save(&mut self, context: &Context, model: &Model) {
        let session = model.session.clone();
        let name = model.snapshot().document.name.clone();
        let name = format!("{}.json", if name.is_empty() { "Untitled" } else { &name });
        self.folder = self.presets.clone();
        self.choose(context, "Save", Some(name), move |path| {
            save_preset(&path, session.document())
        });
    }

    pub fn speakers(&mut self, model: &Model) {
        let table = SpeakerTable::of(&model.snapshot().document, self.speaker_table.take());
        self.open = Some(Dialog::Speakers(table));
    }

    /// Asks for a file and gives it to `job`. With a `name` to suggest, it is one to save.
    pub fn choose(
        &mut self,
        context: &Context,
        title: &'static str,
        name: Option<String>,
        job: impl FnOnce(PathBuf) -> Result<Sequel, String> + Send + 'static,
    ) {
        self.list(context, self.folder.clone());
        let browser = Browser::new(
            &self.folder,
            &self.presets,
            name.map(|name| name.replace(['/', '\\', ':'], " ")),
        );
        self.open = Some(Dialog::Files { title, browser, job: Some(Box::new(job)) });
    }

    /// Gives `answer` the index of the option that is chosen.
    pub fn ask(
        &mut self,
        text: &str,
        options: impl IntoIterator<Item = String>,
        answer: impl FnOnce(usize) -> Result<Sequel, String> + Send + 'static,
    ) {
        self.open = Some(Dialog::Question {
            text: text.into(),
            options: options.into_iter().collect(),
            answer: Some(Box::new(answer)),
        });
    }

    pub fn work(
        &mut self,
        context: &Context,
        job: impl FnOnce() -> Result<Sequel, String> + Send + 'static,
    ) {
        self.work.start(context, job);
    }

    pub fn sound(&mut self, studio: &Arc<Studio>) {
        studio.ask(studio::Request::ListDevices);
        self.open = Some(Dialog::Sound(studio.clone()));
    }

    /// Runs `job` behind a progress bar, with a way to cancel it.
    pub fn work_long(
        &mut self,
        context: &Context,
        title: &'static str,
        job: impl FnOnce(math::Progress) -> Result<Sequel, String> + Send + 'static,
    ) {
        let progress = self.progress.insert(Arc::new(Progress::new(title))).clone();
        self.work.start(context, move || job(&mut |share| progress.report(share)));
    }

    fn list(&mut self, context: &Context, folder: PathBuf) {
        let is_presets = folder == self.presets;
        self.listing.start(context, move || browser::list(folder, is_presets));
    }

    pub fn show(&mut self, context: &Context, model: &mut Model) {
        if let Some(result) = self.work.poll() {
            // The page is already drawn, without what this brings.
            context.request_repaint();
            let is_cancelled = self.progress.take().is_some_and(|progress| progress.is_stopped());
            match result {
                _ if is_cancelled => {}
                Ok(sequel) => sequel(model, self, context),
                Err(message) => model.fail(message),
            }
        }
        self.progress.iter().for_each(|progress| progress.show(context));
        let was_open = std::mem::replace(&mut self.was_open, self.open.is_some());
        let Some(mut dialog) = self.open.take() else { return };
        if !was_open {
            // It is about something earlier.
            model.message = None;
        }
        let modal = Modal::new(Id::unique("dialog")).frame(theme::dialog()).show(context, |ui| {
            ui.set_width(760.0);
            self.contents(ui, &mut dialog, model);
        });
        if !modal.should_close() && self.open.is_none() {
            self.open = Some(dialog);
        } else if let Dialog::Speakers(table) = dialog {
            self.speaker_table = Some(table);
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
            Dialog::Sound(studio) => {
                title(ui, "Audio device");
                sound::show(ui, model, studio);
            }
            Dialog::Question { text, options, answer } => {
                title(ui, text);
                let mut chosen = None;
                // Wide enough for several rows of them to line up.
                let size = vec2(if options.len() > 7 { 147.0 } else { 100.0 }, 30.0);
                ui.horizontal_wrapped(|ui| {
                    for (index, option) in options.iter().enumerate() {
                        if ui.add(Button::new(option).min_size(size)).clicked() {
                            chosen = Some(index);
                        }
                    }
                });
                if let Some(index) = chosen
                    && let Some(answer) = answer.take()
                {
                    self.work.start(context, move || answer(index));
                    ui.close();
                }
            }
            Dialog::Library(library, target) => {
                title(
                    ui,
                    ["Library", "Load matrix B", "Load the playback matrix"][*target as usize],
                );
                let Some(pick) = library.show(ui, listing, *target) else { return };
                match pick {
                    Pick::Factory(labelled) => {
                        target.take(Content::Matrix(*labelled), Vec::new(), model)
                    }
                    Pick::Preset(path) => {
                        let target = *target;
                        self.work.start(context, move || target.read(&path));
                    }
                    Pick::File => self.open(context, *target),
                    Pick::Speakers => self.speakers(model),
                }
                ui.close();
            }
            Dialog::Files { title: text, browser, job } => {
                title(ui, text);
                match browser.show(ui, listing, self.listing.is_busy()) {
                    None => {}
                    Some(browser::Request::List(folder)) => self.list(context, folder),
                    Some(browser::Request::Use(path)) => {
                        self.folder = path.parent().unwrap_or(&self.presets).into();
                        if let Some(job) = job.take() {
                            let presets = self.presets.clone();
                            let saving = browser.is_saving();
                            self.work.start(context, move || {
                                if saving && path.starts_with(&presets) {
                                    std::fs::create_dir_all(&presets).in_file(&presets)?;
                                }
                                job(path)
                            });
                        }
                        ui.close();
                    }
                }
            }
        }
    }
}

fn save_preset(path: &Path, document: Document) -> Result<Sequel, String> {
    let name = output::stem(path);
    output::write(path, preset::to_json(&Document { name: name.clone(), ..document }).as_bytes())?;
    let note = format!("Saved {}", path.display());
    sequel(move |model, _, _| {
        model.rename(name);
        model.mark_saved();
        model.note(note);
    })
}

impl Target {
    fn read(self, path: &Path) -> Result<Sequel, String> {
        let mut warnings = Vec::new();
        let parts = match spec::read_all_parts(path, &mut warnings)? {
            Found::Document(document) => return self.give(Content::Document(document), warnings),
            Found::Parts(parts) => parts,
        };
        let names: Vec<String> = parts.parts.iter().map(|part| part.name.clone()).collect();
        let question = format!(
            "{1} has more than one {0}. Which should play? The first is the usual one.",
            parts.kind,
            output::stem(path)
        );
        let answer = move |index| {
            let part = parts.parts.into_iter().nth(index).ok_or("there is no such part")?;
            let warnings = [warnings, part.warnings].concat();
            if self != Self::A || part.labelled.directions.is_empty() {
                return self.give(Content::Matrix(part.labelled), warnings);
            }
            // A file of speakers is opened to be played on.
            let playback = Playback::decoding(part.labelled, Method::Optimized);
            sequel(move |model, _, _| {
                model.edit(|document| document.play(playback));
                model.add_notes(warnings);
            })
        };
        match names.len() {
            1 => answer(0),
            _ => sequel(move |_, dialogs, _| dialogs.ask(&question, names, answer)),
        }
    }

    fn give(self, content: Content, warnings: Warnings) -> Result<Sequel, String> {
        sequel(move |model, _, _| self.take(content, warnings, model))
    }

    fn take(self, content: Content, mut warnings: Warnings, model: &mut Model) {
        if let (Self::A, Content::Matrix(labelled)) = (self, &content) {
            warnings.extend(surprises(labelled, model.snapshot().document.controls));
        }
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
        if self == Self::A {
            model.mark_saved();
        }
        model.add_notes(warnings);
    }
}

/// The controls outlast a matrix, and some make the next one play otherwise than it reads.
fn surprises(labelled: &Labelled, Controls { normalize, mode, gain_db, .. }: Controls) -> Warnings {
    let mut surprises = Vec::new();
    if gain_db != 0.0 {
        let gain = Control::Gain.format(gain_db);
        surprises.push(format!(
            "The output gain is still {gain}. Set it to 0 to hear this matrix at its own level."
        ));
    }
    if normalize != Normalize::None {
        surprises.push(format!(
            "Normalise is still \"{normalize}\", so these gains do not play as they are written. Set it to none if they should."
        ));
    }
    // An Ambisonic encoder is mostly loaded for its decode.
    if mode == Mode::Decode && labelled.directions.is_empty() {
        surprises.push("Play is still Decode, so you hear the inverse of this matrix. Choose Encode to hear it.".into());
    }
    surprises
}

fn title(ui: &mut Ui, text: &str) {
    title_with(ui, text, "Close");
}

fn title_with(ui: &mut Ui, text: &str, way_out: &str) {
    ui.horizontal(|ui| {
        // It may hold the name of a file.
        ui.allocate_ui(vec2(ui.available_width() - 80.0, 0.0), |ui| {
            ui.add(Label::new(RichText::new(text).heading()).wrap())
        });
        if widgets::from_right(ui, |ui| widgets::action(ui, way_out, "Escape")) {
            ui.close();
        }
    });
    ui.separator();
}
