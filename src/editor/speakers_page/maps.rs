//! How the decoder sounds in every direction, and the decoders side by side.

use egui::{Align2, Color32, Rect, Role, Sense, Stroke, Ui, UiBuilder, WidgetInfo, vec2};

use super::setup::RoomSetup;
use super::study::{DecoderDesigns, DecoderStudy};
use super::toggle_noise;
use crate::channels::Direction;
use crate::channels::speakers::layout_of;
use crate::editor::model::Model;
use crate::editor::sphere_map::{self, SphereMap};
use crate::editor::{plot, theme, widgets};
use crate::engine::test_signal::Spot;
use crate::math::gain::format_linear;
use crate::spatial::DecoderMethod;
use crate::spatial::quality::{DecoderQuality, Heard};

const DECODERS_HEIGHT: f32 = 38.0;
/// What is left of a colour where no speaker can put a source.
const UNCOVERED: f32 = 0.22;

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
    tip: &'static str,
    unit: &'static str,
    value: fn(&Heard, &DecoderQuality) -> f64,
    /// The ends of its colour scale. Zero is ideal.
    lowest: f64,
    highest: f64,
}

const MAPS: [Map; 3] = [
    Map {
        title: "Level",
        tip: "How loud a source from each direction is, against the mean",
        unit: " dB",
        value: |heard, quality| heard.loudness_db - quality.mean_loudness_db,
        lowest: -6.0,
        highest: 6.0,
    },
    Map {
        title: "Angle error",
        tip: "How far from its place it is heard",
        unit: "°",
        value: |heard, _| heard.angle,
        lowest: 0.0,
        highest: 30.0,
    },
    Map {
        title: "Width",
        tip: "How wide it sounds",
        unit: "°",
        value: |heard, _| heard.width(),
        lowest: 0.0,
        highest: 180.0,
    },
];

/// `chosen` is an index into the maps. Gives the map's place, if there is one.
pub(super) fn show(
    ui: &mut Ui,
    model: &Model,
    setup: &mut RoomSetup,
    chosen: &mut usize,
    shown: Option<&DecoderStudy>,
    designs: Option<&DecoderDesigns>,
) -> Option<Rect> {
    ui.horizontal(|ui| {
        let options: Vec<_> =
            MAPS.iter().enumerate().map(|(index, map)| (index, map.title, map.tip)).collect();
        widgets::segments(ui, chosen, &options);
        ui.add(
            egui::Label::new(
                egui::RichText::new("Green is good, and dim is not covered. Click to listen.")
                    .small()
                    .weak(),
            )
            .truncate(),
        );
    });
    let area = ui.available_rect_before_wrap();
    let (map, figures) = area.split_top_bottom_at_y(area.bottom() - DECODERS_HEIGHT);
    let map = SphereMap::with_margins(map.with_max_y(map.bottom() - 4.0));
    if let Some(study) = shown {
        MAPS[*chosen].show(ui, map, model, setup, study);
    }
    ui.new_child(UiBuilder::new().id_salt("decoders").max_rect(figures))
        .horizontal(|ui| decoders(ui, setup, shown, designs));
    shown.map(|_| map.rect)
}

fn decoders(
    ui: &mut Ui,
    setup: &mut RoomSetup,
    shown: Option<&DecoderStudy>,
    designs: Option<&DecoderDesigns>,
) {
    const FIGURES: &str = "Its figures are how much the loudness varies, how far a source is from its place on average, \
                           and its focus, which is 1 for a single speaker.";
    let count = (METHODS.len() + usize::from(setup.has_own_gains)) as f32;
    let gap = ui.spacing().item_spacing.x;
    let size = vec2((ui.available_width() + gap) / count - gap, DECODERS_HEIGHT);
    let mut button = |name: &str, tip: &str, is_playing: bool, study: Option<&DecoderStudy>| {
        let response = ui.add(widgets::option("", is_playing).min_size(size));
        let (painter, centre) = (ui.painter(), response.rect.center());
        painter.text(
            centre,
            Align2::CENTER_BOTTOM,
            name,
            theme::strong(13.0),
            if is_playing { theme::TEXT } else { theme::DIM },
        );
        if let Some(DecoderStudy { quality, .. }) = study {
            let text = format!(
                "{:.1} dB · {:.1}° · {:.2}",
                quality.spread_db, quality.mean_angle, quality.mean_focus
            );
            let colour = if quality.is_poor() { theme::WARNING } else { theme::DIM };
            painter.text(centre + vec2(0.0, 1.0), Align2::CENTER_TOP, text, theme::small(), colour);
        }
        widgets::focus_ring(painter, &response);
        widgets::named(response, name).on_hover_text(format!("{tip}\n{FIGURES}")).clicked()
    };
    let has_own_gains = setup.has_own_gains;
    for (method, name, tip) in METHODS {
        let is_playing = !has_own_gains && setup.plan.method == method;
        if button(name, tip, is_playing, designs.and_then(|designs| designs.study(method))) {
            setup.plan.method = method;
            setup.has_own_gains = false;
        }
    }
    if has_own_gains {
        button(
            "Your gains",
            "These were typed or imported. To move speakers, choose another decoder, which takes their place.",
            true,
            shown,
        );
    }
}

