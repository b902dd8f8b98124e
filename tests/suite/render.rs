//! `dematrix render`, against ffmpeg and real recordings.

use crate::support::signals::*;
use crate::support::{Folder, data};

#[test]
fn a_third_order_recording_comes_back_from_24_speakers() {
    let folder = Folder::new();
    let Some(clip) = folder.third_order_clip("clip.wav") else { return };
    for layout in ["t-design-24", "sphere-24"] {
        folder.run(&format!(
            "dematrix render clip.wav speakers.wav --matrix ambisonic:3:{layout} --mode decode"
        ));
        assert_eq!(folder.read("speakers.wav").len(), 24);
        folder.run(&format!("dematrix render speakers.wav back.wav --matrix ambisonic:3:{layout}"));
        assert_within(-115.0, &folder.read("back.wav"), &clip, layout);
    }
    folder.random_matrix("spread.csv", 24, 16);
    folder.run("dematrix render clip.wav speakers.wav --matrix spread.csv");
    folder.run(
        "dematrix render speakers.wav back.wav --matrix spread.csv --mode decode --max-boost off",
    );
    assert_within(-115.0, &folder.read("back.wav"), &clip, "a random 24×16");
}

#[test]
fn downmixes_agree_with_ffmpeg_pan() {
    let (folder, h) = (Folder::new(), 0.5f64.sqrt());
    for (spec, width, pan) in [
        ("5.1-to-stereo", 6, format!("stereo|c0=c0+{h}*c2+{h}*c4|c1=c1+{h}*c2+{h}*c5")),
        ("5.1-to-mono", 6, format!("mono|c0={h}*c0+{h}*c1+c2+0.5*c4+0.5*c5")),
        (
            "7.1-to-stereo",
            8,
            format!("stereo|c0=c0+{h}*c2+{h}*c4+{h}*c6|c1=c1+{h}*c2+{h}*c5+{h}*c7"),
        ),
    ] {
        let ours = folder.render(&noise(width, 20_000), &format!("--matrix {spec}"));
        folder.run(&format!("ffmpeg -v error -y -i in.wav -af pan={pan} -c:a pcm_f32le pan.wav"));
        assert_within(-120.0, &ours, &folder.read("pan.wav"), spec);
    }
}

#[test]
fn every_input_format_reads_as_ffmpeg_reads_it() {
    let folder = Folder::new();
    let wav = ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw", "alaw"]
        .map(|c| (3, "wav", format!("pcm_{c}")));
    let others = [
        (64, "wav", "pcm_s24le -rf64 always"),
        (2, "aiff", "pcm_s16be"),
        (16, "aiff", "pcm_s24be"),
        (64, "aiff", "pcm_f32be"),
        (2, "caf", "pcm_s16le"),
        (6, "caf", "pcm_s24be"),
        (16, "caf", "pcm_f32le"),
        (36, "caf", "pcm_s16be"),
        (2, "caf", "pcm_mulaw"),
        (2, "caf", "pcm_alaw"),
        (2, "caf", "alac"),
        (1, "flac", "flac -sample_fmt s16"),
        (8, "flac", "flac"),
    ];
    for (width, kind, codec) in wav.into_iter().chain(others.map(|(w, k, c)| (w, k, c.into()))) {
        folder.write("noise.wav", &noise(width, 10_001));
        // The name says nothing: formats are known by content.
        folder.run(&format!("ffmpeg -v error -y -i noise.wav -c:a {codec} -f {kind} input"));
        assert_eq!(folder.run("dematrix render input out.wav").stderr, "", "{kind} {codec}");
        assert_within(
            -140.0,
            &folder.read("out.wav"),
            &folder.decode("input"),
            &format!("{width} {kind} {codec}"),
        );
    }
}

#[test]
fn big_endian_multichannel_wav_from_sox_is_read() {
    let folder = Folder::new();
    folder.write("noise.wav", &noise(6, 1000));
    folder.run("sox noise.wav -B -b 24 -e signed rifx.wav");
    folder.run("dematrix render rifx.wav out.wav");
    assert_within(-120.0, &folder.read("out.wav"), &noise(6, 1000), "RIFX");
}

