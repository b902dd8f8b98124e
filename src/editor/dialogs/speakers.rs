//! The table of speaker directions from which an Ambisonic encoder is built.

use std::iter::repeat_n;

use egui::util::undoer::Undoer;
use egui::{Align2, DragValue, Grid, ScrollArea, Sense, Stroke, TextEdit, Ui, Vec2, vec2};

use super::Target;
use crate::channels::harmonics::MAX_ORDER;
use crate::channels::speakers::LAYOUTS;
use crate::channels::{Direction, Layout, MAX_CHANNELS, Speaker, harmonics, speakers};
use crate::document::alignment::Align;
use crate::document::{Document, Mode};
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::editor::widgets::action;
use crate::editor::{theme, widgets};
use crate::factory;
use crate::formats::{Warnings, directions, text};
use crate::spatial::Speakers;

const HEIGHT: f32 = 330.0;

#[derive(Clone, PartialEq)]
struct Draft {
    order: usize,
    speakers: Vec<Speaker>,
}

impl Draft {
    fn of(document: &Document) -> Self {
        match (document.encoder_order(), document.room()) {
            (Some(order), _) => Self { order, speakers: document.speakers() },
            (None, Some(room)) => {
                let distances =
                    document.stages.get::<Align>().into_iter().flat_map(|align| &align.0);
                let mut speakers = room.list().to_vec();
                speakers
                    .iter_mut()
                    .zip(distances)
                    .for_each(|(speaker, alignment)| speaker.distance = alignment.distance);
                Self { order: document.route().programme.order().unwrap_or(1), speakers }
            }
            (None, None) => {
                Self { order: 1, speakers: speakers::named("quad").unwrap_or_default() }
            }
        }
    }
}

/// It changes the sound only when it is applied.
pub(super) struct SpeakerTable {
    draft: Draft,
    /// The document's speakers, from which the draft began.
    origin: Draft,
    history: Undoer<Draft>,
    error: Option<String>,
    /// What the last paste guessed or left out.
    warnings: Warnings,
}

impl SpeakerTable {
    /// Goes on with the `last` table, unless the document's speakers have changed since.
    pub fn of(document: &Document, last: Option<Self>) -> Self {
        let origin = Draft::of(document);
        last.filter(|last| last.origin == origin).unwrap_or_else(|| Self {
            draft: origin.clone(),
            origin,
            history: Undoer::default(),
            error: None,
            warnings: Vec::new(),
        })
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        self.take_paste(ui);
        ui.horizontal(|ui| {
            let label = widgets::caption(ui, "Order");
            ui.add(widgets::well(
                DragValue::new(&mut self.draft.order).range(1..=MAX_ORDER).speed(0.05),
            ))
            .labelled_by(label.id);
            widgets::menu_button(ui, "Start from a layout", |ui| {
                for &name in LAYOUTS {
                    if ui.button(name).clicked() {
                        self.draft.speakers = speakers::named(name).unwrap_or_default();
                        self.warnings.clear();
                    }
                }
            });
            if action(ui, "Add a speaker", "Up to 64") && self.draft.speakers.len() < MAX_CHANNELS {
                self.draft.speakers.push(Speaker::unnamed(0.0, 0.0));
            }
            ui.weak("Left and up are positive. Ctrl+V pastes a table.");
        });
        ui.horizontal_top(|ui| {
            let width = ui.available_width() - HEIGHT - 10.0;
            let area =
                ScrollArea::vertical().auto_shrink(false).max_width(width).max_height(HEIGHT);
            area.min_scrolled_height(HEIGHT).show(ui, |ui| self.rows(ui));
            self.plan(ui);
        });
        if let Some(error) = &self.error {
            ui.colored_label(theme::ERROR, error);
        } else if !self.warnings.is_empty() {
            ui.colored_label(theme::WARNING, format!("Pasted, but {}.", self.warnings.join("; ")));
        }
        ui.separator();
        ui.horizontal(|ui| {
            self.status(ui);
            widgets::from_right(ui, |ui| {
                for (text, mode, tip) in [
                    (
                        "Decode to these speakers",
                        Mode::Decode,
                        "AmbiX in, speaker feeds out, through the optimized decoder",
                    ),
                    (
                        "Encode from them",
                        Mode::Encode,
                        "One input for each direction in, AmbiX out",
                    ),
                ] {
                    if action(ui, text, tip) {
                        self.apply(ui, model, mode);
                    }
                }
            });
        });
        self.follow_history(ui);
    }

    fn follow_history(&mut self, ui: &Ui) {
        if ui.input(|input| input.pointer.any_down()) || ui.ctx().text_edit_focused() {
            return;
        }
        // The first forgets what could be redone; the second makes the step without a wait.
        self.history.feed_state(0.0, &self.draft);
        self.history.add_undo(&self.draft);
        let (undos, redos) = crate::editor::keys::undo_keys(ui);
        for back in repeat_n(true, undos).chain(repeat_n(false, redos)) {
            let travel = if back { Undoer::undo } else { Undoer::redo };
            if let Some(draft) = travel(&mut self.history, &self.draft) {
                (self.draft, self.error, self.warnings) = (draft.clone(), None, Vec::new());
                ui.ctx().request_repaint();
            }
        }
    }

    fn apply(&mut self, ui: &Ui, model: &mut Model, mode: Mode) {
        let applied = if mode == Mode::Decode { self.decode(model) } else { self.encode(model) };
        match applied {
            Ok(()) => ui.close(),
            Err(cause) => self.error = Some(cause.to_string()),
        }
    }

