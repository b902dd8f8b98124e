//! Choosing the standalone's audio device.

use std::time::Duration;

use egui::Ui;

use crate::editor::model::Model;
use crate::editor::studio::{AudioOutput, Sound, Studio, StudioRequest};
use crate::editor::widgets::{COMMON_RATES, action};
use crate::editor::{theme, widgets};

const CHANNELS: [usize; 11] = [1, 2, 4, 6, 8, 12, 16, 24, 32, 36, 64];
const ORDERS: [(Option<&str>, &str); 7] = [
    (None, "As the device says"),
    (Some("discrete"), "By number"),
    (Some("L,R,Ls,Rs,C,LFE"), "L R Ls Rs C LFE"),
    (Some("L,R,Lrs,Rrs,C,LFE,Lss,Rss"), "L R Lrs Rrs C LFE Lss Rss"),
    (Some("L,C,R,Ls,Rs,LFE"), "L C R Ls Rs LFE"),
    (Some("5.1"), "L R C LFE Ls Rs"),
    (Some("7.1"), "L R C LFE Lrs Rrs Lss Rss"),
];

pub(super) fn show(ui: &mut Ui, model: &Model, studio: &Studio) {
    // The devices are listed and opened on another thread.
    ui.ctx().request_repaint_after(Duration::from_millis(200));
    let Sound { choice: before, running, outputs, inputs, .. } = studio.sound.lock().clone();
    let mut choice = before.clone();
    let fixed = [
        (AudioOutput::Automatic, "Automatic"),
        (AudioOutput::Jack, "JACK"),
        (AudioOutput::Device(None), "The system's default"),
    ];
    let devices =
        outputs.into_iter().map(|device| (AudioOutput::Device(Some(device.id)), device.name));
    let all = fixed.into_iter().map(|(output, name)| (output, name.into())).chain(devices);
    menu(ui, "Output", &mut choice.output, all.chain([(AudioOutput::Nothing, "None".into())]));

    let is_on_jack = running.as_deref() == Some("JACK");
    ui.add_enabled_ui(!matches!(choice.output, AudioOutput::Jack | AudioOutput::Nothing), |ui| {
        let devices = inputs.into_iter().map(|device| (Some(device.id), device.name));
        let none = if is_on_jack { "JACK's ports" } else { "None" };
        menu(ui, "Input", &mut choice.input, [(None, none.into())].into_iter().chain(devices));
    });
    let rates = COMMON_RATES.map(|rate| (Some(rate), format!("{rate} Hz")));
    menu(
        ui,
        "Sample rate",
        &mut choice.sample_rate,
        [(None, "Automatic".into())].into_iter().chain(rates),
    );
    let counts = CHANNELS.map(|count| (Some(count), count.to_string()));
    menu(
        ui,
        "Channels",
        &mut choice.channels,
        [(None, "As many as are needed".into())].into_iter().chain(counts),
    );
    ui.add_enabled_ui(!is_on_jack, |ui| {
        let mut orders =
            ORDERS.map(|(order, name)| (order.map(String::from), name.into())).to_vec();
        if !orders.iter().any(|(order, _)| *order == choice.order) {
            orders.extend(choice.order.clone().map(|own| (Some(own.clone()), own)));
        }
        menu(ui, "Order", &mut choice.order, orders.into_iter());
    });
    ui.weak(if is_on_jack {
        "JACK sets its own rate, and its ports are connected in JACK."
    } else {
        "The order says which speaker is on each of the device's channels."
    });

    ui.separator();
    let reconnects = ui.horizontal(|ui| {
        match running {
            Some(name) => {
                ui.label(format!("Playing on {name} at {} Hz.", model.session.sample_rate()))
            }
            None => ui.colored_label(
                theme::WARNING,
                "There is no sound. Choose another output, or reconnect.",
            ),
        };
        widgets::from_right(ui, |ui| action(ui, "Reconnect", "Open the device again"))
    });
    // An order is one device's own.
    if choice.output != before.output {
        choice.order = None;
    }
    if choice.input.is_some() && choice.input != before.input {
        model.session.measuring.set_input_muted(true);
    }
    if reconnects.inner || choice != before {
        studio.sound.lock().choice = choice.clone();
        studio.ask(StudioRequest::Use(choice));
    }
}

fn menu<T: Clone + PartialEq>(
    ui: &mut Ui,
    title: &str,
    value: &mut T,
    options: impl Iterator<Item = (T, String)>,
) {
    let (values, names): (Vec<T>, Vec<String>) = options.unzip();
    let mut options: Vec<_> =
        names.iter().enumerate().map(|(index, name)| (index, &**name, "")).collect();
    // One from the command line, or one that has been unplugged.
    let mut chosen = values.iter().position(|offered| offered == value).unwrap_or(values.len());
    options.extend((chosen == values.len()).then_some((chosen, "As it was set", "")));
    if widgets::menu_row(ui, title, &mut chosen, &options) {
        *value = values[chosen].clone();
    }
}
