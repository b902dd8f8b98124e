//! The editor in Ardour's real window, worked with a real pointer and keyboard.

use serde_json::json;

use super::studio::{Studio, move_to};
use crate::support::screen::places::*;
use crate::support::waiting::wait_for;

#[test]
#[ignore = "needs Ardour: run `cargo xtask ardour`"]
fn space_starts_the_transport_and_changes_no_cell() {
    let studio = Studio::start();
    studio.click(studio.editor, TOP_LEFT_CELL);
    assert!(!studio.is_rolling());
    studio.display.perform("key space");
    wait_for("the transport to roll", || studio.is_rolling().then_some(()));
    studio.screenshot("space");

    // The grid does have the keyboard: I inverts the cell, which Space would have zeroed.
    studio.display.perform("key i; key space");
    wait_for("the transport to stop", || (!studio.is_rolling()).then_some(()));
    assert_eq!(studio.save().0["a"], json!([[-0.5, 0.5], [0.5, -0.5]]));
}

#[test]
#[ignore = "needs Ardour: run `cargo xtask ardour`"]
fn closing_the_editor_stops_the_test_signal_and_the_drawing() {
    let mut studio = Studio::start();
    studio.choose(TEST_SIGNAL, PINK_NOISE);
    wait_for("the test signal", || studio.master_sounds().then_some(()));
    assert!(studio.draws());
    studio.screenshot("test-signal");

    studio.close_editor();
    wait_for("the test signal to stop", || (!studio.master_sounds()).then_some(()));
    assert!(!studio.draws());
    studio.screenshot("closed");

    studio.open_editor();
    studio.screenshot("reopened");
    assert!(!studio.master_sounds());
}

#[test]
#[ignore = "needs Ardour: run `cargo xtask ardour`"]
fn zooming_to_150_percent_resizes_the_window() {
    let studio = Studio::start();
    let toolbar = studio.screen.size(studio.frame).1 - 760;
    studio.choose(ZOOM, ZOOM_150);
    wait_for("both windows to grow", || {
        let sizes = [studio.editor, studio.frame].map(|window| studio.screen.size(window));
        (sizes == [(1770, 1140), (1770, 1140 + toolbar)]).then_some(())
    });
    studio.display.perform(&format!("windowmove {} 500 300; sleep 1", studio.frame));
    studio.screenshot("zoom");
    assert_eq!(studio.save().0["view"]["zoom"], 1.5);
}

#[test]
#[ignore = "needs Ardour: run `cargo xtask ardour`"]
fn a_dragged_automated_cell_is_recorded() {
    let studio = Studio::start();
    studio.roll(true);
    let (x, y) = TOP_RIGHT_CELL;
    let [start, first, second, end] =
        [0, 30, 60, 100].map(|down| move_to(studio.editor, (x, y + down)));
    studio.display.perform(&format!("{start}; mousedown 1"));
    for step in [first, second, end] {
        studio.display.perform(&format!("{step}; sleep 0.5"));
    }
    studio.screenshot("drag");
    studio.display.perform("mouseup 1");
    studio.roll(false);

    let (_, lane) = studio.save();
    let mut hundredths: Vec<_> = lane.iter().map(|gain| (100.0 * gain).round()).collect();
    hundredths.dedup();
    // The gain before the drag, and after each of its three moves: −6, −12 and −20 dB.
    assert_eq!(hundredths, [100.0, 50.0, 25.0, 10.0]);
}
