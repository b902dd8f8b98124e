//! Through the program.

use std::f64::consts::FRAC_1_SQRT_2;

use super::*;
use crate::support::{Folder, data};

/// Of a file with noise on one of its `channels`.
fn powers_for(folder: &Folder, channel: usize, channels: usize, settings: &str) -> Vec<f32> {
    let gains: Vec<f64> = (0..channels).map(|index| f64::from(index == channel)).collect();
    powers(&folder.render(&source(&gains), settings))
}

#[test]
fn a_saved_monitor_takes_any_layout_and_any_matrix() {
    let folder = Folder::new();
    let room = "--speakers 7.1 --crossover 80 --distances 2,2,2,2,3,3,2.5,2.5";
    folder.run(&format!("dematrix monitor save Studio --usual {room}"));
    assert_eq!(folder.run("dematrix monitor list").stdout, "Studio\nusual\n");
    for (channels, programme) in [
        (2, ""),
        (6, "--matrix 5.1-to-stereo"),
        (4, "--matrix a-to-b"),
        (9, "--input-layout ambix"),
    ] {
        let input = noise(channels, 2400);
        let stated = folder.render(&input, &format!("{programme} {room}"));
        assert_eq!(stated.len(), 8);
        for name in ["Studio", "usual"] {
            let saved = folder.render(&input, &format!("{programme} --monitor {name}"));
            assert_within(-130.0, &saved, &stated, programme);
        }
    }
    folder.refuses("dematrix render in.wav no.wav --monitor Attic", 1, &["Attic", "monitor list"]);
    folder.refuses("dematrix monitor save Empty", 1, &["no monitor"]);
}

#[test]
fn a_released_decoder_on_the_grid_becomes_the_room_of_a_downmix() {
    let folder = Folder::new();
    folder.run("dematrix preset old.json --speakers 5.1 --mode decode --input-layout ambix:1");
    assert!(String::from_utf8(folder.bytes("old.json")).unwrap().contains("\"version\": 2"));
    let heard = powers_for(&folder, 6, 8, "--preset old.json --matrix 7.1-to-stereo");
    assert!(heard.len() == 6 && heard[0] > 1.0 && heard[1..] == [0.0; 5], "{heard:?}");
}

#[test]
fn check_as_folds_by_bs_775() {
    let folder = Folder::new();
    let input = noise(6, 500);
    let g = FRAC_1_SQRT_2;
    let stereo = mix(&[[1.0, 0.0, g, 0.0, g, 0.0], [0.0, 1.0, g, 0.0, 0.0, g]], &input);
    assert_within(-130.0, &folder.render(&input, "--check-as stereo"), &stereo, "stereo");
    let mono = mix(&[[g, g, 1.0, 0.0, 0.5, 0.5]], &input);
    assert_within(-130.0, &folder.render(&input, "--check-as mono"), &mono, "mono");
    let in_room = folder.render(&input, "--check-as mono --speakers 7.1");
    assert_within(-130.0, &in_room[2..3], &mono, "on the centre");
    assert!(is_silent(&in_room[..2]) && is_silent(&in_room[3..]));
}

#[test]
fn the_spellings_of_other_tools_keep_the_dialogue_in_the_middle() {
    let folder = Folder::new();
    for (labels, centre) in [
        ("L,C,R,Lss,Rss,Lsr,Rsr,LFE", 1),
        ("L,C,R,Lss,Rss,Lsr,Rsr,Lf", 1),
        ("Left,Center,Right,Sl,Sr,Ls,Rs,Sub", 1),
        ("FC,FL,FR,SW,BL,BR,SL,SR", 0),
        ("M+030,M-030,LFE1,M+000,M+090,M-090,M+135,M-135", 3),
        ("L,C,R,Lss,Rss,Lsr,Rsr,Boom", 1),
    ] {
        let settings = format!("--matrix 7.1-to-stereo --input-layout {labels}");
        let heard = powers_for(&folder, centre, 8, &settings);
        assert!(heard[0] > 1.0 && heard[0] == heard[1], "{labels}: {heard:?}");
    }
    let unknown = "--matrix 7.1-to-stereo --input-layout L,C,R,Lss,Rss,Lsr,Rsr,Boom";
    assert!(
        folder.run(&format!("dematrix render in.wav out.wav {unknown}")).stderr.contains("Boom")
    );
}

#[test]
fn a_preset_keeps_the_order_that_was_stated_for_its_track() {
    let folder = Folder::new();
    for monitor in ["--speakers stereo", "--binaural sphere"] {
        folder.run(&format!("dematrix preset film.json --input-layout L,C,R,Ls,Rs,LFE {monitor}"));
        let heard = powers_for(&folder, 1, 6, "--preset film.json");
        assert!((heard[0] / heard[1] - 1.0).abs() < 1e-4, "{monitor}: {heard:?}");
    }
}

#[test]
fn a_named_layout_is_the_same_as_an_input_and_as_a_room() {
    let folder = Folder::new();
    for (name, channels) in [("5.1.2", 8), ("7.1.2", 10), ("9.1.6", 16), ("22.2", 24)] {
        let input = noise(channels, 100);
        let output = folder.render(&input, &format!("--input-layout {name} --speakers {name}"));
        assert!(output == input, "{name}");
    }
}

#[test]
fn one_speaker_on_a_sound_field_is_said_to_be_no_microphone() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(4, 100));
    let said = folder.run("dematrix render in.wav out.wav --input-layout ambix --speakers 45,0");
    assert!(said.stderr.contains("omni") && said.stderr.contains("--virtual-mic 45,0"));
    let steered = "--matrix ambisonic:1:45,0 --mode decode";
    let [left, right] = [1.0, -1.0].map(|y| folder.render(&source(&[1.0, y, 0.0, 0.0]), steered));
    assert!(powers(&left)[0] > 10.0 * powers(&right)[0]);
}

