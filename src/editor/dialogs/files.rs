//! Asking for files, and handing them to a job.

use std::path::{Path, PathBuf};

use egui::{Context, Ui};

use super::browser::{self, Browser, BrowserRequest, FolderListing, Wish};
use super::{Dialog, Dialogs, FileKind, FollowUp};
use crate::editor::background::Failure;
use crate::formats::Context as _;

/// Reads or writes the chosen files, of which there is at least one, on another thread.
type FileJob = Box<dyn FnOnce(Vec<PathBuf>) -> Result<FollowUp, Failure> + Send>;

pub(super) struct FileDialog {
    pub title: &'static str,
    kind: FileKind,
    browser: Browser,
    job: Option<FileJob>,
}

impl Dialogs {
    /// Asks for a file and gives it to `job`. With a `name` to suggest, it is one to save.
    pub fn choose(
        &mut self,
        context: &Context,
        kind: FileKind,
        title: &'static str,
        name: Option<String>,
        job: impl FnOnce(PathBuf) -> Result<FollowUp, Failure> + Send + 'static,
    ) {
        let wish = name.map_or(Wish::One, |name| Wish::Save(name.replace(['/', '\\', ':'], " ")));
        self.browse(context, kind, title, wish, Box::new(|mut paths| job(paths.swap_remove(0))));
    }

    /// Gives `job` one file or more, in the order in which they were marked.
    pub fn choose_several(
        &mut self,
        context: &Context,
        kind: FileKind,
        title: &'static str,
        job: impl FnOnce(Vec<PathBuf>) -> Result<FollowUp, Failure> + Send + 'static,
    ) {
        self.browse(context, kind, title, Wish::Several, Box::new(job));
    }

    pub fn choose_folder(
        &mut self,
        context: &Context,
        title: &'static str,
        job: impl FnOnce(PathBuf) -> Result<FollowUp, Failure> + Send + 'static,
    ) {
        self.browse(
            context,
            FileKind::Audio,
            title,
            Wish::Folder,
            Box::new(|mut paths| job(paths.swap_remove(0))),
        );
    }

    fn browse(
        &mut self,
        context: &Context,
        kind: FileKind,
        title: &'static str,
        wish: Wish,
        job: FileJob,
    ) {
        let folders = self.folders.clone();
        self.listing.start(context, move || {
            let folder = if kind == FileKind::Monitor {
                folders.monitors()
            } else {
                kind.last_folder(&folders)
            };
            let is_ours = folders.is_ours(&folder);
            browser::list(folder, is_ours)
        });
        let browser = Browser::new(&self.folders.presets(), kind, wish);
        self.open = Some(Dialog::Files(FileDialog { title, kind, browser, job: Some(job) }));
    }

    pub(super) fn show_files(
        &mut self,
        ui: &mut Ui,
        dialog: &mut FileDialog,
        listing: Option<Result<FolderListing, Failure>>,
    ) {
        let paths = match dialog.browser.show(ui, listing, self.listing.is_busy()) {
            None => return,
            Some(BrowserRequest::List(folder)) => return self.list(ui.ctx(), folder),
            Some(BrowserRequest::Use(paths)) => paths,
        };
        ui.close();
        let Some(job) = dialog.job.take() else { return };
        let (folders, kind, is_saving) =
            (self.folders.clone(), dialog.kind, dialog.browser.is_saving());
        self.work.start(ui.ctx(), move || {
            let folder = paths[0].parent().unwrap_or(Path::new(""));
            if is_saving && folders.is_ours(folder) {
                std::fs::create_dir_all(folder).in_file(folder)?;
            }
            if kind != FileKind::Monitor {
                kind.remember_folder(&folders, folder);
            }
            job(paths)
        });
    }
}
