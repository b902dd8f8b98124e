//! What a route guesses, loses or cannot play, in plain words.

use super::reshaping;
use crate::adaptive::MAX_STREAMS;
use crate::channels::{Bus, Layout, Role};
use crate::correction::source::CorrectionSource;
use crate::document::controls::Control;
use crate::document::route::{Obstacle, Route, RouteStep, StageId, Standing};
use crate::document::{Document, Ends, Mode, Side};
use crate::words::{counted, list};

/// Something about a stage that its user would not expect.
pub(crate) struct Doubt {
    pub stage: StageId,
    pub clause: String,
}

/// `naming` says how the user can state what the channels are.
pub(crate) fn doubts(document: &Document, route: &Route, naming: &str) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    let mut is_first_to_place = true;
    for step in &route.steps {
        let places = matches!(
            step.stage,
            StageId::Upmix
                | StageId::VirtualMic
                | StageId::CheckAs
                | StageId::Speakers
                | StageId::Head
        );
        let mut clauses = Vec::new();
        if places && std::mem::take(&mut is_first_to_place) && route.is_guessed {
            clauses.extend(guess(&route.mixed, naming));
        }
        match (step.standing, step.stage) {
            (Standing::Idle(Obstacle::NoHead), StageId::Head) => {
                clauses.push(first_two(step.input.channels()));
            }
            (Standing::Idle(obstacle), _) => clauses.push(unheard(step, obstacle, naming)),
            (Standing::Resting, StageId::Codec) => {
                clauses.push("Opus is heard only in round-trip and residual modes".into());
            }
            (Standing::Resting, StageId::Adaptive) => {
                clauses.push("the adaptive decode is not heard in encode mode".into());
            }
            (Standing::Heard, StageId::KeepEnergy)
                if document.a.is_diagonal() && document.b.is_none() =>
            {
                clauses.push("energy is kept only in the matrix, which mixes nothing here".into());
            }
            (Standing::Resting, StageId::KeepEnergy) => {
                clauses.push("energy is kept only in encode mode".into());
            }
            (Standing::Heard, StageId::Array) => {
                clauses.extend(reshaping::misfit_after_array(route));
                clauses.extend(reshaping::orders_lost_after_array(route));
            }
            (Standing::Heard, StageId::Matrix) if document.array().is_none() => {
                clauses.extend(reshaping::unfiltered_capsules(step))
            }
            (Standing::Heard, StageId::FilterBefore)
                if document.array().is_some()
                    && document.filter().is_some_and(|filter| filter.widths().is_some()) =>
            {
                clauses
                    .push("the filter acts on the array's AmbiX, and not on its capsules".into());
            }
            (Standing::Heard, StageId::VirtualMic) => {
                clauses.extend(reshaping::wider_mic(document, step))
            }
            (Standing::Heard, StageId::Speakers) => clauses.extend(on_speakers(step, naming)),
            (Standing::Heard, StageId::CheckAs | StageId::Head) => {
                clauses.extend(unplaced(step, naming));
            }
            (Standing::Heard, StageId::RoomCorrection | StageId::HeadphoneCorrection) => {
                clauses.extend(unequalised(document, &step.input));
            }
            _ => {}
        }
        doubts.extend(clauses.into_iter().map(|clause| Doubt { stage: step.stage, clause }));
    }
    doubts.extend(beyond_stereo(document, route));
    doubts
        .extend(left_in_bounce(document).map(|clause| Doubt { stage: StageId::Speakers, clause }));
    doubts
}

/// Mono and stereo seldom state what they are, and go without saying.
pub(crate) fn guess(taken_as: &Layout, naming: &str) -> Option<String> {
    let count = taken_as.channels();
    (count > 2).then(|| format!("the {count} channels are taken as {taken_as}; {naming}"))
}

fn unheard(step: &RouteStep, obstacle: Obstacle, naming: &str) -> String {
    format!("{} is not heard, since {}", step.stage.noun(), reason(step, obstacle, naming))
}

