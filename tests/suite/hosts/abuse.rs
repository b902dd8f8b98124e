//! What hosts should not do, and what they do for hours. `cargo xtask abuse` plays for longer.

use super::editors::desk::{Desk, on_own_display};
use super::slow_filter::{DELAY, late};
use super::{Change, MAX_BLOCK, Plugin, both_formats, state};
use crate::support::Folder;
use crate::support::screen::places::SPECTRUM_TAB;
use crate::support::signals::*;
use crate::support::waiting::wait_for;

const EVERY_FIELD: &[u8] = include_bytes!("../../fixtures/state-v1.json");
const AUTOMATED: [&str; 15] = [
    "Mode",
    "Normalise encode",
    "Boost limit",
    "Morph",
    "Output gain",
    "Bypass",
    "Filter dry/wet",
    "Opus bitrate per stream",
    "Slot 3",
    "Yaw",
    "Pitch",
    "Roll",
    "Upmix ambience",
    "Downmix centre",
    "Microphone azimuth",
];

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0
}

fn states(folder: &Folder) -> Vec<Vec<u8>> {
    let room: Audio = noise(1, 6000)
        .iter()
        .map(|taps| taps.iter().enumerate().map(|(n, x)| x * 0.999f32.powi(n as i32)).collect())
        .collect();
    folder.write("room.wav", &room);
    folder.write_at("cross.wav", &noise(4, 300), 44_100);
    folder.put("cans.txt", "Filter: ON PK Fc 3000 Hz Gain -3 dB Q 2");
    folder.run("dematrix correct seat.json --seat room.wav --phase mixed");
    let every_stage = "--speakers 5.1 --input-layout ambix:1 --opus paired --rotate 30,0,0 \
                       --convolve room.wav --crossover 80 --output-trims -1,-2,0,0,0,0";
    let settings = [
        &format!("{every_stage} --correction seat.json"),
        &format!("{every_stage} --binaural sphere --correction cans.txt"),
        "--matrix ambix-to-fuma:1 --mode round-trip --opus paired --rotate 30 \
         --binaural sphere",
        "--matrix 5.1-to-stereo --mode round-trip --opus paired",
        "--matrix mid-side --mode round-trip --upmix 5.1.4 --upmix-lfe -10 --binaural sphere",
        "--input-layout 7.1.4 --downmix ltrt --keep-energy",
        "--array ambeo --upmix ambix:2 --adaptive-latency short --mic-pair 90",
        "--matrix quad-to-sq --matrix-b quad-to-qs --mode round-trip --opus paired --decoder adaptive \
         --keep-energy --adaptive-latency short",
        "--matrix ambisonic:1:sphere-64 --mode residual --opus separate --max-boost off",
        "--matrix mid-side --matrix-b identity:2 --convolve cross.wav --opus separate",
        "--matrix a-to-b --mode round-trip --deconvolve room.wav --taps 2048 --opus paired",
        "--matrix mid-side --deconvolve cross.wav --taps 512 --filter-position before --opus \
         paired",
    ];
    settings.iter().map(|settings| state(folder, settings)).chain([EVERY_FIELD.into()]).collect()
}

/// Until noise lights the top of the spectrogram, whose colours are far redder than green.
fn wait_for_spectrum(desk: &Desk, plugin: &mut dyn Plugin) {
    wait_for("the spectrogram", || {
        plugin.process(&noise(2, 4096), &[]);
        plugin.idle();
        let pixels = desk.screen.pixels(desk.parent, (900, 515), (1, 40));
        pixels.iter().any(|&[red, green, _]| red > 150 && red - 60 > green).then_some(())
    });
}

/// Gives the seconds played. `process` itself fails on any use of the allocator.
fn play_one_take(plugin: &mut dyn Plugin, states: &[Vec<u8>], rng: &mut fastrand::Rng) -> f64 {
    let rate = rng.choice([22_050.0, 44_100.0, 48_000.0, 48_000.0, 96_000.0, 192_000.0]).unwrap();
    let width = if rng.u8(..4) == 0 { rng.usize(1..=64) } else { rng.usize(1..=8) };
    plugin.activate_at(width, rng.u8(..4) == 0, rate);
    let (source, mut played) = (noise(width, MAX_BLOCK), 0);
    for _ in 0..100 {
        let frames = if rng.bool() { rng.usize(1..=128) } else { rng.usize(1..=MAX_BLOCK) };
        let mut input: Audio = source.iter().map(|channel| channel[..frames].to_vec()).collect();
        let mut changes: Vec<Change> = (0..rng.usize(..3))
            .map(|_| (rng.usize(..frames), rng.choice(AUTOMATED).unwrap(), rng.f64().powi(2)))
            .collect();
        changes.sort_by_key(|change| change.0);
        match rng.u8(..100) {
            ..4 => assert!(plugin.load(&states[rng.usize(..states.len())])),
            4 => plugin.restart(),
            5 => changes.push((frames - 1, "Filter regularisation", rng.f64())),
            6 => {
                input[rng.usize(..width)][0] = rng.choice([f32::NAN, f32::INFINITY, 1e-42]).unwrap()
            }
            _ => {}
        }
        assert!(plugin.process(&input, &changes).iter().flatten().all(|x| x.is_finite()));
        plugin.idle();
        played += frames;
    }
    played as f64 / rate
}

