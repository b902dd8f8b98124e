//! The loudness meter, the matched bypass and the faders in the callback. Files are judged in Python.

use dematrix::engine::{Document, Downmix, Engine, Session};

use crate::engine::{Player, open};
use crate::support::signals::*;

#[cfg(unix)]
crate::support::python_tests! {
    "loudness":
    the_integrated_cases_of_tech_3341_are_met
    the_sliding_cases_of_tech_3341_are_met
    the_true_peak_cases_of_tech_3341_are_met
    the_range_cases_of_tech_3342_are_met
    each_channel_counts_by_what_it_is
    a_render_meets_its_loudness_with_one_gain
    a_render_stays_under_its_true_peak_which_wins
    a_new_rate_is_flat_clean_and_on_time,
    with_data:
    real_music_and_a_film_agree_with_ffmpeg
}

#[cfg(unix)]
crate::support::python_tests! {
    "delivering":
    stems_of_any_layout_come_back_in_their_order
    stems_that_do_not_fit_are_named
    a_set_appears_whole_or_not_at_all
    the_time_reference_follows_the_rate_into_every_stem
    a_folder_goes_on_past_a_bad_file_and_matches_single_renders
    a_folder_replaces_an_input_only_where_out_is_in
    the_faders_start_as_the_factory_matrices_and_set_their_own_cells
    every_downmix_is_even_and_drops_nothing_but_the_lfe,
    with_data:
}

fn player_at(document: Document, sample_rate: f64) -> Player {
    let session = Session::new(document).unwrap();
    Player { engine: Engine::new(&session, sample_rate), session }
}

#[test]
fn the_meter_counts_ten_hours_without_allocating_or_changing_the_sound() {
    // What it keeps depends on the time, not on the rate.
    const FRAMES_PER_MINUTE: usize = 60 * 400;
    let mut document = open("1");
    (document.controls.loudness_meter, document.controls.match_bypass) = (true, true);
    let mut player = player_at(document, FRAMES_PER_MINUTE as f64 / 60.0);
    let mut minute = noise(1, FRAMES_PER_MINUTE);
    for _ in 0..600 {
        minute[0].iter_mut().for_each(|sample| *sample *= 0.99);
        assert!(player.play(&minute) == minute);
    }
}

#[test]
fn a_matched_bypass_is_as_loud_as_the_output_but_not_in_a_bounce() {
    let tone = vec![sine(1000.0, 0.01, 48_000)];
    for (gain, is_offline, expected) in
        [("0.25", false, 0.25), ("0.25", true, 1.0), ("100", false, 4.0)]
    {
        let mut document = open(gain);
        document.controls.match_bypass = true;
        let mut player = player_at(document, RATE);
        player.engine.set_offline(is_offline);
        player.play(&tone);
        player.edit(|document| document.controls.bypass = true);
        let found = amplitude(&player.play(&tone)[0][24_000..], 1000.0) / 0.01;
        assert!((found / expected - 1.0).abs() < 0.01, "{gain}: {found}");
    }
}

#[test]
fn a_fader_glides_to_its_level() {
    let mut document = open("1");
    let [from, to] = ["5.1", "stereo"].map(|name| name.parse().unwrap());
    document.set_downmix(Downmix::new(&from, &to)).unwrap();
    let mut player = Player::new(document);
    let mut centre = vec![vec![0.0; 4800]; 6];
    centre[2].fill(1.0);
    let before = player.play(&centre).remove(0);
    player.edit(|document| document.controls.downmix_centre_db = -20.0);
    let left = [before, player.play(&centre).remove(0)].concat();
    assert!((left[0] - 0.5f32.sqrt()).abs() < 1e-4 && (left[9599] - 0.1).abs() < 1e-6);
    assert!(left.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 2e-3));
}
