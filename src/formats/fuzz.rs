//! Arbitrary bytes for each of our parsers. Whatever one takes must be fit to use.
//!
//! Each has a folder in `tests/fixtures/samples`: valid files to start from, and under names that
//! begin with `finding`, those that once broke it.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use super::spec::Content;
use super::{apo, array, audio, curve, frames, head, response, spec, table};
use crate::channels::Layout;
use crate::document::controls::Control;
use crate::document::{Document, Solution};
use crate::factory;
use crate::math::phase;

pub struct Parser {
    /// Each says whether it took the file.
    readers: &'static [fn(&Path) -> bool],
    folder: TempDir,
}

impl Parser {
    pub fn named(name: &str) -> Self {
        let readers: &[fn(&Path) -> bool] = match name {
            "ambix" | "camilladsp" | "pan" | "preset" | "table" => &[matrix],
            "ambdec" | "iem" => &[matrix, speakers],
            "aiff" | "caf" | "matroska" | "mp4" | "wav" => &[audio],
            "apo" => &[equalizer],
            "curve" => &[curve],
            "directions" => &[speakers, capsules],
            "jconvolver" => &[matrix, response],
            "npy" => &[matrix, frames],
            "ogg" | "webm" => &[matrix, audio],
            "rew" => &[response],
            "sofa" => &[head, capsules],
            "typed" => &[typed],
            _ => panic!("there is no parser called {name}"),
        };
        let folder = tempfile::tempdir().unwrap();
        // What the jconvolver sample refers to.
        let response = include_bytes!("../../tests/fixtures/samples/wav/float.wav");
        fs::write(folder.path().join("ir.wav"), response).unwrap();
        Self { readers, folder }
    }

    pub fn takes(&self, bytes: &[u8]) -> bool {
        let path = self.folder.path().join("input");
        // Some file systems wait for the disk when a file is overwritten.
        let _ = fs::remove_file(&path);
        fs::write(&path, bytes).unwrap();
        self.readers.iter().fold(false, |taken, read| taken | read(&path))
    }
}

fn solve(content: Content) {
    let mut document = Document::default();
    content.apply(&mut document);
    document.validate().unwrap();
    assert!(Solution::of(&document).decode.iter_rows().flatten().all(|gain| gain.is_finite()));
}

fn matrix(path: &Path) -> bool {
    spec::read_file(path, &mut Vec::new()).map(solve).is_ok()
}

fn speakers(path: &Path) -> bool {
    spec::resolve(&format!("ambisonic:1:{}", path.display()), &mut Vec::new()).map(solve).is_ok()
}

fn response(path: &Path) -> bool {
    let given = response::Given { sample_rate: Some(48_000), format: None };
    let loaded = response::read(&[path.into()], given, None, &mut Vec::new());
    let taps = loaded.iter().flat_map(|loaded| loaded.response.channels()).flatten();
    assert!(taps.copied().all(f32::is_finite));
    loaded.is_ok()
}

fn curve(path: &Path) -> bool {
    let _ = curve::is_curve(path);
    let Ok(curve) = curve::read(path, &mut Vec::new()) else { return false };
    assert!(curve.points.levels().iter().all(|db| db.is_finite()));
    true
}

fn equalizer(path: &Path) -> bool {
    let Ok(equalizer) = apo::read(path, &mut Vec::new()) else { return false };
    equalizer.validate().unwrap();
    let filters = equalizer.filters(&Layout::unlabelled(2), 2000.0, &mut |_| true);
    assert!(
        filters.into_iter().flatten().flat_map(|bank| bank.paths).flatten().all(f32::is_finite)
    );
    true
}

fn capsules(path: &Path) -> bool {
    array::read(path, &mut Vec::new()).map(|array| array.check().unwrap()).is_ok()
}

fn head(path: &Path) -> bool {
    let Ok(head) = head::read(path, &mut Vec::new()) else { return false };
    serde_json::to_string(&head.reduced(&[])).unwrap();
    true
}

fn audio(path: &Path) -> bool {
    let Ok(mut reader) = audio::AudioReader::open_without_ffmpeg(path) else { return false };
    assert_eq!(reader.info.layout.channels(), reader.info.channels);
    reader.stream(1 << 14, |_| Ok::<_, super::Error>(())).is_ok()
}

fn frames(path: &Path) -> bool {
    frames::FramesReader::open(path)
        .and_then(|mut reader| reader.next(&mut vec![0.0.into(); reader.bins]))
        .is_ok()
}

/// What people type or paste: values, factory names, inline rows and cells.
fn typed(path: &Path) -> bool {
    let Ok(text) = fs::read_to_string(path) else { return false };
    let values = Control::all().filter_map(|control| control.parse(&text));
    let values = values.inspect(|value| assert!(!value.is_nan())).count();
    let matrices = [
        factory::build(&text).and_then(Result::ok),
        table::read_inline(&text, &mut Vec::new()).and_then(table::Table::into_matrix).ok(),
        spec::read_pasted(&text, phase::parse, &mut Vec::new()).ok(),
        spec::read_pasted(&text, phase::parse_level, &mut Vec::new()).ok(),
    ];
    values + matrices.into_iter().flatten().map(Content::Matrix).map(solve).count() > 0
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;
    use crate::formats::output::stem;
    use crate::formats::text::mutated;

    #[test]
    fn no_sample_finding_or_mutant_makes_a_parser_panic() {
        let list = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        for folder in list(Path::new("tests/fixtures/samples")) {
            let parser = Parser::named(&stem(&folder));
            for sample in list(&folder) {
                let bytes = fs::read(&sample).unwrap();
                let name = sample.display();
                assert!(parser.takes(&bytes) || stem(&sample).starts_with("finding"), "{name}");
                for seed in 0..150 {
                    let mutant = mutated(&bytes, &mut fastrand::Rng::with_seed(seed));
                    assert!(catch_unwind(|| parser.takes(&mutant)).is_ok(), "{name}, seed {seed}");
                }
            }
        }
    }
}
