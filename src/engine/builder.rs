//! Keeping the slots in step with the document, on a solver's thread.

use std::time::{Duration, Instant};

use super::boost::Boost;
use super::chain;
use super::chain::CHAIN;
use super::crossfade::Publisher;
use super::delay::Delay;
use super::designs::StageError;
use super::link::{AnyRecipe, Link};
use super::ramp::fade_frames;
use super::session::Session;
use super::slot::Running;
use super::stage::{Place, Processor, Purpose};
use super::workspace::Workspace;
use crate::document::Document;
use crate::math::Progress;

/// While a control keeps moving, designs are given up for newer ones for this long, and then one
/// is finished, so that the move is heard.
const LONGEST_CHASE: Duration = Duration::from_millis(150);

/// All that decides what a slot runs. An equal request is not built again.
#[derive(PartialEq)]
struct Request {
    setup: AnyRecipe,
    recipe: AnyRecipe,
    inputs: usize,
    outputs: usize,
    latency: usize,
    /// How many channels the bypass has to delay.
    dry_width: usize,
    sample_rate: f64,
}

impl Request {
    fn of(link: &dyn Link, place: &Place, session: &Session) -> Self {
        let latency = link.timing(place, &session.designs).latency;
        let bypassed = || session.bus_width().max(place.document.input_channels());
        Self {
            setup: link.setup(place),
            recipe: link.recipe(place),
            inputs: place.inputs(),
            outputs: place.outputs(),
            latency,
            dry_width: if latency > 0 { bypassed() } else { 0 },
            sample_rate: place.sample_rate,
        }
    }

    fn running(&self, processor: Box<dyn Processor>, largest_gain: f64) -> Running {
        let Self { inputs, outputs, latency, dry_width, .. } = *self;
        let latency = latency + processor.lag();
        let dry = Delay::new(dry_width, latency);
        let boost = Boost::new(largest_gain, self.sample_rate);
        Running { processor, dry, boost, is_stand_in: false, latency, inputs, outputs }
    }

    fn stand_in(&self) -> Running {
        let channels = self.inputs.min(self.outputs);
        let delay = Delay::new(channels, self.latency);
        let stand_in = StandIn { delay, channels, warm_up: fade_frames(self.sample_rate) };
        Running { is_stand_in: true, ..self.running(Box::new(stand_in), 1.0) }
    }
}

/// Takes a stage's place until it is ready, so that the latency that is reported is the one that
/// plays.
struct StandIn {
    delay: Delay,
    channels: usize,
    /// Time for the boosts to be held back first.
    warm_up: usize,
}

impl Processor for StandIn {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        self.delay.process(channels);
        channels.iter_mut().skip(self.channels).for_each(|channel| channel.fill(0.0));
    }

    fn reset(&mut self) {
        self.delay.reset();
    }

    fn warm_up(&self) -> usize {
        self.warm_up
    }
}

/// The solver's end of one slot.
struct Feeder {
    /// Its place in the chain.
    index: usize,
    publisher: Publisher<Option<Running>>,
    /// The request that was last dealt with; `None` for a stage that is off.
    answered: Option<Request>,
    /// That of what was last published.
    latency: usize,
    has_stand_in: bool,
}

impl Feeder {
    fn publish(&mut self, running: Option<Running>) {
        let without_lag = |running: &Running| running.latency - running.processor.lag();
        self.latency = running.as_ref().map_or(0, without_lag);
        self.has_stand_in = running.as_ref().is_some_and(|running| running.is_stand_in);
        self.publisher.publish(running);
    }

    fn cover(&mut self, request: Option<&Request>) {
        self.publish(request.map(Request::stand_in));
        self.answered = None;
    }

    fn is_up_to_date(&self, request: &Option<Request>) -> bool {
        *request == self.answered && (request.is_some() || !self.has_stand_in)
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
    purpose: Purpose,
    feeders: Vec<Feeder>,
    /// When the first design was given up since one was last finished.
    chase_start: Option<Instant>,
}

impl Builder {
    pub fn new(sample_rate: f64, purpose: Purpose) -> Self {
        Self { sample_rate, purpose, feeders: Vec::new(), chase_start: None }
    }

