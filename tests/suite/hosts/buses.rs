//! Any input with any output.

use serde_json::json;

use super::vst3::Vst3;
use super::{CLASSES, Plugin, Port, both_formats, state};
use crate::support::Folder;
use crate::support::signals::*;

fn random_port(rng: &mut fastrand::Rng) -> Port {
    match rng.u8(..4) {
        // Any of the 18 speakers that both formats know.
        0 => Port::Surround(rng.u64(1..1 << 18)),
        1 => Port::Ambisonic { order: rng.usize(1..=7) },
        _ => Port::Plain(rng.usize(1..=64)),
    }
}

/// The extremes, the pairs that hosts were seen to ask for, and then random ones.
fn pairs(rng: &mut fastrand::Rng) -> Vec<[Port; 2]> {
    let fixed = [[1, 64], [64, 1], [1, 1], [64, 64], [1, 2], [6, 2], [2, 6], [16, 12]];
    let random = (0..80).map(|_| [random_port(rng), random_port(rng)]);
    fixed.into_iter().map(|widths| widths.map(Port::Plain)).chain(random).collect()
}

/// Plays into separate buffers, and in place if the plugin allows it.
fn expect_to_play(plugin: &mut dyn Plugin, input: &Audio, expected: &Audio, what: &str) {
    let mut outputs = vec![plugin.process_into(input, expected.len(), &[])];
    if plugin.works_in_place() {
        outputs.push(plugin.process_in_place(input, expected.len()));
    }
    for output in outputs {
        let error = error_db(&output, expected);
        assert!(error < -125.0, "{what}: the error is {error:.1} dB");
    }
}

#[test]
fn random_pairs_of_ports_play_a_random_matrix() {
    let mut rng = fastrand::Rng::with_seed(13);
    for class in CLASSES {
        let mut plugins = both_formats(class);
        for ports in pairs(&mut rng) {
            let [inputs, outputs] = ports.map(Port::width);
            // Half the time the matrix does not fit the bus.
            let fits = rng.bool();
            let [columns, rows] =
                [inputs, outputs].map(|width| if fits { width } else { rng.usize(1..=64) });
            let gains: Vec<Vec<f64>> =
                (0..rows).map(|_| (0..columns).map(|_| rng.f64() - 0.5).collect()).collect();
            let document = json!({"format": "dematrix", "version": 1, "a": gains}).to_string();
            let (frames, offline) = (rng.usize(30..300), rng.bool());
            let input = noise(inputs, frames);
            let mut expected = mix(&gains, &input);
            expected.resize(outputs, vec![0.0; frames]);
            for plugin in &mut plugins {
                assert!(plugin.connect(ports), "{ports:?} was refused");
                assert_eq!(plugin.widths(), [inputs, outputs]);
                assert!(plugin.load(document.as_bytes()));
                plugin.start(offline, 48_000.0);
                let what = format!("{rows}×{columns} on {ports:?}");
                expect_to_play(&mut **plugin, &input, &expected, &what);
            }
        }
    }
}

#[test]
fn a_new_instance_passes_the_channels_that_both_sides_have() {
    let mut plugins = both_formats(2);
    for ports in pairs(&mut fastrand::Rng::with_seed(14)) {
        let [inputs, outputs] = ports.map(Port::width);
        let input = noise(inputs, 70);
        let mut expected = input.clone();
        expected.resize(outputs, vec![0.0; 70]);
        for plugin in &mut plugins {
            assert!(plugin.connect(ports), "{ports:?} was refused");
            plugin.start(false, 48_000.0);
            expect_to_play(&mut **plugin, &input, &expected, &format!("{ports:?}"));
        }
    }
}

#[test]
fn five_one_to_stereo_is_six_in_and_two_out_and_its_decode_the_reverse() {
    let folder = Folder::new();
    for (mode, ports) in [
        ("encode", [Port::SURROUND_5_1, Port::STEREO]),
        ("decode", [Port::STEREO, Port::SURROUND_5_1]),
    ] {
        let settings = format!("--matrix 5.1-to-stereo --mode {mode}");
        let [inputs, outputs] = ports.map(Port::width);
        let input = noise(inputs, 3000);
        let expected = folder.render(&input, &settings);
        for mut plugin in both_formats(2) {
            assert!(plugin.connect(ports) && plugin.load(&state(&folder, &settings)));
            assert_eq!(plugin.widths(), [inputs, outputs]);
            plugin.start(true, 48_000.0);
            assert!(plugin.process_into(&input, outputs, &[]) == expected, "{mode}");
        }
    }
}

#[test]
fn vst3_remembers_masks_and_survives_a_new_width_without_activation() {
    use ::vst3::Steinberg::Vst::SpeakerArr::*;
    let mut plugin = Vst3::new(16);
    plugin.activate(16, true);
    for (input, output) in [
        (k71_4, k71_4),
        (k51, kStereo),
        (kAmbi1stOrderACN, k40Music),
        (kAmbi7thOrderACN, kAmbi7thOrderACN),
    ] {
        assert_eq!(plugin.arrange(input, output), Some([input, output]));
        let (audio, outputs) =
            (noise(input.count_ones() as usize, FADE), output.count_ones() as usize);
        plugin.process_into(&audio, outputs, &[]);
        assert!(plugin.process_into(&audio, outputs, &[]) == audio[..outputs]);
    }
}
