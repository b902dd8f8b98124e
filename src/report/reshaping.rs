//! Why a microphone array, an upmix or a virtual microphone does less than was asked.

use crate::channels::{Layout, Position, Role};
use crate::document::Document;
use crate::document::route::{Route, RouteStep};
use crate::upmix::UpmixObstacle;

/// As a reason.
pub(super) fn hindrance(obstacle: UpmixObstacle, input: &Layout, naming: &str) -> String {
    let is_given = format!("it is given {}", given(input));
    match obstacle {
        UpmixObstacle::NotAmbix => {
            format!("only AmbiX can be raised in order, and {is_given}; {naming}")
        }
        UpmixObstacle::NotSpeakers if input.is_sound_field() => {
            format!("{is_given}, which is decoded to speakers, or upmixed to a higher order")
        }
        UpmixObstacle::NotSpeakers if input.positions().is_some() => {
            format!("it needs a left and a right channel, and {is_given}")
        }
        UpmixObstacle::NotSpeakers => {
            format!("it needs standard speakers, and {is_given}; {naming}")
        }
        UpmixObstacle::NotDolby if input.channels() == 2 => {
            "Dolby's surrounds need speakers to go to".into()
        }
        UpmixObstacle::NotDolby => format!("Dolby's Lt/Rt is stereo, and {is_given}"),
        UpmixObstacle::NoHome(speaker) => {
            let all: &[Position] = input.positions().unwrap_or_default();
            format!("{is_given}, and has no speaker for {}", speaker.label(all))
        }
        UpmixObstacle::NothingToAdd => format!("{is_given}, to which it adds nothing"),
    }
}

pub(super) fn given(input: &Layout) -> String {
    if input.is_unknown() {
        crate::words::counted(input.channels(), "unnamed channel")
    } else {
        input.to_string()
    }
}

/// What the stage after the array wants, if that is not what the array gives. AmbiX of any order will do.
pub(super) fn misfit_after_array(route: &Route) -> Option<String> {
    let [array, next, ..] = &route.steps[..] else { return None };
    let wanted = &next.input;
    let is_open = wanted.is_discrete() && !wanted.has(Role::Capsule) && !wanted.has(Role::Speaker);
    let fits = wanted.order().is_some() || is_open && wanted.channels() == array.output.channels();
    (!fits).then(|| {
        format!("the array gives {}, but the matrix takes {}", array.output, given(wanted))
    })
}

pub(super) fn orders_lost_after_array(route: &Route) -> Option<String> {
    let [array, next, ..] = &route.steps[..] else { return None };
    let (made, taken) = array.output.order().zip(next.input.order())?;
    (taken < made).then(|| {
        format!("the microphone array gives order {made}, of which the matrix takes order {taken}")
    })
}

pub(super) fn unfiltered_capsules(matrix: &RouteStep) -> Option<String> {
    (matrix.input.has(Role::Capsule) && matrix.output.is_sound_field()).then(|| {
        "a matrix alone leaves a real microphone's treble up to 11 dB out of balance; --array, or the Mic page, \
         has the filters"
            .into()
    })
}

pub(super) fn wider_mic(document: &Document, step: &RouteStep) -> Option<String> {
    let (asked, given) = (document.virtual_mic()?.order, step.input.order()?);
    (given < asked).then(|| {
        format!("the virtual microphone is of order {given}, like its input; an upmix to order {asked} would narrow it")
    })
}
