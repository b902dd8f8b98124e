//! Audio, automation and state.

use serde_json::{Value, json};

use super::*;
use crate::support::allocations;
use crate::support::signals::*;

const EVERY_FIELD: &str = include_str!("../../fixtures/state-v1.json");

/// A mid/side matrix whose top right cell is driven by slot 1.
pub fn automated_state() -> Vec<u8> {
    let binding = json!({"slot": 1, "matrix": "a", "row": 1, "column": 2});
    let a = [[0.5, 0.5], [0.5, -0.5]];
    let view = json!({"decibels": false});
    let state =
        json!({"format": "dematrix", "version": 1, "a": a, "bindings": [binding], "view": view});
    state.to_string().into()
}

#[test]
fn each_class_starts_at_its_width_and_a_new_one_passes_any_width_through() {
    for class in CLASSES {
        for mut plugin in both_formats(class) {
            assert_eq!(plugin.widths(), [class; 2]);
            for width in 1..=64 {
                plugin.activate(width, false);
                assert_eq!(plugin.widths(), [width; 2]);
                assert!(
                    plugin.process(&noise(width, 70), &[]) == noise(width, 70),
                    "{class}: {width}"
                );
            }
        }
    }
}

#[test]
fn both_formats_match_render_bit_for_bit() {
    let folder = Folder::new();
    for (width, mode) in
        [(1, "encode"), (6, "decode"), (16, "round-trip"), (64, "encode"), (64, "residual")]
    {
        folder.random_matrix("m.csv", width, width);
        let settings =
            format!("--matrix m.csv --mode {mode} --normalize rows --max-boost 6 --gain -1.234");
        let input = noise(width, 3000);
        let expected = folder.render(&input, &settings);
        for mut plugin in both_formats(2) {
            assert!(plugin.load(&state(&folder, &settings)));
            plugin.activate(width, true);
            assert!(plugin.process(&input, &[]) == expected, "{width} {mode}");
        }
    }
}

#[test]
fn a_real_recording_decodes_to_24_speakers_as_render_does() {
    let folder = Folder::new();
    let Some(clip) = folder.third_order_clip("clip.wav") else { return };
    let mut input: Audio = clip.iter().map(|channel| channel[40_000..48_000].to_vec()).collect();
    let settings = "--matrix ambisonic:3:t-design-24 --mode decode";
    let expected = folder.render(&input, settings);
    input.resize(24, vec![0.0; 8000]);
    for mut plugin in both_formats(16) {
        assert!(plugin.load(&state(&folder, settings)));
        plugin.activate(24, false);
        assert!(!is_silent(&expected) && plugin.process(&input, &[]) == expected);
    }
}

#[test]
fn pedalboard_loads_our_vstpreset_and_matches_render() {
    let folder = Folder::new();
    let widths = [1, 2, 4, 6, 8, 12, 16, 25, 36, 49].map(|width| (width, 2, "Dematrix"));
    let mut jobs = String::new();
    for (job, (width, class, name)) in
        widths.into_iter().chain([(16, 16, "Dematrix 16"), (6, 36, "Dematrix 36")]).enumerate()
    {
        folder.random_matrix("m.csv", width, width);
        folder.write(&format!("{job}.wav"), &noise(width, 5000));
        let settings = "--matrix m.csv --mode decode --gain -3";
        folder.run(&format!("dematrix preset {job}.vstpreset --class {class} {settings}"));
        folder.run(&format!("dematrix render {job}.wav {job}.expected.wav {settings}"));
        jobs += &format!(" '{name}'");
    }
    let report = run_in_pedalboard(&folder, &jobs);
    assert_eq!(report.len(), 12);
    for (job, result) in report.iter().enumerate() {
        assert_eq!(
            (&result["largest_difference"], &result["mode"]),
            (&json!(0.0), &json!("decode")),
            "job {job}"
        );
    }
}

/// Job `n` plays `n.wav` with `n.vstpreset` in the `n`th named plugin, against `n.expected.wav`.
pub fn run_in_pedalboard(folder: &Folder, names: &str) -> Vec<Value> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/hosts/in_pedalboard.py");
    let line = format!("python '{script}' '{}' {names}", bundle("Dematrix.vst3").display());
    serde_json::from_value(folder.json(&line)).unwrap()
}

