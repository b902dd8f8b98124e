//! The VST3 in Ardour 7.

mod export;
mod studio;
mod window;

use std::fs;

use super::bundle;
use crate::support::Folder;

/// In a home folder of its own. A deadlock ends as a failure.
fn isolated(folder: &Folder, line: &str) -> String {
    format!(
        "env 'HOME={}' LD_LIBRARY_PATH=/usr/lib/ardour7 timeout 15 {line}",
        folder.path("").display()
    )
}

fn run(folder: &Folder, line: &str) -> String {
    folder.run(&isolated(folder, line)).stdout
}

/// Installs the bundle with a preset called "test" for one class, and makes the session "s".
fn prepare(folder: &Folder, class: usize, settings: &str, master_width: usize) {
    let name = if class == 2 { "Dematrix".into() } else { format!("Dematrix {class}") };
    let presets = format!(".vst3/presets/Dematrix/{name}");
    fs::create_dir_all(folder.path(&presets)).unwrap();
    folder.run(&format!("cp -r '{}' .vst3", bundle("Dematrix.vst3").display()));
    folder.run(&format!("dematrix preset '{presets}/test.vstpreset' --class {class} {settings}"));
    // The scan counts only if it is newer than the bundle, in whole seconds.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    let [installed, session] =
        [".vst3/Dematrix.vst3", "s"].map(|name| folder.path(name).display().to_string());
    run(folder, &format!("/usr/lib/ardour7/ardour-vst3-scanner -f '{installed}'"));
    run(folder, &format!("ardour7-new_session -m {master_width} -s 48000 '{session}' s"));
}

/// Runs one of the scripts beside this file on the session, and gives what it prints.
fn run_script(folder: &Folder, script: &str, arguments: &str) -> String {
    let script = format!("{}/tests/suite/hosts/ardour/{script}", env!("CARGO_MANIFEST_DIR"));
    run(folder, &format!("ardour7-lua '{script}' '{}' {arguments}", folder.path("s").display()))
}
