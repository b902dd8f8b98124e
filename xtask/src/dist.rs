//! Packing a platform's bundles for download.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{bundle, install, notices, shell, toolchain};

pub fn run(arguments: &[String]) -> Result<()> {
    let (named_target, others) = bundle::take_target(arguments)?;
    ensure!(others.is_empty(), "dist takes only --target");
    let target = named_target.map_or_else(toolchain::host, Ok)?;
    let (system, program, extension) = [
        ("linux", ("linux", "Dematrix", "tar.gz")),
        ("windows", ("windows", "Dematrix.exe", "zip")),
        ("darwin", ("macos", "Dematrix.app", "zip")),
    ]
    .into_iter()
    .find_map(|(word, platform)| target.contains(word).then_some(platform))
    .with_context(|| format!("{target} is not Linux, Windows or macOS"))?;
    let bundles = bundle::run(&[arguments, &["--release".into()]].concat())?;

    let processor = target.split('-').next().unwrap_or_default();
    let name = format!("dematrix-{}-{system}-{processor}", env!("CARGO_PKG_VERSION"));
    let dist = shell::target()?.join("dist");
    let folder = dist.join(&name);
    shell::remove_folder(&folder)?;
    for bundle in ["Dematrix.vst3", "Dematrix.clap", program] {
        install::copy(&bundles.join(bundle), &folder.join(bundle))?;
    }
    for licence in ["LICENSE-MIT", "LICENSE-APACHE"] {
        fs::copy(licence, folder.join(format!("{licence}.txt")))?;
    }
    fs::copy(format!("packaging/install-{system}.txt"), folder.join("INSTALL.txt"))?;
    fs::write(folder.join("THIRD-PARTY.txt"), notices::text(&target)?)?;

    // CMake is there for libopus, and writes both kinds of archive alike on every platform.
    let archive = format!("{name}.{extension}");
    let options: &[&str] =
        if extension == "zip" { &["cf", &archive, "--format=zip"] } else { &["czf", &archive] };
    shell::run(
        Command::new("cmake").args(["-E", "tar"]).args(options).arg(&name).current_dir(&dist),
    )?;
    shell::remove_folder(&folder)?;
    println!("Packed {}", dist.join(archive).display());
    Ok(())
}
