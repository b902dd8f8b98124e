//! The filter's controls.

use egui::{DragValue, Label, RichText, Ui, vec2};

use super::files;
use crate::channels::MAX_CHANNELS;
use crate::document::controls::Control;
use crate::editor::dialogs::Dialogs;
use crate::editor::model::Model;
use crate::editor::widgets::{action, control_row, row};
use crate::editor::{theme, widgets};
use crate::filter::MAX_TAPS;
use crate::filter::prepare::{Action, Filter, FilterPosition, FilterSettings, Phase};
use crate::filter::response::ResponseLayout;
use crate::math::gain::{format_linear, parse_number};

const ACTIONS: [(Action, &str, &str); 2] = [
    (Action::Convolve, "Convolve", "Play the response"),
    (Action::Deconvolve, "Deconvolve", "Play its inverse, which undoes it"),
];
const POSITIONS: [(FilterPosition, &str, &str); 2] = [
    (FilterPosition::Before, "Before", "Filter the input, before the matrix"),
    (FilterPosition::After, "After", "Filter the output, after the matrix"),
];
const PHASES: [(Phase, &str, &str); 2] = [
    (
        Phase::Mixed,
        "Level and timing",
        "Least squares: undo magnitude and phase, at the price of latency",
    ),
    (
        Phase::Minimum,
        "Level alone",
        "Minimum phase: undo the smoothed magnitude only, with no latency. Usually right for rooms and \
         headphones.",
    ),
];

/// One of three columns.
pub(super) fn show(
    ui: &mut Ui,
    model: &mut Model,
    dialogs: &mut Dialogs,
    filter: &Filter,
    column: usize,
) {
    let mut settings = filter.settings;
    match column {
        0 => {
            response(ui, model, dialogs, filter);
            layout(ui, &mut settings.layout, filter.response.channels().len());
            cutting(ui, filter, &mut settings);
        }
        1 => playing(ui, model, &mut settings),
        _ if settings.action == Action::Deconvolve => inverse(ui, model, &mut settings),
        _ => drop(ui.weak("The response plays with no latency. Choose Deconvolve to play its inverse, which takes it back out of a signal.")),
    }
    if settings != filter.settings {
        model.edit(|document| {
            if let Some(filter) = document.stages.get_mut::<Filter>() {
                filter.settings = settings;
            }
        });
    }
}

fn response(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, filter: &Filter) {
    ui.horizontal(|ui| {
        ui.heading("Response");
        widgets::from_right(ui, |ui| {
            widgets::menu_button(ui, "More", |ui| {
                if action(
                    ui,
                    "From a sweep…",
                    "Work out a response from a stimulus and a recording of it",
                ) {
                    files::measure(ui.ctx(), dialogs);
                }
                if action(
                    ui,
                    "Add a file…",
                    "A mono file for the next channel, or a wider one for the next input",
                ) {
                    files::add(ui.ctx(), dialogs, filter.clone());
                }
                if action(ui, "Remove the response", "Play without a filter") {
                    model.edit(|document| document.stages.set::<Filter>(None));
                }
            });
            if action(ui, "Load…", "Load an impulse response. The project keeps its samples.") {
                files::load(ui.ctx(), dialogs, None);
            }
        });
    });
    let response = &filter.response;
    let size = format!(
        "{} × {} samples at {} Hz",
        response.channels().len(),
        response.frames(),
        response.sample_rate()
    );
    ui.add(Label::new(RichText::new(&response.name).color(theme::ACCENT)).truncate());
    ui.weak(size);
    if let Err(error) = model.snapshot().document.check_filter() {
        ui.colored_label(theme::WARNING, format!("Some channels are silent: {error}. Change its layout or its position, or load another."));
    }
}

fn playing(ui: &mut Ui, model: &mut Model, settings: &mut FilterSettings) {
    row(ui, "Play", |ui| widgets::segments(ui, &mut settings.action, &ACTIONS));
    row(ui, "Position", |ui| widgets::segments(ui, &mut settings.position, &POSITIONS));
    control_row(
        ui,
        model,
        Control::FilterMix,
        "Dry/wet",
        "The dry signal is delayed to stay in time",
    );
    if settings.action == Action::Deconvolve {
        widgets::menu_row(ui, "Undoing", &mut settings.phase, &PHASES);
        let tip = "The inverse's highest gain at any frequency. Past +120 dB it is off.";
        control_row(ui, model, Control::FilterBoost, "Boost limit", tip);
        let tip =
            "The regularisation: a higher level gives a gentler filter that leaves more error";
        control_row(ui, model, Control::Regularize, "Restraint", tip);
    }
}

