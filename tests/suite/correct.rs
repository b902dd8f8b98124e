//! Measuring and correcting. What a listener gets is judged in Python.

use dematrix::formats::preset;

use crate::engine::Player;
use crate::support::signals::*;
use crate::support::{Folder, python_tests};

python_tests! {
    "sweeps":
    a_recording_may_begin_late
    a_subwoofer_is_found_in_the_noise
    the_drift_between_two_clocks_is_undone
    a_recording_may_have_another_rate
    several_sweeps_in_one_take_are_told_apart
    trimming_keeps_the_level_of_a_cable
    the_sweep_is_found_beside_a_channel_of_timing_chirps
    a_sweep_is_not_taken_for_a_response,
    with_data:
}

python_tests! {
    "corrections":
    mixed_phase_undoes_a_crossover_that_all_seats_share
    subwoofers_together_even_out_a_box_room
    the_level_of_a_recording_changes_nothing_and_the_loudness_stays
    narrow_dips_and_the_roll_off_are_left_alone_within_the_boost_limit
    the_target_is_met_through_the_microphones_calibration
    mistakes_are_named
    a_subwoofer_that_is_wired_backwards_is_named_and_turned_round
    a_weak_or_thin_channel_is_named_and_left_out
    a_dead_channel_is_named_and_left_out
    seats_past_the_limit_are_refused_before_the_rest_are_read
    what_is_saved_at_the_limits_opens
    a_name_that_promises_another_format_gets_no_wav
    an_equalizer_plays_its_steps_in_order,
    with_data:
    real_rooms_end_with_less_colour_than_drc_leaves_and_no_pre_echo
    the_report_is_what_a_seat_left_out_hears
    the_exact_inverse_of_a_room_points_here
    headphones_end_as_near_to_their_target_as_with_autoeq
    real_equalizer_files_play_and_name_what_is_left_out
}

python_tests! {
    "equalizers":
    every_spelling_plays_its_filter
    devices_and_stages_are_as_in_equalizer_apo
    copies_and_a_convolution_make_a_pair_of_ears
    the_guard_goes_by_gain
    a_wide_equalizer_plays_at_a_high_rate,
    with_data:
    autoeqs_file_plays_as_equalizer_apo_would
}

#[test]
fn a_stage_that_cannot_be_built_is_silent_and_not_louder() {
    let document = r#"{"format": "dematrix", "version": 3, "a": [[1, 0], [0, 1]], "correction":
        {"source": {"equalizer": {"name": "Slip", "steps": [{"channels": ["L"]}, {"gain": 1e4},
        {"channels": ["R"]}, {"gain": 0.01}]}}}}"#;
    let heard = Player::new(preset::from_json(document).unwrap()).play(&noise(2, 4800));
    assert!(is_silent(&heard));
}

#[test]
fn a_correction_plays_live_as_it_renders_and_comes_in_without_a_click() {
    let folder = Folder::new();
    folder.write("seat.wav", &vec![vec![1.0, 0.6, 0.2], vec![0.8, -0.3, 0.1]]);
    folder.run("dematrix correct room.json --seat seat.wav");
    let corrected =
        preset::from_json(&String::from_utf8(folder.bytes("room.json")).unwrap()).unwrap();
    let input = noise(2, 30_000);
    let mut rng = fastrand::Rng::with_seed(16);
    let played = Player::new(corrected.clone()).play_in(&input, || rng.usize(1..700));
    assert_within(-120.0, &played, &folder.render(&input, "--preset room.json"), "live");

    let mut player = Player::new(Default::default());
    let tone = vec![sine(100.0, 0.5, 9600); 2];
    let mut heard = player.play(&tone).remove(0);
    player.edit(|document| *document = corrected);
    heard.extend(player.play(&tone).remove(0));
    assert!(heard.windows(3).all(|w| (w[0] - 2.0 * w[1] + w[2]).abs() < 0.002), "a click");
    assert!(heard[14_400..] != tone[0][4800..]);
}

#[cfg(unix)]
crate::support::python_tests! {
    "exporting":
    fconvolver_plays_an_export_as_render_does
    equalizer_apo_text_plays_back_as_render_does
    what_an_export_cannot_hold_is_refused_by_name
    a_new_export_keeps_the_devices_and_the_filters_of_others
    each_speaker_has_its_own_crossover
    a_file_for_each_speaker_gives_what_whole_seats_give
    seats_that_disagree_are_left_alone_but_the_target_still_acts
    minidsp_biquads_are_the_text_and_keep_the_boost_limit,
    with_data:
    a_correction_does_no_harm_in_a_real_room
    ten_filters_follow_a_headphones_correction
}
