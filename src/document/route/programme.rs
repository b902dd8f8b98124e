//! The programme's part of the route.

use super::{Obstacle, Route, StageId, Standing};
use crate::channels::{Bus, Layout};
use crate::document::controls::Control;
use crate::document::{Document, Ends, Mode};
use crate::filter::prepare::{Filter, FilterPosition};

impl Route {
    pub(super) fn through_matrix(document: &Document) -> Self {
        let Ends { from, to } = document.controls.mode.sides();
        let (taken, given) = (document.layout(from), document.layout(to));
        let filter_at =
            |position| document.filter().filter(|filter| filter.settings.position == position);
        let turn = Standing::heard_if(document.controls.is_turned(Control::SCENE));
        let turns_input = turns_input(&taken, &given, filter_at(FilterPosition::Before));
        let mut route = Self {
            steps: Vec::new(),
            input: taken.clone(),
            mixed: given.clone(),
            programme: given.clone(),
            is_guessed: false,
            turns_feeds: false,
            output: taken.clone(),
        };

        if let Some(array) = document.array() {
            route.add(StageId::Array, array.input(), array.output(), Standing::Heard);
            route.output = taken.clone();
        }
        if turns_input {
            route.pass(StageId::SceneTurnBefore, turn);
        }
        if let Some(filter) = filter_at(FilterPosition::Before) {
            route.add_filter(StageId::FilterBefore, filter);
        }
        route.add_matrix(document, taken, given);
        if let Some(filter) = filter_at(FilterPosition::After) {
            route.add_filter(StageId::FilterAfter, filter);
        }
        if !turns_input && route.output.order_if_ambix().is_some() {
            route.pass(StageId::SceneTurnAfter, turn);
        } else if !turns_input && turn == Standing::Heard {
            route.pass(StageId::SceneTurnAfter, Standing::Idle(Obstacle::NotAmbix));
        }
        route.input = route.steps[0].input.clone();
        route
    }

    /// Adds the stages that need to know what the channels are.
    pub(super) fn end_programme(&mut self, document: &Document) {
        if let Some(guess) = self.output.guess().filter(|_| document.reads_channels()) {
            self.output = guess;
            self.is_guessed = true;
        }
        self.mixed = self.output.clone();
        if let Some(upmix) = document.upmix() {
            let obstacle = upmix.obstacle(&self.output).map(Obstacle::Upmix);
            self.reshape(StageId::Upmix, upmix.target.clone(), obstacle);
        }
        if let Some(mic) = document.virtual_mic() {
            let obstacle = self.output.order().is_none().then_some(Obstacle::NotAmbix);
            self.reshape(StageId::VirtualMic, mic.layout(), obstacle);
        }
        #[cfg(test)]
        if document.stages.get::<crate::document::late::Late>().is_some() {
            self.pass(StageId::Late, Standing::Heard);
        }
        self.programme = self.output.clone();
    }

    fn reshape(&mut self, stage: StageId, output: Layout, obstacle: Option<Obstacle>) {
        match obstacle {
            Some(obstacle) => self.pass(stage, Standing::Idle(obstacle)),
            None => self.add(stage, self.output.clone(), output, Standing::Heard),
        }
    }

    fn add_matrix(&mut self, document: &Document, taken: Layout, given: Layout) {
        let mode = document.controls.mode;
        if document.has_phase() {
            self.add(StageId::Quadrature, taken.clone(), taken.clone(), Standing::Heard);
        }
        self.add(StageId::Matrix, taken, given, Standing::Heard);
        if document.codec().is_some() {
            let standing = Standing::heard_if(mode.hides_streams());
            self.pass(StageId::Codec, standing);
            if document.has_phase() {
                self.pass(StageId::NoiseQuadrature, standing);
            }
            self.pass(StageId::CodingNoise, standing);
        }
        if document.adaptive().is_some() {
            let standing = match mode {
                Mode::Encode => Standing::Resting,
                _ if document.has_too_many_streams() => Standing::Idle(Obstacle::TooManyStreams),
                _ => Standing::heard_unless(!document.can_steer(), Obstacle::NoInverse),
            };
            self.pass(StageId::Adaptive, standing);
        }
        if document.keep_energy().is_some() {
            self.pass(StageId::KeepEnergy, Standing::heard_if(mode == Mode::Encode));
        }
    }

    fn add_filter(&mut self, stage: StageId, filter: &Filter) {
        let Some(widths) = filter.widths() else { return self.pass(stage, Standing::Heard) };
        let count = self.output.channels();
        // A matrix of filters from a room's speakers to as many still feeds those speakers.
        let keeps_channels = !filter.mixes() || self.output.is_unnamed() && widths.outputs == count;
        if keeps_channels && widths.inputs == count {
            return self.pass(stage, Standing::Heard);
        }
        let [input, output] = [widths.inputs, widths.outputs].map(Layout::unlabelled);
        self.add(stage, input, output, Standing::Heard);
    }

    pub(super) fn borrow_names(&mut self, document: &Document, bus: &Bus) {
        self.input = self.input.named_after(&bus.input);
        if !document.reads_channels() {
            self.output = self.output.named_after(&bus.output);
        } else if document.keeps_channels_apart() {
            self.output = self.output.named_after(&document.after_array(&self.input));
        }
    }
}

/// Whether the scene is turned as it comes in, and not once the matrix has made it.
fn turns_input(taken: &Layout, given: &Layout, filter_before: Option<&Filter>) -> bool {
    // Channels that are only as many as a sound field's give way to those that are named one.
    let is_outranked = taken.is_unknown() && given.order().is_some();
    taken.order_if_ambix().is_some() && !is_outranked && !filter_before.is_some_and(Filter::mixes)
}
