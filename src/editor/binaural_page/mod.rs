//! The Binaural page: the head, the rotation, and how well a sound field is fitted to the head.

mod picture;
mod settings;
mod tracker;

use egui::{Rect, Stroke, Ui};

use super::background::Follower;
use super::dialogs::Dialogs;
use super::model::Model;
use super::plot::{Axis, Plot};
use super::theme::GAP;
use super::{Page, theme, widgets};
use crate::channels::Layout;
use crate::spatial::binaural::fit::Faithfulness;
use crate::spatial::{Head, binaural};

/// Nearer than this, a speaker has the response of its own direction.
const EXACT_DEGREES: f64 = 0.05;

#[derive(Default)]
pub(super) struct BinauralPage {
    fit: Follower<HeadQuestion, HeadFit>,
}

#[derive(Clone, PartialEq)]
struct HeadQuestion {
    head: Head,
    sources: Layout,
    sample_rate: f64,
}

enum HeadFit {
    Field { order: usize, faithfulness: Faithfulness },
    Words(String),
}

impl HeadFit {
    fn of(HeadQuestion { head, sources, sample_rate }: &HeadQuestion) -> Self {
        let head = head.head_for(sources, *sample_rate);
        let speakers = match sources.order_if_sound_field().filter(|_| sources.is_sound_field()) {
            None => sources,
            Some(_) if !head.is_dense() => {
                let count = head.core().len();
                return Self::Words(format!(
                    "The scene is decoded to {count} of this head's directions, as if to speakers."
                ));
            }
            Some(order) => {
                let field =
                    binaural::of_field(&head, order, &mut |_| true).expect("nothing stops it");
                return Self::Field { order, faithfulness: Faithfulness::of(&head, &field) };
            }
        };
        let gaps = speakers
            .iter()
            .enumerate()
            .filter_map(|(index, channel)| Some((index, head.nearest(channel.direction?).1)));
        Self::Words(match gaps.max_by(|a, b| a.1.total_cmp(&b.1)) {
            None => String::new(),
            Some((_, ..EXACT_DEGREES)) => "Each speaker plays through the head's own response for its direction, so there is nothing to fit.".into(),
            Some((index, degrees)) => {
                let name = speakers.name_of(index);
                format!("Each speaker plays through the nearest responses that the head has. The farthest from one is {name}, at {degrees:.0}°.")
            }
        })
    }
}

impl BinauralPage {
    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.fit.is_busy()
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, page: &mut Page) {
        let main = widgets::sidebar(ui, |ui| settings::show(ui, model, dialogs, page));
        let snapshot = model.snapshot();
        let document = &snapshot.document;
        let sources = snapshot.route.placed_channels().clone();
        let (upper, lower) = main.split_top_bottom_at_fraction(0.56);
        widgets::card(ui, "head", upper, |ui| picture::show(ui, model, &sources));
        widgets::card(ui, "fit", lower.with_min_y(lower.top() + GAP), |ui| {
            let Some(headphones) = document.headphones().filter(|_| document.is_binaural()) else {
                let text = if document.is_on_headphones() {
                    "With no head, the first two channels go to the headphones as they are."
                } else {
                    "You are listening on speakers. Press Headphones, at the top, to switch."
                };
                ui.centered_and_justified(|ui| ui.weak(text));
                return;
            };
            let question = HeadQuestion {
                head: headphones.head.clone(),
                sources,
                sample_rate: model.session.sample_rate(),
            };
            self.fit.follow(ui.ctx(), &question, HeadFit::of);
            match self.fit.latest() {
                Some(HeadFit::Field { order, faithfulness }) => {
                    ui.horizontal(|ui| {
                        let tip = "How far a source's level at the ears is from this head's own, over all directions. A higher order comes closer.";
                        let figure = format!("{:.1} dB", faithfulness.overall_db());
                        widgets::figure(ui, &format!("Level error at order {order}"), &figure, tip);
                    });
                    plot(ui, ui.available_rect_before_wrap(), faithfulness);
                }
                Some(HeadFit::Words(text)) => drop(ui.centered_and_justified(|ui| ui.weak(text))),
                None => drop(ui.centered_and_justified(|ui| ui.weak("Working…"))),
            }
        });
    }
}

fn plot(ui: &Ui, area: Rect, Faithfulness { bands }: &Faithfulness) {
    let top = bands.iter().map(|&(_, db)| db + 1.0).fold(4.0, f64::max).ceil();
    let plot =
        Plot::new(area, Axis { from: 180.0, to: 18_000.0, log: true }, Axis::linear(0.0, top));
    plot.paint_axes(ui.painter(), "Hz", "dB; lower is better");
    plot.paint_line(ui.painter(), bands.iter().copied(), Stroke::new(1.6, theme::ACCENT));
}
