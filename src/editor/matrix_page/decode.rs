//! The other grid: the decode, the round trip, or the playback matrix.

use egui::Ui;

use super::steering;
use crate::choice::Choice;
use crate::document::controls::Control;
use crate::document::grid_room::RoomError;
use crate::document::route::StageId;
use crate::document::{Decoder, Document, Sheet, Side};
use crate::editor::grid::{Access, Grid, Subject};
use crate::editor::model::{Model, Snapshot};
use crate::editor::widgets;
use crate::matrix::{DecodeNormalize, Matrix};
use crate::report::mix::decode_title;
use crate::spatial::DecoderMethod;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Tab {
    #[default]
    Decode,
    RoundTrip,
    Playback,
}

const TABS: [(Tab, &str, &str); 3] = [
    (Tab::Decode, "Gains", "The decode matrix, from the encoded channels to the outputs"),
    (
        Tab::RoundTrip,
        "Crosstalk",
        "The round trip, D·M. The diagonal is what survives; the rest is crosstalk.",
    ),
    (Tab::Playback, "Playback", "The playback matrix, from the restored inputs to your speakers"),
];

#[derive(Clone, Copy, PartialEq)]
enum DecodeSource {
    Solved(DecoderMethod),
    Adaptive,
    /// The sheet that the user types into.
    Typed(Sheet),
}

/// The last two need directions.
const SOURCES: [(DecodeSource, &str, &str); 6] = [
    (
        DecodeSource::Solved(DecoderMethod::Pseudoinverse),
        "Fixed",
        "The pseudoinverse: the least-squares inverse of the encode",
    ),
    (
        DecodeSource::Adaptive,
        "Adaptive",
        "Follows the sound, band by band, to tell more inputs apart than there are channels",
    ),
    (
        DecodeSource::Typed(Sheet::Playback),
        "For other speakers",
        "The fixed decode, and then a playback matrix",
    ),
    (
        DecodeSource::Typed(Sheet::Unlinked),
        "My own gains",
        "A matrix of your own, starting from the decode as it is now",
    ),
    (DecodeSource::Solved(DecoderMethod::Allrad), "AllRAD", "All-round panning onto the speakers"),
    (
        DecodeSource::Solved(DecoderMethod::Optimized),
        "Optimized",
        "Errs least in loudness and direction on these speakers",
    ),
];

const NORMALIZE_TIPS: [&str; 3] = [
    "Play the decode as solved",
    "One factor, so that uncorrelated inputs keep their total power over the round trip",
    "One factor, so that the decode cannot clip",
];

pub(super) fn subject(model: &Model, tab: Tab) -> Subject {
    let Snapshot { document, solution, route, .. } = &*model.snapshot();
    let is_steered = route.hears(StageId::Adaptive);
    let decode = if is_steered {
        model.session.steering.steered(&solution.decode)
    } else {
        solution.decode.clone()
    };
    let (name, sides) = ("Decode grid", Sheet::Unlinked.sides());
    match (tab, document.typed(Sheet::Playback), document.typed(Sheet::Unlinked)) {
        (Tab::RoundTrip, ..) => {
            let why =
                "The round trip follows from the encode and the decode. Edit those to change it.";
            Subject::new(
                "Round trip grid",
                decode.after_without_dust(&solution.encode),
                Sheet::Playback.sides(),
                Access::Follows(why),
            )
        }
        (Tab::Playback, Some(gains), _) => Subject::new(
            "Playback grid",
            gains,
            Sheet::Playback.sides(),
            Access::Edit(Sheet::Playback),
        ),
        (_, _, Some(gains)) => Subject::new(name, gains, sides, Access::Edit(Sheet::Unlinked))
            .playing(&solution.decode),
        _ => {
            let why = "The decode follows the encode. Set Method to \"My own gains\" to edit it.";
            Subject::new(name, decode, sides, Access::Follows(why))
        }
    }
}

pub(super) fn bar(ui: &mut Ui, model: &mut Model, tab: &mut Tab, grid: &mut Grid) {
    let snapshot = model.snapshot();
    let own_sheet = [Sheet::Playback, Sheet::Unlinked]
        .into_iter()
        .find(|&s| snapshot.document.sheet(s).is_some());
    let method = snapshot.document.decoder.method();
    let tabs = &TABS[..if own_sheet == Some(Sheet::Playback) { 3 } else { 2 }];
    if !tabs.iter().any(|option| option.0 == *tab) {
        *tab = Tab::Decode;
    }
    ui.horizontal_wrapped(|ui| {
        ui.heading(decode_title(&snapshot.document));
        ui.add_space(4.0);
        let mut source = match own_sheet {
            Some(sheet) => DecodeSource::Typed(sheet),
            None if snapshot.document.adaptive().is_some() => DecodeSource::Adaptive,
            None => DecodeSource::Solved(method.unwrap_or_default()),
        };
        let has_directions = snapshot.document.encoder_order().is_some();
        if widgets::menu(ui, "Method", &mut source, &SOURCES[..if has_directions { 6 } else { 4 }])
        {
            model.try_edit(|document| set_source(document, source));
            *tab = if source == DecodeSource::Typed(Sheet::Playback) {
                Tab::Playback
            } else {
                Tab::Decode
            };
        }
        widgets::segments(ui, tab, tabs);
        widgets::panel_button(ui, "Limits", false, |ui| limits(ui, model));
        steering::controls(ui, model);
        if let Some(sheet) = own_sheet {
            grid.lines_menu(ui, model, sheet.sides());
            super::encode::size(ui, model, Side::Outputs, "outputs");
        }
    });
}

fn limits(ui: &mut Ui, model: &mut Model) {
    let document = &model.snapshot().document;
    ui.set_width(250.0);
    let mut normalize = document.controls.decode_normalize;
    let kinds = DecodeNormalize::ALL.iter().zip(NORMALIZE_TIPS);
    let options: Vec<_> = kinds.map(|(&kind, tip)| (kind, kind.name(), tip)).collect();
    if widgets::row(ui, "Normalise", |ui| widgets::segments(ui, &mut normalize, &options)) {
        model.edit(|document| document.controls.decode_normalize = normalize);
    }
    if document.decoder.inverts() {
        let tip =
            "The most that the decode may raise any part of the signal. Past +120 dB it is off.";
        widgets::control_row(ui, model, Control::MaxBoost, "Boost limit", tip);
    }
}

/// Each change of source starts out sounding the same, as far as it can.
fn set_source(document: &mut Document, source: DecodeSource) -> Result<(), RoomError> {
    match source {
        DecodeSource::Solved(method) => {
            document.set_adaptive(None);
            document.set_method(method)?;
        }
        DecodeSource::Adaptive => {
            document.set_method(DecoderMethod::Pseudoinverse)?;
            document.set_adaptive(Some(document.adaptive().unwrap_or_default()));
        }
        DecodeSource::Typed(Sheet::Unlinked) => document.unlink(),
        DecodeSource::Typed(_) => {
            let labels = document.owned_labels(Side::Inputs);
            document.set_decoder(Decoder::Playback(Matrix::identity(labels.len(), labels.len())));
            document.set_labels(Side::Outputs, labels);
        }
    }
    Ok(())
}
