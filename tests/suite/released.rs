//! What the first release played and stored. `fixtures/sound-v1` holds its documents, each with
//! what `render --tail` made of `input.wav`.

use std::path::Path;

use dematrix::formats::preset;

use crate::support::Folder;
use crate::support::signals::*;

const SOUNDS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/sound-v1");

/// Each document's path without its extension.
fn documents() -> Vec<String> {
    // Under Wine the path that was compiled in lacks its drive.
    let sounds = std::path::absolute(SOUNDS).unwrap();
    let paths = std::fs::read_dir(sounds).unwrap().map(|entry| entry.unwrap().path());
    let names = paths.filter_map(|path| Some(path.to_str()?.strip_suffix(".json")?.to_string()));
    let documents: Vec<String> = names.collect();
    assert!(documents.len() >= 12);
    documents
}

#[test]
fn its_documents_sound_as_they_did() {
    let folder = Folder::new();
    for document in documents() {
        let name = Path::new(&document).file_name().unwrap().to_str().unwrap();
        // On other processors libopus rounds otherwise, and so makes other packets.
        if name.starts_with("opus") && !cfg!(target_arch = "x86_64") {
            continue;
        }
        folder.run(&format!(
            "dematrix render '{SOUNDS}/input.wav' out.wav --tail --preset '{document}.json'"
        ));
        let released = folder.read(&format!("{document}.wav"));
        assert_within(-120.0, &folder.read("out.wav"), &released, name);
    }
}

#[test]
fn its_documents_are_written_again_to_the_letter() {
    for document in documents() {
        let released = std::fs::read_to_string(format!("{document}.json")).unwrap();
        assert_eq!(preset::to_json(&preset::from_json(&released).unwrap()), released);
    }
}
