//! The faders of a downmix, which write the grid.

use egui::{Button, Ui};

use crate::channels::Layout;
use crate::document::controls::Control;
use crate::document::{Downmix, Sheet};
use crate::editor::model::Model;
use crate::editor::widgets;

/// From the fewest channels up.
const LAYOUTS: [&str; 14] = [
    "mono", "stereo", "3.0", "quad", "5.0", "5.1", "7.0", "7.1", "5.1.2", "5.1.4", "7.1.2",
    "7.1.4", "9.1.4", "9.1.6",
];
const NARROWEST_FADER: f32 = 230.0;

const KINDS: [(bool, &str, &str); 2] = [
    (false, "Lo/Ro", "Plain stereo"),
    (
        true,
        "Lt/Rt",
        "The surrounds are at ±90°, so that Pro Logic II can find them again. It adds 21 ms.",
    ),
];

fn layouts() -> impl Iterator<Item = Layout> {
    LAYOUTS.into_iter().filter_map(Layout::named)
}

/// To stereo, from what the input is. Where that has nothing to mix down, from 5.1.
pub(in crate::editor) fn start(model: &mut Model) {
    let input = model.session.bus_for(&model.session.document()).map(|bus| bus.input);
    let known = [model.session.source(), Some(model.snapshot().route.input.clone()), input]
        .into_iter()
        .flatten()
        .map(|input| input.or_guessed());
    let from = known
        .chain(Layout::named("5.1"))
        .find(|from| from.positions().is_some() && from.channels() > 2);
    // These give other channels, or take other ones.
    model.rework(|document| {
        document.set_array(None);
        document.set_upmix(None);
        document.set_virtual_mic(None);
    });
    from.into_iter().for_each(|from| set(model, Downmix::new(&from, &Layout::stereo())));
}

fn set(model: &mut Model, downmix: Downmix) {
    model.try_edit(|document| document.set_downmix(downmix));
}

/// They write matrix A, so they rest while B is shown.
pub(super) fn show(ui: &mut Ui, model: &mut Model, is_a_shown: bool) {
    let snapshot = model.snapshot();
    let Some(downmix) = snapshot.document.downmix() else { return };
    let mut changed = downmix.clone();
    ui.horizontal(|ui| {
        let (fewest, most) = (changed.to.channels(), changed.from.channels());
        layout_menu(ui, "From", &mut changed.from, |layout| layout.channels() > fewest);
        layout_menu(ui, "To", &mut changed.to, |layout| layout.channels() < most);
        changed.is_ltrt &= changed.to == Layout::stereo();
        if changed.to == Layout::stereo() {
            widgets::segments(ui, &mut changed.is_ltrt, &KINDS);
        }
        if !is_a_shown {
            let is_copy = snapshot.document.b == snapshot.document.typed(Sheet::A);
            let state = if is_copy { "B is a copy of A so far" } else { "The faders show A" };
            widgets::caption(ui, &format!("{state}. Press A to move the faders."));
        }
    });
    let faders = &snapshot.heard_faders;
    let fitting = ((ui.available_width() / NARROWEST_FADER) as usize).max(1);
    let rows = faders.len().div_ceil(fitting).max(1);
    let per_row = faders.len().div_ceil(rows).max(1);
    for row in faders.chunks(per_row) {
        ui.columns(per_row, |columns| {
            for (&control, ui) in row.iter().zip(columns) {
                ui.add_enabled_ui(is_a_shown, |ui| fader(ui, model, control));
            }
        });
    }
    if changed != *downmix {
        set(model, changed);
    }
}

fn layout_menu(
    ui: &mut Ui,
    title: &str,
    chosen: &mut Layout,
    is_offered: impl Fn(&Layout) -> bool,
) {
    widgets::caption(ui, title);
    let name = |layout: &Layout| {
        layout.short_name().unwrap_or_else(|| format!("{} speakers", layout.channels()))
    };
    let menu = widgets::menu_button(ui, name(chosen), |ui| {
        for layout in layouts().filter(is_offered) {
            if ui.add(Button::selectable(layout == *chosen, name(&layout))).clicked() {
                *chosen = layout;
            }
        }
    });
    widgets::named(menu, format!("{title}: {}", name(chosen)));
}

fn fader(ui: &mut Ui, model: &mut Model, control: Control) {
    let (title, tip) = match control {
        Control::DownmixCentre => ("Centre", "Its level in left and right"),
        Control::DownmixSurrounds => {
            ("Surrounds", "Their level in the speakers that take them over")
        }
        Control::DownmixHeights => ("Heights", "Their level in the speakers below them"),
        _ => ("LFE", "Its level in left and right"),
    };
    widgets::control_row(ui, model, control, title, tip);
}
