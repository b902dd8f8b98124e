//! The built bundles, loaded as hosts load them.

#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
mod abuse;
#[cfg(target_os = "linux")]
mod ardour;
mod clap;
mod clap_ports;
#[cfg(target_os = "linux")]
mod editors;
mod latency;
mod playing;
mod vst3;
#[cfg(windows)]
mod windows;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Audio, Folder, build_folder};

/// `cargo xtask test` has built them; under plain `cargo test` they are built here.
static BUNDLES: LazyLock<PathBuf> = LazyLock::new(|| {
    std::env::var_os("DEMATRIX_BUNDLES").map(PathBuf::from).unwrap_or_else(|| {
        let mut bundle = Command::new(env!("CARGO"));
        bundle
            .args(["xtask", "bundle", "dematrix", "--release"])
            .current_dir(env!("CARGO_MANIFEST_DIR"));
        assert!(bundle.status().unwrap().success());
        build_folder().join("bundled")
    })
});

fn bundle(name: &str) -> PathBuf {
    Path::new(&*BUNDLES).join(name)
}

/// (frame within the block, the parameter's title, its value from 0 to 1)
type Change<'a> = (usize, &'a str, f64);

/// The default widths of the plugin's classes, in order.
const CLASSES: [usize; 4] = [2, 16, 36, 64];
const MAX_BLOCK: usize = 8192;

/// One instance in a host of either format.
trait Plugin {
    /// The width that the plugin reports.
    fn width(&mut self) -> usize;
    /// Deactivates first if need be.
    fn activate_at(&mut self, width: usize, offline: bool, sample_rate: f64);
    fn latency(&mut self) -> usize;
    fn load(&mut self, state: &[u8]) -> bool;
    fn save(&mut self) -> Vec<u8>;
    /// In the order in which the plugin lists them.
    fn parameter_ids(&mut self) -> Vec<u32>;
    /// From 0 to 1.
    fn parameter(&mut self, title: &str) -> f64;
    /// Plays one block, and fails if the plugin allocates or frees meanwhile.
    fn process(&mut self, input: &Audio, changes: &[Change]) -> Audio;
    /// As a host does when its transport starts again.
    fn restart(&mut self);
    fn open_editor(&mut self, parent: u32) -> (u32, u32);
    fn close_editor(&mut self);
    /// Does the main thread's pending work, and gives what the plugin has told the host so far.
    fn idle(&mut self) -> Vec<String>;

    fn activate(&mut self, width: usize, offline: bool) {
        self.activate_at(width, offline, 48_000.0);
    }
}

fn both_formats(class: usize) -> [Box<dyn Plugin>; 2] {
    [Box::new(clap::Clap::new(class)), Box::new(vst3::Vst3::new(class))]
}

fn state(folder: &Folder, settings: &str) -> Vec<u8> {
    folder.run(&format!("dematrix preset state.json {settings}"));
    folder.bytes("state.json")
}
