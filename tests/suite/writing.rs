//! The audio files that we write, as ffmpeg, flac and sox read them.

use std::io::Read;
use std::process::Stdio;

use crate::support::signals::{assert_within, noise};
use crate::support::{Audio, Folder};

const B_FORMAT_GUID: &[u8] = b"\x03\0\0\0\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\0\0\0";
const IXML: &str = "<BWFXML><SCENE>12A</SCENE><NOTE>LOUDNESS is fine</NOTE>\
                    <SPEED><AUDIO_BIT_DEPTH>16</AUDIO_BIT_DEPTH></SPEED>\
                    <LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS>\
                    <TRACK_LIST><TRACK><NAME>Boom</NAME></TRACK></TRACK_LIST></BWFXML>";

/// Noise that 16 bits hold exactly, so that every depth must give it back bit for bit.
fn coarse_noise(channels: usize, frames: usize) -> Audio {
    let coarse = |x: &f32| (x * 32_768.0).round() / 32_768.0;
    noise(channels, frames).iter().map(|channel| channel.iter().map(coarse).collect()).collect()
}

fn find(bytes: &[u8], part: &[u8]) -> Option<usize> {
    bytes.windows(part.len()).position(|window| window == part)
}

impl Folder {
    fn probe(&self, name: &str, entries: &str) -> String {
        let line = format!("ffprobe -v error -show_entries {entries} -of default=nw=1:nk=1 {name}");
        self.run(&line).stdout.trim().into()
    }

    /// A matrix that passes channels through, and gives them these labels.
    fn label(&self, labels: &str) {
        let labels: Vec<&str> = labels.split(' ').collect();
        let mut table = format!(",{}\n", labels.join(","));
        for row in &labels {
            let gains = labels.iter().map(|column| if column == row { ",1" } else { ",0" });
            table += &format!("{row}{}\n", gains.collect::<String>());
        }
        self.put("labels.csv", table);
        self.put_unlabelled(&coarse_noise(labels.len(), 101));
    }

    /// hound gives `in.wav` a mask, which is cleared.
    fn put_unlabelled(&self, audio: &Audio) {
        self.write("in.wav", audio);
        let mut bytes = self.bytes("in.wav");
        bytes[40..44].fill(0);
        self.put("in.wav", bytes);
    }

    /// The numbers at the start of a CAF file's `chan` chunk.
    fn caf_layout(&self, name: &str, count: usize) -> Vec<u32> {
        let bytes = self.bytes(name);
        let body = &bytes[find(&bytes, b"chan").unwrap() + 12..];
        body.as_chunks().0[..count].iter().map(|&field| u32::from_be_bytes(field)).collect()
    }

    /// A stereo take from a field recorder, measured at −23 LUFS.
    fn put_broadcast_wave(&self, name: &str) {
        self.write("noise.wav", &coarse_noise(2, 1001));
        self.run(&format!(
            "ffmpeg -v error -i noise.wav -write_bext 1 -metadata time_reference=5000000001 \
             -metadata 'description=Take 3' -metadata 'title=Café = 1' -metadata umid=0x1234 \
             -metadata coding_history=A=ANALOGUE {name}"
        ));
        let mut bytes = self.bytes(name);
        let bext = find(&bytes, b"bext").unwrap() + 8;
        bytes[bext + 346] = 2;
        bytes[bext + 412..][..2].copy_from_slice(&(-2300i16).to_le_bytes());
        let padding = &[0][..IXML.len() % 2];
        let chunk = [b"iXML", &(IXML.len() as u32).to_le_bytes(), IXML.as_bytes(), padding];
        let data = find(&bytes, b"data").unwrap();
        bytes.splice(data..data, chunk.concat());
        let size = bytes.len() as u32 - 8;
        bytes[4..8].copy_from_slice(&size.to_le_bytes());
        self.put(name, bytes);
    }
}

