//! What the chain does for every stage, shown with one that exists only in tests.

use std::cell::Cell;
use std::sync::Arc;

use super::builder::SlotBuilder;
use super::chain::Chain;
use super::designs::Designs;
use super::slot::Slot;
use super::*;
use crate::document::controls::Control;
use crate::document::late::Late;
use crate::document::route::StageId;
use crate::filter::prepare::{Action, Filter, FilterPosition, FilterSettings};
use crate::filter::response::{Response, ResponseLayout};
use crate::formats::preset;
use crate::matrix::Matrix;

const RATE: f64 = 48_000.0;
const FADE: usize = 960;

fn gain_of(gain: f64) -> Document {
    Document::new(Matrix::from_rows(&[[gain]]).unwrap())
}

fn late(frames: usize) -> Document {
    let mut document = gain_of(0.5);
    document.stages.set(Some(Late { frames }));
    document
}

fn filtered(mut document: Document, channels: &[&[f32]], settings: FilterSettings) -> Document {
    let channels = channels.iter().map(|taps| taps.to_vec()).collect();
    let response = Response::new(String::new(), 48_000, channels).unwrap().into();
    document.stages.set(Some(Filter { response, settings }));
    document
}

fn start(document: Document) -> (Arc<Session>, Engine) {
    let session = Session::new(document).unwrap();
    let mut engine = Engine::new(&session, RATE);
    engine.set_offline(true);
    (session, engine)
}

fn play(engine: &mut Engine, input: &[f32]) -> Vec<f32> {
    let mut audio = input.to_vec();
    engine.process(&mut [&mut audio]);
    audio
}

fn tone(frames: usize) -> Vec<f32> {
    (0..frames).map(|n| (std::f64::consts::TAU * n as f64 / 480.0).sin() as f32).collect()
}

/// With no design at hand.
fn with_chain<T>(document: &Document, read: impl FnOnce(Chain) -> T) -> T {
    let (route, designs) = (document.route(), Designs::default());
    read(Chain { document, route: &route, sample_rate: RATE, designs: &designs })
}

fn worst_case(document: &Document) -> f64 {
    with_chain(document, |chain| {
        assert!(chain.design(&mut |_| true).is_ok());
        chain.worst_case_gain().unwrap()
    })
}

#[test]
fn a_new_stage_or_control_is_saved_and_only_then_raises_the_version() {
    let mut with_control = gain_of(0.5);
    with_control.controls.trial = 0.25;
    for (document, version) in [(gain_of(0.5), 1), (late(77), 800), (with_control, 900)] {
        let json = preset::to_json(&document);
        assert!(json.contains(&format!("\"version\": {version},")), "{json}");
        assert_eq!(json.contains("trial"), version == 900);
        assert_eq!(preset::from_json(&json).unwrap(), document);
    }
}

#[test]
fn a_new_stage_has_its_latency_when_playing_and_when_bypassed() {
    let totals = with_chain(&late(700), |chain| chain.totals());
    assert_eq!((totals.latency, totals.tail, worst_case(&late(700))), (700, 700, 0.5));
    let (session, mut engine) = start(late(700));
    assert_eq!(engine.latency(), 700);
    let input = tone(6000);
    let mut output = play(&mut engine, &input[..3000]);
    session.set_control(Control::Bypass, 1.0);
    output.extend(play(&mut engine, &input[3000..]));
    for (frame, sample) in output.iter().enumerate().skip(700) {
        let bypassed = (frame as f32 - 2999.0).clamp(0.0, 960.0) / 960.0;
        assert!((sample - (0.5 + 0.5 * bypassed) * input[frame - 700]).abs() < 1e-6, "{frame}");
    }
}

#[test]
fn a_new_stage_fades_in_changes_and_fades_out_without_a_click_bypassed_or_not() {
    for bypass in [false, true] {
        let (session, mut engine) = start(gain_of(0.5));
        session.set_control(Control::Bypass, bypass.into());
        let level = if bypass { 1.0 } else { 0.5 };
        let input = tone(4 * 2400);
        let mut output = Vec::new();
        for (frames, part) in [0, 240, 100, 0].into_iter().zip(input.chunks(2400)) {
            let late = (frames > 0).then_some(Late { frames });
            session.edit(|document| document.stages.set(late)).unwrap();
            output.extend(play(&mut engine, part));
            let last = output.len() - 1;
            assert_eq!(output[last], level * input[last - frames]);
        }
        let kink = output.windows(3).map(|w| (w[0] - 2.0 * w[1] + w[2]).abs()).fold(0.0, f32::max);
        assert!(kink < 0.003, "{kink}");
    }
}

