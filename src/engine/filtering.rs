//! The filter stage: preparing it off the audio thread, and playing it.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Session;
use super::callback::CHUNK_FRAMES;
use super::crossfade::{Publisher, fade_frames};
use crate::document::Document;
use crate::filter::bank::{self, Bank};
use crate::filter::convolver::Convolver;
use crate::filter::design::Weights;
use crate::filter::prepare::{Action, Filter, Prepared};
use crate::planar;
use crate::toeplitz::Progress;

/// A new filter runs unheard until all but this share of its energy has had time to arrive.
const UNSETTLED_SHARE: f64 = 1e-4;
/// For a long reverb that would feel broken, so the wait ends this long after its peak.
const MAX_SETTLING_SECONDS: f64 = 0.25;

/// All that decides a filter's taps.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recipe {
    pub filter: Filter,
    pub weights: Weights,
    pub sample_rate: f64,
}

impl Recipe {
    pub fn of(document: &Document, sample_rate: f64) -> Option<Self> {
        let filter = document.filter().cloned()?;
        let inverts = filter.settings.action == Action::Deconvolve;
        let weights = if inverts { document.controls.weights() } else { Weights::DEFAULT };
        Some(Self { filter, weights, sample_rate })
    }
}

/// The last filter prepared. The engine and the editor both want it, and so does each activation.
#[derive(Default)]
pub(crate) struct Shelf(Mutex<Option<(Recipe, Arc<Prepared>)>>);

impl Shelf {
    /// Waits for anyone who is preparing one already. Gives `None` if `progress` stops it.
    pub fn get(
        &self,
        recipe: &Recipe,
        progress: Progress,
    ) -> Result<Option<Arc<Prepared>>, String> {
        let mut shelf = self.0.lock();
        if shelf.as_ref().is_none_or(|(stored, _)| stored != recipe) {
            let Some(prepared) = recipe
                .filter
                .prepare(&recipe.weights, recipe.sample_rate, progress)
                .map_err(|e| e.to_string())?
            else {
                return Ok(None);
            };
            *shelf = Some((recipe.clone(), Arc::new(prepared)));
        }
        Ok(shelf.as_ref().map(|(_, prepared)| prepared.clone()))
    }
}

/// A recipe, with how many channels it filters and how many the bus has.
type Order = (Recipe, usize, usize);

/// Keeps the stages before and after the matrix in step with the document.
pub(super) struct Designer {
    pub sample_rate: f64,
    /// After and before the matrix.
    pub stages: [Publisher<Option<Stage>>; 2],
    pub ordered: Option<Order>,
}

impl Designer {
    fn order(&self, session: &Session) -> Option<Order> {
        let document = session.document();
        let recipe = Recipe::of(&document, self.sample_rate)?;
        let channels = document.count(document.filter_side(recipe.filter.settings.position));
        Some((recipe, channels, session.bus().width.max(document.input_channels())))
    }

    /// A design is abandoned as soon as the document asks for another, or `stopping` says so.
    pub fn follow(&mut self, session: &Session, stopping: &dyn Fn() -> bool) {
        let mut seen = session.revision();
        let order = self.order(session);
        if order == self.ordered {
            return;
        }
        let mut stages = [None, None];
        if let Some((recipe, channels, width)) = &order {
            let mut is_wanted = |_| {
                let unchanged = std::mem::replace(&mut seen, session.revision()) == seen;
                !stopping() && (unchanged || self.order(session) == order)
            };
            match session.filters.get(recipe, &mut is_wanted) {
                Ok(Some(prepared)) => {
                    stages[recipe.filter.settings.position as usize] =
                        Some(Stage::new(&prepared, *channels, *width));
                }
                Ok(None) => return,
                Err(cause) => {
                    self.ordered = order;
                    return session.set_notice(Some(format!("The filter is as it was: {cause}.")));
                }
            }
        }
        for (publisher, stage) in self.stages.iter_mut().zip(stages) {
            publisher.write(Some(stage));
        }
        self.ordered = order;
    }
}