    fn decode(&self, model: &mut Model) -> Result<(), Failure> {
        let room = Speakers::new(self.draft.speakers.clone())?;
        model.edit(|document| {
            document.set_speakers(Some(room));
            document.say_what_channels_are(&Layout::of_order(self.draft.order));
        });
        Ok(())
    }

    fn encode(&self, model: &mut Model) -> Result<(), Failure> {
        let encoder = factory::encoder(self.draft.order, self.draft.speakers.clone())?;
        Target::A.take(encoder, Vec::new(), model);
        model.edit(|document| document.controls.mode = Mode::Encode);
        model.mark_saved();
        Ok(())
    }

    fn take_paste(&mut self, ui: &Ui) {
        let pasted = ui.input(|input| {
            input.events.iter().find_map(|event| {
                if let egui::Event::Paste(text) = event { Some(text.clone()) } else { None }
            })
        });
        let Some(pasted) = pasted.filter(|_| !ui.ctx().text_edit_focused()) else { return };
        self.warnings.clear();
        match directions::read(&text::unix_lines(&pasted), &mut self.warnings) {
            Ok(mut speakers) => {
                directions::check_distances(&mut speakers, &mut self.warnings);
                (self.draft.speakers, self.error) = (speakers, None);
            }
            Err(cause) => self.error = Some(format!("Nothing was pasted: {cause}.")),
        }
    }

    fn status(&self, ui: &mut Ui) {
        let needed = harmonics::channels(self.draft.order);
        let placed = self.draft.speakers.iter().filter(|s| s.direction.is_some()).count();
        let text = format!("{placed} directions for {needed} Ambisonic channels");
        if placed < needed {
            ui.colored_label(
                theme::WARNING,
                text + ": some detail is lost. A lower order needs fewer.",
            )
        } else {
            ui.weak(text)
        };
    }

    fn rows(&mut self, ui: &mut Ui) {
        let (mut removed, several) = (None, self.draft.speakers.len() > 1);
        Grid::new("speakers").min_col_width(20.0).show(ui, |ui| {
            for heading in ["", "Label", "Azimuth", "Elevation", "LFE"] {
                ui.weak(heading);
            }
            ui.end_row();
            for (index, speaker) in self.draft.speakers.iter_mut().enumerate() {
                let name =
                    |response, what| widgets::named(response, format!("{what} {}", index + 1));
                ui.label(format!("{:>2}", index + 1));
                let field =
                    ui.add_sized(vec2(90.0, 20.0), TextEdit::singleline(&mut speaker.label));
                name(field, "Label");
                let mut direction = speaker.direction.unwrap_or_default();
                let mut is_lfe = speaker.direction.is_none();
                for (angle, limit, what) in [
                    (&mut direction.azimuth, 360.0, "Azimuth"),
                    (&mut direction.elevation, 90.0, "Elevation"),
                ] {
                    let field = DragValue::new(angle)
                        .range(-limit..=limit)
                        .clamp_existing_to_range(false)
                        .speed(0.5);
                    let field = field
                        .custom_formatter(|angle, _| format!("{angle:.1}°"))
                        .min_size(vec2(72.0, 0.0));
                    let field = field.custom_parser(|text| {
                        crate::math::gain::parse_number(text.trim_end_matches('°'))
                    });
                    let field = ui.add_enabled(!is_lfe, widgets::well(field));
                    name(field, what);
                }
                let lfe = widgets::switch(ui, &mut is_lfe, "")
                    .on_hover_text("Leave this channel out of the sound field");
                name(lfe, "LFE");
                speaker.direction = (!is_lfe).then_some(direction);
                let remove = ui
                    .add_enabled(several, egui::Button::new("×"))
                    .on_hover_text("Remove this speaker");
                removed = name(remove, "Remove speaker").clicked().then_some(index).or(removed);
                ui.end_row();
            }
        });
        if let Some(index) = removed {
            self.draft.speakers.remove(index);
        }
    }

    /// From above, with the front at the top. Speakers below the ear are hollow.
    fn plan(&self, ui: &mut Ui) {
        let (response, painter) = ui.allocate_painter(Vec2::splat(HEIGHT), Sense::hover());
        let centre = response.rect.center();
        let radius = HEIGHT / 2.0 - 30.0;
        painter.circle(centre, radius, theme::WELL, Stroke::new(1.0, theme::LINE));
        painter.circle_stroke(centre, radius / 2.0, Stroke::new(1.0, theme::RAISED));
        painter.text(
            response.rect.center_top(),
            Align2::CENTER_TOP,
            "Front",
            theme::small(),
            theme::DIM,
        );
        for (index, speaker) in self.draft.speakers.iter().enumerate() {
            let Some(Direction { azimuth, elevation }) = speaker.direction else { continue };
            let (sine, cosine) = (azimuth.to_radians() as f32).sin_cos();
            let place =
                centre - vec2(sine, cosine) * radius * (1.0 - elevation.abs() as f32 / 90.0);
            // A speaker straight under another would hide it.
            let (place, fill, colour) = if elevation < 0.0 {
                (place + vec2(11.0, 11.0), theme::WELL, theme::ACCENT)
            } else {
                (place, theme::ACCENT, theme::WELL)
            };
            painter.circle(place, 9.0, fill, Stroke::new(1.0, theme::ACCENT));
            painter.text(
                place,
                Align2::CENTER_CENTER,
                index + 1,
                egui::FontId::proportional(10.0),
                colour,
            );
        }
        response.on_hover_text(
            "Seen from above: the rim is ear height and the middle is overhead. Speakers below \
             the ear are hollow.",
        );
    }
}
