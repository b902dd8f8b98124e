//! How the decoder sounds in every direction, and the decoders side by side.

use egui::{
    Align2, Button, Color32, Grid, Mesh, Pos2, Rect, RichText, Sense, Stroke, Ui, UiBuilder, vec2,
};

use super::setup::RoomSetup;
use super::study::{DecoderDesigns, DecoderStudy, MAP_COLUMNS, MAP_ROWS, direction_at};
use super::toggle_noise;
use crate::channels::Direction;
use crate::editor::model::Model;
use crate::editor::{theme, widgets};
use crate::engine::test_signal::Spot;
use crate::spatial::DecoderMethod;
use crate::spatial::quality::{DecoderQuality, Heard};

const COMPARISON_WIDTH: f32 = 310.0;
const TITLE_HEIGHT: f32 = 18.0;
const LOUDNESS_REACH_DB: f64 = 6.0;

const METHODS: [(DecoderMethod, &str, &str); 3] = [
    (
        DecoderMethod::Pseudoinverse,
        "Pseudoinverse",
        "Exact on an even sphere of speakers, and uneven on others",
    ),
    (
        DecoderMethod::Allrad,
        "AllRAD",
        "All-round panning with max-rE weights, as IEM's decoder has it",
    ),
    (
        DecoderMethod::Optimized,
        "Optimized",
        "Errs least in loudness and direction on these very speakers",
    ),
];

struct Map {
    title: &'static str,
    unit: &'static str,
    value: fn(&Heard, &DecoderQuality) -> f64,
    /// The value that has the full colour.
    reach: f64,
}

const MAPS: [Map; 3] = [
    Map {
        title: "Loudness, ±6 dB",
        unit: " dB",
        value: |heard, quality| heard.loudness_db - quality.mean_loudness_db,
        reach: LOUDNESS_REACH_DB,
    },
    Map { title: "Angle error, 0 to 30°", unit: "°", value: |heard, _| heard.angle, reach: 30.0 },
    Map { title: "Width, 0 to 180°", unit: "°", value: |heard, _| heard.width(), reach: 180.0 },
];

/// Gives the first map's place, if there is one.
pub(super) fn show(
    ui: &mut Ui,
    model: &Model,
    setup: &mut RoomSetup,
    shown: Option<&DecoderStudy>,
    designs: Option<&DecoderDesigns>,
) -> Option<Rect> {
    if !setup.has_directions() || !setup.plan.source.is_sound_field() {
        let text = if setup.has_directions() {
            "Each feed is panned onto these speakers, and passes untouched where its own is there. For Ambisonics, this shows how each decoder sounds."
        } else {
            "Once the speakers have directions, this shows how each decoder sounds on them."
        };
        widgets::caption(ui, text);
        return None;
    }
    let area = ui.max_rect();
    let (maps, figures) = area.split_left_right_at_x(area.right() - COMPARISON_WIDTH);
    ui.scope_builder(UiBuilder::new().max_rect(figures), |ui| {
        comparison(ui, setup, shown, designs)
    });
    let study = shown?;
    let width = maps.width() / MAPS.len() as f32;
    let height = (maps.height() - 2.0 * TITLE_HEIGHT).min(0.75 * width);
    let place = |index: usize| {
        Rect::from_min_size(
            maps.min + vec2(index as f32 * width, TITLE_HEIGHT),
            vec2(width - 10.0, height),
        )
    };
    for (index, map) in MAPS.iter().enumerate() {
        map.show(ui, place(index), model, setup, study);
    }
    let hint = "Front is in the middle, left is left, and dark is good. Click to hear a source from there.";
    ui.painter().text(
        place(0).left_bottom() + vec2(0.0, 4.0),
        Align2::LEFT_TOP,
        hint,
        theme::small(),
        theme::DIM,
    );
    Some(place(0))
}

