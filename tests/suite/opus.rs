//! Opus files against libopus, ffmpeg and opusinfo, and the live audition.

use dematrix::engine::{Engine, Mode, Session};

use crate::engine::{Player, open};
use crate::support::signals::*;
use crate::support::{Folder, data, stock_opus};

/// A different tone on each channel, faded at both ends. The lowest suits an LFE.
fn tones(channels: usize, frames: usize) -> Audio {
    let fade = |n: usize| (n.min(frames - n) as f32 / 500.0).min(1.0);
    let hz = |channel: usize| if channel == 3 { 80.0 } else { 300.0 + 110.0 * channel as f64 };
    (0..channels)
        .map(|channel| {
            sine(hz(channel), 0.2, frames).iter().enumerate().map(|(n, x)| x * fade(n)).collect()
        })
        .collect()
}

#[track_caller]
fn assert_same_level(found: &Audio, expected: &Audio) {
    for (channel, (found, expected)) in found.iter().zip(expected).enumerate() {
        let power = |signal: &[f32]| signal.iter().map(|x| x * x).sum::<f32>();
        let db = 10.0 * (power(found) / power(expected)).log10();
        assert!(db.abs() < 0.2, "channel {channel}: {db} dB");
    }
}

fn decode(folder: &Folder, name: &str) -> Audio {
    folder.run(&format!("dematrix opus decode '{name}' back.wav"));
    folder.read("back.wav")
}

#[test]
fn stock_libopus_plays_our_family_3() {
    let folder = Folder::new();
    for (channels, streams, pairs) in [
        (4, 4, "none"),
        (4, 3, "3+1"),
        (9, 9, "all"),
        (9, 4, "none"),
        (16, 16, "none"),
        (16, 8, "all"),
        (49, 49, "none"),
        (64, 64, "all"),
    ] {
        // Orthogonal rows, weak enough that the decode needs the output gain.
        let cosine = |row: usize, column: usize| {
            (std::f64::consts::PI * (row as f64 + 0.5) * (column as f64 + 0.5) / channels as f64)
                .cos()
                / channels as f64
                / 2.0
        };
        let line = |row| {
            (0..channels)
                .map(|column| cosine(row, column).to_string())
                .collect::<Vec<_>>()
                .join(",")
                + "\n"
        };
        folder.put("m.csv", (0..streams).map(line).collect::<String>());
        let settings = "--matrix m.csv --max-boost off";
        let expected =
            folder.render(&tones(channels, 9000), &format!("{settings} --mode round-trip"));
        let options = format!("--family 3 --pairs {pairs} --bitrate {}", 192 * streams);
        let report =
            folder.run(&format!("dematrix opus encode in.wav a.opus {settings} {options}")).stdout;
        assert!(report.contains("Q15 error"), "{report}");

        let theirs = stock_opus::decode(&folder.path("a.opus"));
        assert_within(
            -60.0,
            &decode(&folder, "a.opus"),
            &theirs,
            &format!("{streams} of {channels}"),
        );
        assert_within(-20.0, &theirs, &expected, "against the round trip");
        assert_same_level(&theirs, &expected);
    }
}

#[test]
fn libopus_projections_decode_at_their_level_and_are_factory_matrices() {
    let folder = Folder::new();
    for order in 1..=3usize {
        let input = tones((order + 1).pow(2), 9000);
        stock_opus::encode(&folder.path("a.opus"), &input, 192 * input.len() as i32);
        assert_same_level(&decode(&folder, "a.opus"), &input);
        let matrix = |spec: &str, key: &str| -> Vec<Vec<f64>> {
            serde_json::from_value(
                folder.json(&format!("dematrix matrix show {spec} --json"))[key].take(),
            )
            .unwrap()
        };
        let theirs = matrix("a.opus", "encode").concat();
        let ours = matrix(&format!("opus-projection:{order}"), "decode").concat();
        assert!(
            ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-9),
            "{order}"
        );
    }
}

#[test]
fn ffmpeg_and_opusinfo_agree_with_us_on_plain_files() {
    let folder = Folder::new();
    for (channels, layout, family) in [
        (1, "mono", 0),
        (2, "stereo", 0),
        (3, "3.0", 1),
        (5, "5.0", 1),
        (6, "5.1", 1),
        (6, "5.1(side)", 1),
        (7, "6.1", 1),
        (8, "7.1", 1),
        (4, "3.1", 255),
    ] {
        let input = tones(channels, 20_001);
        folder.write("plain.wav", &input);
        folder.run(&format!(
            "ffmpeg -v error -y -i plain.wav -af channelmap=channel_layout={layout} -c:a \
             pcm_f32le in.wav"
        ));
        let said =
            folder.run(&format!("dematrix opus encode in.wav a.opus --bitrate {}", 128 * channels));
        assert!(
            said.stdout.contains(&format!("Family       {family}:"))
                && said.stderr.is_empty() == (family < 2),
            "{layout}: {}",
            said.stderr
        );
        let checked = folder.run("opusinfo a.opus");
        assert!(!(checked.stdout + &checked.stderr).contains("WARNING"), "{layout}");
        let ours = decode(&folder, "a.opus");
        assert_within(-60.0, &ours, &folder.decode("a.opus"), layout);
        (0..channels).for_each(|c| assert_within(-15.0, &ours[c..=c], &input[c..=c], layout));
    }
}

