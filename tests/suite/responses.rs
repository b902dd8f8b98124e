//! Other tools' responses and convolver configurations.

use crate::exchange::{assert_equal, encode_of, real};
use crate::support::signals::*;
use crate::support::{Folder, data};

/// What `settings` makes of an impulse on one of `inputs`.
fn response_of(
    folder: &Folder,
    (input, inputs): (usize, usize),
    rate: u32,
    settings: &str,
) -> Audio {
    folder.write_at(
        "in.wav",
        &(0..inputs).map(|channel| vec![f32::from(channel == input)]).collect(),
        rate,
    );
    folder.run(&format!("dematrix render in.wav out.wav --tail {settings}"));
    folder.read("out.wav")
}

#[test]
fn real_responses_play_as_other_readers_see_them() {
    let folder = Folder::new();
    let Some(street) = real("jconvolver/street.conf") else { return };
    let sides = ["L", "R"]
        .map(|side| folder.decode(&real(&format!("jconvolver/street2-{side}.wav")).unwrap()));
    assert_within(
        -110.0,
        &response_of(&folder, (0, 1), 48_000, &format!("--convolve '{street}'")),
        &sides.concat(),
        "street",
    );

    let raw = real("ir-loudspeaker/rs.pcm").unwrap();
    folder.run(&format!("ffmpeg -v error -f f32le -ar 44100 -i '{raw}' -c:a pcm_f32le raw.wav"));
    let found =
        response_of(&folder, (0, 1), 44_100, &format!("--convolve '{raw}' --ir-rate 44100"));
    assert_within(-110.0, &found, &folder.read("raw.wav"), "raw");
    folder.refuses(
        &format!("dematrix render in.wav x.wav --convolve '{raw}'"),
        1,
        &["rs.pcm", "--ir-rate"],
    );

    for kind in ["ir-room", "ir-headphone", "ir-hrir", "ir-loudspeaker"] {
        for file in data(kind)
            .unwrap()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path().display().to_string())
        {
            if file.ends_with(".wav") {
                let expected = folder.decode(&file);
                let rate =
                    hound::WavReader::open(folder.path("decoded.wav")).unwrap().spec().sample_rate;
                let found = response_of(
                    &folder,
                    (0, 1),
                    rate,
                    &format!("--convolve '{file}' --ir-layout matrix:1"),
                );
                assert_within(-110.0, &found, &expected, &file);
            }
        }
    }
}

/// By the UHJ equations, a gain is the dirac's plus j times the Hilbert transformer's.
#[test]
fn real_uhj_configurations_have_their_complex_gains() {
    let folder = Folder::new();
    for (name, input, output, expected) in
        [("super-stereo", (1, 2), 1, [0.5290, 0.4040]), ("uhjenc", (0, 4), 0, [0.4698, -0.1710])]
    {
        let Some(conf) = real(&format!("jconvolver/{name}.conf")) else { return };
        let taps =
            response_of(&folder, input, 48_000, &format!("--convolve '{conf}'")).remove(output);
        let phase = |n: usize| -std::f64::consts::TAU * 1000.0 / 48_000.0 * (n as f64 - 2048.0);
        let gain = [f64::cos, f64::sin].map(|part| {
            taps.iter().enumerate().map(|(n, &tap)| f64::from(tap) * part(phase(n))).sum::<f64>()
        });
        assert_equal(&[gain.into()], &[expected.into()], 1e-3);
    }
}

#[test]
fn a_conf_adds_cuts_and_copies() {
    let folder = Folder::new();
    folder.write("my ir.wav", &vec![vec![1.0, 2.0, 3.0, 4.0], vec![5.0, 6.0, 7.0, 8.0]]);
    let conf = "/cd /nowhere\r\n/impulse/packedmatrix 2 0.1 0 0 0 my\\ ir.wav\r\n/impulse/copy 1 \
                3 1 1\r\n/impulse/read 1 1 0.01 2 1 1 2 \"my ir.wav\" # added\r\n";
    folder.put("a.conf", conf);
    let expected = [vec![0.1, 0.2, 0.06], vec![0.5, 0.6, 0.0], vec![0.1, 0.2, 0.06]];
    assert_within(
        -120.0,
        &response_of(&folder, (0, 2), 48_000, "--convolve a.conf"),
        &expected,
        "conf",
    );
    for (line, cause) in [
        ("dirac 1 1 1 4000000000", "limit"),
        ("read 1 1 1 0 0 0 1 gone.wav", "gone.wav"),
        ("dirac 65 1 1 0", "64"),
        ("copy 1 1 1 1", "itself"),
    ] {
        folder.put("b.conf", format!("#\n/impulse/{line}"));
        folder.refuses(
            "dematrix render in.wav x.wav --convolve b.conf",
            1,
            &["b.conf", "line 2", cause],
        );
    }
}