/// A stage without which the programme is not what was asked for, if one cannot play, and the reason.
pub(crate) fn hindrance(route: &Route, naming: &str) -> Option<(StageId, String)> {
    route.steps.iter().find_map(|step| match (step.stage, step.standing) {
        (StageId::Array, _) => Some((step.stage, reshaping::misfit_after_array(route)?)),
        (StageId::Upmix | StageId::VirtualMic, Standing::Idle(obstacle)) => {
            Some((step.stage, reason(step, obstacle, naming)))
        }
        _ => None,
    })
}

fn reason(step: &RouteStep, obstacle: Obstacle, naming: &str) -> String {
    match obstacle {
        Obstacle::Upmix(obstacle) => reshaping::hindrance(obstacle, &step.input, naming),
        Obstacle::NotAmbix if step.stage == StageId::VirtualMic => {
            format!("it needs AmbiX, and is given {}; {naming}", reshaping::given(&step.input))
        }
        Obstacle::NotAmbix => "the channels are not AmbiX".into(),
        Obstacle::NotSpeakers if step.input.is_sound_field() => {
            "the output is Ambisonics; decode it to speakers or headphones first".into()
        }
        Obstacle::NotSpeakers => "this mode plays no speakers".into(),
        Obstacle::NoSubwoofer => "no output is labelled LFE or Sub".into(),
        Obstacle::NoDirections => no_directions(&step.input, naming),
        Obstacle::NoHead => "there is no head to listen through".into(),
        Obstacle::NoInverse => "only the pseudoinverse can be steered".into(),
        Obstacle::TooManyStreams => format!(
            "it takes up to {MAX_STREAMS} streams, or half as many with a phase; the pseudoinverse plays"
        ),
    }
}

pub(crate) fn no_directions(source: &Layout, naming: &str) -> String {
    if source.has(Role::Capsule) {
        return "these are a microphone's capsules, which --array or the Mic page makes into AmbiX"
            .into();
    }
    format!("none of the {} has a direction; {naming}", counted(source.channels(), "channel"))
}

fn on_speakers(step: &RouteStep, naming: &str) -> Vec<String> {
    let RouteStep { input, output, .. } = step;
    if !input.is_placeable() {
        let cause = no_directions(input, naming);
        return vec![format!("the speakers get the channels by number, since {cause}")];
    }
    let mut clauses = Vec::from_iter(unplaced(step, naming));
    clauses.extend(room_lacks(input, output));
    clauses
}

/// What `speakers` cannot do with `source`.
pub(crate) fn room_lacks(source: &Layout, speakers: &Layout) -> Option<String> {
    if !source.subwoofers().is_empty() && speakers.subwoofers().is_empty() {
        return Some("the LFE is left out, since no speaker is labelled LFE or Sub".into());
    }
    if !source.is_sound_field() {
        return None;
    }
    let [lone] = Vec::from_iter(speakers.directions().into_iter().flatten())[..] else {
        return None;
    };
    Some(format!(
        "a lone speaker plays the whole sound field, as an omni would hear it; for a microphone \
         that is aimed there, use --virtual-mic {},{} or the Mic page",
        lone.azimuth, lone.elevation
    ))
}

fn unplaced(step: &RouteStep, naming: &str) -> Option<String> {
    let silent = step.input.unplaced();
    let named = list(silent.iter().map(|&channel| step.input.name_of(channel)));
    let place = if step.stage == StageId::Head { " on headphones" } else { "" };
    match silent.len() {
        0 => None,
        1 => Some(format!("channel {named} has no direction, so it is not heard{place}; {naming}")),
        _ => Some(format!(
            "channels {named} have no direction, so they are not heard{place}; {naming}"
        )),
    }
}

fn unequalised(document: &Document, outputs: &Layout) -> Option<String> {
    let CorrectionSource::Equalizer(equalizer) = &document.correction()?.source else {
        return None;
    };
    let name = &equalizer.name;
    let missing = list(equalizer.missing_channels(outputs).into_iter());
    (!missing.is_empty()).then(|| {
        format!("the outputs have no channel {missing}, so what {name} sets there is not heard")
    })
}

