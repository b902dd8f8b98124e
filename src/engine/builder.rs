//! Keeping the slots in step with the document, on a solver's thread.

use std::time::{Duration, Instant};

use super::boost::Boost;
use super::crossfade::Publisher;
use super::delay::Delay;
use super::designs::StageError;
use super::link::AnyRecipe;
use super::ramp::fade_frames;
use super::session::Session;
use super::slot::Running;
use super::stage::{Place, Processor, Purpose};
use super::workspace::{CARRIED, Workspace, carried_widths};
use crate::channels::MAX_CHANNELS;
use crate::document::route::StageId;
use crate::document::stages::Part;
use crate::engine::chain::{Chain, link_of};
use crate::math::Progress;

/// While a control keeps moving, designs are given up for newer ones for this long, and then one
/// is finished, so that the move is heard.
const LONGEST_CHASE: Duration = Duration::from_millis(150);

/// All that decides what a slot runs. An equal request is not built again.
#[derive(PartialEq)]
struct SlotRequest {
    setup: AnyRecipe,
    /// `None` for a stage that is idle.
    recipe: Option<AnyRecipe>,
    inputs: usize,
    outputs: usize,
    /// How many channels pass while the stage does not play.
    passed: usize,
    latency: usize,
    /// How many channels the bypass has to delay.
    dry_width: usize,
    carried_widths: [usize; CARRIED],
    /// How many an offline bounce has to delay in place of the stage. `None` if bounces play it.
    detour_width: Option<usize>,
    feeds_speakers: bool,
    sample_rate: f64,
}

impl SlotRequest {
    /// `None` for a stage that is not on the route.
    fn of(stage: StageId, chain: Chain, session: &Session) -> Option<Self> {
        let Chain { document, route, sample_rate, designs } = chain;
        let link = link_of(stage);
        let place = chain.place(route.step(stage)?);
        let latency = link.timing(&place, designs).latency;
        let delayed = |width: usize| if latency > 0 { width } else { 0 };
        let skips_bounces =
            stage.part() == Part::Monitor && document.monitor_options().skips_bounces;
        Some(Self {
            setup: link.setup(&place),
            recipe: (!place.step.is_idle()).then(|| link.recipe(&place)),
            inputs: place.inputs(),
            outputs: place.outputs(),
            // Capsules would be far too loud as harmonics, but one of them will do for W.
            passed: if stage == StageId::Array { 1 } else { place.inputs().min(place.outputs()) },
            latency,
            dry_width: delayed(session.bus_width().max(route.input.channels())),
            carried_widths: carried_widths(stage, document).map(delayed),
            detour_width: skips_bounces.then(|| delayed(route.programme.channels())),
            feeds_speakers: route.feeds_speakers() == stage,
            sample_rate,
        })
    }

    fn running(&self, processor: Box<dyn Processor>, largest_gain: f64) -> Running {
        let latency = self.latency + processor.lag();
        Running {
            processor,
            dry: Delay::new(self.dry_width, latency),
            carried: self.carried_widths.map(|width| Delay::new(width, latency)),
            detour: self.detour_width.map(|width| Delay::new(width, latency)),
            feeds_speakers: self.feeds_speakers,
            is_stand_in: false,
            boost: Boost::new(largest_gain, self.sample_rate),
            latency,
            inputs: self.inputs,
            outputs: self.outputs,
        }
    }

    /// Only the stage's delay.
    fn passing(&self, warm_up: usize) -> Running {
        let delay = Delay::new(self.passed, self.latency);
        // With all its channels it leaves the block alone, as a stage that is not there would.
        let kept =
            if self.passed == self.inputs.max(self.outputs) { MAX_CHANNELS } else { self.passed };
        self.running(Box::new(Passing { delay, kept, warm_up }), 1.0)
    }

    /// For a stage that cannot be built. Its input could be far louder than its output would be.
    fn silent(&self) -> Running {
        self.running(Box::new(Passing { delay: Delay::new(0, 0), kept: 0, warm_up: 0 }), 1.0)
    }

    /// It warms up for long enough that the boosts are held back first.
    fn stand_in(&self) -> Running {
        Running { is_stand_in: true, ..self.passing(fade_frames(self.sample_rate)) }
    }
}

/// Takes the place of a stage that is idle or not yet ready, so that the latency that is reported
/// is the one that plays.
struct Passing {
    delay: Delay,
    /// The channels past these are silenced.
    kept: usize,
    warm_up: usize,
}

impl Processor for Passing {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        self.delay.process(channels);
        channels.iter_mut().skip(self.kept).for_each(|channel| channel.fill(0.0));
    }

    fn reset(&mut self) {
        self.delay.reset();
    }

    fn warm_up(&self) -> usize {
        self.warm_up
    }
}

/// The solver's end of one slot.
struct SlotSupply {
    stage: StageId,
    publisher: Publisher<Option<Running>>,
    /// The request that was last dealt with; `None` for a stage that is off.
    answered: Option<SlotRequest>,
    /// That of what was last published.
    latency: usize,
    has_stand_in: bool,
}