/// Plays `in.wav` through `conf` in fconvolver, and through `settings` here. Gives our warnings.
#[cfg(target_os = "linux")]
#[track_caller]
fn assert_convolves_as_fconvolver(folder: &Folder, conf: &str, settings: &[&str]) -> String {
    let theirs = folder.command("fconvolver -T").args([conf, "in.wav", "theirs.wav"]).output();
    let theirs = theirs.expect("run `cargo xtask test`");
    assert!(theirs.status.success() && theirs.stderr.is_empty(), "{conf}: {theirs:?}");
    let ours = folder.command("dematrix render in.wav out.wav").args(settings).output().unwrap();
    assert!(ours.status.success(), "{conf}: {ours:?}");
    assert_within(-120.0, &folder.read("out.wav"), &folder.decode("theirs.wav"), conf);
    String::from_utf8(ours.stderr).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn fconvolver_plays_our_exports_as_render_does() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![1.0, 0.2], vec![0.1, 0.3], vec![0.2, 0.0], vec![0.9, -0.1]]);
    std::fs::create_dir(folder.path("elsewhere")).unwrap();
    for (stem, layout, inputs) in [
        ("Tom's room", "each", 4),
        ("12\" woofer \\ #2 é", "true-stereo", 2),
        ("elsewhere/packed", "packed:2", 4),
    ] {
        let (filter, conf) = (format!("{stem}.wav"), format!("{stem}.conf"));
        let design = format!("dematrix filter design --config jconvolver --ir-layout {layout}");
        let mut design = folder.command(&format!("{design} --taps 600 ir.wav"));
        let report = String::from_utf8(design.arg(&filter).output().unwrap().stdout).unwrap();
        let stored = report.lines().find_map(|line| line.strip_prefix("Layout")).unwrap_or("each");
        folder.write("in.wav", &noise(inputs, 3000));
        let settings = ["--convolve", &filter, "--ir-layout", stored.trim()];
        assert_convolves_as_fconvolver(&folder, &conf, &settings);
        assert_convolves_as_fconvolver(&folder, &conf, &["--convolve", &conf]);
    }
    folder.refuses(
        "dematrix filter design ir.wav 'a\tb.wav' --taps 64 --config jconvolver",
        1,
        &["tab"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn copies_and_jack_commands_play_as_in_fconvolver() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(1, 3000));
    let start = "/jack/client room\n/jack/server default\n/convolver/new 1 2 256 100\n";
    for (commands, warning) in [
        ("dirac 1 1 0.5 0; dirac 1 2 0.25 9; copy 1 2 1 1; dirac 1 1 0.125 3", ""),
        ("dirac 1 1 0.5 0; copy 1 2 1 1; dirac 1 2 0.25 9", "added to a copy"),
        ("dirac 1 2 0.25 9; copy 1 2 1 1; dirac 1 1 0.5 0", "line 5: there is nothing to copy"),
    ] {
        let lines: String = commands.split("; ").map(|rest| format!("/impulse/{rest}\n")).collect();
        folder.put("a.conf", format!("{start}{lines}"));
        let said = assert_convolves_as_fconvolver(&folder, "a.conf", &["--convolve", "a.conf"]);
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    }
}

#[test]
fn raw_samples_are_read_in_the_format_given() {
    let folder = Folder::new();
    let taps = vec![vec![-1.0 / 32768.0, 0.5, -0.25, 0.125, -1.0]];
    folder.write("ir.wav", &taps);
    for format in ["f32", "f64", "s16", "s24", "s32"] {
        folder.run(&format!("ffmpeg -v error -i ir.wav -f {format}le {format}.raw"));
    }
    let padded = taps[0].iter().flat_map(|tap| ((tap * 8_388_608.0) as i32).to_le_bytes());
    folder.put("s24-in-32.raw", padded.collect::<Vec<_>>());
    for format in ["f32", "f64", "s16", "s24", "s24-in-32", "s32"] {
        let settings = format!("--convolve {format}.raw --ir-format {format} --ir-rate 48000");
        assert_within(-130.0, &response_of(&folder, (0, 1), 48_000, &settings), &taps, format);
    }
    let stated = response_of(&folder, (0, 1), 48_000, "--convolve ir.wav --ir-format s16");
    assert_within(-130.0, &stated, &taps, "a header wins");
    folder.run("dematrix deconvolve ir.wav back.wav --ir s24.raw --ir-format s24 --ir-rate 48000");
    assert_within(-100.0, &folder.read("back.wav"), &[vec![1.0]], "deconvolved");

    folder.put("long.raw", vec![0; (2 << 20) + 2]);
    for (arguments, words) in [
        ("s32.raw", &["s32.raw", "--ir-format"][..]),
        ("s24.raw --ir-format s32", &["s24.raw", "15 bytes"]),
        ("s32.raw --ir-format f32", &["s32.raw", "sample 1 "]),
        ("long.raw --ir-format s16", &["long.raw", "limit"]),
    ] {
        let line = format!("dematrix render in.wav x.wav --ir-rate 48000 --convolve {arguments}");
        folder.refuses(&line, 1, words);
    }
}

