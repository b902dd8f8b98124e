//! The plugin through nice-plug's own wrappers, which `cargo xtask framework` builds.

use serde_json::{Value, json};

use super::editors::desk::{Desk, on_own_display, until};
use super::playing::automated_state;
use super::{Plugin, both_formats, state};
use crate::support::Folder;
use crate::support::screen::places::TOP_RIGHT_CELL;
use crate::support::signals::*;

/// In a stream, its CLAP wrapper puts the length in front.
const LENGTH_BYTES: usize = 8;

fn has_length(saved: &[u8]) -> bool {
    !saved.starts_with(b"{\"version")
}

/// Gives `plugin` a document, in the framework's envelope.
fn load(plugin: &mut dyn Plugin, document: &[u8]) {
    let fields = json!({"document": String::from_utf8_lossy(document)});
    let mut envelope =
        json!({"version": "", "params": {}, "fields": fields}).to_string().into_bytes();
    if has_length(&plugin.save()) {
        envelope.splice(..0, (envelope.len() as u64).to_le_bytes());
    }
    assert!(plugin.load(&envelope));
}

fn saved_document(plugin: &mut dyn Plugin) -> Value {
    let saved = plugin.save();
    let envelope = &saved[if has_length(&saved) { LENGTH_BYTES } else { 0 }..];
    let envelope: Value = serde_json::from_slice(envelope).unwrap();
    serde_json::from_str(envelope["fields"]["document"].as_str().unwrap()).unwrap()
}

#[test]
#[ignore = "`cargo xtask framework` runs it"]
fn it_matches_render_and_so_does_another_that_is_given_its_state() {
    let folder = Folder::new();
    for (width, more) in
        [(2, "--gain -1.234"), (6, "--speakers 5.1 --crossover 80"), (16, "--mode round-trip")]
    {
        folder.random_matrix("m.csv", width, width);
        let settings = format!("--matrix m.csv {more}");
        let input = noise(width, 3000);
        let expected = folder.render(&input, &settings);
        for (mut first, mut second) in both_formats(2).into_iter().zip(both_formats(2)) {
            load(&mut *first, &state(&folder, &settings));
            assert!(second.load(&first.save()));
            for plugin in [&mut first, &mut second] {
                plugin.activate(width, true);
                assert!(plugin.process(&input, &[]) == expected, "{settings}");
            }
        }
    }
}

#[test]
#[ignore = "`cargo xtask framework` runs it"]
fn it_reports_its_latency_and_follows_automation() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![1.0]]);
    let late = state(&folder, "--deconvolve ir.wav --taps 256 --delay 100 --filter-mix 0");
    for mut plugin in both_formats(2) {
        load(&mut *plugin, &late);
        plugin.activate(2, true);
        assert_eq!(plugin.latency(), 100);
        let output =
            plugin.process(&vec![vec![1.0; 2000]; 2], &[(500, "Output gain", 52.0 / 96.0)]);
        assert_eq!([99, 100, 499].map(|frame| output[0][frame]), [0.0, 1.0, 1.0]);
        assert!((output[0][1999] - 0.1).abs() < 1e-6);
    }
}

#[test]
#[ignore = "`cargo xtask framework` runs it"]
fn its_editor_opens_and_a_drag_reaches_the_host() {
    on_own_display(|| {
        let desk = Desk::new(0);
        for mut plugin in both_formats(2) {
            load(&mut *plugin, &automated_state());
            desk.open(&mut *plugin);
            desk.drag(&mut *plugin, TOP_RIGHT_CELL, (0, 100));
            until(&mut *plugin, "the end of the gesture", |plugin| {
                plugin.ledger().count("end") > 0
            });
            let slot = saved_document(&mut *plugin)["controls"]["slots"][0].as_f64().unwrap();
            assert!((slot - 0.5).abs() < 1e-5, "{slot}");
            desk.close(&mut *plugin);
        }
    });
}
