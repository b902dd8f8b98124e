//! From the sweeps that the engine has played to a seat, and from a seat to the alignment.

use super::measure::{NOISE_PEAK_DB, TRUSTED_SNR_DB, deconvolve_in_step, on_one_clock};
use crate::channels::Layout;
use crate::correction::arrival::Arrival;
use crate::correction::plan::PlanError;
use crate::correction::seat::{Measured, Seat};
use crate::correction::source::CorrectionSource;
use crate::correction::{Correction, Plan};
use crate::document::Document;
use crate::document::alignment::{Align, Alignment};
use crate::engine::measuring::SweepRun;
use crate::filter::bank::median;
use crate::filter::response::Response;
use crate::filter::sweep::{Take, is_clipped};
use crate::formats::Warnings;
use crate::words::{counted, list};

/// No trim could make up for more.
const STRAY_DB: f64 = 24.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SeatError {
    #[error(
        "No sweep was heard. Check that the microphone reaches the chosen input and that the \
         speakers play, or raise the level."
    )]
    NothingHeard,
    #[error("The microphone clipped. Lower its gain or the level, and measure again.")]
    Clipped,
    #[error(
        "The output is Ambisonics, which has no speakers to measure. Choose yours on the Speakers \
         page first."
    )]
    SoundField,
    #[error(
        "The seats so far have {}, and this one would have {}. Remove them first.",
        counted(*earlier, "speaker"),
        counted(*outputs, "speaker")
    )]
    OtherSpeakers { earlier: usize, outputs: usize },
}

/// What the user chose for a measurement.
#[derive(Clone, Copy)]
pub(crate) struct MeasurementSetup {
    /// From 0.
    pub microphone: usize,
    pub level_db: f64,
    /// The outputs that the host has.
    pub connected: usize,
    pub sample_rate: f64,
}

/// The sweeps for the next seat. `played` is what the document plays.
pub(crate) fn next_run(
    document: &Document,
    played: &Layout,
    setup: MeasurementSetup,
) -> Result<SweepRun, SeatError> {
    let outputs = played.channels().min(setup.connected);
    let earlier = plan_of(document).speakers();
    if played.is_sound_field() {
        return Err(SeatError::SoundField);
    }
    if ![0, outputs].contains(&earlier) {
        return Err(SeatError::OtherSpeakers { earlier, outputs });
    }
    // The output gain may be all the volume control that there is.
    let level_db = setup.level_db + f64::from(document.controls.gain_db.min(0.0));
    Ok(SweepRun::new(setup.microphone, outputs, level_db, setup.sample_rate))
}

pub(crate) fn next_name(document: &Document) -> String {
    let seats = plan_of(document).seats;
    let mut names = (1..).map(|number| format!("Seat {number}"));
    names.find(|name| seats.iter().all(|seat| seat.name() != name)).expect("the numbers do not end")
}

/// `run` is finished. `speakers` are the names of its outputs.
pub(crate) fn of_run(
    run: &SweepRun,
    name: String,
    speakers: &[String],
    warnings: &mut Warnings,
) -> Result<Seat, SeatError> {
    let mut parts = Vec::new();
    let mut faint = Vec::new();
    let mut drifts = Vec::new();
    for output in 0..run.outputs {
        let recorded = run.recorded(output);
        if is_clipped(&recorded) {
            return Err(SeatError::Clipped);
        }
        let (whole, drift) = deconvolve_in_step(&[recorded], &run.sweep, run.sample_rate);
        let peak = whole.peaks()[0];
        let take = Take::at(&whole, peak, &[]);
        let is_heard = take.snr_db[0] >= NOISE_PEAK_DB + 5.0 && take.delay >= 0;
        if is_heard && take.snr_db[0] < TRUSTED_SNR_DB - 10.0 {
            faint.extend(speakers.get(output).cloned());
        }
        drifts.extend(drift.filter(|_| is_heard));
        parts.push(if is_heard { take.trimmed(&whole) } else { (vec![Vec::new()], 0) });
    }
    // A microphone with a clock of its own would put each speaker farther away than the last.
    let slip = if drifts.is_empty() { 0.0 } else { median(&drifts) * run.sweep.len() as f64 };
    for (turn, (_, delay)) in parts.iter_mut().enumerate() {
        *delay -= (turn as f64 * slip).round() as i64;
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
    document.set_correction(
        is_used.then_some(Correction { off, source: CorrectionSource::Measured(plan) }),
    );
}

pub(crate) fn add(document: &mut Document, seat: Seat) -> Result<(), PlanError> {
    let mut plan = plan_of(document);
    plan.seats.push(seat);
    if plan.seats.len() == 1 {
        plan.trims_db = trims(document, &plan);
    }
    plan.validate()?;
    set_plan(document, plan);
    Ok(())
}

/// One for each speaker of the `plan`.
fn trims(document: &Document, plan: &Plan) -> Vec<f64> {
    let align = document.stages.get::<Align>().filter(|_| !document.is_on_headphones());
    let outputs = CorrectionSource::Measured(plan.clone()).outputs(&document.route().output);
    let trim_db = |output: usize| Some(align?.0.get(output)?.trim_db);
    outputs.into_iter().flatten().map_while(trim_db).collect()
}

/// What makes every speaker arrive together, as loud and the same way up, at the first seat. `None`
/// unless that has two speakers with their timing.
pub(crate) fn alignment(plan: &Plan) -> Option<Align> {
    let seat = plan.seats.first()?;
    let mut arrivals: Vec<_> =
        (0..seat.speakers()).map(|speaker| Arrival::of(seat, speaker, plan)).collect();
    // What arrives from a speaker that is all but silent is some stray click.
    let loudest_db =
        arrivals.iter().flatten().map(|arrival| arrival.level_db).fold(f64::MIN, f64::max);
    for arrival in &mut arrivals {
        arrival
            .take_if(|arrival| !arrival.is_subwoofer && arrival.level_db < loudest_db - STRAY_DB);
    }
    let mut align = Align::of_arrivals(&arrivals);
    // Their filters hold their timing against each other, so they must all be treated alike.
    if let Some(common) = plan.together.first().map(|&first| align.0[first]) {
        let common = Alignment { invert: false, ..common };
        plan.together.iter().for_each(|&speaker| align.0[speaker] = common);
    }
    (arrivals.iter().flatten().count() > 1).then_some(align)
}

pub(crate) fn take_alignment(document: &mut Document, align: Align) {
    document.stages.set(align.if_used());
    let mut plan = plan_of(document);
    plan.trims_db = trims(document, &plan);
    set_plan(document, plan);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::resample::resample_signal;

    #[test]
    fn a_microphone_with_a_fast_clock_finds_equal_distances_equal() {
        let run = SweepRun::new(0, 4, -20.0, 48_000.0);
        let played = [vec![0.0; 2000], run.sweep.repeat(4)].concat();
        run.fill_recording(&resample_signal(&played, 1.0 + 100e-6));
        let seat = of_run(&run, "Seat".into(), &[], &mut Vec::new()).unwrap();
        let align = alignment(&Plan { seats: vec![seat], ..Plan::default() }).unwrap();
        // Left alone, the drift would come to 1.35 ms.
        assert!(align.0.iter().all(|alignment| alignment.delay_ms < 0.04), "{align:?}");
    }
}
