//! What earlier releases played and stored. Each `fixtures/sound-v*` holds documents of that
//! version, with what the release that brought it rendered through them.

use std::path::Path;

use dematrix::formats::preset;

use crate::support::Folder;
use crate::support::signals::*;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// Under Wine the path that was compiled in lacks its drive.
fn fixture(name: &str) -> String {
    std::path::absolute(format!("{FIXTURES}/{name}")).unwrap().to_str().unwrap().into()
}

/// Each document's path without its extension.
fn documents(version: u32) -> Vec<String> {
    let sounds = fixture(&format!("sound-v{version}"));
    let paths = std::fs::read_dir(sounds).unwrap().map(|entry| entry.unwrap().path());
    let names = paths.filter_map(|path| Some(path.to_str()?.strip_suffix(".json")?.to_string()));
    let documents: Vec<String> = names.collect();
    assert!(documents.len() >= 7);
    documents
}

fn assert_sounds_as_it_did(folder: &Folder, document: &str, input_and_options: &str) {
    let name = Path::new(document).file_name().unwrap().to_str().unwrap();
    // On other processors libopus rounds otherwise, and so makes other packets.
    if name.starts_with("opus") && !cfg!(target_arch = "x86_64") {
        return;
    }
    folder.run(&format!("dematrix render {input_and_options} out.wav --preset '{document}.json'"));
    let released = folder.read(&format!("{document}.wav"));
    assert_within(-120.0, &folder.read("out.wav"), &released, name);
}

#[test]
fn version_1_sounds_as_it_did() {
    let folder = Folder::new();
    let input = format!("--tail '{FIXTURES}/sound-v1/input.wav'");
    for document in documents(1) {
        assert_sounds_as_it_did(&folder, &document, &input);
    }
}

#[test]
fn versions_2_and_3_sound_as_they_did() {
    let folder = Folder::new();
    let noise = folder.read(&fixture("noise-16.wav"));
    for document in [documents(2), documents(3)].concat() {
        let text = std::fs::read_to_string(format!("{document}.json")).unwrap();
        let channels = preset::from_json(&text).unwrap().input_channels();
        folder.write("in.wav", &noise[..channels].to_vec());
        assert_sounds_as_it_did(&folder, &document, "in.wav");
    }
}

#[test]
fn each_document_is_written_again_to_the_letter() {
    for document in (1..=3).flat_map(documents) {
        let released = std::fs::read_to_string(format!("{document}.json")).unwrap();
        assert_eq!(preset::to_json(&preset::from_json(&released).unwrap()), released);
    }
}
