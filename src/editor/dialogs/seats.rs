//! A table of speakers and seats, for measurements that come as a file for each speaker.

use std::path::PathBuf;

use egui::{Button, Grid, ScrollArea, Ui};

use super::{Dialog, Dialogs, FollowUp, follow_up};
use crate::channels::Layout;
use crate::channels::speakers::for_layout;
use crate::correction::plan::MAX_SEATS;
use crate::correction::seat::Seat;
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::editor::theme;
use crate::editor::widgets::{self, action};
use crate::formats::response::Given;
use crate::formats::{Warnings, output};
use crate::jobs::correct::CorrectError;
use crate::jobs::seat_table::SeatTable;
use crate::jobs::{seat, seat_files};
use crate::spatial::Speakers;
use crate::words::list;

#[derive(Debug, thiserror::Error)]
#[error("Nothing was added: {0}.")]
pub(in crate::editor) struct SeatNotAdded(pub CorrectError);

pub(super) struct SeatSorting {
    files: Vec<PathBuf>,
    table: SeatTable,
}

pub(in crate::editor) fn take_seats(
    seats: Vec<Seat>,
    notes: Warnings,
) -> Result<FollowUp, Failure> {
    take_seats_of(None, seats, notes)
}

/// Where nothing is set up yet, the `speakers` that the files name become the monitor's room.
fn take_seats_of(
    speakers: Option<Layout>,
    seats: Vec<Seat>,
    notes: Warnings,
) -> Result<FollowUp, Failure> {
    follow_up(move |model, dialogs, _| {
        let mut is_added = false;
        let speakers = speakers.filter(|own| own.unplaced().is_empty());
        model.try_edit(|document| {
            if let Some(layout) = speakers.filter(|_| !document.has_monitor()) {
                document.set_speakers(Speakers::new(for_layout(&layout)).ok());
            }
            seats
                .into_iter()
                .try_for_each(|new| seat::add(document, new))
                .map_err(|cause| SeatNotAdded(cause.into()))?;
            is_added = true;
            Ok::<_, SeatNotAdded>(())
        });
        if is_added {
            model.add_notes(notes);
            dialogs.open.take_if(|dialog| matches!(dialog, Dialog::Seats(_)));
        }
    })
}

impl Dialogs {
    pub fn sort_seats(&mut self, model: &Model, files: Vec<PathBuf>) {
        let mut table = SeatTable::sorted(&files, &model.snapshot().route.output);
        if table.seats.is_empty() {
            table.seats.push(vec![None; table.speakers.len()]);
        }
        self.open = Some(Dialog::Seats(SeatSorting { files, table }));
    }

    pub(super) fn show_seats(
        &mut self,
        ui: &mut Ui,
        SeatSorting { files, table }: &mut SeatSorting,
    ) {
        ui.weak("The files are sorted by their names. Click any that is in the wrong place. The speakers are aligned at the first seat.");
        ScrollArea::both().max_height(320.0).show(ui, |ui| grid(ui, files, table));
        let unused = files.iter().filter(|&file| table.files().all(|used| used != file));
        let unused = list(unused.map(|file| output::stem(file)));
        if !unused.is_empty() {
            ui.colored_label(theme::WARNING, format!("Not used: {unused}"));
        }
        ui.separator();
        ui.horizontal(|ui| {
            if table.seats.len() < MAX_SEATS && action(ui, "One more seat", "Add a column") {
                table.seats.push(vec![None; table.speakers.len()]);
            }
            if action(
                ui,
                "They are all one speaker",
                "Each file is a seat, and one filter serves every output",
            ) {
                let files = files.clone();
                self.read_seats(ui, None, move |warnings| {
                    seat_files::read_seats(&files, Given::default(), warnings)
                });
            }
            let is_filled = table.files().next().is_some();
            if is_filled
                && widgets::from_right(ui, |ui| {
                    widgets::main_action(ui, "Add these seats", "Correct the speakers from them")
                })
            {
                let table = table.clone();
                let speakers = Layout::of_labels(table.speakers.clone());
                self.read_seats(ui, Some(speakers), move |warnings| {
                    seat_files::read_table(&table, Given::default(), warnings)
                });
            }
        });
    }

    /// The table stays until they are added, so that a failure loses no sorting.
    fn read_seats(
        &mut self,
        ui: &Ui,
        speakers: Option<Layout>,
        read: impl FnOnce(&mut Warnings) -> Result<Vec<Seat>, CorrectError> + Send + 'static,
    ) {
        self.work(ui.ctx(), || {
            let mut warnings = Vec::new();
            take_seats_of(speakers, read(&mut warnings).map_err(SeatNotAdded)?, warnings)
        });
    }
}

fn grid(ui: &mut Ui, files: &[PathBuf], table: &mut SeatTable) {
    Grid::new("seats").min_col_width(70.0).show(ui, |ui| {
        ui.weak("Speaker");
        (1..=table.seats.len()).for_each(|number| drop(ui.weak(format!("Seat {number}"))));
        ui.end_row();
        for (speaker, name) in table.speakers.clone().into_iter().enumerate() {
            ui.label(&name);
            for seat in 0..table.seats.len() {
                let current = table.seats[seat][speaker].clone();
                let text = |file: Option<&PathBuf>| {
                    file.map_or("No file".into(), |file| output::stem(file))
                };
                let menu = widgets::menu_button(ui, text(current.as_ref()), |ui| {
                    ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                        for file in [None].into_iter().chain(files.iter().map(Some)) {
                            if ui
                                .add(Button::selectable(file == current.as_ref(), text(file)))
                                .clicked()
                            {
                                table.put(seat, speaker, file.cloned());
                            }
                        }
                    });
                });
                widgets::named(menu, format!("{name} at seat {}", seat + 1));
            }
            ui.end_row();
        }
    });
}
