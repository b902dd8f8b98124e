//! Putting the bundles where hosts look.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::{bundle, packages, shell};

pub fn bundle_release() -> Result<()> {
    bundle::run(&["--release".into()]).map(drop)
}

/// (bundle, where it goes) for this user, so that no administrator is needed.
fn destinations() -> Option<[(&'static str, PathBuf); 3]> {
    let (program, [vst3, clap, program_path]) = if cfg!(target_os = "macos") {
        let paths = [
            "Library/Audio/Plug-Ins/VST3",
            "Library/Audio/Plug-Ins/CLAP",
            "Applications/Dematrix.app",
        ];
        ("Dematrix.app", paths.map(|path| dirs::home_dir().map(|home| home.join(path))))
    } else if cfg!(windows) {
        let paths = ["Common/VST3", "Common/CLAP", "Dematrix/dematrix.exe"];
        (
            "Dematrix.exe",
            paths.map(|path| dirs::data_local_dir().map(|data| data.join("Programs").join(path))),
        )
    } else {
        (
            "Dematrix",
            [".vst3", ".clap", ".local/bin/dematrix"]
                .map(|path| dirs::home_dir().map(|home| home.join(path))),
        )
    };
    let within = |name, folder: PathBuf| (name, folder.join(name));
    Some([within("Dematrix.vst3", vst3?), within("Dematrix.clap", clap?), (program, program_path?)])
}

pub fn run() -> Result<()> {
    packages::install(&[packages::BUILD, packages::WINDOW])?;
    bundle_release()?;
    for (name, destination) in destinations().context("there is no home folder")? {
        copy(&shell::bundled()?.join(name), &destination)
            .with_context(|| format!("{}", destination.display()))?;
        println!("Installed {}", destination.display());
    }
    Ok(())
}

pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))
        });
    }
    fs::create_dir_all(to.parent().context("it has no folder")?)?;
    // Writing into a library that a running host has loaded would crash that host.
    let temporary = to.with_extension("new");
    fs::copy(from, &temporary)?;
    Ok(fs::rename(&temporary, to)?)
}