/// What the matrix's plan asks of the filter.
#[derive(Clone, Copy)]
pub(super) struct Blend {
    pub wet: f32,
    /// 1 or 0.
    pub bypass: f32,
}

pub(super) struct Stage {
    convolver: Convolver,
    /// For each channel of the bus, a ring of input that is played as late as the filter's output.
    dry: Vec<Vec<f32>>,
    time: usize,
    /// `None` until the first sample.
    blend: Option<Blend>,
    slope: f32,
    pub latency: usize,
    /// How long it must run before it is faded in, having no past of its own.
    pub warm_up: usize,
}

impl Stage {
    fn new(prepared: &Prepared, channels: usize, width: usize) -> Self {
        let convolver = Convolver::new(prepared.playing(), channels);
        let latency = prepared.latency;
        let width = width.max(channels).max(convolver.outputs());
        Self {
            convolver,
            dry: vec![vec![0.0; (latency + CHUNK_FRAMES).next_power_of_two()]; width],
            time: 0,
            blend: None,
            slope: (fade_frames(prepared.sample_rate) as f32).recip(),
            latency,
            warm_up: settling(prepared.playing(), prepared.sample_rate).max(latency),
        }
    }

    pub fn reset(&mut self) {
        self.convolver.reset();
        if self.blend.take().is_some() {
            self.dry.iter_mut().for_each(|ring| ring.fill(0.0));
        }
    }

    /// At most [`CHUNK_FRAMES`].
    pub fn process(&mut self, channels: &mut [&mut [f32]], target: Blend) {
        let frames = planar::frames(channels);
        let mask = self.dry[0].len() - 1;
        for (index, channel) in channels.iter_mut().enumerate() {
            planar::silence_not_finite(channel);
            if let Some(ring) = self.dry.get_mut(index) {
                let start = self.time & mask;
                let (first, wrapped) = channel.split_at(frames.min(ring.len() - start));
                ring[start..][..first.len()].copy_from_slice(first);
                ring[..wrapped.len()].copy_from_slice(wrapped);
            }
        }
        self.convolver.process(channels);

        let blend = self.blend.get_or_insert(target);
        if [blend.wet, target.wet] != [1.0; 2] || [blend.bypass, target.bypass] != [0.0; 2] {
            let towards = |from: f32, to: f32| to.clamp(from - self.slope, from + self.slope);
            let mut ramp = [*blend; CHUNK_FRAMES];
            for step in &mut ramp[..frames] {
                *blend = Blend {
                    wet: towards(blend.wet, target.wet),
                    bypass: towards(blend.bypass, target.bypass),
                };
                *step = *blend;
            }
            for (index, (channel, ring)) in channels.iter_mut().zip(&self.dry).enumerate() {
                let is_output = index < self.convolver.outputs();
                for (frame, (x, step)) in channel.iter_mut().zip(&ramp).enumerate() {
                    let wet = step.wet * (1.0 - step.bypass);
                    let dry = if is_output { 1.0 - wet } else { step.bypass };
                    *x = wet * *x
                        + dry * ring[(self.time + frame).wrapping_sub(self.latency) & mask];
                }
            }
        }
        self.time += frames;
    }
}

fn settling(bank: &Bank, sample_rate: f64) -> usize {
    let of_path = |taps: &Vec<f32>| {
        let mut allowed = UNSETTLED_SHARE * bank::power(taps);
        let settled = taps.iter().rposition(|&tap| {
            allowed -= f64::from(tap).powi(2);
            allowed < 0.0
        });
        settled.unwrap_or(0).min(bank::peak(taps).0 + (MAX_SETTLING_SECONDS * sample_rate) as usize)
    };
    bank.paths.iter().map(of_path).max().unwrap_or(0)
}
