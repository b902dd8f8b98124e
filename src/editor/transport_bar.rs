//! The standalone's bar: what plays, where in it, and on which device.

use std::sync::Arc;
use std::time::Duration;

use egui::{Button, Slider, Ui, vec2};

use super::dialogs::{Dialogs, follow_up};
use super::model::Model;
use super::studio::{Studio, StudioRequest};
use super::widgets;
use super::widgets::{action, lamp};
use crate::document::route::StageId;
use crate::jobs::playback::{Playback, PlaybackSource};

const REDRAW: Duration = Duration::from_millis(100);

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, studio: &Arc<Studio>) {
    let playback = &studio.playback;
    let source = playback.source();
    model.add_notes(playback.take_notes());
    if playback.is_playing() {
        ui.ctx().request_repaint_after(REDRAW);
    }
    ui.horizontal(|ui| {
        let (text, tip) = match (&source, playback.is_playing()) {
            (_, true) => ("Pause", "Stop here"),
            (PlaybackSource::Input, _) => ("Play", "Play the built-in scene"),
            _ => ("Play", "Play from here"),
        };
        let is_clicked =
            ui.add(Button::new(text).min_size(vec2(58.0, 0.0))).on_hover_text(tip).clicked();
        if is_clicked && source == PlaybackSource::Input {
            playback.choose(PlaybackSource::Scene);
        } else if is_clicked {
            playback.set_playing(!playback.is_playing());
        }
        sources(ui, dialogs, studio, &source);
        widgets::from_right(ui, |ui| {
            let has_sound = studio.sound.lock().running.is_some();
            let device = lamp(if has_sound { "Audio device…" } else { "No sound…" }, !has_sound);
            if ui
                .add(device)
                .on_hover_text("Choose the device, its rate and its channels")
                .clicked()
            {
                dialogs.sound(studio);
            }
            if action(ui, "Render…", "Write a file, stems or a whole folder as you hear it") {
                let playing = if let PlaybackSource::File { path, .. } = &source {
                    Some(&**path)
                } else {
                    None
                };
                dialogs.render(playing);
            }
            if source != PlaybackSource::Input {
                position(ui, playback);
            }
        });
    });
}

fn sources(ui: &mut Ui, dialogs: &mut Dialogs, studio: &Arc<Studio>, source: &PlaybackSource) {
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.add_space(4.0);
    for (offered, name, tip) in [
        (PlaybackSource::Input, "Input", "Play what comes from the audio device or from JACK"),
        (
            PlaybackSource::Scene,
            "Scene",
            "A tune that circles you, then a note from each channel or direction",
        ),
    ] {
        if ui.add(widgets::option(name, *source == offered)).on_hover_text(tip).clicked() {
            studio.playback.choose(offered);
        }
    }
    let name = match source {
        PlaybackSource::File { path, .. } => {
            path.file_name().unwrap_or_default().to_string_lossy().chars().take(28).collect()
        }
        _ => "Audio file…".to_owned(),
    };
    let button = widgets::option(name, matches!(source, PlaybackSource::File { .. }));
    if ui.add(button).on_hover_text("Play an audio file, or the sound of a video").clicked() {
        let studio = studio.clone();
        dialogs.choose_audio(ui.ctx(), "Play a file", move |path| {
            let source = PlaybackSource::open(&path)?;
            follow_up(move |model, _, _| play_file(model, &studio, source))
        });
    }
    ui.spacing_mut().item_spacing.x = 6.0;
}

fn play_file(model: &mut Model, studio: &Studio, source: PlaybackSource) {
    if let Some(layout) = source.layout() {
        model.rework(|document| document.follow_source(&layout));
    }
    studio.playback.choose(source);
    model.reset_meters();
    model.refresh();
    let doubts = model.snapshot().doubts(|stage| stage >= StageId::Upmix);
    model.add_notes(doubts);
    studio.ask(StudioRequest::CheckChannels);
}

/// From the right.
fn position(ui: &mut Ui, playback: &Playback) {
    let mut loops = playback.loops();
    if widgets::switch(ui, &mut loops, "Loop").changed() {
        playback.set_loops(loops);
    }
    let clock = |seconds: f64| format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60);
    let mut seconds = playback.seconds();
    let length = playback.length_seconds();
    ui.label(format!("{} / {}", clock(seconds), length.map_or("?".into(), clock)));
    let width = (ui.available_width() - 12.0).max(40.0);
    // Some files do not say how long they are until they have been played.
    let end = length.unwrap_or(seconds + 60.0);
    let slider = Slider::new(&mut seconds, 0.0..=end).show_value(false).smart_aim(false);
    let slider = widgets::named(
        widgets::plain_slider(ui, slider.clamping(egui::SliderClamping::Edits), width),
        "Position",
    );
    let is_moved = ui.input(|input| input.pointer.any_pressed() || input.pointer.delta().x != 0.0);
    if slider.changed() && (is_moved || !slider.is_pointer_button_down_on()) {
        return playback.seek(seconds);
    }
    // The slider misses a tap that begins and ends within one frame.
    let tap = ui.input(|input| {
        let is_tap = input.pointer.primary_pressed() && input.pointer.primary_released();
        input.pointer.interact_pos().filter(|_| is_tap)
    });
    if let Some(place) = tap.filter(|_| slider.contains_pointer()) {
        playback
            .seek(end * f64::from(egui::remap_clamp(place.x, slider.rect.x_range(), 0.0..=1.0)));
    }
}
