//! The lines under the page. Notices have their place here, so that they cover nothing.

use egui::{
    Button, Color32, Label, RichText, ScrollArea, Sense, TextStyle, TextWrapMode, Ui, UiBuilder,
    WidgetText, vec2,
};

use super::model::{Message, Model};
use super::{flow, theme, widgets};
use crate::document::controls::Control;
use crate::math::gain::{format_db, from_db, to_db};
use crate::report::headroom::Clipping;

const LINE_HEIGHT: f32 = 22.0;
/// Of the width, where a page has a readout.
const READOUT_SHARE: f32 = 0.36;
/// Of the gain that is offered, under the peak that clipped.
const CLIP_MARGIN_DB: f64 = 1.0;

/// Gives the height that it needs. An open dialog shows the message itself.
pub(super) fn show(
    ui: &mut Ui,
    model: &mut Model,
    readout: Option<String>,
    has_dialog: bool,
) -> f32 {
    let mut area = ui.max_rect();
    if let Some(readout) = readout {
        let (left, right) = area.split_left_right_at_fraction(1.0 - READOUT_SHARE);
        let line = right.with_min_y(right.bottom() - LINE_HEIGHT).with_min_x(right.left() + 12.0);
        let ui = &mut ui.new_child(UiBuilder::new().id_salt("readout").max_rect(line));
        widgets::from_right(ui, |ui| {
            ui.add(Label::new(RichText::new(readout).size(12.0)).truncate())
        });
        area = left;
    }
    let ui = &mut ui.new_child(UiBuilder::new().id_salt("notices").max_rect(area));
    ui.spacing_mut().item_spacing.y = 0.0;
    let lines = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        let top = ui.cursor().top();
        if !has_dialog {
            message(ui, model);
        }
        clipping(ui, model);
        muted_input(ui, model);
        if let Some(missing) = model.missing_channels() {
            notice(ui, theme::WARNING, &missing, &[]);
        }
        if ui.cursor().top() == top {
            chain(ui, model);
        }
    });
    lines.content_size.y.max(LINE_HEIGHT)
}

pub(super) fn message(ui: &mut Ui, model: &mut Model) {
    if model
        .session
        .notice()
        .is_some_and(|text| notice(ui, theme::ERROR, &text, &["Dismiss"]).is_some())
    {
        model.session.set_notice(None);
    }
    let (text, colour) = match &model.message {
        Some(Message::Error(text)) => (text, theme::ERROR),
        Some(Message::Note(text)) => (text, theme::ACCENT),
        None => return,
    };
    if notice(ui, colour, text, &["Dismiss"]).is_some() {
        model.message = None;
    }
}

/// Only a peak that was really played is warned of, since music seldom comes near the worst case.
fn clipping(ui: &mut Ui, model: &mut Model) {
    let highest = f64::from(model.levels.highest_output());
    if highest <= 1.0 {
        return;
    }
    let gain_db = model.snapshot().document.controls.gain_db;
    let safe = Clipping::of(highest * from_db(CLIP_MARGIN_DB))
        .and_then(|clipping| clipping.safe_gain_db(gain_db));
    let offer = safe.map(|db| format!("Set the gain to {} dB", format_db(db.into())));
    let actions: Vec<&str> = offer.as_deref().into_iter().chain(["Clear"]).collect();
    let text = format!("The output clipped: it peaked at {} dB.", format_db(to_db(highest)));
    let Some(chosen) = notice(ui, theme::WARNING, &text, &actions) else { return };
    if let Some(safe) = safe.filter(|_| chosen == 0) {
        model.set_control(Control::Gain, safe);
    }
    model.levels.clear_clips();
}

fn muted_input(ui: &mut Ui, model: &Model) {
    let measuring = &model.session.measuring;
    let text =
        "The input is muted, since it may be a microphone. Disconnect that before you unmute.";
    if measuring.is_input_muted() && notice(ui, theme::WARNING, text, &["Unmute"]).is_some() {
        measuring.set_input_muted(false);
    }
}

/// Gives the index of the action that was clicked.
fn notice(ui: &mut Ui, colour: Color32, text: &str, actions: &[&str]) -> Option<usize> {
    let actions_width: f32 = actions.iter().map(|action| 24.0 + 7.0 * action.len() as f32).sum();
    let width = ui.available_width() - actions_width - 24.0;
    let ink = if colour == theme::ACCENT { theme::TEXT } else { colour };
    let text = WidgetText::from(RichText::new(text).color(ink));
    let text = text.into_galley(ui, Some(TextWrapMode::Wrap), width, TextStyle::Body);
    let height = (text.size().y + 6.0).max(LINE_HEIGHT);
    let line = |ui: &mut Ui| {
        let (dot, _) = ui.allocate_exact_size(vec2(8.0, height), Sense::hover());
        ui.painter().circle_filled(dot.center(), 4.0, colour);
        ui.label(text);
        let clicks: Vec<bool> =
            actions.iter().map(|&action| ui.add(Button::new(action).small()).clicked()).collect();
        clicks.into_iter().position(|is_clicked| is_clicked)
    };
    ui.horizontal(line).inner
}

/// All that is heard, in the order of the signal.
fn chain(ui: &mut Ui, model: &Model) {
    let snapshot = model.snapshot();
    let stages = flow::stages(&snapshot);
    let mut text = match stages[..] {
        _ if snapshot.document.controls.bypass => "Bypassed".into(),
        [] => "The input passes straight through".into(),
        _ => stages.join("  →  "),
    };
    if snapshot.latency > 0 {
        text += &format!(
            "   ·   Latency {:.1} ms",
            1000.0 * snapshot.latency as f64 / model.session.sample_rate()
        );
    }
    ui.horizontal(|ui| ui.add(Label::new(RichText::new(text).size(12.0).weak()).truncate()));
}