#[test]
fn a_rew_export_has_its_rate_and_level() {
    let folder = Folder::new();
    let text = "\u{feff}* Impulse Response data saved by REW V5.20\r\n* IR is normalised\r\n* \
                Excitation: 256k at -12,0 dBFS\r\n0.5 // Peak value before normalisation\r\n1 // \
                Peak index\r\n3 // Response length\r\n2.2675736961451248E-5 // Sample interval \
                (seconds)\r\n-1.0 // Start time (seconds)\r\n* Data \
                start\r\n5.0E-1\r\n1.0\r\n-0.25\r\n";
    folder.put("ir.txt", text);
    assert_within(
        -120.0,
        &response_of(&folder, (0, 1), 44_100, "--convolve ir.txt"),
        &[vec![0.25, 0.5, -0.125]],
        "REW",
    );
    folder.put("cut.txt", text.replace("-0.25", ""));
    folder.refuses(
        "dematrix render in.wav x.wav --convolve cut.txt",
        1,
        &["cut.txt", "states 3 samples"],
    );
    folder.put(
        "spl.txt",
        "* Measurement data measured by REW V5.20\n* Freq(Hz) SPL(dB) Phase(degrees)\n20.0 75.1 \
         -3.2\n",
    );
    folder.refuses(
        "dematrix render in.wav x.wav --convolve spl.txt",
        1,
        &["line 3", "frequency response"],
    );
}

#[test]
fn a_designed_filter_comes_back_through_its_configuration() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![1.0, 0.2], vec![0.1, 0.3], vec![0.2, 0.0], vec![0.9, -0.1]]);
    for (layout, inputs) in [("each", 4), ("packed:2", 4), ("true-stereo", 2)] {
        let design = format!(
            "dematrix filter design ir.wav 'my #1.wav' --taps 64 --ir-layout {layout} --config"
        );
        let report = folder.run(&format!("{design} jconvolver")).stdout;
        let stored = report.lines().find_map(|line| line.strip_prefix("Layout")).unwrap_or("each");
        let expected = response_of(
            &folder,
            (1, inputs),
            48_000,
            &format!("--convolve 'my #1.wav' --ir-layout {stored}"),
        );
        assert_within(
            -130.0,
            &response_of(&folder, (1, inputs), 48_000, "--convolve 'my #1.conf'"),
            &expected,
            layout,
        );
    }
    folder.run(
        "dematrix filter design ir.wav out.wav --taps 64 --ir-layout true-stereo --config \
         camilladsp",
    );
    assert_eq!(
        encode_of(&folder, "out.yml#split"),
        [[1.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]]
    );
    assert_eq!(encode_of(&folder, "out.yml#sum"), [[1.0, 0.0, 1.0, 0.0], [0.0, 1.0, 0.0, 1.0]]);
    assert!(
        String::from_utf8(folder.bytes("out.yml"))
            .unwrap()
            .contains("filename: \"out.wav\", channel: 3")
    );
}

#[test]
fn a_configuration_that_would_be_replaced_is_kept() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![1.0, 0.2]]);
    let design =
        || folder.run("dematrix filter design ir.wav room.wav --taps 64 --config camilladsp");
    for (mine, copy) in
        [("devices: first", "room.yml.1.bak"), ("devices: second", "room.yml.2.bak")]
    {
        folder.put("room.yml", mine);
        assert!(design().stderr.contains(copy));
    }
    design();
    assert_eq!(
        folder.names(),
        ["ir.wav", "room.wav", "room.yml", "room.yml.1.bak", "room.yml.2.bak"]
    );
    assert_eq!(folder.bytes("room.yml.1.bak"), b"devices: first");
    assert!(folder.bytes("room.yml").starts_with(b"# Add your devices"));
}