#[test]
fn gain_bypass_and_mix_are_heard_with_no_solve() {
    let (session, mut engine) = start(filtered(gain_of(0.5), &[&[0.5]], FilterSettings::default()));
    let revision = session.solve_revision();
    let mut settled = || play(&mut engine, &[1.0; FADE])[FADE - 1];
    assert_eq!(settled(), 0.25);
    session.set_control(Control::FilterMix, 0.0);
    assert_eq!(settled(), 0.5);
    session.edit(|document| document.controls.gain_db = 20.0).unwrap();
    assert_eq!(settled(), 5.0);
    session.set_control(Control::Bypass, 1.0);
    assert_eq!(settled(), 1.0);
    assert_eq!(session.solve_revision(), revision);
    session.set_control(Control::Morph, 1.0);
    assert_ne!(session.solve_revision(), revision);
}

#[test]
fn an_edit_that_trades_level_with_the_output_gain_never_overshoots() {
    let mut loud_matrix = gain_of(100.0);
    loud_matrix.controls.gain_db = -40.0;
    let mut loud_filter = filtered(gain_of(1.0), &[&[50.0, 50.0]], FilterSettings::default());
    loud_filter.controls.gain_db = -40.0;
    let (session, mut engine) = start(gain_of(1.0));
    play(&mut engine, &[1.0; 100]);
    for next in [loud_matrix, gain_of(1.0), loud_filter, gain_of(1.0)] {
        session.edit(|document| *document = next).unwrap();
        let output = play(&mut engine, &[1.0; 3 * FADE]);
        assert!(output.iter().all(|&sample| sample < 1.0001));
        assert!(output[3 * FADE - 1] > 0.9999);
    }
}

#[test]
fn the_worst_case_counts_the_whole_chain_and_some_input_reaches_it() {
    let taps = [0.5, -2.0, 1.0];
    for (position, mix) in [(FilterPosition::After, 1.0), (FilterPosition::Before, 0.25)] {
        let settings = FilterSettings { position, ..FilterSettings::default() };
        let mut document = filtered(gain_of(-3.0), &[&taps], settings);
        document.controls.gain_db = -6.0;
        document.controls.filter_mix = mix;
        let reached = play(&mut start(document.clone()).1, &[1.0, -1.0, 1.0])[2].abs();
        assert!((worst_case(&document) - f64::from(reached)).abs() < 1e-5);
        assert_eq!(with_chain(&document, |chain| chain.worst_case_gain()), None);
    }
}

#[test]
fn a_chain_may_be_wider_inside_than_its_block() {
    let spread = Document::new(Matrix::from_rows(&[[1.0], [2.0], [4.0]]).unwrap());
    let settings =
        FilterSettings { layout: ResponseLayout::Matrix(3), ..FilterSettings::default() };
    let document = filtered(spread, &[&[1.0], &[1.0], &[1.0]], settings);
    assert_eq!((document.input_channels(), document.output_channels()), (1, 1));
    assert_eq!(play(&mut start(document).1, &[1.0]), [7.0]);
}

#[test]
fn a_design_is_abandoned_for_a_newer_filter_but_not_for_another_change() {
    let taps: Vec<f32> = (0..500).map(|n| (n as f32).powi(2).sin()).collect();
    let settings =
        FilterSettings { action: Action::Deconvolve, taps: 512, ..FilterSettings::default() };
    for (control, finishes) in [(Control::Regularize, false), (Control::Morph, true)] {
        let session = Session::new(filtered(gain_of(1.0), &[&taps], settings)).unwrap();
        let mut builder = SlotBuilder::new(RATE, super::stage::Purpose::Callback);
        for &stage in StageId::ALL {
            builder.serve(stage, Slot::new(true, RATE).0);
        }
        let polls = Cell::new(0);
        let finished = builder.follow(&session, &|| {
            polls.set(polls.get() + 1);
            if polls.get() == 4 {
                session.set_control(control, 0.5);
            }
            false
        });
        assert_eq!((finished, polls.get() > 5), (finishes, finishes));
    }
}