#[test]
fn each_format_and_depth_gives_ffmpeg_the_samples() {
    let folder = Folder::new();
    // Odd in frames and channels, and longer than a FLAC block.
    let audio = coarse_noise(3, 5001);
    folder.put_unlabelled(&audio);
    for (name, options, expected) in [
        ("out.flac", "", "flac 24 flac"),
        ("OUT16.FLAC", "--bits 16", "flac 16 flac"),
        ("out.w64", "", "pcm_f32le N/A w64"),
        ("out.w64", "--bits 24", "pcm_s24le 24 w64"),
        ("out.w64", "--bits 16", "pcm_s16le N/A w64"),
        ("out.caf", "", "pcm_f32le N/A caf"),
        ("out.caf", "--bits 24", "pcm_s24le 24 caf"),
        ("out.caf", "--bits 16", "pcm_s16le N/A caf"),
        ("out.amb", "", "pcm_f32le N/A wav"),
        ("out.amb", "--bits 24", "pcm_s24le 24 wav"),
        ("out.take2", "--bits 16", "pcm_s16le N/A wav"),
    ] {
        assert_eq!(folder.run(&format!("dematrix render in.wav {name} {options}")).stderr, "");
        let found = folder.probe(name, "stream=codec_name,bits_per_raw_sample:format=format_name");
        assert_eq!(found.replace('\n', " "), expected, "{name} {options}");
        assert!(folder.decode(name) == audio, "{name} {options}");
        // sox reads W64 and CAF through libsndfile, which brings floats to full scale.
        if !options.is_empty() && (name.ends_with("w64") || name.ends_with("caf")) {
            folder.run(&format!("sox {name} -e float -b 32 sox.wav"));
            assert!(folder.read("sox.wav") == audio, "{name} {options}");
        }
    }
    folder.run("flac --test --warnings-as-errors out.flac OUT16.FLAC");
}

#[test]
fn the_shortest_audio_makes_a_valid_file() {
    let folder = Folder::new();
    for frames in [0, 1] {
        let audio = coarse_noise(4, frames);
        folder.put_unlabelled(&audio);
        for name in ["out.flac", "out.w64", "out.caf", "out.amb"] {
            folder.run(&format!("dematrix render in.wav {name} --bits 24"));
            // ffmpeg takes no empty W64, not even its own.
            if frames == 0 && name == "out.w64" {
                assert_eq!(folder.run("sox --info -s out.w64").stdout.trim(), "0");
            } else {
                assert_eq!(folder.decode(name), audio, "{name}");
            }
        }
        folder.run("flac --test out.flac");
    }
}

#[test]
fn speakers_are_named_in_each_format() {
    let folder = Folder::new();
    for (labels, layout) in [
        ("FL FR FC LFE BL BR", "5.1"),
        ("FL FR FC LFE SL SR", "5.1(side)"),
        ("FL FR FC LFE BL BR SL SR", "7.1"),
        ("FL FR FC LFE BL BR FLC FRC", "7.1(wide)"),
    ] {
        folder.label(labels);
        for name in ["out.flac", "out.w64", "out.caf"] {
            folder.run(&format!("dematrix render in.wav {name} --matrix labels.csv"));
            assert_eq!(folder.probe(name, "stream=channel_layout"), layout, "{name}");
        }
    }
}

#[test]
fn channels_with_no_layout_are_given_none() {
    let folder = Folder::new();
    folder.put_unlabelled(&coarse_noise(4, 101));
    for name in ["out.flac", "out.w64", "out.caf"] {
        folder.run(&format!("dematrix render in.wav {name}"));
    }
    assert_eq!(folder.probe("out.w64", "stream=channel_layout"), "unknown");
    assert_eq!(folder.caf_layout("out.caf", 1), [147 << 16 | 4]);
    let comments = folder.run("metaflac --export-tags-to=- out.flac").stdout;
    assert_eq!(comments.trim(), "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x0000");
}

#[test]
fn fuma_made_by_hand_goes_into_amb_as_it_is() {
    let folder = Folder::new();
    folder.put_unlabelled(&noise(4, 101));
    for name in ["out.wav", "out.amb"] {
        let line = format!("dematrix render in.wav {name} --matrix ambix-to-fuma:1");
        assert_eq!(folder.run(&line).stderr, "");
    }
    assert_eq!(folder.decode("out.amb"), folder.read("out.wav"));
    let amb = folder.bytes("out.amb");
    let guid = find(&amb, B_FORMAT_GUID).unwrap();
    assert_eq!(amb[guid - 4..guid], [0; 4], "the mask");
    assert_eq!(find(&folder.bytes("out.wav"), B_FORMAT_GUID), None);
}