fn beyond_stereo(document: &Document, route: &Route) -> Option<Doubt> {
    let count = route.output.channels();
    let clause = format!("{}; the others go to their outputs as they are", first_two(count));
    (document.is_on_headphones() && count > 2).then_some(Doubt { stage: StageId::Head, clause })
}

fn first_two(count: usize) -> String {
    format!(
        "with no head, only the first two of {count} channels reach the headphones; choose a head, \
         or a downmix"
    )
}

/// What an offline bounce still has of the listening, where the monitor is kept out of it.
pub(crate) fn left_in_bounce(document: &Document) -> Option<String> {
    let gain_db = document.controls.gain_db;
    let gain =
        (gain_db != 0.0).then(|| format!("the output gain of {}", Control::Gain.format(gain_db)));
    let room = document.has_solved_room().then(|| "the speakers that are on the grid".into());
    let left = list(room.into_iter().chain(gain));
    let is_told = document.monitor_options().skips_bounces && !left.is_empty();
    is_told.then(|| format!("a bounce without the monitor still has {left}"))
}

/// What an export of the matrix alone does not hold.
pub(crate) fn left_out(document: &Document, route: &Route) -> Vec<String> {
    let is_other = |step: &&RouteStep| step.stage != StageId::Matrix && !step.stage.is_helper();
    let is_set = |step: &&RouteStep| {
        step.standing != Standing::Resting
            || (StageId::Codec..=StageId::KeepEnergy).contains(&step.stage)
    };
    let name = |step: &RouteStep| match step.stage {
        StageId::Align => "the speakers' delays and trims were left out".into(),
        stage => format!("{} was left out", stage.noun()),
    };
    let mut names: Vec<String> =
        route.steps.iter().filter(is_other).filter(is_set).map(name).collect();
    if document.controls.gain_db != 0.0 {
        names.push("the output gain was left out".into());
    }
    names
}

/// What a saved monitor does not hold.
pub(crate) fn left_out_of_monitor(document: &Document) -> Option<String> {
    let is_left_out = |stage: &StageId| match stage {
        StageId::Matrix => !document.only_passes() && !document.has_room_on_grid(),
        StageId::HeadTurn => false,
        stage => *stage <= StageId::CheckAs && !stage.is_helper(),
    };
    let route = document.route();
    let stages = route.heard().map(|step| step.stage).filter(is_left_out);
    let turn = document.controls.is_turned(Control::HEAD).then_some(StageId::HeadTurn);
    let gain = (document.controls.gain_db != 0.0).then_some("the output gain");
    let names = list(stages.chain(turn).map(StageId::noun).chain(gain).map(String::from));
    (!names.is_empty()).then(|| format!("a monitor is saved without {names}"))
}

/// Says which channels the chain needs and the bus lacks.
pub(crate) fn missing_channels(
    mode: Mode,
    route: &Route,
    bus: &Bus,
    advice: &str,
) -> Option<String> {
    let beyond = |side: Side, needed: &Layout, present: &Layout| {
        let (count, width, noun) = (needed.channels(), present.channels(), side.noun());
        let labels = needed.labels().into_iter().skip(width).filter(|label| !label.is_empty());
        let labels = match list(labels) {
            none if none.is_empty() => none,
            some => format!(" ({some})"),
        };
        match count.saturating_sub(width) {
            0 => None,
            1 => Some(format!("{noun} {count}{labels}")),
            _ => Some(format!("{noun}s {} to {count}{labels}", width + 1)),
        }
    };
    let Ends { from, to } = mode.sides();
    let to = if route.hears(StageId::Speakers) { Side::Outputs } else { to };
    let missing = [beyond(from, &route.input, &bus.input), beyond(to, &route.output, &bus.output)];
    let missing = list(missing.into_iter().flatten());
    let widths = |input: &Layout, output: &Layout| {
        format!("{} in and {} out", input.channels(), output.channels())
    };
    (!missing.is_empty()).then(|| {
        format!(
            "Missing on this bus of {}: {missing}. The matrix is kept whole, and needs {}: {advice}.",
            widths(&bus.input, &bus.output),
            widths(&route.input, &route.output),
        )
    })
}
