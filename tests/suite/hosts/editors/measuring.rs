//! A host that is a room, from the Measure button to the corrected result.

use super::desk::{Desk, on_own_display, until};
use crate::filter::convolve;
use crate::hosts::{Plugin, both_formats};
use crate::support::screen::places::*;
use crate::support::signals::*;

const BLOCK: usize = 1024;
/// That of the audio system, and of the nearest speaker.
const DELAY: usize = 2000;

/// Each has a colour, a distance and a level of its own.
fn speakers() -> Audio {
    [(0, [0.6, 0.25, 0.0]), (70, [0.3, 0.0, -0.1]), (150, [-0.45, 0.15, 0.05])]
        .map(|(distance, taps)| [vec![0.0; DELAY + distance], taps.into()].concat())
        .into()
}

/// Plays the room, with its microphone on every input. `process` fails on any use of the allocator.
fn play_room(plugin: &mut dyn Plugin, played: &mut Audio, rng: &mut fastrand::Rng) {
    let now = played[0].len();
    let mut microphone: Vec<f32> = (0..BLOCK).map(|_| 2e-4 * (rng.f32() - 0.5)).collect();
    for (taps, played) in speakers().iter().zip(&*played) {
        for (delay, tap) in
            taps.iter().enumerate().filter(|&(delay, &tap)| tap != 0.0 && delay <= now)
        {
            microphone.iter_mut().zip(&played[now - delay..]).for_each(|(sum, x)| *sum += tap * x);
        }
    }
    let output = plugin.process(&vec![microphone; 3], &[]);
    played.iter_mut().zip(output).for_each(|(all, part)| all.extend(part));
}

/// Of every speaker at every frequency, in dB.
fn range_of_levels(filters: &Audio) -> f64 {
    let mut levels = Vec::new();
    for (speaker, filter) in speakers().iter().zip(filters) {
        let heard = convolve(speaker, filter);
        for hz in [100.0, 1000.0, 5000.0, 10_000.0, 14_000.0] {
            let tone = convolve(&sine(hz, 1.0, 48_000), &heard);
            levels.push(
                10.0 * tone[24_000..48_000].iter().map(|&x| f64::from(x * x)).sum::<f64>().log10(),
            );
        }
    }
    levels.iter().copied().fold(f64::MIN, f64::max)
        - levels.iter().copied().fold(f64::MAX, f64::min)
}

#[test]
fn the_measure_button_corrects_a_simulated_room() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            let plugin = &mut *plugin;
            plugin.activate(3, false);
            desk.open(plugin);
            desk.click(plugin, CORRECT_JOB);
            let mut played = vec![Vec::new(); 3];
            let mut rng = fastrand::Rng::with_seed(16);
            (0..2).for_each(|_| play_room(plugin, &mut played, &mut rng));
            desk.click(plugin, MEASURE);
            until(plugin, "a seat", |plugin| {
                (0..40).for_each(|_| play_room(plugin, &mut played, &mut rng));
                plugin.document().get("correction").is_some()
            });
            desk.close(plugin);
            (0..4).for_each(|_| play_room(plugin, &mut played, &mut rng));
            let sounding = |frame: usize| played.iter().filter(|own| own[frame] != 0.0).count();
            assert!(
                (2 * BLOCK..played[0].len()).all(|frame| sounding(frame) <= 1),
                "the microphone"
            );
            assert_eq!(sounding(played[0].len() - 1), 0);

            plugin.activate(3, true);
            let mut filters = vec![Vec::new(); 3];
            for block in 0..16 {
                let mut input = vec![vec![0.0; BLOCK]; 3];
                input.iter_mut().for_each(|own| own[0] = f32::from(block == 0));
                filters
                    .iter_mut()
                    .zip(plugin.process(&input, &[]))
                    .for_each(|(all, part)| all.extend(part));
            }
            let [before, after] = [vec![vec![1.0]; 3], filters].map(|own| range_of_levels(&own));
            println!("the levels span {before:.1} dB, and then {after:.2} dB");
            assert!(before > 10.0 && after < 0.7);
        }
    });
}
