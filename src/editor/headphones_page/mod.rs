//! The Headphones page: the head, which way it faces, and how well the sound is fitted to it.

mod settings;
mod tracker;

use egui::{Color32, Stroke, Ui};

use super::background::Follower;
use super::dialogs::Dialogs;
use super::model::Model;
use super::plot::{self, Axis, Plot};
use super::{Page, theme, turning, widgets};
use crate::channels::Layout;
use crate::correction::levels::{Levels, POINTS, hz_of};
use crate::document::controls::Control;
use crate::spatial::binaural::fit::Faithfulness;
use crate::spatial::{Head, binaural};

const TURN_TIPS: [&str; 3] = ["Turns your head to the left", "Looks up", "Raises your left ear"];
const EARS: [(&str, Color32); 2] = [("Left ear", theme::ACCENT), ("Right ear", theme::POSITIVE)];
/// Nearer than this, a speaker has the response of its own direction.
const EXACT_DEGREES: f64 = 0.05;

#[derive(Default)]
pub(super) struct HeadphonesPage {
    fit: Follower<HeadQuestion, HeadFit>,
}

#[derive(Clone, PartialEq)]
struct HeadQuestion {
    head: Head,
    sources: Layout,
    sample_rate: f64,
}

enum HeadFit {
    Field {
        order: usize,
        faithfulness: Faithfulness,
    },
    /// The head is played as speakers. The `ears` are what it hears of one of them.
    Speakers {
        words: String,
        name: String,
        ears: [Levels; 2],
    },
}

impl HeadFit {
    fn of(HeadQuestion { head, sources, sample_rate }: &HeadQuestion) -> Self {
        let head = head.head_for(sources, *sample_rate);
        let order = sources.order_if_sound_field().filter(|_| sources.is_sound_field());
        if let Some(order) = order.filter(|_| head.is_dense()) {
            let field = binaural::of_field(&head, order, &mut |_| true).expect("nothing stops it");
            return Self::Field { order, faithfulness: Faithfulness::of(&head, &field) };
        }
        let placed = || {
            sources
                .iter()
                .enumerate()
                .filter_map(|(index, channel)| Some((sources.name_of(index), channel.direction?)))
        };
        let gaps = placed().map(|(name, direction)| (name, head.nearest(direction).1));
        let words = match gaps.max_by(|a, b| a.1.total_cmp(&b.1)) {
            _ if order.is_some() => format!(
                "The scene is decoded to {} of this head's directions, as if to speakers.",
                head.core().len()
            ),
            Some((name, degrees @ EXACT_DEGREES..)) => {
                format!(
                    "Each speaker plays through the head's nearest responses. The farthest from one is {name}, at {degrees:.0}°."
                )
            }
            _ => "Each speaker plays through the head's own response for its direction.".into(),
        };
        let (name, direction) = placed().next().unwrap_or(("the front".into(), Default::default()));
        let levels = |taps: &Vec<f32>| {
            Levels::of_response(taps, head.sample_rate.into()).smoothed(1.0 / 6.0)
        };
        Self::Speakers { words, name, ears: head.nearest(direction).0.taps.each_ref().map(levels) }
    }

    fn show(&self, ui: &mut Ui) {
        match self {
            Self::Field { order, faithfulness } => {
                let tip = "How far a source's level at the ears is from this head's own, over all directions. A higher order comes closer.";
                let figure = format!("{:.1} dB", faithfulness.overall_db());
                ui.horizontal(|ui| {
                    widgets::figure(ui, &format!("Level error at order {order}"), &figure, tip)
                });
                error_plot(ui, faithfulness);
            }
            Self::Speakers { words, name, ears } => {
                ui.weak(words);
                ui.horizontal(|ui| {
                    ui.label(format!("What your ears get from {name}"));
                    plot::legend(ui, &EARS);
                });
                ears_plot(ui, ears);
            }
        }
    }
}

impl HeadphonesPage {
    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.fit.is_busy()
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, page: &mut Page) {
        let is_binaural = model.snapshot().document.is_binaural();
        let main = widgets::settings_strip(ui, 3, |ui, column| match column {
            0 => {
                settings::head(ui, model, dialogs);
                settings::correction(ui, model, page);
            }
            1 => turning::angles(ui, model, "Turn the head", Control::HEAD, TURN_TIPS, is_binaural),
            _ => tracker::show(ui, model),
        });
        let snapshot = model.snapshot();
        let sources = snapshot.route.placed_channels();
        let sources = sources.or_guessed();
        let yaw = is_binaural.then_some(Control::HeadYaw);
        let head = snapshot
            .document
            .headphones()
            .map(|headphones| headphones.head.clone())
            .unwrap_or_default();
        if head == Head::None {
            return widgets::card(ui, "head", main, |ui| {
                turning::picture(ui, model, &sources, yaw)
            });
        }
        let [picture, fit] = widgets::side_by_side(main, 0.42);
        widgets::card(ui, "head", picture, |ui| turning::picture(ui, model, &sources, yaw));
        let question = HeadQuestion { head, sources, sample_rate: model.session.sample_rate() };
        self.fit.follow(ui.ctx(), &question, HeadFit::of);
        widgets::card(ui, "fit", fit, |ui| match self.fit.latest() {
            Some(fit) => fit.show(ui),
            None => drop(ui.centered_and_justified(|ui| ui.weak("Working…"))),
        });
    }
}

fn error_plot(ui: &Ui, Faithfulness { bands }: &Faithfulness) {
    let top = bands.iter().map(|&(_, db)| db + 1.0).fold(2.0, f64::max).ceil();
    let hertz = Axis { from: 180.0, to: 18_000.0, log: true };
    let plot = Plot::new(ui.available_rect_before_wrap(), hertz, Axis::linear(0.0, top));
    plot.paint_axes(ui.painter(), "Hz", "dB; lower is better");
    plot.paint_band(
        ui.painter(),
        bands.iter().map(|&(hz, db)| (hz, [0.0, db])),
        theme::ACCENT.gamma_multiply(0.15),
    );
    plot.paint_line(ui.painter(), bands.iter().copied(), Stroke::new(2.0, theme::ACCENT));
    plot.readout(ui, "Hz", |hz| {
        Vec::from_iter(plot::nearest(bands.iter().copied(), hz).map(|db| ("Error".into(), db)))
    });
}

fn ears_plot(ui: &Ui, ears: &[Levels; 2]) {
    let middle = (ears[0].at(500.0) / 5.0).round() * 5.0;
    let hertz = Axis { from: 50.0, to: 20_000.0, log: true };
    let plot = Plot::new(
        ui.available_rect_before_wrap(),
        hertz,
        Axis::linear(middle - 22.0, middle + 18.0),
    );
    plot.paint_axes(ui.painter(), "Hz", "dB");
    for (levels, (_, colour)) in ears.iter().zip(EARS) {
        let points = (0..POINTS).step_by(2).map(|point| (hz_of(point), levels[point]));
        plot.paint_line(ui.painter(), points, Stroke::new(2.0, colour));
    }
    plot.readout(ui, "Hz", |hz| {
        ears.iter().zip(EARS).map(|(levels, (name, _))| (name.into(), levels.at(hz))).collect()
    });
}
