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
    an_equalizer_plays_its_steps_in_order,
    with_data:
    real_rooms_end_with_less_colour_than_drc_leaves_and_no_pre_echo
    the_report_is_what_a_seat_left_out_hears
    the_exact_inverse_of_a_room_points_here
    headphones_end_as_near_to_their_target_as_with_autoeq
    real_equalizer_files_play_and_name_what_is_left_out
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