#[test]
fn four_channels_are_never_guessed_in_silence() {
    let folder = Folder::new();
    folder.write("quad.wav", &tones(4, 2000));
    folder.run("dematrix render quad.wav field.wav --input-layout discrete");
    folder.run("ffmpeg -v error -i field.wav -af channelmap=channel_layout=quad speakers.wav");
    for (name, taken) in [
        ("field.wav", "taken as Ambisonics of order 1 (family 2)"),
        ("speakers.wav", "taken as quad"),
    ] {
        assert!(
            folder.run(&format!("dematrix opus encode {name} a.opus")).stderr.contains(taken),
            "{name}"
        );
    }
    folder.refuses("dematrix opus encode quad.wav b.opus --family 0", 1, &["b.opus", "4 channels"]);
    folder.refuses(
        "dematrix opus encode quad.wav b.opus --family 255 --pairs 1+2,2+3",
        1,
        &["at most once"],
    );
    folder.refuses("dematrix opus encode quad.wav b.opus --bitrate 5", 1, &["24 to 1024"]);
}

#[test]
fn our_tag_carries_a_decode_and_the_streams_do_not_clip() {
    let folder = Folder::new();
    let matrix = "--matrix '8 0 4; 0 8 4'";
    let expected = folder.render(&tones(3, 20_000), &format!("{matrix} --mode round-trip"));
    let said = folder.run(&format!("dematrix opus encode in.wav a.opus {matrix} --bitrate 400"));
    assert!(said.stderr.contains("other players") && said.stdout.contains("lowered"));
    assert!(!folder.run("opusinfo a.opus").stdout.contains("WARNING"));
    let streams = folder.decode("a.opus");
    assert!(streams.len() == 2 && streams.concat().iter().all(|x| x.abs() < 1.0));

    folder.run("ffmpeg -v error -i a.opus -c copy a.webm");
    for name in ["a.opus", "a.webm"] {
        assert_within(-30.0, &decode(&folder, name), &expected, name);
        folder.run(&format!("dematrix render {name} rendered.wav"));
        assert_eq!(folder.read("rendered.wav"), folder.read("back.wav"));
    }
    let ours = folder.read("back.wav");
    assert_within(-60.0, &folder.render(&streams, "--matrix a.opus"), &ours, "the file as a SPEC");
}

#[test]
fn version_1_of_the_tag_opens() {
    let folder = Folder::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/tag-v1.opus");
    let shown = folder.json(&format!("dematrix matrix show '{fixture}' --json"));
    let gain = |row: usize| shown["encode"][row][0].as_f64().unwrap();
    assert!((gain(0) - 2.0).abs() + (gain(1) + 1.0).abs() < 1e-12);
    assert_eq!(shown["streams"], serde_json::json!(["=L", "Côté"]));
    assert_eq!(decode(&folder, fixture).iter().map(Vec::len).collect::<Vec<_>>(), [5, 5]);
}

#[test]
fn the_length_and_the_timing_come_back_at_any_rate() {
    let folder = Folder::new();
    for rate in [48_000, 44_100, 22_050, 8000] {
        for frames in [0, 1, 648, 649, 960, 12_347] {
            // At the lowest rate these are still well above the high-pass filter of Opus.
            let input = tones(12, frames).split_off(10);
            folder.write_at("in.wav", &input, rate);
            folder.run("dematrix opus encode in.wav a.opus --bitrate 256");
            let back = decode(&folder, "a.opus");
            assert_eq!(back[0].len(), frames, "{rate}");
            if frames > 10_000 {
                assert_within(-30.0, &back, &input, &format!("{rate} Hz"));
            }
        }
    }
}

#[test]
fn a_real_webm_decodes_as_in_ffmpeg() {
    let (folder, Some(file)) = (Folder::new(), data("opus/opus-16ch-mf2.webm")) else { return };
    let file = file.to_str().unwrap();
    assert_within(-60.0, &decode(&folder, file), &folder.decode(file), "WebM");
    assert!(folder.run(&format!("dematrix opus info '{file}'")).stdout.contains("order 3"));
}

