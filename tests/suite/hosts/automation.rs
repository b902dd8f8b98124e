//! Automation follows the host's curve, and lands on time.

use super::clap::Clap;
use super::playing::automated_state;
use super::vst3::{OFFLINE, PREFETCH, REALTIME, Vst3};
use super::{Change, Plugin};
use crate::support::signals::*;

const GAIN: &str = "Output gain";
/// About two seconds, and a whole number of the largest blocks.
const FADE_OUT: usize = 12 * 8192;

/// The host's straight line, from 0 dB just before the first frame to −48 dB at the last.
fn line_db(frame: usize) -> f64 {
    -48.0 * (frame + 1) as f64 / FADE_OUT as f64
}

pub fn gain_value(db: f64) -> f64 {
    (db + 72.0) / 96.0
}

/// `play` is given a block of ones, and the frame at which it starts.
fn expect_to_follow_the_line(
    format: &str,
    mut play: impl FnMut(&Audio, usize) -> Audio,
    block: usize,
) {
    let ones = vec![vec![1.0; block]; 2];
    let output = (0..FADE_OUT).step_by(block).flat_map(|start| play(&ones, start).remove(0));
    let error = |(frame, x): (usize, f32)| (20.0 * f64::from(x).log10() - line_db(frame)).abs();
    let worst = output.enumerate().map(error).max_by(f64::total_cmp).unwrap();
    println!("{format}, blocks of {block}: at most {worst:.4} dB from the line");
    assert!(worst < 0.1, "{format}, blocks of {block}: {worst:.2} dB from the line");
}

#[test]
fn an_offline_48_db_fade_follows_a_vst3_hosts_line_from_one_point_a_block() {
    for block in [64, 8192] {
        let mut plugin = Vst3::new(2);
        plugin.activate(2, true);
        let play = |ones: &Audio, start| {
            plugin.process_along(ones, &[(block - 1, GAIN, gain_value(line_db(start + block - 1)))])
        };
        expect_to_follow_the_line("VST3", play, block);
    }
}

/// CLAP has no segments, so a host samples its curve.
#[test]
fn an_offline_48_db_fade_follows_a_clap_hosts_line() {
    for block in [64, 8192] {
        let mut plugin = Clap::new(2);
        plugin.activate(2, true);
        let play = |ones: &Audio, start| {
            let change = |frame| (frame, GAIN, gain_value(line_db(start + frame)));
            plugin.process(ones, &(0..block).step_by(32).map(change).collect::<Vec<_>>())
        };
        expect_to_follow_the_line("CLAP", play, block);
    }
}

#[test]
fn a_vst3_list_or_switch_steps_at_its_point() {
    let input = noise(2, 4000);
    for change in [(2000, "Bypass", 1.0), (2000, "Mode", 1.0)] {
        let outputs = [&[][..], &[change]].map(|points| {
            let mut plugin = Vst3::new(2);
            assert!(plugin.load(&automated_state()));
            plugin.activate(2, true);
            plugin.process_along(&input, points).remove(0)
        });
        let first_change = (0..4000).find(|&frame| outputs[0][frame] != outputs[1][frame]);
        assert_eq!(first_change, Some(2000), "{change:?}");
    }
}

/// A host may switch between real time and prefetch from block to block, with no new setup.
#[test]
fn prefetched_automation_lands_where_it_does_offline() {
    let bounce = |setup, blocks| {
        let mut plugin = Vst3::new(2);
        assert!(plugin.load(&automated_state()));
        plugin.start_in(setup, 48_000.0);
        plugin.mode = blocks;
        let mut rng = fastrand::Rng::with_seed(16);
        let block = |_| {
            let changes: [Change; 2] = [(100, "Slot 1", rng.f64()), (1500, GAIN, rng.f64())];
            plugin.process(&noise(2, 3000), &changes)
        };
        (0..30).flat_map(block).collect::<Audio>()
    };
    let offline = bounce(OFFLINE, OFFLINE);
    assert!(bounce(PREFETCH, PREFETCH) == offline);
    assert!(bounce(REALTIME, PREFETCH) == offline);
}
