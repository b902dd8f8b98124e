//! A hidden editor is a closed one.

use std::time::Duration;

use super::desk::{Desk, on_own_display, pause, until};
use crate::hosts::clap::Clap;
use crate::hosts::vst3::Vst3;
use crate::hosts::{Plugin, both_formats};
use crate::support::screen::drawing_done;
use crate::support::screen::places::*;
use crate::support::signals::*;

fn sounds_by_itself(plugin: &mut dyn Plugin) -> bool {
    !is_silent(&plugin.process(&vec![vec![0.0; 2 * FADE]; 2], &[]))
}

/// Plays for a moment at a rising level, which would move the meters.
fn draws(plugin: &mut dyn Plugin) -> bool {
    let before = drawing_done(std::process::id());
    for step in 1..=20 {
        let level = f64::from(step) / 20.0;
        plugin.process(&mix(&[[level, 0.0], [0.0, level]], &noise(2, 1024)), &[]);
        plugin.idle();
        std::thread::sleep(Duration::from_millis(20));
    }
    drawing_done(std::process::id()) != before
}

fn hide_and_show<P: Plugin>(desk: &Desk, mut plugin: P, show: impl Fn(&mut P, bool)) {
    let plugin = &mut plugin;
    desk.open_mid_side(plugin);
    desk.choose(plugin, TEST_SIGNAL, PINK_NOISE);
    until(plugin, "the test signal", sounds_by_itself);
    until(plugin, "the meters to move", draws);

    show(plugin, false);
    until(plugin, "the test signal to stop", |plugin| !sounds_by_itself(plugin));
    until(plugin, "the drawing to stop", |plugin| !draws(plugin));
    assert!(!draws(plugin));

    show(plugin, true);
    desk.wait_until_shown(plugin);
    // Past the frames that being shown brings by itself.
    draws(plugin);
    until(plugin, "the meters to move again", draws);
    assert!(!sounds_by_itself(plugin));
    desk.close(plugin);
}

#[test]
fn unmapping_the_parent_stops_the_test_signal_and_the_drawing() {
    on_own_display(|| {
        let desk = Desk::new(0);
        hide_and_show(&desk, Vst3::new(2), |_, shown| desk.map(desk.parent, shown));
        hide_and_show(&desk, Clap::new(2), |_, shown| desk.map(desk.parent, shown));
    });
}

/// As Ardour does. X11 tells the windows inside nothing of it.
#[test]
fn unmapping_the_window_around_the_parent_does_too() {
    on_own_display(|| {
        let desk = Desk::new(0);
        hide_and_show(&desk, Vst3::new(2), |_, shown| desk.map(desk.frame, shown));
    });
}

#[test]
fn claps_hide_does_too() {
    on_own_display(|| hide_and_show(&Desk::new(0), Clap::new(2), Clap::show_editor));
}

#[test]
fn an_editor_that_is_opened_in_a_hidden_window_draws_once_that_is_shown() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            desk.map(desk.frame, false);
            plugin.open_editor(desk.parent as usize);
            pause(&mut *plugin);
            desk.map(desk.frame, true);
            desk.wait_until_shown(&mut *plugin);
            desk.close(&mut *plugin);
        }
    });
}

/// A host may have put a silent plugin to sleep, and the test signal needs it awake.
#[test]
fn showing_a_clap_editor_asks_the_host_to_process() {
    on_own_display(|| {
        let (desk, clap) = (Desk::new(0), &mut Clap::new(2));
        clap.activate(2, false);
        clap.create_editor();
        clap.embed_editor(desk.parent as usize);
        for _ in 0..2 {
            // A host that takes its time, so that the editor asks for a frame while it is hidden.
            pause(clap);
            let before = clap.ledger().count("process");
            clap.show_editor(true);
            desk.wait_until_shown(clap);
            until(clap, "request_process", |clap| clap.ledger().count("process") > before);
            clap.show_editor(false);
        }
        desk.close(clap);
    });
}
