//! Choosing a file.
//!
//! No crate does this as well inside a host's window. egui-file-dialog has no release for our egui.
//! rfd opens a window of the system's, which on Linux needs a desktop portal and can fall behind
//! the host's.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use egui::{Button, Key, Modifiers, RichText, ScrollArea, TextEdit, Ui};

use super::file_kind::FileKind;
use crate::editor::background::Failure;
use crate::editor::widgets::action;
use crate::editor::{theme, widgets};
use crate::formats::{Context, stems};

const LIST_HEIGHT: f32 = 310.0;

#[derive(Default)]
pub(super) struct FolderListing {
    pub folder: PathBuf,
    /// (name, whether it is a folder): folders first, each kind in order of name.
    pub entries: Vec<(String, bool)>,
}

/// Our own folders are made only when the first file is saved, so one `may_be_missing`.
pub(super) fn list(folder: PathBuf, may_be_missing: bool) -> Result<FolderListing, Failure> {
    let found = match std::fs::read_dir(&folder) {
        Err(error) if may_be_missing && error.kind() == ErrorKind::NotFound => None,
        found => Some(found.in_file(&folder)?),
    };
    let entry = |entry: std::fs::DirEntry| {
        Some((entry.file_name().into_string().ok()?, entry.path().is_dir()))
    };
    let mut entries: Vec<_> = found.into_iter().flatten().flatten().filter_map(entry).collect();
    entries.retain(|(name, _)| !name.starts_with('.'));
    entries.sort_by_cached_key(|(name, is_folder)| (!is_folder, sort_key(name)));
    Ok(FolderListing { folder, entries })
}

/// Puts "ch2" before "ch10", since a range of files is taken in the list's order.
fn sort_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let name = name.to_lowercase();
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| {
        if !run[0].is_ascii_digit() {
            return (usize::MAX, run.to_vec());
        }
        let digits: Vec<u8> = run.iter().copied().skip_while(|&digit| digit == b'0').collect();
        (digits.len(), digits)
    };
    runs.map(key).collect()
}

pub(super) enum BrowserRequest {
    List(PathBuf),
    Use(Vec<PathBuf>),
}

pub(super) enum Wish {
    One,
    Several,
    Folder,
    /// With a name to suggest.
    Save(String),
}

pub(super) struct Browser {
    listing: FolderListing,
    presets: PathBuf,
    kind: FileKind,
    shows_all: bool,
    takes_several: bool,
    takes_folder: bool,
    /// The files that were clicked, in that order.
    marked: Vec<String>,
    /// The folder's path, as it is being typed.
    location: String,
    name: String,
    /// When saving: what a name with no extension gets.
    extension: Option<String>,
    /// The user has chosen the name, and its folder is being read to see whether it exists.
    pending: bool,
    /// The listing was asked for after that choice. An older one may lack a new file.
    is_fresh: bool,
    /// The name that the user has been asked about replacing.
    asked: Option<String>,
    error: Option<String>,
    /// The name is to be selected, ready for typing.
    wants_focus: bool,
}

impl Browser {
    /// Its first listing says where it begins.
    pub fn new(presets: &Path, kind: FileKind, wish: Wish) -> Self {
        let takes_several = matches!(wish, Wish::Several);
        let takes_folder = matches!(wish, Wish::Folder);
        let suggested = if let Wish::Save(name) = wish { Some(name) } else { None };
        Self {
            listing: FolderListing { folder: presets.into(), entries: Vec::new() },
            kind,
            shows_all: false,
            takes_several,
            takes_folder,
            marked: Vec::new(),
            presets: presets.into(),
            location: String::new(),
            extension: suggested.as_ref().and_then(|name| Some(name.rsplit_once('.')?.1.into())),
            name: suggested.unwrap_or_default(),
            pending: false,
            is_fresh: false,
            asked: None,
            error: None,
            wants_focus: true,
        }
    }

    pub fn is_saving(&self) -> bool {
        self.extension.is_some()
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        news: Option<Result<FolderListing, Failure>>,
        reading: bool,
    ) -> Option<BrowserRequest> {
        match news {
            Some(Ok(listing)) => {
                self.location = listing.folder.display().to_string();
                self.error = None;
                if listing.folder != self.listing.folder {
                    self.marked.clear();
                }
                self.listing = listing;
            }
            Some(Err(error)) => (self.error, self.pending) = (Some(error.to_string()), false),
            None => {}
        }
        let go_to = self.places(ui);
        let enter = self.entries(ui, reading);
        self.options(ui);
        if !self.takes_folder {
            self.name_row(ui);
        } else if let Some(folder) = self.folder_row(ui) {
            return Some(BrowserRequest::Use(vec![folder]));
        }
        if let Some(error) = &self.error {
            ui.colored_label(theme::ERROR, error);
        }
        match go_to.or(enter) {
            Some(folder) => Some(BrowserRequest::List(folder)),
            None if self.pending && !reading => {
                ui.ctx().request_repaint();
                self.resolve()
            }
            None => None,
        }
    }

