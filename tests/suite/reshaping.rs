//! Upmixes and microphones in the callback. What they sound like is judged in Python.

use dematrix::adaptive::Latency;
use dematrix::engine::Document;
use dematrix::jobs::open_array;
use dematrix::spatial::{Mounting, VirtualMic};
use dematrix::upmix::Upmix;

use crate::engine::{Player, preset_of, sharpest_bend};
use crate::support::Folder;
use crate::support::signals::*;

#[cfg(unix)]
crate::support::python_tests! {
    "upmixing":
    every_layout_folds_back_whatever_the_controls
    each_control_sets_its_own_channels
    a_film_mix_keeps_its_channels_and_gets_a_back
    dolby_stereo_gets_its_surrounds_back
    a_raised_order_begins_with_its_input_and_finds_a_lone_source
    nothing_passes_the_worst_case_and_all_rings_out
    what_cannot_be_upmixed_is_refused_with_its_reason
    it_plays_the_same_in_one_chain_in_two_and_from_a_preset,
    with_data:
    real_sounds_go_where_they_belong
    first_order_gets_sharp_and_keeps_its_colour
    real_music_folds_back_and_stays_in_front
}

#[cfg(unix)]
crate::support::python_tests! {
    "microphones":
    any_table_is_level_and_within_its_limit_on_noise
    mountings_trims_and_labels_put_a_source_where_it_was
    measured_responses_make_up_for_uneven_capsules
    a_wrong_array_is_refused_with_its_reason
    a_virtual_microphone_has_its_pattern_in_any_order
    capsules_play_the_same_in_one_chain_and_in_two,
    with_data:
    the_known_arrays_are_level_and_as_wide_as_the_peers
}

#[test]
fn any_blocks_give_the_same_samples_without_allocating_and_a_reset_forgets() {
    for (settings, latency) in [
        ("--upmix 7.1.4 --upmix-lfe -10", 4096),
        ("--upmix 5.1 --dolby --adaptive-latency short", 1024),
        ("--input-layout 5.1 --upmix 9.1.6", 4096),
        ("--array em32", 512),
        ("--array ambeo --upmix ambix:3 --binaural sphere", 4608),
        ("--input-layout ambix:2 --mic-pair 90 --mic-order 2", 0),
    ] {
        let document = preset_of(&Folder::new(), settings);
        let input = noise(document.input_channels().max(document.output_channels()), 12_000);
        let mut player = Player::new(document);
        assert_eq!(player.engine.latency(), latency, "{settings}");
        let whole = player.play(&input);
        assert!(!is_silent(&whole));
        let mut broken = input.clone();
        broken[0][..3].copy_from_slice(&[f32::NAN, f32::MAX, f32::MAX]);
        player.play(&broken);
        player.play(&input);
        assert!(player.play(&input).iter().flatten().all(|x| x.is_finite()), "{settings}");
        let mut rng = fastrand::Rng::with_seed(1);
        player.engine.reset();
        assert!(player.play_in(&input, || rng.usize(1..300)) == whole, "{settings}");
    }
}

fn upmix(document: &mut Document, target: &str, latency: Latency) {
    let mut upmix = Upmix::to(target.parse().unwrap()).unwrap();
    upmix.latency = latency;
    document.set_upmix(Some(upmix));
}

fn mount(document: &mut Document, name: &str, mounting: Mounting) {
    let (mut array, _) = open_array(name).unwrap();
    array.mounting = mounting;
    document.set_array(Some(array));
}

#[test]
fn no_change_clicks() {
    type Change = fn(&mut Document);
    let (surround, microphone) = ("--upmix 7.1.4", "--array ambeo --upmix ambix:2 --mic-pair 90");
    let changes: [(&str, Change); 12] = [
        (surround, |d| d.controls.upmix_centre = 0.0),
        (surround, |d| (d.controls.ambience_db, d.controls.heights_db) = (6.0, -60.0)),
        (surround, |d| d.controls.upmix_lfe_db = 0.0),
        (surround, |d| upmix(d, "5.1", Latency::Long)),
        (surround, |d| upmix(d, "7.1.4", Latency::Short)),
        (surround, |d| d.set_upmix(None)),
        ("--input-layout stereo", |d| upmix(d, "5.1", Latency::Long)),
        (microphone, |d| d.controls.mic_azimuth_degrees = 170.0),
        (microphone, |d| d.set_virtual_mic(Some(VirtualMic::default()))),
        (microphone, |d| mount(d, "ambeo", Mounting::EndFire)),
        (microphone, |d| mount(d, "zylia-zm1", Mounting::Upright)),
        ("--input-layout ambix:1", |d| mount(d, "sps200", Mounting::Upright)),
    ];
    let tones: Audio =
        (0..19).map(|n| sine([100.0, 230.0, 410.0, 100.0][n % 4], 0.1, 48_000)).collect();
    for (case, (settings, change)) in changes.into_iter().enumerate() {
        let output = Player::new(preset_of(&Folder::new(), settings)).play_changing(&tones, change);
        // A tone's own second difference reaches 0.003 of its peak.
        let sharpest = sharpest_bend(&output, 22_000);
        let peak = output.iter().flatten().fold(0.0, |most, x| x.abs().max(most));
        assert!(sharpest < 0.01 * peak, "change {case}: {sharpest} of {peak}");
    }
}
