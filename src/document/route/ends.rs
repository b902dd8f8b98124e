//! What a document takes and gives, as follows from its route.

use std::sync::Arc;

use super::{Route, StageId};
use crate::channels::{Direction, Layout, MAX_CHANNELS};
use crate::choice::Choice;
use crate::document::controls::Control;
use crate::document::headphones::Headphones;
use crate::document::{Decoder, Document, Mode};
use crate::filter::prepare::Filter;
use crate::spatial::Head;
use crate::spatial::sphere;

impl Document {
    /// With no host to lend it names.
    pub(crate) fn route(&self) -> Route {
        Route::of(self, None)
    }

    /// How many channels the chain takes, in the current mode.
    pub fn input_channels(&self) -> usize {
        self.route().input.channels()
    }

    /// How many channels it gives.
    pub fn output_channels(&self) -> usize {
        self.route().output.channels()
    }

    /// What it makes of `input`: those channels again if it gives them back, and else what its
    /// route says.
    pub(crate) fn output_layout(&self, input: &Layout) -> Layout {
        let output = self.route().output;
        let fits = input.channels() == output.channels() && !input.is_unknown();
        if self.gives_inputs_back() && fits { input.clone() } else { output }
    }

    /// Whether each output stands for the input of the same number.
    pub(crate) fn gives_inputs_back(&self) -> bool {
        let matrix_does = match self.controls.mode {
            Mode::Encode => self.route().output.is_unnamed() && self.a.is_diagonal(),
            Mode::Decode => self.follows_bus,
            Mode::RoundTrip => self.decoder == Decoder::Pseudoinverse,
            Mode::Residual => true,
        };
        let others_mix = self.filter().is_some_and(Filter::mixes)
            || self.array().is_some()
            || self.reads_channels();
        matrix_does && !others_mix
    }

    /// Whether its programme does no more to a channel than change its level or its tone.
    pub(crate) fn keeps_channels_apart(&self) -> bool {
        let is_plain = self.a.is_diagonal() && self.decoder == Decoder::Pseudoinverse;
        is_plain && !self.filter().is_some_and(Filter::mixes)
    }

    /// As it is saved: with every decoder that it can play, and no more of its head than it needs.
    pub(crate) fn reduced(&self) -> Self {
        let routes = self.routes_within_reach();
        if let Some(room) = self.room() {
            let sources = routes.iter().filter_map(|route| route.step(StageId::Speakers));
            sources.for_each(|step| drop(room.gains(&step.input)));
        }
        let mut reduced = self.clone();
        if let Some(Headphones { head: Head::Measured(head), .. }) = reduced.stages.get_mut() {
            let mut kept = self.directions_to_keep(&routes);
            if self.turns_head() && head.is_small() {
                kept.extend(self.passed_in_turning(&kept));
            }
            *head = Arc::new(head.reduced(&kept));
        }
        reduced
    }

    /// Where `speakers` are for the head as it is set, and where most are as it turns from side to side.
    fn passed_in_turning(&self, speakers: &[Direction]) -> Vec<Direction> {
        let head = self.controls.angles(Control::HEAD);
        let turned = speakers
            .iter()
            .map(|&speaker| sphere::direction(&head.turn_back(&sphere::unit(speaker))));
        let ring = (0..360)
            .step_by(2)
            .map(|degrees| Direction { azimuth: degrees.into(), elevation: 0.0 });
        turned.chain(ring).collect()
    }

    /// A host may switch the mode at any time. The one that plays comes first.
    fn routes_within_reach(&self) -> Vec<Route> {
        let mut document = self.clone();
        if self.headphones().is_some_and(|headphones| headphones.head != Head::None) {
            document.put_on_headphones();
        }
        let in_mode = |mode| {
            document.controls.mode = mode;
            document.route()
        };
        [self.controls.mode].into_iter().chain(Mode::ALL.iter().copied()).map(in_mode).collect()
    }

    fn directions_to_keep(&self, routes: &[Route]) -> Vec<Direction> {
        let heads = routes.iter().filter_map(|route| route.step(StageId::Head));
        // Unnamed channels are whatever the next bus says.
        let is_open = self.room().is_none() && self.speaker_layout().is_unknown();
        let others = Layout::usual().filter(|_| is_open);
        let mut directions = Vec::new();
        for layout in heads.map(|step| step.input.clone()).chain(others) {
            for direction in layout.directions().into_iter().flatten() {
                if !directions.contains(&direction) && directions.len() < MAX_CHANNELS {
                    directions.push(direction);
                }
            }
        }
        directions
    }
}
