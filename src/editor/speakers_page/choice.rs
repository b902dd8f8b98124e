//! What the page offers until the speakers have directions.

use egui::{Rect, Ui};

use super::setup::RoomSetup;
use crate::channels::speakers::LAYOUTS;
use crate::editor::dialogs::{Dialogs, Target};
use crate::editor::pictogram::Pictogram;
use crate::editor::widgets::{self, ChoiceCard};

/// Those of the [`LAYOUTS`] that rooms have.
const ROOMS: usize = 14;

pub(super) fn show(ui: &mut Ui, area: Rect, dialogs: &mut Dialogs, setup: &mut RoomSetup) {
    let rooms = &LAYOUTS[..ROOMS];
    let drawings: Vec<_> = rooms.iter().map(|name| [Pictogram::Speakers(name)]).collect();
    let layouts = rooms.iter().zip(&drawings).map(|(title, drawing)| ChoiceCard {
        title,
        detail: "",
        drawing,
    });
    let file = ChoiceCard { title: "From a file…", detail: "", drawing: &[Pictogram::File] };
    let cards: Vec<_> = layouts.chain([file]).collect();
    match widgets::question(ui, area, "Which speakers do you have?", 5, &cards)
        .map(|index| rooms.get(index))
    {
        Some(Some(name)) => setup.take_layout(name),
        Some(None) => dialogs.open(ui.ctx(), Target::A),
        None => {}
    }
}