#[test]
fn until_a_slow_stage_is_ready_its_input_is_as_late_and_is_not_boosted() {
    let taps: Vec<f32> = (0..100_000).map(|n| (n as f32).powi(2).sin()).collect();
    let action = Action::Deconvolve;
    let settings =
        FilterSettings { action, taps: 1 << 19, delay: Some(300), ..FilterSettings::default() };
    let mut document = filtered(gain_of(0.5), &[&taps], settings);
    document.controls.gain_db = 20.0;
    let session = Session::new(document).unwrap();
    let mut engine = Engine::without_waiting(&session, RATE);
    assert_eq!(engine.latency(), 300);
    assert_eq!(play(&mut engine, &[1.0; 400])[299..301], [0.0, 0.5]);
}

#[test]
fn an_adaptive_decode_is_held_back_with_its_matrix() {
    let taps: Vec<f32> = (0..100_000).map(|n| (n as f32).powi(2).sin()).collect();
    let action = Action::Deconvolve;
    let settings =
        FilterSettings { action, taps: 1 << 19, delay: Some(0), ..FilterSettings::default() };
    let faint = Matrix::from_rows(&[[0.1, 0.0, 0.07], [0.0, 0.1, 0.07]]).unwrap();
    let mut document = filtered(Document::new(faint), &[&taps], settings);
    document.controls.mode = crate::document::Mode::Decode;
    document.set_adaptive(Some(crate::adaptive::Latency::Short));
    let mut engine = Engine::without_waiting(&Session::new(document).unwrap(), RATE);
    let tone: Vec<f32> = (0..4000).map(|n| (0.1 * n as f32).sin()).collect();
    let peak = play(&mut engine, &tone).into_iter().fold(0.0, f32::max);
    assert!((0.1..1.0).contains(&peak), "{peak}");
}

/// Its inverse is about −40 dB, and takes long to design.
fn loud_matrix_with_quiet_filter(delay: usize) -> Document {
    let mut taps: Vec<f32> = (0..20_000).map(|n| 0.01 * (n as f32).powi(2).sin()).collect();
    taps[0] = 100.0;
    let action = Action::Deconvolve;
    let settings =
        FilterSettings { action, taps: 1 << 15, delay: Some(delay), ..FilterSettings::default() };
    filtered(gain_of(30.0), &[&taps], settings)
}

#[test]
fn a_loud_matrix_waits_for_the_filter_that_makes_up_for_it() {
    let tone: Vec<f32> =
        (0..480).map(|n| 0.25 * (n as f32 * std::f32::consts::TAU / 48.0).sin()).collect();
    for (delay, is_loaded_later) in [(300, false), (300, true), (0, true)] {
        let session = Session::new(gain_of(1.0)).unwrap();
        let load = || session.load(loud_matrix_with_quiet_filter(delay)).unwrap();
        let mut engine = Engine::without_waiting(&session, RATE);
        play(&mut engine, &tone);
        load();
        if !is_loaded_later {
            engine = Engine::without_waiting(&session, RATE);
        }
        let mut blocks_since_design = 0;
        let mut peak = 0.0;
        while blocks_since_design < 200 {
            peak = play(&mut engine, &tone).iter().fold(0.0, |peak, x| x.abs().max(peak));
            assert!(peak < 0.26, "{peak} with a delay of {delay}");
            let is_designed = session.designs.slow_count() > 0;
            blocks_since_design += usize::from(is_designed && peak < 0.2);
            std::thread::yield_now();
        }
        assert!((peak - 0.075).abs() < 0.01, "{peak}");
    }
}

#[test]
fn a_bounce_that_begins_during_a_design_has_nothing_of_the_stand_in() {
    let session = Session::new(loud_matrix_with_quiet_filter(10)).unwrap();
    let mut engine = Engine::without_waiting(&session, RATE);
    play(&mut engine, &[0.0; 64]);
    engine.set_offline(true);
    let bounced = play(&mut engine, &[0.5; 2000]);
    let fresh = play(&mut Engine::new(&session, RATE), &[0.5; 2000]);
    // If the design was quick enough for the first block, its partitions lie elsewhere and round otherwise.
    let error = bounced.iter().zip(fresh).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(error < 1e-5, "{error}");
}
