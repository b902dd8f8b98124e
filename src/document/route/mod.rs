//! The way that sound takes through a document. The engine, the editor, the reports and the exports
//! all read it here.

mod ends;
mod monitor;
mod programme;
mod stage_id;

pub(crate) use self::stage_id::StageId;
use super::Document;
use super::stages::Part;
use crate::channels::{Bus, Layout};
use crate::upmix::UpmixObstacle;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Route {
    /// In the order of [`StageId::ALL`]. The matrix is always among them.
    pub steps: Vec<RouteStep>,
    pub input: Layout,
    /// What the matrix and its filter give.
    pub mixed: Layout,
    /// A later stage needs to know what that is, and has only its number of channels to go by.
    pub is_guessed: bool,
    /// What the programme hands to the monitor.
    pub programme: Layout,
    /// The head is turned, and has no field to turn: it plays the feeds from where they now are.
    pub turns_feeds: bool,
    pub output: Layout,
}

/// A stage that is set up, at its place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RouteStep {
    pub stage: StageId,
    pub input: Layout,
    pub output: Layout,
    pub standing: Standing,
}

/// Controls can change a step's standing, but can neither add one that has latency nor take it away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    Heard,
    /// It runs, but as the controls stand it changes nothing.
    Resting,
    /// It cannot play what reaches it, and only delays that by its latency.
    Idle(Obstacle),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    NotAmbix,
    NotSpeakers,
    NoSubwoofer,
    NoDirections,
    NoHead,
    NoInverse,
    TooManyStreams,
    Upmix(UpmixObstacle),
}

impl Standing {
    fn heard_if(is_heard: bool) -> Self {
        if is_heard { Self::Heard } else { Self::Resting }
    }

    fn heard_unless(is_hindered: bool, obstacle: Obstacle) -> Self {
        if is_hindered { Self::Idle(obstacle) } else { Self::Heard }
    }
}

impl RouteStep {
    pub fn is_heard(&self) -> bool {
        self.standing == Standing::Heard
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.standing, Standing::Idle(_))
    }
}

impl Route {
    /// A `bus` lends its names to the channels that the document leaves unnamed.
    pub fn of(document: &Document, bus: Option<&Bus>) -> Self {
        let mut route = Self::through_matrix(document);
        // A wide bus is marked as Ambisonics by default, even where speakers are wired to it.
        let gives_field = route.output.is_sound_field();
        if let Some(bus) = bus {
            route.borrow_names(document, bus);
        }
        route.end_programme(document);
        route.add_monitor(document, bus, gives_field || route.hears(StageId::Upmix));
        route
    }

    pub fn step(&self, stage: StageId) -> Option<&RouteStep> {
        self.steps.iter().find(|step| step.stage == stage)
    }

    pub fn heard(&self) -> impl Iterator<Item = &RouteStep> {
        self.steps.iter().filter(|step| step.is_heard())
    }

    pub fn hears(&self, stage: StageId) -> bool {
        self.step(stage).is_some_and(RouteStep::is_heard)
    }

    pub fn hears_monitor(&self) -> bool {
        self.heard().any(|step| step.stage.part() == Part::Monitor)
    }

    /// Whether it has a sound field that the scene's angles would turn.
    pub fn can_turn_scene(&self) -> bool {
        let turns =
            [StageId::SceneTurnBefore, StageId::SceneTurnAfter].map(|stage| self.step(stage));
        turns.into_iter().flatten().any(|step| !step.is_idle())
    }

    /// The stage after which each channel is one speaker's own.
    pub fn feeds_speakers(&self) -> StageId {
        let mixes = self.steps.iter().filter(|step| step.stage.mixes() && !step.is_idle());
        mixes.map(|step| step.stage).next_back().unwrap_or(StageId::Matrix)
    }

    /// What the speakers or the head are given.
    pub fn placed_channels(&self) -> &Layout {
        let step =
            self.step(self.feeds_speakers()).filter(|step| step.stage.part() == Part::Monitor);
        step.map_or(&self.programme, |step| &step.output)
    }

    /// How many of the stages that guard the speakers are heard.
    pub fn guards(&self) -> usize {
        self.heard().filter(|step| step.stage.guards_speakers()).count()
    }

    /// Adds a step that gives the channels that it takes.
    fn pass(&mut self, stage: StageId, standing: Standing) {
        self.add(stage, self.output.clone(), self.output.clone(), standing);
    }

    fn add(&mut self, stage: StageId, input: Layout, output: Layout, standing: Standing) {
        self.output = output.clone();
        self.steps.push(RouteStep { stage, input, output, standing });
    }
}