fn comparison(
    ui: &mut Ui,
    setup: &mut RoomSetup,
    shown: Option<&DecoderStudy>,
    designs: Option<&DecoderDesigns>,
) {
    let figures = |ui: &mut Ui, study: Option<&DecoderStudy>| {
        if let Some(DecoderStudy { quality, .. }) = study {
            let colour = if quality.is_poor() { theme::WARNING } else { theme::TEXT };
            let spread = format!("{:>4.1} dB", quality.spread_db);
            let angle = format!("{:>4.1}°", quality.mean_angle);
            for text in [spread, angle, format!("{:.2}", quality.mean_focus)] {
                ui.label(RichText::new(text).monospace().color(colour));
            }
        }
        ui.end_row();
    };
    Grid::new("decoders").spacing(vec2(10.0, 4.0)).show(ui, |ui| {
        for (heading, tip) in [
            ("Decoder", "Click one to play it"),
            ("Spread", "How much the loudness varies with direction. Less is better."),
            ("Angle", "How far a source is heard from its place, on average. Less is better."),
            ("Focus", "How sharp a source is: 1 for a single speaker. More is better."),
        ] {
            ui.weak(heading).on_hover_text(tip);
        }
        ui.end_row();
        let size = vec2(112.0, 0.0);
        for (method, name, tip) in METHODS {
            let is_playing = !setup.has_own_gains && setup.plan.method == method;
            if ui.add(Button::new(name).selected(is_playing).min_size(size)).on_hover_text(tip).clicked() {
                setup.plan.method = method;
                setup.has_own_gains = false;
            }
            figures(ui, designs.and_then(|designs| designs.study(method)));
        }
        if setup.has_own_gains {
            let tip = "These were typed or imported. To move speakers, choose a decoder above, which takes their place.";
            ui.add(Button::new("Your gains").selected(true).min_size(size)).on_hover_text(tip);
            figures(ui, shown);
        }
    });
}

impl Map {
    fn show(&self, ui: &Ui, rect: Rect, model: &Model, setup: &RoomSetup, study: &DecoderStudy) {
        let painter = ui.painter();
        painter.text(
            rect.left_top() - vec2(0.0, 3.0),
            Align2::LEFT_BOTTOM,
            self.title,
            theme::small(),
            theme::DIM,
        );
        painter.add(self.mesh(rect, study));
        let place = |Direction { azimuth, elevation }: Direction| {
            let across = (0.5 - azimuth / 360.0).rem_euclid(1.0);
            rect.lerp_inside(vec2(across as f32, (0.5 - elevation / 180.0) as f32))
        };
        for direction in setup.plan.directions().into_iter().flatten() {
            painter.circle(place(direction), 2.5, theme::TEXT, Stroke::new(1.0, theme::WELL));
        }
        let playing = model.session.test_signal.spot();
        let source = playing.and_then(|spot| match spot {
            Spot::Source { azimuth, elevation } => {
                Some(place(Direction { azimuth: azimuth.into(), elevation: elevation.into() }))
            }
            Spot::Speaker(_) => None,
        });
        if let Some(source) = source {
            painter.circle_stroke(source, 6.0, Stroke::new(2.0, theme::WARNING));
        }

        let response = ui.interact(rect, ui.make_persistent_id(self.title), Sense::CLICK);
        let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) else {
            return;
        };
        let (direction, heard) = at(pointer, rect, study);
        let [azimuth, elevation] =
            [direction.azimuth, direction.elevation].map(|angle| angle.round() as i16);
        if response.clicked() && model.snapshot().route.input.order_if_ambix().is_some() {
            let is_on_source = source.is_some_and(|source| source.distance(pointer) < 8.0);
            toggle_noise(
                model,
                playing.filter(|_| is_on_source).unwrap_or(Spot::Source { azimuth, elevation }),
            );
        }
        let value = (self.value)(heard, &study.quality);
        response.on_hover_text_at_pointer(format!(
            "Azimuth {azimuth}°, elevation {elevation}°: {value:.1}{}",
            self.unit
        ));
    }

    fn mesh(&self, rect: Rect, study: &DecoderStudy) -> Mesh {
        let mut mesh = Mesh::default();
        for (index, heard) in study.map.iter().enumerate() {
            let (row, column) = (index / MAP_COLUMNS, index % MAP_COLUMNS);
            let shares =
                vec2(column as f32 / (MAP_COLUMNS - 1) as f32, row as f32 / (MAP_ROWS - 1) as f32);
            mesh.colored_vertex(
                rect.lerp_inside(shares),
                colour((self.value)(heard, &study.quality) / self.reach),
            );
            if row > 0 && column > 0 {
                let [here, above] = [index, index - MAP_COLUMNS].map(|index| index as u32);
                mesh.add_triangle(here, here - 1, above);
                mesh.add_triangle(here - 1, above - 1, above);
            }
        }
        mesh
    }
}

fn at(pointer: Pos2, rect: Rect, study: &DecoderStudy) -> (Direction, &Heard) {
    let shares = (rect.clamp(pointer) - rect.min) / rect.size();
    let column = (shares.x * (MAP_COLUMNS - 1) as f32).round() as usize;
    let row = (shares.y * (MAP_ROWS - 1) as f32).round() as usize;
    (direction_at(shares.x.into(), shares.y.into()), &study.map[row * MAP_COLUMNS + column])
}

/// Dark where all is well; amber for too much and blue for too little.
fn colour(share: f64) -> Color32 {
    let hue = if share < 0.0 { theme::NEGATIVE } else { theme::POSITIVE };
    theme::WELL.lerp_to_gamma(hue, share.abs().min(1.0) as f32)
}
