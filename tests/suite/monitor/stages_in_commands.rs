//! Whatever the other settings, a command that is given a stage plays it or names it.

use proptest::prelude::*;

use super::*;
use crate::engine::seeded;
use crate::support::Folder;

/// Each with the number of channels that it takes.
const PROGRAMMES: [(usize, &str); 4] =
    [(6, "5.1-to-stereo"), (8, "7.1-to-5.1"), (4, "a-to-b"), (6, "ambisonic:1:5.1")];

/// Each option, and the words of which a message about it has one.
const STAGES: [(&str, &[&str]); 11] = [
    ("--rotate 40", &["rotat"]),
    ("--convolve filter.wav", &["filter"]),
    ("--opus separate", &["Opus", "codec", "--opus"]),
    ("--check-as mono", &["check as", "--check-as"]),
    ("--speakers room.csv", &["room", "speakers"]),
    ("--crossover 120", &["bass", "--crossover"]),
    ("--correction eq.txt", &["correction"]),
    ("--invert-outputs 1", &["align", "delays and trims", "--invert-outputs"]),
    ("--binaural sphere", &["head"]),
    ("--turn-head 60", &["head"]),
    ("--gain -6", &["gain"]),
];

/// No speaker is where a programme has one, so that the room changes even what a head hears.
const ROOM: &str = "name,azimuth,elevation\nA,50,0\nB,-20,0\nD,140,0\nE,-95,0\nF,0,70\nLFE,,\n";

/// What a command wrote, and what it said.
fn outcome(folder: &Folder, line: &str, written: &str) -> (Option<Vec<u8>>, String) {
    let finished = folder.attempt(&format!("dematrix {line}"));
    assert!(matches!(finished.status, Some(0 | 1)), "{line}\n{}", finished.stderr);
    let is_written = finished.status == Some(0);
    if is_written && written.ends_with("opus") {
        // Its sound must differ, and not only its headers.
        folder.run(&format!("dematrix opus decode {written} decoded.wav"));
        return (Some(folder.bytes("decoded.wav")), finished.stderr);
    }
    (is_written.then(|| folder.bytes(written)), finished.stderr)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_command_honours_a_stage_or_names_it(
        (channels, matrix) in proptest::sample::select(&PROGRAMMES[..]),
        stages in proptest::sample::subsequence(&STAGES[..], 1..5).prop_shuffle(),
    ) {
        let folder = Folder::new();
        folder.write("in.wav", &noise(channels, 2400));
        folder.write("filter.wav", &vec![vec![0.5, 0.25]]);
        folder.put("room.csv", ROOM);
        folder.put("eq.txt", "Filter 1: ON PK Fc 1000 Hz Gain -6 dB Q 1\n");
        let (tried, words) = stages[0];
        let others: Vec<&str> = stages[1..].iter().map(|(option, _)| *option).collect();
        let others = others.join(" ");
        for (command, written) in [
            (format!("render in.wav out.wav --matrix {matrix}"), "out.wav"),
            (format!("preset out.json --matrix {matrix}"), "out.json"),
            (format!("opus encode in.wav out.opus --matrix {matrix}"), "out.opus"),
            (format!("matrix convert {matrix} out.csv"), "out.csv"),
        ] {
            let (without, _) = outcome(&folder, &format!("{command} {others}"), written);
            let line = format!("{command} {others} {tried}");
            let (with, said) = outcome(&folder, &line, written);
            let is_its_job = written == "out.opus" && tried.starts_with("--opus");
            let is_honoured = with.is_some() && (with != without || is_its_job);
            let is_named = words.iter().any(|word| said.contains(word));
            let is_refused_anyway = with.is_none() && without.is_none();
            prop_assert!(is_honoured || is_named || is_refused_anyway, "{line}\n{said}");
        }

        let settings = format!("--matrix {matrix} {others} {tried}");
        if folder.attempt(&format!("dematrix render in.wav direct.wav {settings}")).status == Some(0) {
            folder.run(&format!("dematrix preset saved.json {settings}"));
            folder.run("dematrix render in.wav saved.wav --preset saved.json");
            prop_assert!(folder.read("saved.wav") == folder.read("direct.wav"), "{settings}");
        }
    }
}