    pub fn serve(&mut self, index: usize, publisher: Publisher<Option<Running>>) {
        let feeder = Feeder { index, publisher, answered: None, latency: 0, has_stand_in: false };
        self.feeders.push(feeder);
    }

    /// Gives every stage that is on a stand-in, at once.
    pub fn cover(&mut self, session: &Session) {
        let requests = self.requests(&session.document(), session);
        for (feeder, request) in self.feeders.iter_mut().zip(requests) {
            feeder.cover(request.as_ref());
        }
    }

    /// Says whether it finished. It gives up if the document asks for something else meanwhile, or
    /// `stopping` says so.
    pub fn follow(&mut self, session: &Session, stopping: &dyn Fn() -> bool) -> bool {
        let revision = session.solve_revision();
        let document = session.document();
        let requests = self.requests(&document, session);
        for (feeder, request) in self.feeders.iter_mut().zip(&requests) {
            let latency = request.as_ref().map_or(0, |request| request.latency);
            if CHAIN[feeder.index].is_slow() && latency != feeder.latency {
                feeder.cover(request.as_ref());
            }
        }

        let places = chain::places(&document, self.sample_rate);
        let mut changes = Vec::new();
        for (position, request) in requests.into_iter().enumerate() {
            let feeder = &self.feeders[position];
            if feeder.is_up_to_date(&request) {
                continue;
            }
            let Some((place, wanted)) = places[feeder.index].as_ref().zip(request.as_ref()) else {
                changes.push((position, None, Answer::Play(None)));
                continue;
            };
            let mut seen = revision;
            let mut is_wanted = |_| {
                let now = session.solve_revision();
                let is_unchanged = now == seen;
                seen = now;
                !stopping() && (is_unchanged || self.still_wants(position, wanted, session))
            };
            let Some(answer) = build(feeder, place, self.purpose, wanted, session, &mut is_wanted)
            else {
                self.chase_start.get_or_insert_with(Instant::now);
                return false;
            };
            changes.push((position, request, answer));
        }

        // Only now, so that stages that changed together are heard together.
        for (position, request, answer) in changes {
            let feeder = &mut self.feeders[position];
            if let Answer::Play(running) = answer {
                feeder.publish(running);
            }
            feeder.answered = request;
        }
        self.chase_start = None;
        true
    }

    /// One for each feeder.
    fn requests(&self, document: &Document, session: &Session) -> Vec<Option<Request>> {
        let places = chain::places(document, self.sample_rate);
        let request = |feeder: &Feeder| {
            Some(Request::of(CHAIN[feeder.index], places[feeder.index].as_ref()?, session))
        };
        self.feeders.iter().map(request).collect()
    }

    fn still_wants(&self, position: usize, building: &Request, session: &Session) -> bool {
        let Some(latest) = self.requests(&session.document(), session).swap_remove(position) else {
            return false;
        };
        let is_overdue = self.chase_start.is_some_and(|start| start.elapsed() > LONGEST_CHASE);
        latest == *building || is_overdue && latest.setup == building.setup
    }
}

/// `None` if `progress` stops it.
fn build(
    feeder: &Feeder,
    place: &Place,
    purpose: Purpose,
    request: &Request,
    session: &Session,
    progress: Progress,
) -> Option<Answer> {
    let link = CHAIN[feeder.index];
    let cause = match link.processor(place, purpose, &session.designs, progress) {
        Ok(processor) => {
            // A slow stage is what the others wait for, and is never held back itself.
            let gains = (!link.is_slow()).then(|| link.peak_gains(place, &session.designs));
            let largest_gain = gains.flatten().map_or(1.0, |gains| gains.largest_gain());
            return Some(Answer::Play(Some(request.running(processor, largest_gain))));
        }
        Err(StageError::Stopped) => return None,
        Err(StageError::Failed(cause)) => cause,
    };
    let (outcome, answer) = if feeder.latency == request.latency && !feeder.has_stand_in {
        ("is as it was", Answer::KeepPlaying)
    } else {
        ("is not heard", Answer::Play(Some(request.stand_in())))
    };
    session.set_notice(Some(format!("{} {outcome}: {cause}.", link.name())));
    Some(answer)
}
