//! What a stage has to say for itself. The chain does the rest.

use std::any::Any;

use super::designs::{Recipe, StageError};
use super::workspace::Workspace;
use crate::document::Document;
use crate::document::route::{Route, RouteStep};
use crate::document::stages::Saved;
use crate::matrix::Matrix;

pub(super) type Design<S> = <<S as Stage>::Recipe as Recipe>::Design;

pub(super) trait Stage: 'static {
    /// The document holds these whenever the stage is on its route.
    type Settings: StageSettings;
    type Recipe: Recipe;

    /// It is given no controls, so that automation can never change the latency.
    fn timing(settings: &Self::Settings, sample_rate: f64) -> Timing;

    fn recipe(settings: &Self::Settings, place: &Place) -> Self::Recipe;

    /// The highest peak that full scale on each input can give on each output.
    fn peak_gains(design: &Design<Self>, place: &Place) -> Matrix;

    /// For that many input channels. It runs on a solver's thread.
    fn processor(design: &Design<Self>, inputs: usize) -> Result<Box<dyn Processor>, StageError>;

    /// For a file, where only the time for all of it counts. This one may allocate, wait and
    /// [lag](Processor::lag).
    fn file_processor(
        design: &Design<Self>,
        inputs: usize,
    ) -> Result<Box<dyn Processor>, StageError> {
        Self::processor(design, inputs)
    }
}

/// What an engine's processors are built for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Callback,
    File,
}

/// A stage's part of the audio callback. No method may allocate, free, lock or wait.
pub(super) trait Processor: Any + Send {
    /// In place, on at most [`CHUNK_FRAMES`](super::CHUNK_FRAMES). There are at least as many
    /// channels as it takes or gives.
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace);

    /// Forgets all earlier audio.
    fn reset(&mut self);

    /// Takes over the design of the `newcomer` that was to replace it, and says whether it could. That
    /// is for a processor that has learnt something, and that can fade to a new design by itself.
    fn adopt(&mut self, _newcomer: &mut dyn Any) -> bool {
        false
    }

    /// For how many frames it must run before it is heard, if that is longer than its latency.
    fn warm_up(&self) -> usize {
        0
    }

    /// By how many frames it is later than its stage's timing says. Only for a file.
    fn lag(&self) -> usize {
        0
    }
}

/// In frames.
#[derive(Clone, Copy, Default)]
pub(super) struct Timing {
    pub latency: usize,
    /// By how much the output can outlast the input, with the latency.
    pub tail: usize,
}

/// Where a stage stands.
pub(super) struct Place<'a> {
    pub document: &'a Document,
    pub route: &'a Route,
    pub step: &'a RouteStep,
    pub sample_rate: f64,
}

impl Place<'_> {
    pub fn inputs(&self) -> usize {
        self.step.input.channels()
    }

    pub fn outputs(&self) -> usize {
        self.step.output.channels()
    }

    /// The peak gains of a stage that changes no level.
    pub fn unity(&self) -> Matrix {
        Matrix::identity(self.outputs(), self.inputs())
    }
}

/// Anything [`Saved`], or `()` for a stage that has only controls.
pub(super) trait StageSettings: Clone + PartialEq + Send + Sync + 'static {
    const KEY: Option<&'static str>;

    fn of(document: &Document) -> Option<&Self>;
}

impl<T: Saved> StageSettings for T {
    const KEY: Option<&'static str> = Some(<T as Saved>::KEY);

    fn of(document: &Document) -> Option<&Self> {
        document.stages.get()
    }
}

impl StageSettings for () {
    const KEY: Option<&'static str> = None;

    fn of(_: &Document) -> Option<&Self> {
        Some(&())
    }
}
