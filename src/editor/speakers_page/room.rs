//! The room from above, in which speakers are dragged and heard.

use egui::{CursorIcon, Pos2, Rect, Role, Sense, Ui, Vec2, WidgetInfo};

use super::setup::RoomSetup;
use super::toggle_noise;
use crate::channels::Layout;
use crate::channels::speakers::layout_of;
use crate::document::route::StageId;
use crate::editor::model::Model;
use crate::editor::room_view::{self, RoomView};
use crate::editor::{theme, widgets};
use crate::engine::test_signal::Spot;
use crate::report::mix::layout_name;

/// Gives where each speaker is drawn.
pub(super) fn show(ui: &mut Ui, model: &Model, setup: &mut RoomSetup) -> Vec<Pos2> {
    ui.weak("Your speakers, from above");
    let view = RoomView::fitting(ui.available_rect_before_wrap(), true);
    let layout = layout_of(&setup.plan.speakers).placed(&setup.plan.directions());
    let sounding = model.session.test_signal.spot();
    let ring =
        |index| if sounding == Some(Spot::Speaker(index)) { theme::WARNING } else { theme::ACCENT };
    view.paint_floor(ui.painter());
    view.paint_speakers(ui.painter(), &layout, model.speaker_levels(), ring);

    let places = view.places(&layout.directions());
    let size = Vec2::splat(2.0 * view.speaker_radius(places.len()));
    for (index, (speaker, &place)) in setup.plan.speakers.iter_mut().zip(&places).enumerate() {
        let is_free = speaker.direction.is_some() && !setup.has_own_gains;
        let sense = if is_free { Sense::click_and_drag() } else { Sense::click() };
        let response = ui.interact(
            Rect::from_center_size(place, size),
            ui.make_persistent_id(("speaker", index)),
            sense,
        );
        response.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("Speaker {}", index + 1))
        });
        widgets::focus_ring(ui.painter(), &response);
        let moving = if is_free { ", or drag it" } else { "" };
        let tip = format!("{}: click to hear noise from it{moving}", layout.name_of(index));
        let response = response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(tip);
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            speaker.direction = Some(view.direction(pointer));
        }
        if response.clicked() {
            toggle_noise(model, Spot::Speaker(index));
        }
    }
    places
}

/// The channels that are panned onto the speakers.
pub(super) fn feeds(ui: &mut Ui, model: &Model, source: &Layout) {
    let tip = "Each is panned onto your speakers, and passes untouched where its own is there";
    ui.weak(format!("The mix: {}", layout_name(source))).on_hover_text(tip);
    let levels = model.levels_after(Some(StageId::CheckAs));
    if !room_view::paint(ui.painter(), ui.available_rect_before_wrap(), source, levels) {
        ui.centered_and_justified(|ui| {
            ui.weak("Its channels have no places. Say what they are under Input.")
        });
    }
}
