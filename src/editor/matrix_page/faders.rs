//! The faders of a downmix, which write the grid.

use egui::{Button, Slider, Ui};

use crate::channels::Layout;
use crate::document::Downmix;
use crate::document::controls::Control;
use crate::editor::model::Model;
use crate::editor::widgets;

/// From the fewest channels up.
const LAYOUTS: [&str; 14] = [
    "mono", "stereo", "3.0", "quad", "5.0", "5.1", "7.0", "7.1", "5.1.2", "5.1.4", "7.1.2",
    "7.1.4", "9.1.4", "9.1.6",
];
/// A fader's travel starts here. Lower levels can be typed.
const LOWEST_DB: f32 = -24.0;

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
        .map(|input| input.guess().unwrap_or(input));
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

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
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
    });
    for pair in snapshot.heard_faders.chunks(2) {
        ui.horizontal(|ui| {
            let width = ui.available_width() / 2.0;
            pair.iter().for_each(|&control| fader(ui, model, control, width));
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
    let label = widgets::caption(ui, title);
    let name = |layout: &Layout| {
        layout.short_name().unwrap_or_else(|| format!("{} speakers", layout.channels()))
    };
    let menu = ui.menu_button(name(chosen), |ui| {
        for layout in layouts().filter(is_offered) {
            if ui.add(Button::selectable(layout == *chosen, name(&layout))).clicked() {
                *chosen = layout;
            }
        }
    });
    menu.response.labelled_by(label.id);
}

fn fader(ui: &mut Ui, model: &mut Model, control: Control, width: f32) {
    let (title, tip) = match control {
        Control::DownmixCentre => ("Centre", "Its level in left and right"),
        Control::DownmixSurrounds => {
            ("Surrounds", "Their level in the speakers that take them over")
        }
        Control::DownmixHeights => ("Heights", "Their level in the speakers below them"),
        _ => ("LFE", "Its level in left and right"),
    };
    let label = widgets::caption(ui, title);
    ui.add_space((64.0 - label.rect.width()).max(0.0));
    ui.spacing_mut().slider_width = (width - 174.0).max(30.0);
    let (off, highest) = control.range().into_inner();
    let mut db = model.snapshot().document.controls.get(control).max(LOWEST_DB);
    let slider = Slider::new(&mut db, LOWEST_DB..=highest)
        .show_value(false)
        .step_by(0.5)
        .trailing_fill(true)
        .clamping(egui::SliderClamping::Edits);
    if widgets::named(ui.add(slider), control.title()).on_hover_text(tip).changed() {
        model.set_control(control, if db <= LOWEST_DB { off } else { db });
    }
    widgets::control_field(ui, model, control, tip).labelled_by(label.id);
}
