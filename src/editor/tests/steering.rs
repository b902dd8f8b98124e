//! The adaptive decode and phases, on the Matrix page.

use std::sync::atomic::Ordering::Relaxed;

use super::*;
use crate::adaptive::Latency;
use crate::adaptive::view::COLUMNS;
use crate::document::{Cell, Mode, Solution};
use crate::math::fft::Complex;

#[test]
fn the_grid_the_picture_and_the_report_follow_the_sound() {
    let mut rig = Rig::new("1 0 0.707; 0 1 0.707");
    rig.session.edit(|document| document.controls.mode = Mode::RoundTrip).unwrap();
    rig.session.edit(|document| document.set_adaptive(Some(Latency::Short))).unwrap();
    rig.settle();
    rig.assert_shows("tells 3 directions");
    let tone = (0..48_000).map(|n| 0.5 * (n as f32 * std::f32::consts::TAU / 48.0).sin());
    let mut audio = [vec![0.0; 48_000], vec![0.0; 48_000], tone.collect()];
    rig.engine.set_offline(true);
    rig.play(&mut audio);
    rig.settle();

    let (view, solution) = (&rig.session.steering, Solution::of(&rig.document()));
    let trip = view.steered(&solution.decode).after(&solution.encode);
    assert!((trip[(2, 2)] - 1.0).abs() < 0.03 && trip[(0, 2)].abs() < 0.03, "{trip:?}");
    let loudest = (0..COLUMNS).max_by(|&a, &b| view.power(2, a).total_cmp(&view.power(2, b)));
    // 1 kHz is 27.9 sixths of an octave above 40 Hz.
    assert!(matches!(loudest, Some(27 | 28)) && view.power(0, 27) < 1e-3 * view.power(2, 27));
    let centre = &view.recovery[2];
    let input = centre.input.load(Relaxed);
    assert!((centre.fixed_error.load(Relaxed) / input - 0.25).abs() < 0.01);
    assert!(centre.adaptive_error.load(Relaxed) < 0.01 * input);
}

#[test]
fn the_library_decodes_a_record() {
    let mut rig = Rig::new("1");
    rig.click("Library > Matrix surround > decode quad-to-sq");
    let document = rig.document();
    assert_eq!((document.controls.mode, document.adaptive()), (Mode::Decode, Some(Latency::Long)));
    assert!(document.has_phase() && document.output_channels() == 4);
}

#[test]
fn an_automated_cell_keeps_its_phase() {
    let mut document = crate::formats::open("1 -0.5j").unwrap().0;
    let cell = Cell { sheet: Sheet::A, row: 0, column: 1 };
    document.bind(cell).unwrap();
    assert_eq!(document.controls.slots[0], -0.5);
    document.controls.slots[0] = 0.0;
    assert!(document.has_phase());
    document.controls.slots[0] = 2.0;
    document.release(|_| true);
    assert_eq!(document.a.cell((0, 1)), 2.0 * Complex::I);
}
