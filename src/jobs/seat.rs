//! From the sweeps that the engine has played to a seat, and from a seat to the alignment.

use super::measure::{NOISE_PEAK_DB, TRUSTED_SNR_DB, on_one_clock};
use crate::correction::Plan;
use crate::correction::arrival::Arrival;
use crate::correction::plan::PlanError;
use crate::correction::seat::{Measured, Seat};
use crate::document::Document;
use crate::document::alignment::Align;
use crate::document::correction::{Correction, Source};
use crate::engine::measuring::Run;
use crate::engine::report::list;
use crate::filter::response::Response;
use crate::filter::sweep::{Deconvolution, Take, is_clipped};
use crate::formats::Warnings;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SeatError {
    #[error(
        "No sweep was heard. Check that the microphone reaches the chosen input and that the \
         speakers play, or raise the level."
    )]
    NothingHeard,
    #[error("The microphone clipped. Lower its gain or the level, and measure again.")]
    Clipped,
}

/// `run` is finished. `speakers` are the names of its outputs.
pub(crate) fn of_run(
    run: &Run,
    name: String,
    speakers: &[String],
    warnings: &mut Warnings,
) -> Result<Seat, SeatError> {
    let mut parts = Vec::new();
    let mut faint = Vec::new();
    for output in 0..run.outputs {
        let recorded = run.recorded(output);
        if is_clipped(&recorded) {
            return Err(SeatError::Clipped);
        }
        let whole = Deconvolution::of(&[recorded], &run.sweep, run.sample_rate);
        let peak = whole.peaks()[0];
        let take = Take::at(&whole, peak, &[]);
        let is_heard = take.snr_db[0] >= NOISE_PEAK_DB + 5.0 && take.delay >= 0;
        if is_heard && take.snr_db[0] < TRUSTED_SNR_DB - 10.0 {
            faint.extend(speakers.get(output).cloned());
        }
        parts.push(if is_heard { take.trimmed(&whole) } else { (vec![Vec::new()], 0) });
    }
    if !faint.is_empty() {
        let faint = list(faint.into_iter());
        warnings.push(format!(
            "The sweep on {faint} was barely above the noise. Raise the level, and measure again."
        ));
    }
    let response = Response::new(name, run.sample_rate as u32, on_one_clock(parts));
    let seat = Seat::new(Measured::Responses(response.map_err(|_| SeatError::NothingHeard)?));
    // Here, and not on the thread that first needs it.
    seat.spectrum(0);
    Ok(seat)
}

/// The plan of the correction that is listened on. It is new if that was not measured.
pub(crate) fn plan_of(document: &Document) -> Plan {
    document.correction().and_then(Correction::plan).cloned().unwrap_or_default()
}

/// Leaves the correction on or off, as it was.
pub(crate) fn set_plan(document: &mut Document, plan: Plan) {
    let off = document.correction().is_some_and(|correction| correction.off);
    let is_used = plan != Plan::default();
    document.set_correction(is_used.then_some(Correction { off, source: Source::Measured(plan) }));
}

pub(crate) fn add(document: &mut Document, seat: Seat) -> Result<(), PlanError> {
    let mut plan = plan_of(document);
    plan.seats.push(seat);
    if plan.seats.len() == 1 {
        plan.trims_db = trims(document);
    }
    plan.validate()?;
    set_plan(document, plan);
    Ok(())
}

fn trims(document: &Document) -> Vec<f64> {
    let align = document.stages.get::<Align>().filter(|_| !document.is_on_headphones());
    align.iter().flat_map(|align| &align.0).map(|own| own.trim_db).collect()
}

/// What makes every speaker arrive together, as loud and the same way up, at the first seat. `None`
/// unless that has two speakers with their timing.
pub(crate) fn alignment(plan: &Plan) -> Option<Align> {
    let seat = plan.seats.first()?;
    let arrivals: Vec<_> =
        (0..seat.speakers()).map(|speaker| Arrival::of(seat, speaker, plan)).collect();
    let mut align = Align::of_arrivals(&arrivals);
    // Their filters hold their timing against each other, so they must all be treated alike.
    if let Some(common) = plan.together.first().map(|&first| align.0[first]) {
        plan.together.iter().for_each(|&speaker| align.0[speaker] = common);
    }
    (arrivals.iter().flatten().count() > 1).then_some(align)
}

pub(crate) fn take_alignment(document: &mut Document, align: Align) {
    document.stages.set(align.if_used());
    let plan = Plan { trims_db: trims(document), ..plan_of(document) };
    set_plan(document, plan);
}
