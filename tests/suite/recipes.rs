//! The commands of the manual's recipes.

use crate::filter::convolve;
use crate::support::Folder;
use crate::support::signals::*;

const RECIPES: &str = include_str!("../../docs/recipes.md");

/// Both speakers boom at 120 Hz, and each seat has its own distance and reflection.
fn record_seats(folder: &Folder) {
    for seat in 1..=3 {
        folder.run(&format!(
            "ffmpeg -v error -stream_loop 1 -i sweep.wav -af adelay={},equalizer=120:q:2:8,\
             aecho=1:1:{}:0.1 -c:a pcm_f32le take{seat}.wav",
            20 + seat,
            3 + 2 * seat
        ));
    }
}

fn energy(signal: &[f32]) -> f32 {
    signal.iter().map(|sample| sample * sample).sum()
}

#[test]
fn every_recipe_runs_and_does_what_it_says() {
    let folder = Folder::new();
    let field = folder.third_order_clip("ambix.wav").unwrap_or_else(|| noise(16, 48_000));
    folder.write("ambix.wav", &field);
    folder.put("measurement.csv", "frequency,raw\n20,0\n1000,0\n2000,9\n4000,9\n8000,0\n20000,0\n");
    folder.put("target.csv", "frequency,raw\n20,0\n1000,0\n2000,5\n4000,5\n8000,0\n20000,0\n");
    let (clean, device) = (noise(1, 20_000), vec![0.4, 1.0, 0.0, -0.2]);
    folder.write("coloured.wav", &vec![convolve(&clean[0], &device)]);
    folder.write("device.wav", &vec![device]);
    folder.write("film.wav", &noise(6, 48_000));
    let speaker = |n: i32| format!("S{n},{},{}\n", n * 137 % 360, n * 7 - 70);
    folder.put("speakers.csv", (0..20).map(speaker).collect::<String>());

    let voice = noise(1, 24_000).remove(0);
    folder.write("song.wav", &vec![voice.clone(); 2]);
    // Cardioids hear a low note from the left.
    let note = |gain: f64| sine(300.0, gain, 24_000);
    folder.write("capsules.wav", &[0.394, 0.106, 0.394, 0.106].map(note).into());

    for line in RECIPES.lines().filter(|line| line.starts_with("dematrix ")) {
        folder.run(line);
        if line.contains("sweep generate") {
            record_seats(&folder);
        }
    }
    assert_eq!(
        ["lost.wav", "speakers.wav", "corrected.wav", "back.wav"]
            .map(|name| folder.read(name).len()),
        [6, 20, 2, 16]
    );
    assert_within(
        -120.0,
        &folder.render(&folder.read("film.wav"), "--matrix downmix.csv"),
        &folder.read("stereo.wav"),
        "the downmix",
    );

    let measured = folder
        .run("ffmpeg -nostats -i delivered.wav -af ebur128=framelog=verbose -f null -")
        .stderr;
    assert!(measured.contains("44100 Hz, stereo") && measured.contains("-23.0 LUFS"), "{measured}");

    assert_within(-60.0, &[folder.read("restored.wav")[0][..20_000].to_vec()], &clean, "undone");

    assert_within(-100.0, &folder.read("folded.wav"), &folder.read("song.wav"), "the upmix");
    assert!(energy(&folder.read("surround.wav")[2]) > 1.95 * energy(&voice));
    let heard = |name: &str| {
        Vec::from_iter(
            folder.read(name).iter().map(|channel| amplitude(&channel[9600..19_200], 300.0)),
        )
    };
    // W and Y, and the sectoral harmonics that a source on the left has.
    let (field, pair, ears) =
        (heard("sharp.wav"), heard("pair.wav"), folder.read("sharp-phones.wav"));
    for (acn, expected) in [(0, 0.5), (1, 0.5), (3, 0.0), (8, -0.433), (9, -0.395), (15, 0.0)] {
        assert!((field[acn] - expected).abs() < 0.06, "{field:?}");
    }
    assert!((pair[0] - 0.5).abs() < 0.02 && (pair[1] - 0.25).abs() < 0.02, "{pair:?}");
    assert!(ears.len() == 2 && energy(&ears[0]) > energy(&ears[1]));

    let level = |correction: &str, hz| {
        let tone = vec![sine(hz, 0.1, 48_000); 2];
        let corrected = folder.render(&tone, &format!("--correction {correction}"));
        20.0 * amplitude(&corrected[1][24_000..], hz).log10()
    };
    let boom = level("room.wav", 120.0) - level("room.wav", 1920.0);
    assert!((boom - (-8.0 + 4.0 * 0.5)).abs() < 1.0, "{boom}");
    let peak = level("headphones.json", 3000.0) - level("headphones.json", 200.0);
    assert!((peak + 4.0).abs() < 0.3, "{peak}");

    // The same lines again, on a film with only its left surround, and a scene with only its front.
    let source = noise(1, 9600).remove(0);
    let scaled = |gain: &f32| source.iter().map(|sample| gain * sample).collect();
    folder.write("film.wav", &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0].iter().map(scaled).collect());
    let front: [f32; 16] = std::array::from_fn(|acn| f32::from(acn == 0 || acn == 3));
    folder.write("ambix.wav", &front.iter().map(scaled).collect());
    RECIPES.lines().filter(|line| line.contains("-ears.wav")).for_each(|line| _ = folder.run(line));
    for ears in ["film-ears.wav", "turned-ears.wav"].map(|name| folder.read(name)) {
        assert!(ears.len() == 2 && energy(&ears[0]) > 3.0 * energy(&ears[1]));
    }
}