#[test]
fn ambix_into_a_filter_for_fuma_is_warned_of() {
    let Some(conf) = data("jconvolver/uhjenc.conf") else { return };
    let folder = Folder::new();
    folder.write("in.wav", &source(&[1.0, 1.0, 0.0, 0.0]));
    let render = format!("dematrix render in.wav out.wav --convolve '{}'", conf.display());
    let warning = folder.run(&format!("{render} --input-layout ambix")).stderr;
    assert!(warning.contains("FuMa") && warning.contains("ambix-to-fuma:1"), "{warning}");
    let converted = folder.run(&format!("{render} --tail --matrix ambix-to-fuma:1"));
    let heard = powers(&folder.read("out.wav"));
    assert!(heard[0] > 4.0 * heard[1] && !converted.stderr.contains("FuMa"), "{heard:?}");
}

#[test]
fn opus_has_the_family_and_the_decode_of_what_was_coded() {
    let folder = Folder::new();
    folder.write("six.wav", &noise(6, 9600));
    folder.write("four.wav", &noise(4, 9600));
    for (input, settings, family, channels) in [
        ("six", "--input-layout 5.1 --binaural sphere", 0, 2),
        ("six", "--matrix 5.1-to-stereo --binaural sphere", 0, 2),
        ("four", "--input-layout ambix --speakers stereo", 0, 2),
        ("four", "--input-layout ambix --speakers 5.1", 1, 6),
        ("four", "--input-layout ambix --rotate 90", 2, 4),
        ("six", "--input-layout 5.1 --invert-outputs 2", 1, 6),
    ] {
        folder.run(&format!("dematrix opus encode {input}.wav out.opus {settings}"));
        let file = folder.bytes("out.opus");
        let head = file.windows(8).position(|bytes| bytes == b"OpusHead").unwrap();
        assert_eq!(
            (file[head + 18], usize::from(file[head + 9])),
            (family, channels),
            "{settings}"
        );
        folder.run("dematrix opus decode out.opus back.wav");
        assert_eq!(folder.read("back.wav").len(), channels, "{settings}");
    }
}

#[test]
fn the_stage_that_fails_is_the_one_that_is_named() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(2, 100));
    folder.write("filter.wav", &vec![vec![1.0, 0.5]]);
    // At the input's rate it would be too long.
    folder.write_at("long.wav", &vec![vec![1e-6; 1 << 20]; 2], 1000);
    let line = "dematrix render in.wav out.wav --convolve filter.wav --correction long.wav";
    let failure = folder.attempt(line);
    assert_eq!(failure.status, Some(1));
    assert!(failure.stderr.contains("error: the correction"), "{}", failure.stderr);
}

#[test]
fn a_speaker_keeps_its_trim_and_its_filter_in_a_new_list() {
    let folder = Folder::new();
    folder.write("filters.wav", &[0.9, 0.8, 0.7, 0.6, 0.5, 0.4].map(|gain| vec![gain]).into());
    let care = "--output-trims 0,0,0,0,-20,0 --invert-outputs 5 --correction filters.wav";
    folder.run(&format!("dematrix monitor save Old --speakers 5.1 {care}"));
    let input = source(&[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    let expected = mix(&[[0.0, 0.0, 0.0, 0.0, -0.05, 0.0]], &input);
    for (room, left_surround) in [("5.1", 4), ("quad", 2), ("5.1.2", 4)] {
        let output = folder.render(&input, &format!("--monitor Old --speakers {room}"));
        assert_within(-120.0, &output[left_surround..][..1], &expected, room);
    }
}

#[test]
fn headphones_with_no_head_leave_the_speakers_of_a_room_silent() {
    let folder = Folder::new();
    folder.run("dematrix monitor save Room --speakers 5.1 --output-trims -20,-20,-20,-20,-20,-20");
    let input = noise(6, 100);
    assert!(folder.render(&input, "--monitor Room --binaural none") == input[..2]);
}

#[test]
fn a_monitor_can_hold_both_corrections_and_says_what_it_does_not_hold() {
    let folder = Folder::new();
    folder.write("room.wav", &vec![vec![0.5]]);
    folder.write("cans.wav", &vec![vec![0.25]]);
    folder.run("dematrix monitor save Both --usual --speakers stereo --correction room.wav");
    let cans = "--binaural none --correction cans.wav --headphones off --gain -3 --check-as mono";
    let saved = folder.run(&format!("dematrix monitor save Both --monitor Both {cans}"));
    assert!(saved.stdout.starts_with("Replaced"));
    assert!(saved.stderr.contains("output gain") && saved.stderr.contains("check as"));
    let input = noise(2, 100);
    for (switch, gain) in [("off", 0.5), ("on", 0.25)] {
        let output = folder.render(&input, &format!("--monitor usual --headphones {switch}"));
        assert_within(-130.0, &output, &mix(&[[gain, 0.0], [0.0, gain]], &input), switch);
    }
}

#[test]
fn a_render_without_the_monitor_says_what_it_still_has() {
    let folder = Folder::new();
    let input = noise(6, 100);
    folder.run("dematrix preset mono.json --speakers 7.1 --check-as mono --gain -20");
    assert_eq!(folder.render(&input, "--preset mono.json --monitor-in-bounces off").len(), 6);
    let bounce = "dematrix render in.wav out.wav --preset mono.json --monitor-in-bounces off";
    assert!(folder.run(bounce).stderr.contains("still has the output gain of -20"));
    assert!(powers(&folder.render(&input, "--preset mono.json --check-as off"))[0] > 0.0);
}
