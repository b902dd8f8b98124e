//! Random programmes on random monitors and buses: what is reported and shown is what plays.

use fastrand::Rng;

use super::*;
use crate::channels::{Layout, Speaker};
use crate::choice::Choice;
use crate::codec::CodecSettings;
use crate::correction::Correction;
use crate::correction::source::CorrectionSource;
use crate::document::Mode;
use crate::document::alignment::{Align, Alignment};
use crate::editor::flow;
use crate::editor::model::Model;
use crate::factory::Fold;
use crate::filter::prepare::{Action, Filter, FilterPosition, FilterSettings};
use crate::filter::response::Response;
use crate::spatial::{DecoderMethod, Head, Speakers};

const CASES: u64 = 120;
const FRAMES: usize = 4096;
const CLICK_AT: usize = 512;
/// A head, a crossover and Opus each spread a click. Every latency here is far longer.
const SPREAD: usize = 64;

/// What a user can switch on, with its name in the status line.
struct Feature {
    name: &'static str,
    spreads_clicks: bool,
    switch_on: fn(&mut Document, &mut Rng),
}

const FEATURES: [Feature; 10] = [
    Feature { name: "Rotate", spreads_clicks: false, switch_on: turn_scene },
    Feature { name: "Filter", spreads_clicks: false, switch_on: add_late_filter },
    Feature { name: "Opus", spreads_clicks: true, switch_on: add_codec },
    Feature { name: "As ", spreads_clicks: false, switch_on: add_fold },
    Feature { name: "Speakers", spreads_clicks: false, switch_on: add_room },
    Feature { name: "Bass", spreads_clicks: true, switch_on: add_crossover },
    Feature { name: "Align", spreads_clicks: false, switch_on: add_trims },
    Feature { name: "Head", spreads_clicks: true, switch_on: add_head },
    Feature { name: "Turn", spreads_clicks: false, switch_on: turn_head },
    Feature { name: "Correction", spreads_clicks: false, switch_on: add_late_correction },
];

fn turn_scene(document: &mut Document, _: &mut Rng) {
    document.controls.set(Control::Yaw, 70.0);
}

fn add_late_filter(document: &mut Document, rng: &mut Rng) {
    let response = Response::new(String::new(), 48_000, vec![vec![2.0]]).unwrap().into();
    let settings = FilterSettings {
        action: Action::Deconvolve,
        position: rng.choice([FilterPosition::Before, FilterPosition::After]).unwrap(),
        taps: 512,
        delay: Some(200),
        ..FilterSettings::default()
    };
    document.stages.set(Some(Filter { response, settings }));
}

fn add_codec(document: &mut Document, _: &mut Rng) {
    document.stages.set(cfg!(feature = "opus").then_some(CodecSettings { paired: false }));
}

fn add_fold(document: &mut Document, rng: &mut Rng) {
    document.stages.set(rng.choice(Fold::ALL).copied());
}

fn add_room(document: &mut Document, rng: &mut Rng) {
    let azimuths = rng.choice([&[20.0, -20.0, 180.0][..], &[60.0, -60.0, 150.0, -150.0, 5.0]]);
    let placed = azimuths.unwrap().iter().map(|&azimuth| Speaker::unnamed(azimuth, 0.0));
    let subwoofer = Speaker { label: "Sub".into(), direction: None, distance: None };
    let speakers = rng.bool().then_some(subwoofer).into_iter().chain(placed).collect();
    document.stages.set(Some(Speakers::new(speakers).unwrap().with_method(DecoderMethod::Allrad)));
}

fn add_crossover(document: &mut Document, _: &mut Rng) {
    document.set_crossover(Some(120.0));
}

fn add_trims(document: &mut Document, _: &mut Rng) {
    let trimmed = Alignment { trim_db: -3.0, ..Alignment::default() };
    document.stages.set(Some(Align(vec![trimmed; 8])));
}

fn add_head(document: &mut Document, _: &mut Rng) {
    document.set_head(Some(Head::Sphere));
}

fn turn_head(document: &mut Document, _: &mut Rng) {
    document.controls.set(Control::HeadYaw, 50.0);
}

fn add_late_correction(document: &mut Document, _: &mut Rng) {
    let mut taps = vec![0.0; 301];
    taps[300] = 0.7;
    let filters = Response::new(String::new(), 48_000, vec![taps]).unwrap().into();
    document.set_correction(Some(Correction::of(CorrectionSource::Filters(filters))));
}