#[test]
fn a_cut_or_damaged_file_decodes_as_far_as_it_can() {
    let folder = Folder::new();
    folder.write("in.wav", &tones(2, 144_000));
    folder.run("dematrix opus encode in.wav a.opus");
    folder.run("ffmpeg -v error -i a.opus -c copy a.webm");
    let whole = decode(&folder, "a.opus");
    for name in ["a.opus", "a.webm"] {
        let bytes = folder.bytes(name);
        folder.put("cut", &bytes[..bytes.len() * 3 / 5]);
        let said = folder.run("dematrix opus decode cut back.wav").stderr;
        let back = folder.read("back.wav").remove(0);
        assert!(
            said.contains(&format!("at {:.2} s", back.len() as f64 / RATE))
                && said.contains("cut short"),
            "{said}"
        );
        assert!(back.len() > 48_000 && whole[0].starts_with(&back));

        let mut rng = fastrand::Rng::with_seed(72);
        for _ in 0..40 {
            let mut bytes = bytes[..8000].to_vec();
            (0..3).for_each(|_| bytes[rng.usize(..900)] = rng.u8(..));
            folder.put("mutant", bytes);
            assert!(matches!(
                folder.attempt("dematrix opus decode mutant back.wav").status,
                Some(0 | 1)
            ));
        }
    }
    let mut bytes = folder.bytes("a.opus");
    let place = bytes.len() * 2 / 5;
    bytes[place] ^= 0xff;
    folder.put("hurt.opus", bytes);
    assert!(
        folder.run("dematrix opus decode hurt.opus back.wav").stderr.contains("page is damaged")
    );
    assert_within(
        -60.0,
        &[folder.read("back.wav")[0][120_000..].to_vec()],
        &[whole[0][120_000..].to_vec()],
        "after the damage",
    );
}

/// [`Player`] fails on any use of the allocator, libopus's included.
#[test]
fn the_audition_is_aligned_with_the_dry_signal_at_any_rate() {
    let folder = Folder::new();
    for (rate, packing) in [
        (48_000.0, "separate"),
        (44_100.0, "paired"),
        (96_000.0, "paired"),
        (22_050.0, "separate"),
        (47_999.0, "separate"),
    ] {
        folder.run(&format!(
            "dematrix preset a.json --matrix '1 1 0; 1 -1 0; 0 0 1' --mode round-trip --opus \
             {packing} --opus-bitrate 200"
        ));
        let session = Session::new(open(folder.path("a.json").to_str().unwrap())).unwrap();
        let mut player = Player { engine: Engine::new(&session, rate), session };
        player.engine.set_offline(true);
        let input = tones(3, 30_000);
        let latency = player.engine.latency();
        let mut rng = fastrand::Rng::with_seed(73);
        let mut play = |player: &mut Player| -> Audio {
            player.engine.reset();
            player
                .play_in(&input, || rng.usize(1..700))
                .iter()
                .map(|channel| channel[latency..].to_vec())
                .collect()
        };
        let dry: Audio = input.iter().map(|channel| channel[..30_000 - latency].to_vec()).collect();
        // One sample out would leave −28 dB.
        let coded = play(&mut player);
        assert!(
            (-90.0..-35.0).contains(&error_db(&coded, &dry)),
            "{rate}: {}",
            error_db(&coded, &dry)
        );
        assert_eq!(play(&mut player), coded);

        player.edit(|document| document.controls.mode = Mode::Residual);
        let sums: Audio = play(&mut player)
            .iter()
            .zip(&coded)
            .map(|(a, b)| a.iter().zip(b).map(|(a, b)| a + b).collect())
            .collect();
        assert_within(-120.0, &sums, &dry, "the residual plus the round trip");
        player.edit(|document| {
            (document.controls.mode, document.controls.opus_kbps) = (Mode::RoundTrip, 12.0)
        });
        assert!(error_db(&play(&mut player), &dry) > error_db(&coded, &dry) + 10.0);
        player.edit(|document| document.controls.bypass = true);
        assert_eq!((play(&mut player), player.engine.latency()), (dry, latency));
    }
}

#[test]
fn a_bitrate_is_given_for_all_streams_or_for_each() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(2, 48_000));
    let [all, each, usual] = ["--bitrate 32k", "--opus-bitrate 16", ""]
        .map(|option| folder.run(&format!("dematrix opus encode in.wav out.opus {option}")));
    assert!(all.stdout == each.stdout && all.stdout != usual.stdout);
    assert_eq!(each.stderr, usual.stderr);
}
