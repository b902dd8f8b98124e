//! Through the library. `Player` fails a test whose callback allocates.

use dematrix::correction::Correction;
use dematrix::engine::{Document, Engine, Mode};
use dematrix::formats::preset;
use dematrix::jobs::{open_correction, open_head, open_speakers};
use dematrix::spatial::{DecoderMethod, Head};

use super::*;
use crate::engine::{Player, open, preset_of, sharpest_bend};
use crate::support::Folder;

const VERSION_4: &str = include_str!("../../fixtures/state-v4.json");

fn with_room(mut document: Document, room: &str) -> Document {
    let speakers = open_speakers(room).unwrap().0.with_method(DecoderMethod::Allrad);
    document.set_speakers(Some(speakers));
    document
}

#[test]
fn version_4_opens_whole_and_plays() {
    let document = preset::from_json(VERSION_4).unwrap();
    assert_eq!(preset::to_json(&document), VERSION_4);
    let mut player = Player::new(document);
    player.engine.set_offline(false);
    // It checks as stereo, so the centre plays from the front pair alone.
    let heard = powers(&player.play(&source(&[0.0, 0.0, 1.0, 0.0, 0.0, 0.0])));
    assert!(heard[0] > 1.0 && heard[1] > 1.0 && heard[2] == 0.0 && heard[4] == 0.0, "{heard:?}");
}

#[test]
fn a_bounce_has_the_monitor_unless_that_is_kept_out_and_is_as_late_either_way() {
    let folder = Folder::new();
    let mut late = vec![0.0; 301];
    late[300] = 0.5;
    folder.write("late.wav", &vec![late]);
    let settings = "--matrix 5.1-to-stereo --speakers 7.1 --crossover 80 --correction late.wav";
    let input = noise(8, 2400);
    let programme = Player::new(open("5.1-to-stereo")).play(&input);
    let mut usual = Player::new(preset_of(&folder, settings));
    let monitored = usual.play(&input);
    assert!(powers(&monitored)[3] > 0.0);

    let mut player =
        Player::new(preset_of(&folder, &format!("{settings} --monitor-in-bounces off")));
    assert_eq!((player.engine.latency(), usual.engine.latency()), (300, 300));
    let bounced = player.play(&input);
    for (bounced, programme) in bounced.iter().zip(&programme) {
        assert!(bounced[300..] == programme[..2100]);
    }
    player.engine.set_offline(false);
    player.engine.reset();
    assert_within(-130.0, &player.play(&input), &monitored, "live");
}

#[test]
fn automating_the_mode_never_moves_the_sound() {
    let folder = Folder::new();
    let mut late = vec![0.0; 1441];
    late[1440] = 1.0;
    folder.write("late.wav", &vec![late]);
    let decoder = "--matrix ambisonic:1:quad --mode decode --correction late.wav";
    let mut player = Player::new(preset_of(&folder, decoder));
    for mode in [Mode::Decode, Mode::Encode, Mode::RoundTrip] {
        player.edit(|document| document.controls.mode = mode);
        let mut click = vec![vec![0.0; 9600]; 4];
        click[0][4800] = 1.0;
        let first = player.play(&click)[0].iter().position(|x| x.abs() > 1e-3);
        assert_eq!((first, player.engine.latency()), (Some(4800 + 1440), 1440), "{mode}");
    }
}

#[test]
fn a_new_programme_in_a_room_neither_clicks_nor_overshoots() {
    let tone = sine(100.0, 0.9, 4800);
    let mut input = vec![vec![0.0; 4800]; 12];
    input[0] = tone;
    let mut round_trip = open("7.1.4-to-5.1");
    round_trip.controls.mode = Mode::RoundTrip;
    let programmes = [open("5.1-to-stereo"), round_trip, open("7.1-to-5.1"), Document::default()];
    for is_offline in [true, false] {
        let mut player = Player::new(with_room(open("7.1-to-stereo"), "7.1.4"));
        player.engine.set_offline(is_offline);
        let mut left = player.play(&input).swap_remove(0);
        for programme in &programmes {
            player.edit(|document| *document = with_room(programme.clone(), "7.1.4"));
            left.extend(player.play_in(&input, || 37).swap_remove(0));
        }
        let kink = sharpest_bend(std::slice::from_ref(&left), 0);
        let peak = left.iter().fold(0.0, |peak, x| x.abs().max(peak));
        assert!(kink < 0.002 && peak < 0.9001, "{kink} {peak}");
    }
}

#[test]
fn a_head_that_turns_undoes_the_same_turn_of_the_scene() {
    let mut document = Document::default();
    document.set_input_layout(&"ambix:2".parse().unwrap());
    document.set_head(Some(Head::Sphere));
    let input = noise(9, 2400);
    let still = Player::new(document.clone()).play(&input);
    let controls = &mut document.controls;
    (controls.head_yaw_degrees, controls.head_pitch_degrees) = (70.0, 20.0);
    assert!(error_db(&Player::new(document.clone()).play(&input), &still) > -10.0);
    (document.controls.yaw_degrees, document.controls.pitch_degrees) = (70.0, 20.0);
    assert_within(-100.0, &Player::new(document).play(&input), &still, "turned back");
}

#[test]
fn a_room_is_ready_for_the_first_block_of_a_host_that_does_not_wait() {
    let mut player = Player::new(with_room(open("5.1-to-mono"), "quad"));
    player.engine = Engine::without_waiting(&player.session, RATE);
    let heard = powers(&player.play(&source(&[0.0, 0.0, 1.0, 0.0, 0.0, 0.0])));
    assert!(heard[0] > 1.0 && (heard[0] / heard[1] - 1.0).abs() < 1e-5, "{heard:?}");
}

#[test]
fn the_library_names_what_it_cannot_open() {
    let folder = Folder::new();
    folder.put("junk.sofa", "junk");
    let errors = [
        open_head(folder.path("junk.sofa")).unwrap_err().to_string(),
        open_correction(folder.path("absent.wav")).unwrap_err().to_string(),
        open_speakers("30,0;0,120").unwrap_err().to_string(),
        Correction::measured(48_000, vec![vec![vec![f32::NAN]]]).unwrap_err().to_string(),
    ];
    for (error, word) in errors.iter().zip(["junk.sofa", "absent.wav", "elevation", "NaN"]) {
        assert!(error.contains(word), "{error}");
    }
}