    fn places(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let mut go_to = None;
        ui.horizontal(|ui| {
            // The parents of a presets folder that is yet to be made may be missing too.
            let parent = self.listing.folder.parent().map(PathBuf::from);
            for (text, tip, folder) in [
                ("Up", "The folder above this one", parent),
                ("Home", "Your home folder", dirs::home_dir()),
                ("Presets", "Your presets, which the library shows", Some(self.presets.clone())),
            ] {
                if action(ui, text, tip) {
                    go_to = folder;
                }
            }
            let label = widgets::caption(ui, "Folder");
            let field =
                ui.add(TextEdit::singleline(&mut self.location).desired_width(f32::INFINITY));
            if field.labelled_by(label.id).lost_focus()
                && ui.input(|input| input.key_pressed(Key::Enter))
            {
                go_to = Some(expand(&self.location));
            }
        });
        go_to
    }

    /// Gives a folder to enter.
    fn entries(&mut self, ui: &mut Ui, reading: bool) -> Option<PathBuf> {
        let mut enter = None;
        let mut clicked = None;
        let FolderListing { folder, entries: all } = &self.listing;
        let is_listed = |(name, is_folder): &&(String, bool)| {
            *is_folder || self.shows_all || self.kind.fits(name)
        };
        let entries: Vec<(String, bool)> = all.iter().filter(is_listed).cloned().collect();
        theme::card().fill(theme::WELL).inner_margin(4).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let area = ScrollArea::vertical()
                .auto_shrink(false)
                .max_height(LIST_HEIGHT)
                .min_scrolled_height(LIST_HEIGHT);
            area.show_rows(ui, ui.spacing().interact_size.y, entries.len(), |ui, visible| {
                if entries.is_empty() {
                    let nothing = if all.is_empty() {
                        "  This folder is empty."
                    } else {
                        "  No file here is of this kind."
                    };
                    ui.weak(if reading { "  Reading…" } else { nothing });
                }
                for (name, is_folder) in &entries[visible] {
                    let text = if *is_folder {
                        RichText::new(format!("{name}/")).color(theme::ACCENT)
                    } else {
                        name.into()
                    };
                    let place = self.marked.iter().position(|marked| marked == name);
                    let number = place
                        .filter(|_| self.marked.len() > 1)
                        .map_or(String::new(), |place| (place + 1).to_string());
                    let row = Button::selectable(place.is_some() || *name == self.name, text)
                        .right_text(number)
                        .truncate();
                    let row = ui.add(row.min_size(egui::vec2(ui.available_width(), 0.0)));
                    if row.clicked() && *is_folder {
                        enter = Some(folder.join(name));
                    } else if row.clicked() && !self.takes_folder {
                        self.pending = row.double_clicked() && self.name == *name;
                        clicked = Some(name.clone());
                    }
                }
            });
        });
        if let Some(name) = clicked {
            let modifiers = ui.input(|input| input.modifiers);
            self.mark(name, &entries, if self.takes_several { modifiers } else { Modifiers::NONE });
        }
        enter
    }

    /// Ctrl adds a file or takes it away, and Shift adds all from the last one, in the list's order.
    fn mark(&mut self, name: String, listed: &[(String, bool)], modifiers: Modifiers) {
        let place = |wanted: &String| listed.iter().position(|(name, _)| name == wanted);
        match (self.marked.last().and_then(place), place(&name)) {
            (Some(from), Some(to)) if modifiers.shift => {
                let range = &listed[from.min(to)..=from.max(to)];
                self.marked.retain(|marked| !range.iter().any(|(name, _)| name == marked));
                self.marked.extend(range.iter().map(|(name, _)| name.clone()));
            }
            _ if !modifiers.command => self.marked = vec![name],
            _ if self.marked.contains(&name) => self.marked.retain(|marked| *marked != name),
            _ => self.marked.push(name),
        }
        self.name = self.marked.first().cloned().unwrap_or_default();
    }

    fn options(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            widgets::switch(ui, &mut self.shows_all, "Show all files").on_hover_text(
                "A file is read by its content, so one with another ending may open too",
            );
            if self.takes_several {
                widgets::from_right(ui, |ui| {
                    ui.weak("Ctrl or Shift marks several. They are taken as they are numbered.")
                });
            }
        });
    }

    /// Gives the folder that is shown, or one in it that is yet to be made.
    fn folder_row(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let row = ui.horizontal(|ui| {
            let label = widgets::caption(ui, "New folder");
            widgets::from_right(ui, |ui| {
                let is_chosen = widgets::main_action(
                    ui,
                    "Use this folder",
                    "Or the new one in it, if you have named one",
                );
                ui.add(TextEdit::singleline(&mut self.name).desired_width(f32::INFINITY))
                    .labelled_by(label.id);
                is_chosen
            })
        });
        row.inner.then(|| self.listing.folder.join(expand(&self.name)))
    }

    fn name_row(&mut self, ui: &mut Ui) {
        let replacing = self.asked.as_ref() == Some(&self.name);
        ui.horizontal(|ui| {
            let label = widgets::caption(ui, "File name");
            widgets::from_right(ui, |ui| {
                let verb = if replacing {
                    "Replace"
                } else if self.is_saving() {
                    "Save"
                } else if self.marked.len() > 1 {
                    &format!("Open {} files", self.marked.len())
                } else {
                    "Open"
                };
                let chosen = ui
                    .add_enabled(!self.name.trim().is_empty(), widgets::option(verb, true))
                    .clicked();
                let mut field =
                    TextEdit::singleline(&mut self.name).desired_width(f32::INFINITY).show(ui);
                if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
                    field
                        .state
                        .cursor
                        .set_char_range(Some(egui::text::CCursorRange::select_all(&field.galley)));
                    field.state.store(ui.ctx(), field.response.id);
                    field.response.request_focus();
                }
                let field = field.response.response.labelled_by(label.id);
                if field.changed() {
                    self.marked.clear();
                }
                self.pending |=
                    chosen || field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            });
        });
        if replacing {
            ui.colored_label(theme::WARNING, "A file of this name exists. Replace it?");
        }
    }

    /// The name may be a whole path. Only listings say what exists: asking the disk could block.
    fn resolve(&mut self) -> Option<BrowserRequest> {
        self.pending = false;
        if self.marked.len() > 1 {
            let paths = self.marked.iter().map(|name| self.listing.folder.join(name));
            return Some(BrowserRequest::Use(paths.collect()));
        }
        let path = self.listing.folder.join(expand(&self.name));
        let folder = path.parent().filter(|_| !self.name.trim().is_empty())?;
        let name = path.file_name()?;
        self.name = name.to_string_lossy().into();
        if !std::mem::take(&mut self.is_fresh) || folder != self.listing.folder {
            (self.pending, self.is_fresh) = (true, true);
            return Some(BrowserRequest::List(folder.into()));
        }
        if self.listing.entries.contains(&(self.name.clone(), true)) {
            self.name.clear();
            return Some(BrowserRequest::List(path));
        }
        let has_extension = path.extension().is_some_and(|e| {
            e.len() <= 6 && e.to_string_lossy().chars().all(|c| c.is_ascii_alphabetic())
        });
        if let Some(extension) = self.extension.as_ref().filter(|_| !has_extension) {
            self.name = format!("{}.{extension}", self.name);
        }
        let (before, after) = self.name.split_once(stems::MARK).unzip();
        let is_stem = |name: &str| {
            before
                .zip(after)
                .is_some_and(|(before, after)| name.starts_with(before) && name.ends_with(after))
        };
        let exists = self
            .listing
            .entries
            .iter()
            .any(|(name, _)| name.eq_ignore_ascii_case(&self.name) || is_stem(name));
        if self.is_saving()
            && exists
            && self.asked.replace(self.name.clone()).as_ref() != Some(&self.name)
        {
            return None;
        }
        // Hidden files are not listed.
        if !self.is_saving() && !exists && !self.name.starts_with('.') {
            self.error = Some(format!("There is no \"{}\" in this folder.", self.name));
            self.wants_focus = true;
            return None;
        }
        Some(BrowserRequest::Use(vec![folder.join(&self.name)]))
    }
}

/// Takes a path as a shell or a file manager's "copy path" gives it.
fn expand(typed: &str) -> PathBuf {
    let typed = Path::new(typed.trim().trim_matches('"'));
    match (typed.strip_prefix("~"), dirs::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => typed.into(),
    }
}