#[test]
fn state_restores_exactly_and_sets_the_parameters() {
    for (mut first, mut second) in
        both_formats(2).into_iter().zip(both_formats(64).into_iter().rev())
    {
        assert!(first.load(EVERY_FIELD.as_bytes()));
        assert_eq!(first.parameter("Morph"), 0.25);
        first.activate(2, true);
        first.process(&noise(2, 10), &[(5, "Slot 3", 0.123), (5, "Output gain", 0.5)]);
        let saved = first.save();
        let document: Value = serde_json::from_slice(&saved).unwrap();
        assert_eq!(document["controls"]["gain_db"], -24.0);
        for key in
            ["a", "b", "decoder", "inputs", "streams", "bindings", "directions", "filter", "view"]
        {
            assert_eq!(
                document[key],
                serde_json::from_str::<Value>(EVERY_FIELD).unwrap()[key],
                "{key}"
            );
        }
        assert!(second.load(&saved));
        assert_eq!(second.save(), saved);
    }
}

#[test]
fn a_damaged_or_newer_state_changes_nothing() {
    let (folder, input) = (Folder::new(), noise(2, 2000));
    let newer = EVERY_FIELD.replace("\"version\": 1", "\"version\": 1000");
    let out_of_range = EVERY_FIELD.replace("-1.5", "1000");
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&state(&folder, "--matrix mid-side")));
        plugin.activate(2, true);
        let saved = plugin.save();
        let sound = plugin.process(&input, &[]);
        for bad in [
            newer.as_bytes(),
            out_of_range.as_bytes(),
            &EVERY_FIELD.as_bytes()[..300],
            b"",
            &[0xff; 99],
        ] {
            assert!(!plugin.load(bad));
            assert!(plugin.save() == saved && plugin.process(&input, &[]) == sound);
        }
    }
}

#[test]
fn a_state_equal_to_the_current_one_is_not_heard() {
    let (folder, input) = (Folder::new(), noise(2, 2000));
    folder.write("ir.wav", &noise(2, 3000));
    let ringing = state(&folder, "--matrix mid-side --convolve ir.wav");
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&ringing));
        plugin.activate(2, true);
        let [undisturbed, reloaded] = [false, true].map(|reloads| {
            plugin.restart();
            plugin.process(&input, &[]);
            if reloads {
                let current = plugin.save();
                assert!(plugin.load(&current));
            }
            plugin.process(&input, &[])
        });
        assert!(reloaded == undisturbed);
    }
}

#[test]
fn a_project_from_a_newer_release_is_saved_back_as_it_came() {
    let newer = EVERY_FIELD.replace("\"version\": 1", "\"version\": 1000, \"novelty\": true");
    for mut plugin in both_formats(2) {
        assert!(!plugin.load(newer.as_bytes()));
        plugin.activate(6, false);
        plugin.process(&noise(6, 100), &[(0, "Output gain", 0.5)]);
        assert_eq!(plugin.save(), newer.as_bytes());
        assert!(plugin.load(&automated_state()));
        assert_ne!(plugin.save(), newer.as_bytes());
    }
}

/// Hosts store automation by these numbers, which are hashes of the ids, or else by the place.
#[test]
fn the_released_parameters_keep_their_ids_and_their_order() {
    let named = "mode normalize decode_normalize max_boost_db morph gain_db bypass filter_mix \
                 regularize band_low_hz band_high_hz filter_boost_db smoothing_octaves opus_kbps";
    let slots = (1..=32).map(|slot| format!("slot_{slot}"));
    let hash = |id: String| {
        id.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) << 1
            >> 1
    };
    let released: Vec<u32> = named.split(' ').map(String::from).chain(slots).map(hash).collect();
    for mut plugin in both_formats(2) {
        assert_eq!(plugin.parameter_ids()[..released.len()], released);
    }
}

