//! The right pane: the decode, the round trip, or the playback matrix.

use egui::{FontId, Ui};

use super::steering;
use crate::document::controls::Control;
use crate::document::grid_room::RoomError;
use crate::document::route::StageId;
use crate::document::{Decoder, Document, Sheet, Side};
use crate::editor::grid::{Access, Subject};
use crate::editor::model::{Model, Snapshot};
use crate::editor::widgets;
use crate::matrix::Matrix;
use crate::spatial::DecoderMethod;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tab {
    Decode,
    RoundTrip,
    Playback,
}

const TABS: [(Tab, &str, &str); 3] = [
    (Tab::Decode, "Decode", "The decode matrix, from streams to outputs"),
    (Tab::RoundTrip, "Round trip", "D·M. The diagonal is what survives; the rest is crosstalk."),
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
        "pseudoinverse",
        "The least-squares inverse of the encode, which it follows",
    ),
    (
        DecodeSource::Adaptive,
        "adaptive",
        "Follows the sound, band by band, to tell more inputs apart than there are streams",
    ),
    (
        DecodeSource::Typed(Sheet::Playback),
        "playback",
        "For other speakers: the pseudoinverse, then a playback matrix",
    ),
    (
        DecodeSource::Typed(Sheet::Unlinked),
        "unlinked",
        "A matrix of your own, starting from the decode as it is now",
    ),
    (DecodeSource::Solved(DecoderMethod::Allrad), "allrad", "All-round panning onto the speakers"),
    (
        DecodeSource::Solved(DecoderMethod::Optimized),
        "optimized",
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
            let why = "The decode follows the encode. Set its source to \"unlinked\" to edit it.";
            Subject::new(name, decode, sides, Access::Follows(why))
        }
    }
}

pub(super) fn bar(ui: &mut Ui, model: &mut Model, tab: &mut Tab) {
    let snapshot = model.snapshot();
    let own_sheet = [Sheet::Playback, Sheet::Unlinked]
        .into_iter()
        .find(|&s| snapshot.document.sheet(s).is_some());
    let method = snapshot.document.decoder.method();
    let tabs = &TABS[..if own_sheet == Some(Sheet::Playback) { 3 } else { 2 }];
    if !tabs.iter().any(|option| option.0 == *tab) {
        *tab = Tab::Decode;
    }
    ui.horizontal(|ui| {
        ui.scope(|ui| {
            // The tabs are this pane's heading.
            ui.style_mut().override_font_id = Some(FontId::proportional(15.0));
            widgets::segments(ui, tab, tabs);
        });
        ui.add_space(4.0);
        let mut source = match own_sheet {
            Some(sheet) => DecodeSource::Typed(sheet),
            None if snapshot.document.adaptive().is_some() => DecodeSource::Adaptive,
            None => DecodeSource::Solved(method.unwrap_or_default()),
        };
        let has_directions = snapshot.document.encoder_order().is_some();
        if widgets::menu(ui, "Source", &mut source, &SOURCES[..if has_directions { 6 } else { 4 }])
        {
            model.try_edit(|document| set_source(document, source));
            *tab = if source == DecodeSource::Typed(Sheet::Playback) {
                Tab::Playback
            } else {
                Tab::Decode
            };
        }
    });
    ui.horizontal(|ui| {
        widgets::control_menu(ui, model, Control::DecodeNormalize, "Normalise", &NORMALIZE_TIPS);
        ui.add_space(4.0);
        if own_sheet == Some(Sheet::Playback) || method == Some(DecoderMethod::Pseudoinverse) {
            let tip = "The most that the decode may raise any part of the signal. Past +120 dB it \
                       is off.";
            widgets::control_number(ui, model, Control::MaxBoost, "Boost limit", tip);
        }
        if own_sheet.is_some() {
            super::encode::size(ui, model, Side::Outputs);
        }
    });
    steering::bar(ui, model);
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