struct Case {
    seed: u64,
    matrix: Option<&'static str>,
    bus: Bus,
    is_on: [bool; FEATURES.len()],
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let matrices = ["5.1-to-stereo", "7.1-to-5.1", "a-to-b", "ambisonic:1:5.1", "1 0.5 0.2"];
        let matrix = rng.choice(matrices).filter(|_| rng.u8(..3) > 0);
        let layouts = ["7.1", "7.1.4", "ambix:2"].map(|name| name.parse::<Layout>().unwrap());
        let layouts = [&layouts[..], &[Layout::unlabelled(10)]].concat();
        let [input, output] = [(); 2].map(|()| rng.choice(&layouts).unwrap().clone());
        let is_on = [(); FEATURES.len()].map(|()| rng.u8(..5) < 2);
        Self { seed, matrix, bus: Bus { input, output }, is_on }
    }

    fn session(&self, mode: Mode, left_out: Option<usize>) -> Arc<Session> {
        let open = |spec| crate::formats::open(spec).unwrap().0;
        let mut document = self.matrix.map(open).unwrap_or_default();
        document.controls.mode = mode;
        for (index, feature) in FEATURES.iter().enumerate() {
            if self.is_on[index] && left_out != Some(index) {
                (feature.switch_on)(&mut document, &mut Rng::with_seed(self.seed + index as u64));
            }
        }
        let session = Session::new(document).unwrap();
        session.set_bus(self.bus.clone());
        session
    }

    /// Each input is at a level of its own, so that no mix cancels.
    fn click(&self) -> Vec<Vec<f32>> {
        let mut audio = vec![vec![0.0; FRAMES]; 12];
        for (index, channel) in audio.iter_mut().take(self.bus.input.channels()).enumerate() {
            channel[CLICK_AT] = 0.5 / (1.5 + index as f32);
        }
        audio
    }
}

/// With the latency that the session reports taken off.
fn heard(session: &Arc<Session>, mut audio: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    let mut engine = Engine::new(session, 48_000.0);
    engine.process(&mut audio.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
    let latency = session.totals().latency;
    assert_eq!(engine.latency(), latency);
    audio.iter().map(|channel| channel[latency..][..FRAMES / 2].to_vec()).collect()
}

/// `None` for silence, as the residual of a matrix that loses nothing is.
fn loudest_frame(audio: &[Vec<f32>]) -> Option<usize> {
    let level = |frame: usize| audio.iter().map(|channel| channel[frame].abs()).sum::<f32>();
    let loudest = (0..audio[0].len()).max_by(|&a, &b| level(a).total_cmp(&level(b)));
    loudest.filter(|&frame| level(frame) > 1e-3)
}

#[test]
fn the_reported_latency_is_the_measured_one_and_the_same_in_every_mode() {
    let mut measured = 0;
    for case in (0..CASES).map(Case::new) {
        let mut on = FEATURES.iter().zip(case.is_on).filter(|(_, is_on)| *is_on);
        let tolerance = if on.any(|(feature, _)| feature.spreads_clicks) { SPREAD } else { 0 };
        let session = case.session(Mode::Encode, None);
        let latency = session.totals().latency;
        for &mode in Mode::ALL {
            session.edit(|document| document.controls.mode = mode).unwrap();
            assert_eq!(session.totals().latency, latency, "case {} in {mode}", case.seed);
            let Some(frame) = loudest_frame(&heard(&session, case.click())) else { continue };
            assert!(frame.abs_diff(CLICK_AT) <= tolerance, "case {} in {mode}: {frame}", case.seed);
            measured += u64::from(latency > 0);
        }
        session.set_control(Control::Bypass, 1.0);
        assert_eq!(loudest_frame(&heard(&session, case.click())), Some(CLICK_AT));
    }
    assert!(measured > 2 * CASES, "{measured}");
}

#[test]
fn the_status_line_shows_a_stage_if_and_only_if_taking_it_away_is_heard() {
    let mut wrong = Vec::new();
    let mut shown = [0; FEATURES.len()];
    for case in (0..CASES).map(Case::new) {
        let mode = Mode::ALL[case.seed as usize % 3];
        let session = case.session(mode, None);
        let model = Model::new(session.clone(), Arc::new(Recorder::default()));
        let stages = flow::stages(&model.snapshot());
        let whole = heard(&session, case.click());
        // Channels that have no place go by number, which a warning says.
        let is_by_number =
            session.document().places_channels() && !session.route().programme.is_placeable();
        if loudest_frame(&whole).is_none() || is_by_number {
            continue;
        }
        for (index, feature) in FEATURES.iter().enumerate() {
            let is_shown = stages.iter().any(|text| text.starts_with(feature.name));
            let is_heard = case.is_on[index] && {
                let without = heard(&case.session(mode, Some(index)), case.click());
                let pairs = whole.iter().flatten().zip(without.iter().flatten());
                pairs.map(|(a, b)| (a - b).abs()).any(|difference| difference > 1e-5)
            };
            shown[index] += usize::from(is_shown);
            if is_shown != is_heard {
                wrong.push(format!("case {}: {} in {stages:?}", case.seed, feature.name));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(shown.iter().all(|&count| count > 0) || !cfg!(feature = "opus"), "{shown:?}");
}