/// `process` itself fails on any use of the allocator.
#[test]
fn states_and_automation_take_effect_while_playing_without_allocating() {
    let folder = Folder::new();
    let states = ["hadamard:16", "ambisonic:7:sphere-64", "-1"]
        .map(|m| state(&folder, &format!("--matrix {m}")));
    let titles = ["Mode", "Morph", "Output gain", "Bypass", "Slot 1", "Boost limit"];
    let mut rng = fastrand::Rng::with_seed(1);
    for mut plugin in both_formats(16) {
        plugin.activate(16, false);
        for round in 0..300 {
            let changes: Vec<Change> =
                (0..20).map(|i| (i * 20, titles[i % 6], rng.f64())).collect();
            assert!(
                plugin.process(&noise(16, 512), &changes).iter().flatten().all(|x| x.is_finite())
            );
            if round % 10 == 9 {
                let calls = allocations::count(|| assert!(plugin.load(&states[round / 10 % 3])));
                assert!(calls > 20 || cfg!(windows), "the counter does not see into the bundle");
            }
        }
        let ones = vec![vec![1.0; 512]; 16];
        assert!((0..1_000_000).any(|_| plugin.process(&ones, &[])[0] == [-1.0; 512]));
    }
}

#[test]
fn an_automated_cell_moves_at_its_frame_and_the_decode_follows() {
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&automated_state()));
        plugin.activate(2, true);
        let right_only = vec![vec![0.0; 2000], vec![1.0; 2000]];
        // A quarter of the way up, a slot is −1.
        let output = plugin.process(&right_only, &[(100, "Slot 1", 0.25)]);
        assert_eq!((output[0][99], output[0][100 + FADE]), (1.0, -1.0));
        assert!(output[0][100] < 1.0 && output[0][100] > 0.99);
        plugin.process(&right_only, &[(0, "Mode", 2.0 / 3.0)]);
        assert_within(-130.0, &plugin.process(&noise(2, 100), &[]), &noise(2, 100), "round trip");
    }
}

#[test]
fn offline_bounces_with_automated_cells_are_identical_whatever_the_blocks() {
    let input = noise(2, 24_000);
    let mut rng = fastrand::Rng::with_seed(2);
    let lane: Vec<Change> = (0..80).map(|i| (i * 300, "Slot 1", f64::from(rng.f32()))).collect();
    let mut bounces = Vec::new();
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&automated_state()));
        plugin.activate(2, true);
        plugin.process(&noise(2, 1), &[(0, "Mode", 1.0 / 3.0)]);
        for block in [512, 512, 127, 735, 8000] {
            plugin.restart();
            let mut bounce = vec![Vec::new(); 2];
            for start in (0..24_000).step_by(block) {
                let range = start..(start + block).min(24_000);
                let changes: Vec<Change> = lane
                    .iter()
                    .filter(|c| range.contains(&c.0))
                    .map(|c| (c.0 - start, c.1, c.2))
                    .collect();
                let output = plugin
                    .process(&input.iter().map(|c| c[range.clone()].to_vec()).collect(), &changes);
                bounce.iter_mut().zip(output).for_each(|(all, part)| all.extend(part));
                plugin.process(&vec![Vec::new(); 2], &[]);
            }
            bounces.push(bounce);
        }
    }
    assert!(error_db(&bounces[0], &input) > -10.0);
    assert!(bounces.iter().all(|bounce| *bounce == bounces[0]));
}

#[test]
fn a_matrix_is_kept_whole_through_activation_at_2_64_and_1_channels() {
    let folder = Folder::new();
    let gains = folder.random_matrix("m.csv", 27, 13);
    for mut plugin in both_formats(2) {
        assert!(plugin.load(&state(&folder, "--matrix m.csv")));
        let saved = plugin.save();
        for width in [2, 64, 1] {
            plugin.activate(width, false);
            let mut expected = mix(&gains, &noise(width, 200));
            expected.resize(width, vec![0.0; 200]);
            assert_within(
                -130.0,
                &plugin.process(&noise(width, 200), &[]),
                &expected,
                "cropped to the bus",
            );
            assert_eq!(plugin.save(), saved);
        }
    }
}
