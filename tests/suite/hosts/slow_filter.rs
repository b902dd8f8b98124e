//! A live instance never waits for a design, and the latency that it reports is the one that plays.

use super::automation::gain_value;
use super::vst3::Vst3;
use super::{Plugin, both_formats, state};
use crate::support::Folder;
use crate::support::signals::*;
use crate::support::waiting::wait_for;

pub const DELAY: usize = 1000;
const FRAMES: usize = 6000;

/// A deconvolution that takes far longer to design than a block does to play.
fn slow_state(taps: usize) -> Vec<u8> {
    let folder = Folder::new();
    folder.write("ir.wav", &noise(2, taps / 2));
    state(&folder, &format!("--deconvolve ir.wav --taps {taps} --delay {DELAY} --band off"))
}

pub fn late(input: &Audio) -> Audio {
    let delay = |channel: &Vec<f32>| [&[0.0; DELAY], &channel[..channel.len() - DELAY]].concat();
    input.iter().map(delay).collect()
}

/// The same block each time, with nothing left over from the last.
fn probe(plugin: &mut dyn Plugin) -> Audio {
    plugin.idle();
    plugin.restart();
    plugin.process(&noise(2, FRAMES), &[])
}

/// What [`probe`] gives offline, where the first block waits for the filter.
fn filtered(state: &[u8]) -> Audio {
    let mut plugin = Vst3::new(2);
    assert!(plugin.load(state));
    plugin.activate(2, true);
    let output = plugin.process(&noise(2, FRAMES), &[]);
    assert!(error_db(&output, &late(&noise(2, FRAMES))) > -10.0, "offline, it did not wait");
    output
}

#[test]
fn after_a_live_activation_audio_is_late_at_once_and_filtered_later() {
    let (slow, input) = (slow_state(131_072), noise(2, FRAMES));
    let filtered = filtered(&slow);
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&slow));
        plugin.activate(2, false);
        assert_eq!(plugin.latency(), DELAY);
        assert!(plugin.process(&input, &[]) == late(&input), "the first block is not just late");
        wait_for("the filter", || (probe(&mut *plugin) == filtered).then_some(()));
        assert_eq!(plugin.latency(), DELAY);
    }
}

/// CLAP's latency changes only with an activation, which the test above covers.
#[test]
fn in_a_vst3_host_that_does_not_reactivate_a_loaded_state_is_late_before_it_is_filtered() {
    let (slow, input) = (slow_state(131_072), noise(2, FRAMES));
    let filtered = filtered(&slow);
    let mut plugin = Vst3::new(2);
    plugin.activate(2, false);
    plugin.process(&input, &[]);
    assert!(plugin.load(&slow));
    assert_eq!(plugin.latency(), DELAY);
    let changed =
        wait_for("a change", || Some(probe(&mut plugin)).filter(|output| *output != input));
    // The start of the block may hold a crossfade.
    let settled = DELAY + 2 * FADE;
    assert!(changed[0][settled..] == late(&input)[0][settled..], "it was not late first");
    wait_for("the filter", || (probe(&mut plugin) == filtered).then_some(()));
}

#[test]
fn moving_the_regularisation_without_a_pause_is_heard_before_it_stops() {
    let slow = slow_state(65_536);
    let filtered = filtered(&slow);
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&slow));
        plugin.activate(2, false);
        wait_for("the filter", || (probe(&mut *plugin) == filtered).then_some(()));
        let mut value = 0.9;
        let moved = wait_for("the move to be heard", || {
            value += 1e-5;
            plugin.process(&noise(2, 1), &[(0, "Filter regularisation", value)]);
            Some(probe(&mut *plugin)).filter(|output| *output != filtered)
        });
        // By another filter, and not by none.
        assert!(error_db(&moved, &late(&noise(2, FRAMES))) > -10.0);
    }
}

/// Qtractor's export runs faster than real time, and never says that it is offline.
#[test]
fn gain_bypass_and_mix_land_on_time_while_a_design_is_pending() {
    let (slow, ones) = (slow_state(65_536), vec![vec![1.0; FRAMES]; 2]);
    let filtered = filtered(&slow);
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&slow));
        plugin.activate(2, false);
        wait_for("the filter", || (probe(&mut *plugin) == filtered).then_some(()));
        for (round, (title, value, level)) in [
            ("Filter dry/wet", 0.0, 1.0),
            ("Output gain", gain_value(-20.0), 0.1),
            ("Bypass", 1.0, 1.0),
            ("Bypass", 0.0, 0.1),
        ]
        .into_iter()
        .enumerate()
        {
            let redesign = (0, "Filter regularisation", 0.5 + round as f64 / 10.0);
            let output = plugin.process(&ones, &[redesign, (2000, title, value)]).remove(0);
            let is_at_level = |x: &f32| (x - level).abs() < 1e-5;
            assert!(!is_at_level(&output[1999]), "{title} was early");
            assert!(output[2000 + FADE..].iter().all(is_at_level), "{title} was late");
        }
    }
}