impl SlotSupply {
    fn publish(&mut self, running: Option<Running>) {
        let without_lag = |running: &Running| running.latency - running.processor.lag();
        self.latency = running.as_ref().map_or(0, without_lag);
        self.has_stand_in = running.as_ref().is_some_and(|running| running.is_stand_in);
        self.publisher.publish(running);
    }

    fn cover(&mut self, request: Option<&SlotRequest>) {
        self.publish(request.map(SlotRequest::stand_in));
        self.answered = None;
    }

    fn is_up_to_date(&self, request: &Option<SlotRequest>) -> bool {
        *request == self.answered && (request.is_some() || !self.has_stand_in)
    }
}

/// Serves the slots of one solver.
pub(super) struct SlotBuilder {
    sample_rate: f64,
    purpose: Purpose,
    supplies: Vec<SlotSupply>,
    /// When the first design was given up since one was last finished.
    chase_start: Option<Instant>,
}

impl SlotBuilder {
    pub fn new(sample_rate: f64, purpose: Purpose) -> Self {
        Self { sample_rate, purpose, supplies: Vec::new(), chase_start: None }
    }

    pub fn serve(&mut self, stage: StageId, publisher: Publisher<Option<Running>>) {
        let supply =
            SlotSupply { stage, publisher, answered: None, latency: 0, has_stand_in: false };
        self.supplies.push(supply);
    }

    /// Gives every stage that is on a stand-in, at once.
    pub fn cover(&mut self, session: &Session) {
        let requests = self.latest_requests(session);
        for (supply, request) in self.supplies.iter_mut().zip(requests) {
            supply.cover(request.as_ref());
        }
    }

    /// Says whether it finished. It gives up if the document asks for something else meanwhile, or
    /// `stopping` says so.
    pub fn follow(&mut self, session: &Session, stopping: &dyn Fn() -> bool) -> bool {
        let revision = session.solve_revision();
        let document = session.document();
        let route = session.route_of(&document);
        let chain = Chain { sample_rate: self.sample_rate, ..session.chain(&document, &route) };
        let requests = self.requests(chain, session);
        for (supply, request) in self.supplies.iter_mut().zip(&requests) {
            let latency = request.as_ref().map_or(0, |request| request.latency);
            if link_of(supply.stage).is_slow() && latency != supply.latency {
                supply.cover(request.as_ref());
            }
        }

        let mut changes = Vec::new();
        for (position, request) in requests.into_iter().enumerate() {
            let supply = &self.supplies[position];
            if supply.is_up_to_date(&request) {
                continue;
            }
            let Some((step, wanted)) = route.step(supply.stage).zip(request.as_ref()) else {
                changes.push((position, None, None));
                continue;
            };
            let place = &chain.place(step);
            let mut seen = revision;
            let mut is_wanted = |_| {
                let now = session.solve_revision();
                let is_unchanged = now == seen;
                seen = now;
                !stopping() && (is_unchanged || self.still_wants(position, wanted, session))
            };
            let Some(running) = build(place, self.purpose, wanted, session, &mut is_wanted) else {
                self.chase_start.get_or_insert_with(Instant::now);
                return false;
            };
            changes.push((position, request, Some(running)));
        }

        // Only now, so that stages that changed together are heard together.
        for (position, request, running) in changes {
            let supply = &mut self.supplies[position];
            supply.publish(running);
            supply.answered = request;
        }
        self.chase_start = None;
        true
    }

    /// One for each supply.
    fn requests(&self, chain: Chain, session: &Session) -> Vec<Option<SlotRequest>> {
        self.supplies.iter().map(|supply| SlotRequest::of(supply.stage, chain, session)).collect()
    }

    fn latest_requests(&self, session: &Session) -> Vec<Option<SlotRequest>> {
        let document = session.document();
        let route = session.route_of(&document);
        let chain = Chain { sample_rate: self.sample_rate, ..session.chain(&document, &route) };
        self.requests(chain, session)
    }

    fn still_wants(&self, position: usize, building: &SlotRequest, session: &Session) -> bool {
        let Some(latest) = self.latest_requests(session).swap_remove(position) else {
            return false;
        };
        let is_overdue = self.chase_start.is_some_and(|start| start.elapsed() > LONGEST_CHASE);
        latest == *building || is_overdue && latest.setup == building.setup
    }
}

/// `None` if `progress` stops it.
fn build(
    place: &Place,
    purpose: Purpose,
    request: &SlotRequest,
    session: &Session,
    progress: Progress,
) -> Option<Running> {
    if place.step.is_idle() {
        return Some(request.passing(0));
    }
    let link = link_of(place.step.stage);
    let cause = match link.processor(place, purpose, &session.designs, progress) {
        Ok(processor) => {
            // A slow stage is what the others wait for, and is never held back itself.
            let gains = (!link.is_slow()).then(|| link.peak_gains(place, &session.designs));
            let largest_gain = gains.flatten().map_or(1.0, |gains| gains.largest_gain());
            return Some(request.running(processor, largest_gain));
        }
        Err(StageError::Stopped) => return None,
        Err(StageError::Failed(cause)) => cause,
    };
    let stage = place.step.stage.noun();
    session
        .set_notice(Some(format!("The sound is muted, since {stage} cannot be played: {cause}.")));
    Some(request.silent())
}
