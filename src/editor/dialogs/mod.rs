//! Dialogs. They are drawn inside the window and read files on other threads, so the host never
//! waits for one.

mod browser;
mod exchange;
mod file_kind;
mod files;
mod library;
mod monitors;
mod neighbour;
mod outbound;
mod presets;
mod progress;
mod render;
pub(super) mod seats;
mod sound;
mod speakers;
pub(super) mod sweep;
mod target;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Button, Context, Id, Label, Modal, RichText, Ui, vec2};

pub(super) use self::file_kind::FileKind;
use self::files::FileDialog;
use self::library::{Library, Pick};
use self::progress::JobProgress;
use self::speakers::SpeakerTable;
pub(super) use self::target::Target;
use super::background::Background;
use super::folders::UserFolders;
use super::model::Model;
use super::studio::Studio;
use super::{status_bar, studio, theme, widgets};
use crate::correction::Plan;
use crate::editor::background::Failure;
use crate::factory::FAMILIES;
use crate::{factory, math};

/// Acts on the answer to a question, on another thread.
type OnAnswer = Box<dyn FnOnce(usize) -> Result<FollowUp, Failure> + Send>;
/// What a job leaves to be done in the next frame.
pub(super) type FollowUp = Box<dyn FnOnce(&mut Model, &mut Dialogs, &Context) + Send>;

pub(super) fn follow_up(
    then: impl FnOnce(&mut Model, &mut Dialogs, &Context) + Send + 'static,
) -> Result<FollowUp, Failure> {
    Ok(Box::new(then))
}

enum Dialog {
    Library(Library, Target),
    Files(FileDialog),
    Speakers(SpeakerTable),
    Sound(Arc<Studio>),
    Render,
    Chain,
    Parametric(Box<Plan>),
    Seats(seats::SeatSorting),
    Question { text: String, options: Vec<String>, answer: Option<OnAnswer> },
}

pub(super) struct Dialogs {
    open: Option<Dialog>,
    /// In the last frame.
    was_open: bool,
    /// Kept when it closes, so that a stray click loses nothing.
    speaker_table: Option<SpeakerTable>,
    render: render::RenderSetup,
    exports: outbound::ExportChoices,
    folders: UserFolders,
    has_usual_monitor: bool,
    listing: Background<browser::FolderListing>,
    work: Background<FollowUp>,
    /// Set while the work is of a kind that can take long.
    progress: Option<Arc<JobProgress>>,
}

impl Drop for Dialogs {
    /// The host waits for our threads to end.
    fn drop(&mut self) {
        self.progress.iter().for_each(|progress| progress.stop());
    }
}

impl Dialogs {
    pub fn new(folders: UserFolders) -> Self {
        Self {
            open: None,
            was_open: false,
            speaker_table: None,
            render: render::RenderSetup::default(),
            exports: outbound::ExportChoices::default(),
            has_usual_monitor: false,
            folders,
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
        self.list(context, self.folders.presets());
        self.open = Some(Dialog::Library(Library::default(), target));
    }

    pub fn downmixes(&mut self, context: &Context) {
        self.list(context, self.folders.presets());
        self.open = Some(Dialog::Library(Library::of_downmixes(), Target::A));
    }

    pub fn open(&mut self, context: &Context, target: Target) {
        self.choose(context, FileKind::Matrix, "Open", None, move |path| target.read(&path));
    }

    /// Asks which kind of matrix surround a recording is, and decodes it after `prepare`.
    pub fn ask_for_record(&mut self, prepare: fn(&mut Model)) {
        let families = || FAMILIES.iter().filter(|family| family.group == factory::MATRIX_SURROUND);
        self.ask("How was it encoded?", families().map(factory::decode_title), move |index| {
            let family = families().nth(index).expect("it was offered");
            let encoder = factory::build(family.name).expect("the factory has it")?;
            follow_up(move |model, _, _| {
                prepare(model);
                target::decode_with(encoder, model);
            })
        });
    }

    pub fn speakers(&mut self, model: &Model) {
        let table = SpeakerTable::of(&model.snapshot().document, self.speaker_table.take());
        self.open = Some(Dialog::Speakers(table));
    }

    /// Gives `answer` the index of the option that is chosen.
    pub fn ask(
        &mut self,
        text: &str,
        options: impl IntoIterator<Item = String>,
        answer: impl FnOnce(usize) -> Result<FollowUp, Failure> + Send + 'static,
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
        job: impl FnOnce() -> Result<FollowUp, Failure> + Send + 'static,
    ) {
        self.work.start(context, job);
    }

    pub fn sound(&mut self, studio: &Arc<Studio>) {
        studio.ask(studio::StudioRequest::ListDevices);
        self.open = Some(Dialog::Sound(studio.clone()));
    }

    /// Runs `job` behind a progress bar, with a way to cancel it.
    pub fn work_long(
        &mut self,
        context: &Context,
        title: &'static str,
        job: impl FnOnce(math::Progress) -> Result<FollowUp, Failure> + Send + 'static,
    ) {
        let progress = self.progress.insert(Arc::new(JobProgress::new(title))).clone();
        self.work.start(context, move || job(&mut |share| progress.report(share)));
    }

    fn list(&mut self, context: &Context, folder: PathBuf) {
        let is_ours = self.folders.is_ours(&folder);
        self.listing.start(context, move || browser::list(folder, is_ours));
    }

    pub fn show(&mut self, context: &Context, model: &mut Model) {
        if let Some(result) = self.work.poll() {
            // The page is already drawn, without what this brings.
            context.request_repaint();
            let is_cancelled = self.progress.take().is_some_and(|progress| progress.is_stopped());
            match result {
                _ if is_cancelled => {}
                Ok(follow_up) => follow_up(model, self, context),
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
            status_bar::message(ui, model);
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
            Dialog::Render => {
                title(ui, "Render");
                self.show_render(ui, model);
            }
            Dialog::Chain => {
                title(ui, "Export the whole chain");
                self.show_chain(ui, model);
            }
            Dialog::Parametric(plan) => {
                title(ui, "Export parametric filters");
                self.show_parametric(ui, plan);
            }
            Dialog::Seats(sorting) => {
                title(ui, "Speakers and seats");
                self.show_seats(ui, sorting);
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
                    Pick::Factory(labelled) => target.take(*labelled, Vec::new(), model),
                    Pick::Decode(labelled) => target::decode_with(*labelled, model),
                    Pick::Preset(path) => {
                        let target = *target;
                        self.work.start(context, move || target.read(&path));
                    }
                    Pick::File => self.open(context, *target),
                    Pick::Speakers => self.speakers(model),
                }
                ui.close();
            }
            Dialog::Files(dialog) => {
                title(ui, dialog.title);
                self.show_files(ui, dialog, listing);
            }
        }
    }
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
