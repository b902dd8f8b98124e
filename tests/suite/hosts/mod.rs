//! The built bundles, loaded as hosts load them.

#![allow(unsafe_code)]
#![cfg_attr(windows, allow(dead_code, reason = "some of the hosts serve only Linux's tests"))]

#[cfg(target_os = "linux")]
mod abuse;
#[cfg(target_os = "linux")]
mod ardour;
mod automation;
mod buses;
mod clap;
mod clap_ports;
#[cfg(target_os = "linux")]
mod editors;
#[cfg(target_os = "linux")]
mod framework;
mod indices;
mod latency;
mod ledger;
mod parameters;
mod playing;
mod plugin;
mod slow_filter;
mod vst3;
#[cfg(windows)]
mod windows;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use self::plugin::{Change, Plugin, Port, Size};
use crate::support::{Folder, build_folder};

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

/// Our VST3 host forgives nice-plug's own wrapper four things. It needs a stream that moves all at
/// once and can seek, makes up an arrangement from the count, knows its latency only once it is
/// active, and sends edits from the editor's thread.
fn is_framework_build() -> bool {
    std::env::var_os("DEMATRIX_FRAMEWORK").is_some()
}

fn bundle(name: &str) -> PathBuf {
    Path::new(&*BUNDLES).join(name)
}

/// The default widths of the plugin's classes, in order.
const CLASSES: [usize; 4] = [2, 16, 36, 64];
const MAX_BLOCK: usize = 8192;

fn both_formats(class: usize) -> [Box<dyn Plugin>; 2] {
    [Box::new(clap::Clap::new(class)), Box::new(vst3::Vst3::new(class))]
}

fn state(folder: &Folder, settings: &str) -> Vec<u8> {
    folder.run(&format!("dematrix preset state.json {settings}"));
    folder.bytes("state.json")
}