#[test]
fn unusual_real_wav_files_read_as_sox_reads_them() {
    let Some(files) = data("wav-unusual") else { return };
    let folder = Folder::new();
    for file in std::fs::read_dir(files).unwrap() {
        let path = file.unwrap().path().display().to_string();
        folder.run(&format!("dematrix render '{path}' out.wav"));
        let expected = if path.contains("24bit-4byte") {
            // Its bytes hold these in their lower three.
            [[-96, 8_388_607], [23_052, -8_360_672]]
                .map(|c| c.map(|x| x as f32 / 8_388_608.0).into())
                .into()
        } else if path.contains("ieeefloat") {
            // sox would clip it.
            folder.decode(&path)
        } else {
            folder.run(&format!("sox '{path}' -e float -b 32 sox.wav"));
            folder.read("sox.wav")
        };
        assert_within(-140.0, &folder.read("out.wav"), &expected, &path);
    }
}

#[test]
fn integer_output_is_rounded_and_clipping_is_reported() {
    let folder = Folder::new();
    let mut input = noise(3, 1001);
    input[1][5] = 2.0;
    folder.write("in.wav", &input);
    for (bits, steps) in [(16, 32_768.0), (24, 8_388_608.0)] {
        let warning = folder.run(&format!("dematrix render in.wav out.wav --bits {bits}")).stderr;
        assert!(
            warning.contains("1 sample clipped; the peak is +6.0 dBFS on channel 2"),
            "{warning}"
        );
        let round =
            |x: &f32| ((f64::from(*x) * steps + 0.5).floor().min(steps - 1.0) / steps) as f32;
        assert!(
            folder.decode("out.wav").concat()
                == input.concat().iter().map(round).collect::<Vec<_>>()
        );
    }
    assert!(folder.run("dematrix render in.wav out.wav").stderr.contains("above full scale"));
    assert_eq!(folder.read("out.wav"), input);
}

#[test]
fn dither_carries_a_tone_that_rounding_would_erase() {
    let (folder, quiet) = (Folder::new(), 0.25 / 32_768.0);
    folder.write("in.wav", &vec![sine(1000.0, quiet, 48_000)]);
    folder.run("dematrix render in.wav plain.wav --bits 16");
    folder.run("dematrix render in.wav dithered.wav --bits 16 --dither");
    assert!(is_silent(&folder.decode("plain.wav")));
    assert!((amplitude(&folder.decode("dithered.wav")[0], 1000.0) / quiet - 1.0).abs() < 0.05);
}

#[test]
fn the_channel_mask_follows_the_labels_and_is_never_guessed() {
    let folder = Folder::new();
    for (input, settings, layout) in [
        ("7.1", "--matrix 7.1-to-5.1", "5.1"),
        ("7.1", "--matrix 7.1-to-stereo --mode round-trip", "7.1"),
        ("stereo", "--matrix 5.1-to-stereo --mode decode", "5.1"),
        ("5.1(side)", "--gain -3", "5.1(side)"),
        ("5.1(side)", "--matrix 5.1-to-stereo --mode residual", "5.1(side)"),
        ("5.1", "--matrix smpte-to-film", "unknown"),
        ("quad", "--matrix a-to-b", "unknown"),
        ("quad", "--matrix '0 1 0 0; 1 0 0 0; 0 0 1 0; 0 0 0 1'", "unknown"),
    ] {
        folder.run(&format!(
            "ffmpeg -v error -y -f lavfi -i anullsrc=cl={input} -t 0.1 -c:a pcm_s24le in.wav"
        ));
        folder.run(&format!("dematrix render in.wav out.wav {settings}"));
        let probe =
            folder.run("ffprobe -v error -show_entries stream=channel_layout -of csv=p=0 out.wav");
        assert_eq!(probe.stdout.trim(), layout, "{settings}");
    }
}