#[test]
fn random_use_with_analyser_and_codec_stays_finite_and_flat() {
    on_own_display(|| {
        let seconds: f64 =
            std::env::var("DEMATRIX_ABUSE_SECONDS").map_or(40.0, |text| text.parse().unwrap());
        let (desk, states) = (Desk::new(0), states(&Folder::new()));
        for mut plugin in both_formats(2) {
            plugin.activate(2, false);
            desk.open(&mut *plugin);
            desk.click(&mut *plugin, SPECTRUM_TAB);
            wait_for_spectrum(&desk, &mut *plugin);

            let mut rng = fastrand::Rng::with_seed(80);
            let mut played = 0.0;
            let mut memory = Vec::new();
            while played < seconds {
                played += play_one_take(&mut *plugin, &states, &mut rng);
                memory.push(resident_megabytes());
            }
            let highest = |takes: &[f64]| takes.iter().copied().fold(0.0, f64::max);
            let (early, late) = memory.split_at(memory.len() / 2);
            let (early, late) = (highest(early), highest(late));
            println!(
                "{played:.0} s in {} takes; at most {early:.0} MB in the first half, {late:.0} MB \
                 in the second",
                memory.len()
            );
            assert!(late < early + 40.0);
            desk.close(&mut *plugin);
        }
    });
}

#[test]
fn thirty_two_instances_keep_their_own_matrices() {
    let (folder, input) = (Folder::new(), noise(2, 500));
    let mut plugins: Vec<_> = (0..16).flat_map(|_| both_formats(2)).collect();
    for (index, plugin) in plugins.iter_mut().enumerate() {
        plugin.activate(2, true);
        assert!(plugin.load(&state(&folder, &format!("--matrix '0 {}; 1 0'", index + 1))));
    }
    for (index, plugin) in plugins.iter_mut().enumerate() {
        assert_within(
            -120.0,
            &plugin.process(&input, &[]),
            &mix(&[[0.0, index as f64 + 1.0], [1.0, 0.0]], &input),
            "its own",
        );
    }
}

#[test]
fn an_instance_can_be_destroyed_in_mid_solve() {
    on_own_display(|| {
        let folder = Folder::new();
        folder.write("long.wav", &noise(2, 200_000));
        let settings = "--deconvolve long.wav --taps 262144 --regularize 1e-9 --band off";
        let slow = state(&folder, &format!("{settings} --delay {DELAY}"));
        let solvers = || {
            let names = std::fs::read_dir("/proc/self/task")
                .unwrap()
                .filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("comm")).ok());
            names.filter(|name| name.contains("solver")).count()
        };
        for mut plugin in both_formats(2) {
            assert!(plugin.load(&slow));
            plugin.activate(2, false);
            std::thread::sleep(std::time::Duration::from_millis(100));
            let input = noise(2, 2 * DELAY);
            assert!(plugin.process(&input, &[]) == late(&input), "it should still be solving");
            assert_eq!(solvers(), 2);
            drop(plugin);
            wait_for("the solvers to end", || (solvers() == 0).then_some(()));
        }
    });
}

#[test]
fn a_thousand_damaged_states_are_taken_whole_or_not_at_all() {
    let mut rng = fastrand::Rng::with_seed(81);
    let input = noise(3, 64);
    for mut plugin in both_formats(2) {
        plugin.activate(3, true);
        let mut taken = 0;
        for _ in 0..1000 {
            let mut bytes = EVERY_FIELD.to_vec();
            let place = rng.usize(..EVERY_FIELD.len());
            match rng.u8(..4) {
                0 => bytes.truncate(place),
                1 => bytes[place] = rng.u8(..),
                _ => bytes.insert(place, rng.choice(*b"0199-e. ").unwrap()),
            }
            let before = plugin.save();
            if plugin.load(&bytes) {
                taken += 1
            } else {
                assert!(plugin.save() == before)
            }
            assert!(plugin.process(&input, &[]).concat().iter().all(|x| x.is_finite()));
        }
        assert!((20..900).contains(&taken), "{taken}");
    }
}

#[test]
fn fewer_or_more_channels_than_agreed_still_play() {
    let folder = Folder::new();
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&state(&folder, "--matrix '0 1 0 0; 1 0 0 0; 0 0 2 0; 0 0 0 2'")));
        plugin.activate(4, true);
        for width in [2, 4, 9, 70] {
            let input = noise(width, 100);
            let gain = |row: usize, column: usize| match row {
                ..2 => f64::from(row + column == 1),
                _ => 2.0 * f64::from(row == column && row < 4),
            };
            let gains: Vec<Vec<f64>> = (0..width)
                .map(|row| (0..width).map(|column| gain(row, column)).collect())
                .collect();
            assert_eq!(plugin.process(&input, &[]), mix(&gains, &input), "{width}");
        }
    }
}
