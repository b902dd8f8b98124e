//! The adaptive decode, phases and keeping energy. What they sound like is judged in Python.

use dematrix::adaptive::Latency;
use dematrix::engine::{Document, Mode, Solution};
use dematrix::matrix::Matrix;

use crate::engine::{Player, open, preset_of, sharpest_bend};
use crate::support::Folder;
use crate::support::signals::*;

#[cfg(unix)]
crate::support::python_tests! {
    "steering":
    a_lone_source_stays_in_its_output
    it_folds_back_and_without_steering_is_the_pseudoinverse
    it_works_with_opus_playback_speakers_and_a_preset
    no_input_gives_a_burst_or_passes_the_clip_warning
    a_phase_is_that_of_an_exact_hilbert_transform
    a_phase_is_stored_or_refused
    a_downmix_that_keeps_energy_does_not_comb,
    with_data:
    real_scenes_come_back_better_than_from_ffmpeg_and_unharmed
    reverberation_is_unharmed_by_any_matrix_and_waves_come_back_from_uhj
    uhj_agrees_with_fconvolver
}

fn steered(spec: &str) -> Document {
    let mut document = open(spec);
    document.controls.mode = Mode::RoundTrip;
    document.set_adaptive(Some(Latency::Long));
    document
}

fn late(audio: &Audio, frames: usize) -> Audio {
    let delayed =
        |channel: &Vec<f32>| [&vec![0.0; frames], &channel[..channel.len() - frames]].concat();
    audio.iter().map(delayed).collect()
}

#[test]
fn any_blocks_give_the_same_samples_without_allocating_and_a_reset_forgets() {
    let folder = Folder::new();
    let input = noise(6, 12_000);
    for settings in [
        "5.1-to-stereo --mode decode --decoder adaptive",
        "quad-to-sq --mode residual --decoder adaptive --adaptive-latency short",
        "5.1-to-ltrt --keep-energy",
    ] {
        let mut player = Player::new(preset_of(&folder, &format!("--matrix {settings}")));
        let whole = player.play(&input);
        assert!(!is_silent(&whole));
        let mut rng = fastrand::Rng::with_seed(1);
        player.engine.reset();
        assert!(player.play_in(&input, || rng.usize(1..300)) == whole, "{settings}");
    }
}

#[test]
fn no_mode_changes_the_latency_and_the_bypass_keeps_it() {
    let input = noise(4, 9000);
    for (spec, latency) in [("1 0 1 1; 0 1 1 -1", 4096), ("quad-to-sq", 5120)] {
        for mode in [Mode::Encode, Mode::Decode, Mode::RoundTrip, Mode::Residual] {
            let mut document = steered(spec);
            (document.controls.mode, document.controls.bypass) = (mode, true);
            let mut player = Player::new(document);
            assert_eq!(player.engine.latency(), latency);
            assert!(player.play(&input)[..2] == late(&input, latency)[..2]);
        }
    }
}

/// A decode that began afresh at each change would give other samples.
#[test]
fn edits_do_not_make_it_forget() {
    let mut input = noise(3, 40_000);
    input[1].fill(0.0);
    input[2].iter_mut().for_each(|x| *x *= 0.3);
    let mut document = steered("1 0 0.707; 0 1 0.707");
    document.set_morph_target(Some(Solution::of(&open("1 0 0.707; 0 1 0.70701")).encode));
    let undisturbed = Player::new(document.clone()).play(&input);
    let mut player = Player::new(document);
    let session = player.session.clone();
    let found = player.play_in(&input, || {
        session.edit(|document| document.controls.morph = 1.0 - document.controls.morph).unwrap();
        1500
    });
    assert_within(-70.0, &found, &undisturbed, "with edits");
}

#[test]
fn no_change_clicks() {
    let changes: [fn(&mut Document); 9] = [
        |d| d.controls.steering = 0.0,
        |d| d.controls.steering_speed = 1.0,
        |d| d.controls.morph = 1.0,
        |d| d.controls.mode = Mode::Residual,
        |d| d.controls.mode = Mode::Encode,
        |d| d.controls.mode = Mode::Decode,
        |d| d.set_adaptive(None),
        |d| d.set_adaptive(Some(Latency::Short)),
        |d| d.set_morph_target(Some(Solution::of(&open("1 0 j; 0 1 1")).encode)),
    ];
    let tones: Audio = [100.0, 230.0, 410.0].map(|hz| sine(hz, 0.3, 48_000)).into();
    for (case, change) in changes.iter().enumerate() {
        let mut document = steered("1 0 0.707; 0 1 0.707");
        document.set_morph_target(Some(
            Matrix::from_rows(&[[1.0, 0.3, -0.7], [0.0, 1.0, 0.7]]).unwrap(),
        ));
        let output = Player::new(document).play_changing(&tones, change);
        // The tones' own second differences reach 0.0012.
        let sharpest = sharpest_bend(&output, 20_000);
        assert!(sharpest < 0.004, "change {case}: {sharpest}");
    }
}