#[test]
fn bad_input_is_refused_by_name_and_leaves_the_old_output() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(2, 50_000));
    folder.write("wide.wav", &noise(65, 10));
    folder.run("ffmpeg -v error -i in.wav whole.flac");
    let mut flac = folder.bytes("whole.flac");
    let middle = flac.len() / 2;
    flac[middle..middle + 64].fill(0x55);
    folder.put("damaged.flac", flac);
    folder.put("header.wav", &folder.bytes("in.wav")[..30]);
    folder.put("empty.wav", "");
    // symphonia would make room for all these channels before it looked at their number.
    folder.run("ffmpeg -v error -i in.wav -c:a alac crowd.caf");
    let mut crowd = folder.bytes("crowd.caf");
    crowd[44..48].copy_from_slice(&1_000_000_000u32.to_be_bytes());
    folder.put("crowd.caf", &crowd);
    folder.put("hidden.aiff", [b"FORM", &crowd[..]].concat());
    folder.put("out.wav", "precious");
    for (arguments, words) in [
        (
            "in.wav out.wav --matrix 5.1-to-stereo",
            &["in.wav", "2 channels", "takes 6", "--mode decode"][..],
        ),
        ("absent.wav out.wav", &["absent.wav"]),
        ("wide.wav out.wav", &["wide.wav", "65 channels", "64"]),
        ("header.wav out.wav", &["header.wav", "ends before"]),
        ("crowd.caf out.wav", &["crowd.caf", "1000000000 channels", "64"]),
        ("hidden.aiff out.wav", &["hidden.aiff", "damaged"]),
        ("empty.wav out.wav", &["empty.wav", "empty"]),
        ("damaged.flac out.wav", &["damaged.flac", "at frame", "damaged"]),
        ("out.wav other.wav", &["out.wav", "not a WAV"]),
        ("in.wav nowhere/out.wav", &["nowhere/out.wav"]),
        ("in.wav out.flac", &["out.flac", "only WAV"]),
        (
            "in.wav out.wav --matrix mid-side --playback '1 1' --mode residual",
            &["residual", "1 and 2"],
        ),
    ] {
        folder.refuses(&format!("dematrix render {arguments}"), 1, words);
    }
    assert_eq!(folder.bytes("out.wav"), b"precious");
}

#[test]
fn a_cut_file_and_nans_are_rendered_with_a_warning() {
    let folder = Folder::new();
    let mut input = noise(2, 1000);
    input[0][0] = f32::NAN;
    folder.write("whole.wav", &input);
    let bytes = folder.bytes("whole.wav");
    folder.put("cut.wav", &bytes[..bytes.len() - 803]);
    let warnings = folder.run("dematrix render cut.wav out.wav").stderr;
    assert!(warnings.contains("cut short at frame 899") && warnings.contains("NaN"), "{warnings}");
    input[0][0] = 0.0;
    assert_eq!(folder.read("out.wav"), [&input[0][..899], &input[1][..899]]);
}

#[test]
fn the_output_can_be_the_input() {
    let (folder, input) = (Folder::new(), noise(2, 100_000));
    folder.write("song.wav", &input);
    folder.run("dematrix render song.wav song.wav --matrix '0 1; 1 0'");
    assert!(folder.read("song.wav") == [&*input[1], &*input[0]]);
    assert_eq!(folder.names(), ["song.wav"]);
}

#[cfg(target_os = "linux")]
mod unix {
    use std::io::Write;
    use std::process::Stdio;

    use super::*;
    use crate::support::waiting::wait_for;

    const DEMATRIX: &str = env!("CARGO_BIN_EXE_dematrix");

    #[test]
    fn a_full_disk_loses_nothing() {
        let folder = Folder::new();
        folder.write("song.wav", &noise(2, 100_000));
        let before = folder.bytes("song.wav");
        // A limit on file size makes a write fail partway, as a full disk does.
        folder.refuses(
            &format!("prlimit --fsize=100000 '{DEMATRIX}' render song.wav song.wav"),
            1,
            &["song.wav"],
        );
        assert!(folder.bytes("song.wav") == before);
    }

    #[test]
    fn ctrl_c_loses_nothing() {
        let folder = Folder::new();
        folder.put("out.wav", "precious");
        folder.write("in.wav", &noise(2, 1_000_000));
        let bytes = folder.bytes("in.wav");
        // Through a pipe, it cannot finish before we let it.
        let mut render = folder.command("dematrix render /dev/stdin out.wav");
        let mut render = render.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut pipe = render.stdin.take().unwrap();
        pipe.write_all(&bytes[..1_000_000]).unwrap();
        wait_for("the temporary file", || (folder.names().len() == 3).then_some(()));
        folder.run(&format!("kill -INT {}", render.id()));
        assert!(pipe.write_all(&bytes[1_000_000..]).is_err(), "it read to the end");
        assert_eq!(render.wait().unwrap().code(), Some(130));
        assert_eq!(folder.names(), ["in.wav", "out.wav"]);
        assert_eq!(folder.bytes("out.wav"), b"precious");
    }

    #[test]
    fn progress_shows_on_a_terminal_only() {
        let folder = Folder::new();
        folder.write("in.wav", &noise(2, 100_000));
        let mut on_terminal =
            folder.command(&format!("script -qec '{DEMATRIX} render in.wav out.wav' /dev/null"));
        let screen =
            on_terminal.env("TERM", "xterm").env_remove("NO_COLOR").output().unwrap().stdout;
        assert!(String::from_utf8_lossy(&screen).contains("Rendering"));
        assert_eq!(folder.run("dematrix render in.wav out.wav").stderr, "");
    }
}
