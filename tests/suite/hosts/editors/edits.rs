//! How an edit in the window reaches the host.

use super::desk::{Desk, on_own_display, pause, until};
use crate::hosts::playing::automated_state;
use crate::hosts::vst3::Vst3;
use crate::hosts::{Plugin, both_formats};
use crate::support::screen::places::*;
use crate::support::signals::noise;

/// The ledger fails this if any of it comes from the window's thread.
fn drag_the_automated_cell(desk: &Desk, plugin: &mut dyn Plugin, is_playing: bool) {
    desk.drag(plugin, TOP_RIGHT_CELL, (0, 100));
    until(plugin, "the end of the gesture", |plugin| {
        if is_playing {
            plugin.process(&noise(2, 256), &[]);
        }
        plugin.ledger().count("end") > 0 && plugin.ledger().count("dirty") > 0
    });
    let mut gesture = plugin.idle();
    gesture.retain(|call| ["begin", "set", "end"].contains(call));
    gesture.dedup_by(|next, last| [*next, *last] == ["set"; 2]);
    assert_eq!(gesture, ["begin", "set", "end"]);
    assert!((plugin.document()["controls"]["slots"][0].as_f64().unwrap() - 0.5).abs() < 1e-5);
    desk.close(plugin);
}

#[test]
fn dragging_an_automated_cell_is_one_gesture_and_marks_the_project() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            desk.open_mid_side(&mut *plugin);
            drag_the_automated_cell(&desk, &mut *plugin, true);
        }
    });
}

#[test]
fn a_gesture_reaches_a_host_that_has_not_activated_the_plugin() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            assert!(plugin.load(&automated_state()));
            desk.open(&mut *plugin);
            drag_the_automated_cell(&desk, &mut *plugin, false);
        }
    });
}

#[test]
fn undo_survives_a_host_that_reloads_the_state_after_each_edit() {
    on_own_display(|| {
        let (desk, plugin) = (Desk::new(0), &mut Vst3::new(2));
        desk.open_mid_side(plugin);
        plugin.imitate_qtractor();
        desk.click(plugin, TOP_LEFT_CELL);
        desk.perform(plugin, "key i");
        until(plugin, "the reload", |plugin| plugin.ledger().count("reloaded") > 0);
        assert_eq!(plugin.document()["a"][0][0], -0.5);
        pause(plugin);
        desk.click(plugin, UNDO);
        until(plugin, "the edit to be undone", |plugin| plugin.document()["a"][0][0] == 0.5);
        assert_eq!(plugin.ledger().count("refused its own state"), 0);
        desk.close(plugin);
    });
}