fn layout(ui: &mut Ui, layout: &mut ResponseLayout, channels: usize) {
    // A count that always divides, so that every kind can be chosen.
    let inputs = layout.inputs().unwrap_or(1);
    let square = Some(channels.isqrt()).filter(|root| root * root == channels).unwrap_or(1);
    let options = [
        (ResponseLayout::Each, "each", "One response for each channel, or a single one for all"),
        (
            if let ResponseLayout::Matrix(_) = layout {
                *layout
            } else {
                ResponseLayout::Matrix(square)
            },
            "matrix",
            "All outputs of the first input, then of the second. True stereo has two inputs.",
        ),
        (
            ResponseLayout::Packed(if let ResponseLayout::Packed(_) = layout { inputs } else { 1 }),
            "packed",
            "One channel for each output, with the inputs' responses end to end",
        ),
    ];
    ui.horizontal(|ui| {
        widgets::menu_row(ui, "Layout", layout, &options);
        if let ResponseLayout::Matrix(inputs) | ResponseLayout::Packed(inputs) = layout {
            *inputs = widgets::count(
                ui,
                *inputs,
                MAX_CHANNELS,
                "inputs",
                "How many inputs the response has",
            )
            .unwrap_or(*inputs);
        }
    });
}

fn cutting(ui: &mut Ui, filter: &Filter, settings: &mut FilterSettings) {
    let sample_ms = 1000.0 / f64::from(filter.response.sample_rate());
    let whole = filter
        .response
        .paths(filter.settings.layout)
        .iter()
        .map(|taps| taps.len())
        .max()
        .unwrap_or(1) as f64
        * sample_ms;
    let time = |ui: &mut Ui, title, ms: &mut f64, tip| {
        let label = widgets::column_caption(ui, title);
        let speed = (0.01 * *ms).max(0.05);
        let field = DragValue::new(ms)
            .range(0.0..=whole)
            .clamp_existing_to_range(false)
            .speed(speed)
            .min_size(vec2(66.0, 0.0));
        let field = field
            .custom_formatter(|ms, _| format!("{} ms", format_linear(ms, 1)))
            .custom_parser(|text| parse_number(text.trim_end_matches("ms")));
        ui.add(widgets::well(field)).labelled_by(label.id).on_hover_text(tip).changed()
    };
    ui.horizontal(|ui| {
        time(ui, "Trim", &mut settings.trim_ms, "Cut this much from the start");
        let delay = filter.onset() as f64 * sample_ms;
        if delay > 1.5
            && action(
                ui,
                &format!("Cut {delay:.0} ms"),
                "The response is silent for this long before it starts",
            )
        {
            settings.trim_ms = filter.automatic_trim_ms();
        }
    });
    let rest = whole - settings.trim_ms;
    let mut length = settings.length_ms.unwrap_or(whole - settings.trim_ms);
    if ui.horizontal(|ui| time(ui, "Length", &mut length, "Keep only this much")).inner {
        settings.length_ms = (length < rest).then_some(length.max(sample_ms));
    }
    ui.horizontal(|ui| {
        time(ui, "Fade", &mut settings.fade_ms, "Fade out at the end, and in after a trim")
    });
}

fn inverse(ui: &mut Ui, model: &mut Model, settings: &mut FilterSettings) {
    let samples = |ui: &mut Ui, title, value: &mut usize, least: usize, tip| {
        let label = widgets::column_caption(ui, title);
        let speed = (*value as f64 / 100.0).max(1.0);
        let field = DragValue::new(value)
            .range(least..=MAX_TAPS)
            .clamp_existing_to_range(false)
            .speed(speed)
            .suffix(" samples");
        ui.add(widgets::well(field)).labelled_by(label.id).on_hover_text(tip).changed()
    };
    ui.horizontal(|ui| {
        samples(
            ui,
            "Taps",
            &mut settings.taps,
            1,
            "A longer inverse reaches lower, and undoes more of a room",
        )
    });
    if settings.phase == Phase::Minimum {
        control_row(
            ui,
            model,
            Control::Smoothing,
            "Smoothing",
            "Correct only what is wider than this",
        );
    } else {
        ui.horizontal(|ui| {
            let mut delay = settings.delay.unwrap_or(settings.taps / 2);
            let mut automatic = settings.delay.is_none();
            if automatic {
                widgets::column_caption(ui, "Delay");
            } else {
                samples(ui, "Delay", &mut delay, 0, "The modelling delay, which is the latency");
            }
            widgets::switch(ui, &mut automatic, "Auto")
                .on_hover_text("The shortest delay that costs no accuracy");
            settings.delay = (!automatic).then_some(delay);
        });
    }
    ui.horizontal(|ui| {
        let tip = "Correct only between these frequencies. The rest passes at a matched level.";
        let label = widgets::column_caption(ui, "Band");
        widgets::control_field(ui, model, Control::BandLow, tip).labelled_by(label.id);
        widgets::control_number(ui, model, Control::BandHigh, "to", tip);
    });
}
