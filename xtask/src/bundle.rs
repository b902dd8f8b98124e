//! Building the VST3, the CLAP and the program, for this platform or another.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::toolchain::{Toolchain, WINDOWS};
use crate::{imports, macos, packages, shell};

/// `arguments` go to `cargo build`. Gives the folder that holds the three.
pub fn run(arguments: &[String]) -> Result<PathBuf> {
    let (target, others) = take_target(arguments)?;
    let Some(target) = target else {
        packages::install(&[packages::BUILD])?;
        shell::run(shell::cargo("build --locked --package dematrix").args(arguments))?;
        nice_plug_xtask::bundle(&shell::target()?, "dematrix", arguments, false)?;
        macos::describe_bundles(&shell::bundled()?)?;
        return shell::bundled();
    };

    let toolchain = Toolchain::install(&target)?;
    shell::run(toolchain.cargo("build").args(others))?;
    nice_plug_xtask::bundle(toolchain.folder(), "dematrix", arguments, false)?;
    let folder = shell::target()?.join(format!("bundled-{target}"));
    shell::remove_folder(&folder)?;
    fs::rename(toolchain.folder().join("bundled"), &folder)?;
    macos::describe_bundles(&folder)?;
    if target == WINDOWS {
        imports::check(&folder)?;
    }
    eprintln!("The bundles are now in {}", folder.display());
    Ok(folder)
}

/// Parts `--target T` or `--target=T` from the other arguments.
pub fn take_target(arguments: &[String]) -> Result<(Option<String>, Vec<String>)> {
    let mut target = None;
    let mut others = Vec::new();
    let mut arguments = arguments.iter();
    while let Some(argument) = arguments.next() {
        if argument == "--target" {
            target = Some(arguments.next().context("--target needs a value")?.clone());
        } else if let Some(value) = argument.strip_prefix("--target=") {
            target = Some(value.into());
        } else {
            others.push(argument.clone());
        }
    }
    Ok((target, others))
}
