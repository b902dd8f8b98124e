//! Keeping the slots in step with the document, on a solver's thread.

use super::chain::{self, CHAIN};
use super::crossfade::Publisher;
use super::delay::Delay;
use super::designs::StageError;
use super::link::{AnyRecipe, Link};
use super::session::Session;
use super::slot::Running;
use super::stage::{Place, Processor};
use super::workspace::Workspace;
use crate::toeplitz::Progress;

/// All that decides what a slot runs. An equal request is not built again.
#[derive(PartialEq)]
struct Request {
    recipe: AnyRecipe,
    inputs: usize,
    outputs: usize,
    latency: usize,
    /// How many channels the bypass has to delay.
    dry_width: usize,
}

impl Request {
    fn of(link: &dyn Link, place: &Place, session: &Session) -> Self {
        let latency = link.timing(place, &session.designs).latency;
        let bypassed = || session.bus().width.max(place.document.input_channels());
        Self {
            recipe: link.recipe(place),
            inputs: place.inputs(),
            outputs: place.outputs(),
            latency,
            dry_width: if latency > 0 { bypassed() } else { 0 },
        }
    }

    fn running(&self, processor: Box<dyn Processor>) -> Running {
        let Self { inputs, outputs, latency, dry_width, .. } = *self;
        Running { processor, dry: Delay::new(dry_width, latency), latency, inputs, outputs }
    }

    /// Passes the input as late as the stage would, so that the reported latency holds.
    fn stand_in(&self) -> Running {
        self.running(Box::new(Delay::new(self.inputs, self.latency)))
    }
}

impl Processor for Delay {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        Delay::process(self, channels);
    }

    fn reset(&mut self) {
        Delay::reset(self);
    }
}

/// The solver's end of one slot.
struct Feeder {
    /// Its place in the chain.
    index: usize,
    publisher: Publisher<Option<Running>>,
    /// The request that was last dealt with; `None` for a stage that is off.
    answered: Option<Request>,
}

impl Feeder {
    fn latency(&self) -> usize {
        self.answered.as_ref().map_or(0, |request| request.latency)
    }
}

/// What a request leads to.
enum Answer {
    Play(Option<Running>),
    KeepPlaying,
}

/// Serves the slots of one solver.
pub(super) struct Builder {
    sample_rate: f64,
    feeders: Vec<Feeder>,
}

impl Builder {
    pub fn new(sample_rate: f64) -> Self {
        Self { sample_rate, feeders: Vec::new() }
    }

    pub fn serve(&mut self, index: usize, publisher: Publisher<Option<Running>>) {
        self.feeders.push(Feeder { index, publisher, answered: None });
    }

    /// Says whether it finished. A design is abandoned as soon as the document asks for another,
    /// or `stopping` says so.
    pub fn follow(&mut self, session: &Session, stopping: &dyn Fn() -> bool) -> bool {
        let revision = session.solve_revision();
        let document = session.document();
        let places = chain::places(&document, self.sample_rate);
        let mut changes = Vec::new();
        for feeder in &mut self.feeders {
            let link = CHAIN[feeder.index];
            let place = places[feeder.index].as_ref();
            let request = place.map(|place| Request::of(link, place, session));
            if request == feeder.answered {
                continue;
            }
            let mut seen = revision;
            let mut is_wanted = |_| {
                let now = session.solve_revision();
                let is_unchanged = now == seen;
                seen = now;
                let latest = || latest_request(feeder.index, session, self.sample_rate);
                !stopping() && (is_unchanged || latest() == request)
            };
            let answer = match place.zip(request.as_ref()) {
                None => Some(Answer::Play(None)),
                Some((place, request)) => build(feeder, place, request, session, &mut is_wanted),
            };
            let Some(answer) = answer else { return false };
            changes.push((feeder, request, answer));
        }
        // Only now, so that stages that changed together are heard together.
        for (feeder, request, answer) in changes {
            if let Answer::Play(running) = answer {
                feeder.publisher.publish(running);
            }
            feeder.answered = request;
        }
        true
    }
}

fn latest_request(index: usize, session: &Session, sample_rate: f64) -> Option<Request> {
    let document = session.document();
    let place = chain::places(&document, sample_rate).swap_remove(index)?;
    Some(Request::of(CHAIN[index], &place, session))
}

/// `None` if `progress` stops it.
fn build(
    feeder: &Feeder,
    place: &Place,
    request: &Request,
    session: &Session,
    progress: Progress,
) -> Option<Answer> {
    let link = CHAIN[feeder.index];
    let cause = match link.processor(place, &session.designs, progress) {
        Ok(processor) => return Some(Answer::Play(Some(request.running(processor)))),
        Err(StageError::Stopped) => return None,
        Err(StageError::Failed(cause)) => cause,
    };
    let (outcome, answer) = match feeder.latency() == request.latency {
        true => ("is as it was", Answer::KeepPlaying),
        false => ("is not heard", Answer::Play(Some(request.stand_in()))),
    };
    session.set_notice(Some(format!("{} {outcome}: {cause}.", link.name())));
    Some(answer)
}