#[test]
fn a_sound_field_comes_back_from_amb_and_caf() {
    let folder = Folder::new();
    folder.label(&(0..16).map(|acn| format!("ACN{acn}")).collect::<Vec<_>>().join(" "));
    let audio = folder.read("in.wav");
    let warning = folder.run("dematrix render in.wav out.amb --matrix labels.csv").stderr;
    assert!(warning.contains("converted to FuMa"), "{warning}");
    folder.run("dematrix render in.wav fuma.wav --matrix ambix-to-fuma:3");
    assert_within(-130.0, &folder.decode("out.amb"), &folder.read("fuma.wav"), ".amb");

    let warning = folder.run("dematrix render out.amb out.caf").stderr;
    assert!(warning.contains("converted to AmbiX"), "{warning}");
    assert_within(-130.0, &folder.decode("out.caf"), &audio, "CAF");
    assert!(folder.run("dematrix info out.caf").stdout.contains("AmbiX of order 3"));
}

#[test]
fn film_order_comes_back_from_caf() {
    let folder = Folder::new();
    folder.label("L C R Ls Rs LFE");
    let film = folder.read("in.wav");
    folder.run("dematrix render in.wav out.caf --matrix labels.csv");
    assert_eq!(folder.decode("out.caf"), film);
    folder.run("dematrix render out.caf back.wav");
    assert_eq!(folder.read("back.wav"), [0, 2, 1, 5, 3, 4].map(|place| film[place].clone()));
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let folder = Folder::new();
    folder.write("wide.wav", &noise(9, 10));
    folder.write("quiet.wav", &vec![vec![0.1, 0.0]]);
    folder.put_unlabelled(&noise(2, 10));
    for (line, words) in [
        ("render in.wav out.mp4", &["out.mp4", ".wav, .flac, .w64, .caf or .amb"][..]),
        ("render in.wav out.AC3", &["out.AC3", "ffmpeg"]),
        ("render in.wav out.opus", &["opus encode"]),
        ("render in.wav out.flac --bits float", &["out.flac", "no floats"]),
        ("render wide.wav out.flac", &["out.flac", "8 channels, not 9"]),
        ("render in.wav out.amb", &["out.amb", "not 2"]),
        ("render quiet.wav out.amb --matrix 'pan=quad|FL=c0'", &["out.amb", "not quad"]),
        ("deconvolve in.wav out.mkv --ir quiet.wav", &["out.mkv"]),
        ("sweep generate out.aiff --seconds 0.1", &["out.aiff"]),
        ("sweep analyze absent.wav out.mp3 --sweep absent.wav", &["out.mp3"]),
        ("filter design absent.wav out.m4a", &["out.m4a"]),
        ("filter design quiet.wav out.flac", &["out.flac", "would clip"]),
        ("filter design quiet.wav out.caf --config camilladsp", &["out.caf", "WAV"]),
        ("filter design quiet.wav - --config jconvolver", &["must be a file"]),
    ] {
        folder.refuses(&format!("dematrix {line}"), 1, words);
    }
}