impl Map {
    fn show(
        &self,
        ui: &Ui,
        map: SphereMap,
        model: &Model,
        setup: &RoomSetup,
        study: &DecoderStudy,
    ) {
        let painter = ui.painter();
        let value = |index: usize| (self.value)(&study.map[index], &study.quality);
        map.paint(painter, |index| {
            let strength = |point: usize| if study.is_covered[point] { 1.0 } else { UNCOVERED };
            theme::WELL
                .lerp_to_gamma(self.colour(value(index)), sphere_map::blurred(index, strength))
        });
        let on_scale = |share: f32| egui::lerp(self.lowest..=self.highest, f64::from(share));
        let text =
            |value: f64| format!("{}{}", format_linear(value, 1), self.unit).replace('-', "−");
        map.paint_scales(painter, [0.0, 0.5, 1.0].map(|share| text(on_scale(share))), |share| {
            self.colour(on_scale(share))
        });
        paint_speakers(ui, map, setup);
        listen(ui, map, model);
        plot::pointer_readout(ui, map.rect, |pointer| {
            let (direction, index) = map.at(pointer);
            let cover = if study.is_covered[index] { "" } else { "\nNo speaker covers it" };
            format!("{}: {}{cover}", sphere_map::describe(direction), text(value(index)))
        });
    }

    /// Green where all is well; amber for too much and blue for too little.
    fn colour(&self, value: f64) -> Color32 {
        const IDEAL: Color32 = Color32::from_rgb(34, 112, 100);
        let hue = if value < 0.0 { theme::NEGATIVE } else { theme::POSITIVE };
        IDEAL.lerp_to_gamma(hue, (value / self.highest).abs().min(1.0) as f32)
    }
}

/// A name that would lie on another is left out.
fn paint_speakers(ui: &Ui, map: SphereMap, setup: &RoomSetup) {
    let painter = ui.painter();
    let layout = layout_of(&setup.plan.speakers);
    let mut taken: Vec<Rect> = Vec::new();
    for (index, direction) in setup.plan.directions().into_iter().enumerate() {
        let Some(place) = direction.map(|direction| map.place(direction)) else { continue };
        painter.circle(place, 3.0, Color32::WHITE, Stroke::new(1.0, theme::WELL));
        let name =
            painter.layout_no_wrap(layout.name_of(index), theme::strong(10.5), Color32::WHITE);
        let centre = map.rect.shrink2(name.size() / 2.0).clamp(place - vec2(0.0, 11.0));
        let rect = Rect::from_center_size(centre, name.size());
        if taken.iter().all(|other| !other.intersects(rect)) {
            painter.galley(rect.min, name, Color32::WHITE);
            taken.push(rect);
        }
    }
}

/// A click plays noise from that direction, and Enter from the front.
fn listen(ui: &Ui, map: SphereMap, model: &Model) {
    let playing = model.session.test_signal.spot();
    let source = playing.and_then(|spot| match spot {
        Spot::Source { azimuth, elevation } => {
            Some(map.place(Direction { azimuth: azimuth.into(), elevation: elevation.into() }))
        }
        Spot::Speaker(_) => None,
    });
    if let Some(source) = source {
        ui.painter().circle_stroke(source, 7.0, Stroke::new(2.0, theme::WARNING));
    }
    let response = ui.interact(map.rect, ui.make_persistent_id("map"), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Decoder's map"));
    widgets::focus_ring(ui.painter(), &response);
    if !response.clicked() || model.snapshot().route.input.order_if_ambix().is_none() {
        return;
    }
    let pointer = response.interact_pointer_pos().or(source).unwrap_or(map.rect.center());
    let (direction, _) = map.at(pointer);
    let [azimuth, elevation] =
        [direction.azimuth, direction.elevation].map(|angle| angle.round() as i16);
    let is_on_source = source.is_some_and(|source| source.distance(pointer) < 8.0);
    toggle_noise(
        model,
        playing.filter(|_| is_on_source).unwrap_or(Spot::Source { azimuth, elevation }),
    );
}
