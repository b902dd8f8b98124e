//! Heads and rotations. What reaches the ears is judged in Python.

use dematrix::engine::Document;
use dematrix::formats::preset;

use crate::engine::Player;
use crate::support::Folder;
use crate::support::signals::*;

#[cfg(unix)]
crate::support::python_tests! {
    "heads":
    the_computed_head_follows_the_physics_of_a_ball
    rooms_and_turned_heads_are_read_as_the_listener_has_them
    unusual_sofa_files_are_read_or_named
    a_bad_file_gets_a_quick_clear_error_in_little_memory
    a_head_that_would_hurt_is_lowered_and_one_with_a_side_missing_says_so
    channels_with_no_direction_get_a_clear_message
    a_rotated_source_is_one_encoded_at_its_new_direction
    one_preset_serves_speakers_and_headphones_each_with_its_correction,
    with_data:
    a_sound_field_is_near_to_the_heads_own_responses
    a_speaker_plays_the_responses_of_its_direction_also_from_a_small_project
    left_is_left_in_every_real_head
    virtual_speakers_keep_the_tone_of_the_head
    a_hole_underneath_gives_no_large_gain
    a_hole_costs_little_against_a_fit_that_is_free_there
}

fn document(folder: &Folder, settings: &str) -> Document {
    folder.run(&format!("dematrix preset made.json {settings}"));
    preset::from_json(&String::from_utf8(folder.bytes("made.json")).unwrap()).unwrap()
}

/// The corner of a fade gives about 0.001 here, and a step 0.1 or more.
fn sharpest_kink(signal: &[f32]) -> f32 {
    signal.windows(3).map(|w| (w[0] - 2.0 * w[1] + w[2]).abs()).fold(0.0, f32::max)
}

#[test]
fn a_head_plays_live_as_it_renders_with_no_latency() {
    let folder = Folder::new();
    let settings = "--input-layout ambix:3 --binaural sphere --rotate 30,10,0";
    let input = noise(16, 9000);
    let mut player = Player::new(document(&folder, settings));
    let mut rng = fastrand::Rng::with_seed(17);
    let played = player.play_in(&input, || rng.usize(1..700));
    assert_eq!(player.engine.latency(), 0);
    assert_within(-120.0, &played[..2], &folder.render(&input, settings), "live");
    assert!(is_silent(&played[2..]));
}

#[test]
fn fast_automation_turns_the_scene_smoothly_and_the_short_way_round() {
    let mut player =
        Player::new(document(&Folder::new(), "--input-layout ambix:7 --rotate 150,0,0"));
    // The highest harmonic around the horizon, which turns seven times as fast as the scene.
    let mut steady = vec![vec![0.0; 256]; 64];
    steady[63].fill(1.0);
    let mut heard = vec![Vec::new(); 64];
    for step in 0..200_u8 {
        let yaw = (150.0 + 3.0 * f32::from(step.min(100)) + 180.0) % 360.0 - 180.0;
        player.edit(|document| document.controls.yaw_degrees = yaw);
        heard.iter_mut().zip(player.play(&steady)).for_each(|(all, part)| all.extend(part));
    }
    let levels = heard[63].iter().zip(&heard[49]).map(|(a, b)| a.hypot(*b));
    assert!(levels.into_iter().all(|level| (level - 1.0).abs() < 0.002));
    assert!(sharpest_kink(&heard[63]) < 2e-3, "{}", sharpest_kink(&heard[63]));
    assert!((heard[63].last().unwrap() - (7.0 * 90_f32.to_radians()).cos()).abs() < 1e-5);
}

#[test]
fn going_between_speakers_and_headphones_has_no_click() {
    let folder = Folder::new();
    let room = "--input-layout 5.1 --crossover 80 --output-trims -12,-12,0,0,0,0";
    let [speakers, ears] =
        ["off", "on"].map(|own| document(&folder, &format!("{room} --headphones {own}")));
    let mut player = Player::new(speakers.clone());
    let tone = vec![sine(200.0, 0.1, 9600); 6];
    player.play(&tone);
    let mut heard = player.play(&tone).remove(0);
    for next in [ears, speakers] {
        player.edit(|document| *document = next);
        heard.extend(player.play(&tone).remove(0));
    }
    assert!(sharpest_kink(&heard) < 2e-3, "{}", sharpest_kink(&heard));
    assert!(amplitude(&heard[..4800], 200.0) != amplitude(&heard[14_400..19_200], 200.0));
}

#[test]
fn version_3_opens_whole_and_plays_what_it_kept() {
    let text = include_str!("../fixtures/state-v3.json");
    let document = preset::from_json(text).unwrap();
    assert_eq!(preset::to_json(&document), text);
    // A yaw of 180 degrees puts the scene's right on the left, and the correction lowers that ear.
    let field = [1.0, -1.0, 0.0, 0.0].map(|gain| vec![gain; 4800]).into();
    let heard = Player::new(document).play(&field);
    let [left, right] = [heard[0][4799], heard[1][4799]];
    assert!((left - 0.5 * 0.92).abs() < 0.01 && (right - 0.41).abs() < 0.01, "{left} {right}");
}