#[test]
fn stdout_carries_wav_and_nothing_else() {
    let folder = Folder::new();
    let audio = coarse_noise(3, 1001);
    folder.put_unlabelled(&audio);
    folder.write("ir.wav", &vec![vec![1.0, 0.25]]);
    let capture = |line: &str| {
        let output = folder.command(&format!("dematrix {line}")).output().unwrap();
        assert!(output.status.success(), "{line}");
        folder.put("piped.wav", output.stdout);
        String::from_utf8(output.stderr).unwrap()
    };

    let names: &[&str] = if cfg!(unix) { &["-", "/dev/stdout"] } else { &["-"] };
    for name in names {
        assert_eq!(capture(&format!("render in.wav {name} --bits 24")), "");
        assert_eq!(folder.decode("piped.wav"), audio);
    }
    folder.run("sox piped.wav -e float -b 32 sox.wav");
    assert_eq!(folder.read("sox.wav"), audio);
    assert_eq!(folder.run("dematrix render piped.wav back.wav").stderr, "");
    assert_eq!(folder.read("back.wav"), audio);

    for (line, report) in
        [("deconvolve in.wav OUT --ir ir.wav", "residual"), ("filter design ir.wav OUT", "Taps")]
    {
        folder.run(&format!("dematrix {}", line.replace("OUT", "file.caf")));
        assert!(capture(&line.replace("OUT", "-")).contains(report), "{line}");
        assert_eq!(folder.decode("piped.wav"), folder.decode("file.caf"), "{line}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    // Far more than a pipe holds.
    folder.write("in.wav", &noise(2, 300_000));
    let mut command = folder.command("dematrix render in.wav -");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_named_pipe_takes_caf_but_not_flac_and_a_terminal_nothing() {
    let folder = Folder::new();
    let audio = noise(2, 1001);
    folder.write("in.wav", &audio);
    folder.run("mkfifo pipe.caf pipe.flac");
    let drain = |name| {
        let path = folder.path(name);
        std::thread::spawn(move || std::fs::read(path).unwrap())
    };
    let reader = drain("pipe.caf");
    folder.run("dematrix render in.wav pipe.caf");
    folder.put("piped.caf", reader.join().unwrap());
    assert_eq!(folder.decode("piped.caf"), audio);

    let reader = drain("pipe.flac");
    folder.refuses("dematrix render in.wav pipe.flac", 1, &["pipe.flac", "cannot go to a pipe"]);
    assert_eq!(reader.join().unwrap(), b"");

    let program = env!("CARGO_BIN_EXE_dematrix");
    let shown = folder.attempt(&format!("script -qec '\"{program}\" render in.wav -' /dev/null"));
    assert_eq!(shown.status, Some(1));
    assert!(shown.stdout.contains("terminal") && !shown.stdout.contains("RIFF"));
}

#[test]
fn a_broadcast_wave_keeps_what_is_still_true_even_in_place() {
    let folder = Folder::new();
    folder.put_broadcast_wave("take.wav");
    folder.run("dematrix render take.wav mixed.wav --matrix mid-side");
    folder.write("ir.wav", &vec![vec![1.0]]);
    folder.run("dematrix deconvolve take.wav undone.wav --ir ir.wav --bits 24");
    assert_eq!(folder.run("dematrix render take.wav take.wav --gain -3 --bits 24").stderr, "");
    for name in ["take.wav", "undone.wav"] {
        let tag = |key| folder.probe(name, &format!("format_tags={key}"));
        assert_eq!(tag("time_reference"), "5000000001");
        assert_eq!(tag("title"), "Café = 1");
        assert_eq!(tag("comment"), "Take 3");
        assert_eq!(tag("umid,encoder"), "");
        assert!(tag("coding_history").starts_with("A=ANALOGUE\r\nA=PCM,F=48000,W=24,T=Dematrix"));

        let bytes = folder.bytes(name);
        let bext = &bytes[find(&bytes, b"bext").unwrap() + 8..];
        assert_eq!((bext[346], &bext[412..414]), (1, &[0, 0][..]), "version and loudness");
        let ixml = IXML.replace(">16<", ">24<");
        let ixml = ixml.replace("<LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS>", "");
        assert!(find(&bytes, ixml.as_bytes()).is_some(), "{name}");
    }
    let mixed = folder.bytes("mixed.wav");
    assert!(find(&mixed, b"<SCENE>12A").is_some() && find(&mixed, b"TRACK_LIST").is_none());
}

#[test]
fn tags_go_through_each_format_and_back() {
    let folder = Folder::new();
    folder.put_broadcast_wave("take.wav");
    for name in ["out.flac", "out.caf", "out.w64"] {
        assert_eq!(folder.run(&format!("dematrix render take.wav {name}")).stderr, "");
        assert_eq!(folder.probe(name, "format_tags=title"), "Café = 1", "{name}");
        // ffmpeg does not look for `bext` in W64.
        if name != "out.w64" {
            assert_eq!(folder.probe(name, "format_tags=time_reference"), "5000000001", "{name}");
        }
        assert_eq!(folder.run(&format!("dematrix render {name} back.wav")).stderr, "");
        let tag = |key| folder.probe("back.wav", &format!("format_tags={key}"));
        assert_eq!(tag("time_reference"), "5000000001", "{name}");
        assert_eq!(tag("title"), "Café = 1", "{name}");
        assert_eq!(tag("comment"), "Take 3", "{name}");
        assert!(find(&folder.bytes("back.wav"), b"<SCENE>12A").is_some(), "{name}");
    }
    folder.run("dematrix opus encode take.wav out.opus");
    assert_eq!(folder.probe("out.opus", "stream_tags=title"), "Café = 1");
}

#[test]
fn stale_tags_go_and_those_with_no_place_are_named() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(2, 101));
    folder.run(
        "ffmpeg -v error -i in.wav -metadata MOOD=calm -metadata REPLAYGAIN_TRACK_GAIN=-3dB in.flac",
    );
    folder.run("dematrix render in.flac out.flac");
    assert_eq!(folder.run("metaflac --export-tags-to=- out.flac").stdout.trim(), "MOOD=calm");
    let warning = folder.run("dematrix render in.flac out.wav").stderr;
    assert_eq!(warning.trim(), "warning: out.wav: WAV has no place for these tags: MOOD");
}
