//! Every reader on mutants of each file in `tests/fixtures`. `cargo xtask fuzz` runs it for longer.

use std::fs;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::text::mutated;
use super::{audio, frames, response, spec};
use crate::engine::{Document, Solution};

const QUICK_CASES: u64 = 150;

/// Says whether any reader took the file. What one takes must be fit to use.
fn read(path: &Path) -> bool {
    let warnings = &mut Vec::new();
    let matrix = spec::read_file(path, warnings).map(|content| {
        let mut document = Document::default();
        content.apply(&mut document);
        document.validate().unwrap();
        assert!(Solution::of(&document).decode.iter_rows().flatten().all(|gain| gain.is_finite()));
    });
    let speakers = spec::resolve(&format!("ambisonic:1:{}", path.display()), warnings);
    let response = response::read(&[path.into()], Some(48_000), None, warnings);
    let audio = audio::read_whole(path, 1 << 16, warnings);
    let settings = frames::read_settings(&path.with_extension("npy")).ok().flatten();
    let frames = frames::Reader::open(path)
        .and_then(|mut reader| reader.next(&mut vec![0.0.into(); reader.bins]));
    matrix.is_ok()
        || speakers.is_ok()
        || response.is_ok()
        || audio.is_ok()
        || frames.is_ok()
        || settings.is_some()
}

fn fuzz(sample: &Path, duration: Option<Duration>) {
    let (folder, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let (path, original) =
        (folder.path().join(sample.file_name().unwrap()), fs::read(sample).unwrap());
    // The .conf reads this one.
    fs::write(
        folder.path().join("ir.wav"),
        include_bytes!("../../tests/fixtures/samples/float.wav"),
    )
    .unwrap();
    fs::write(&path, &original).unwrap();
    assert!(read(&path), "{} is no valid sample", sample.display());

    let is_wanted =
        |&seed: &u64| duration.map_or(seed < QUICK_CASES, |duration| start.elapsed() < duration);
    let run = |seed| {
        fs::write(&path, mutated(&original, &mut fastrand::Rng::with_seed(seed))).unwrap();
        assert!(catch_unwind(|| read(&path)).is_ok(), "{} with seed {seed}", sample.display());
    };
    println!("{}: {} mutants", sample.display(), (0..).take_while(is_wanted).map(run).count());
}

#[test]
fn no_mutant_makes_a_reader_panic() {
    let duration = std::env::var("DEMATRIX_FUZZ_SECONDS")
        .ok()
        .map(|text| Duration::from_secs(text.parse().unwrap()));
    let folders =
        ["tests/fixtures", "tests/fixtures/samples"].map(|folder| fs::read_dir(folder).unwrap());
    let samples: Vec<PathBuf> = folders
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .collect();
    std::thread::scope(|scope| {
        for sample in &samples {
            scope.spawn(move || fuzz(sample, duration));
        }
    });
}
