//! The tests, the lints and the benchmark.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::packages::{self, BENCH, BUILD, FUZZ, TEST, VIRTUAL_DISPLAY, WINDOW};
use crate::shell::{self, cargo, run};
use crate::{bundle, install};

pub fn test(arguments: &[String]) -> Result<()> {
    let python = install_tools()?;
    if arguments.is_empty() {
        lint(&python)?;
        run(&mut cargo("test --locked --package xtask"))?;
    }
    if !shell::root().join("../shared/data").is_dir() {
        eprintln!("Tests on real recordings will be skipped: there is no ../shared/data.");
    }
    run(on_bundles("--no-fail-fast")?.args(arguments))
}

pub fn ardour() -> Result<()> {
    install_tools()?;
    packages::install(&[&["ardour", "openbox"]])?;
    // One Ardour at a time, since each keeps a core busy.
    run(&mut on_bundles("--test suite ardour -- --ignored --nocapture --test-threads 1")?)
}

/// Plays the build that has nice-plug's own wrappers.
pub fn framework() -> Result<()> {
    install_tools()?;
    let built = bundle::run(&["--release", "--lib", "--features", "framework"].map(String::from))?;
    // It is moved away, so that it can never be taken for the one that is shipped.
    let folder = shell::target()?.join("bundled-framework");
    shell::remove_folder(&folder)?;
    std::fs::rename(built, &folder)?;
    run(cargo("test --locked --test suite hosts::framework -- --ignored")
        .env("DEMATRIX_BUNDLES", folder)
        .env("DEMATRIX_FRAMEWORK", "1"))
}

pub fn abuse(seconds: &str) -> Result<()> {
    install_tools()?;
    run(on_bundles("--test suite abuse -- --nocapture")?.env("DEMATRIX_ABUSE_SECONDS", seconds))
}

/// Gives the Python that has the tests' packages.
fn install_tools() -> Result<PathBuf> {
    packages::install(&[BUILD, WINDOW, VIRTUAL_DISPLAY, TEST, FUZZ])?;
    packages::python("tests/requirements.txt")
}

/// `cargo test`, on bundles that this builds first.
fn on_bundles(arguments: &str) -> Result<Command> {
    install::bundle_release()?;
    let mut command = cargo(&format!("test --locked {arguments}"));
    command.env("DEMATRIX_BUNDLES", shell::bundled()?);
    Ok(command)
}

fn lint(python: &Path) -> Result<()> {
    if ["fmt --version", "clippy --version"]
        .iter()
        .any(|tool| shell::output(&mut cargo(tool)).is_none())
    {
        eprintln!("Installing rustfmt and clippy");
        run(Command::new("rustup").args(["component", "add", "rustfmt", "clippy"]))?;
    }
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo(
        "clippy --locked --workspace --all-targets --features bench,fuzz -- -D warnings",
    ))?;
    run(&mut cargo("clippy --locked --features framework -- -D warnings"))?;
    run(&mut cargo("clippy --locked --no-default-features -- -D warnings"))?;
    for tool in [
        "ruff check --no-cache .",
        "ruff format --no-cache --check .",
        "mypy --strict --ignore-missing-imports --cache-dir=target/mypy benches",
    ] {
        run(Command::new(python).arg("-m").args(tool.split(' ')))?;
    }
    Ok(())
}

pub fn bench(arguments: &[String]) -> Result<()> {
    packages::install(&[BUILD, TEST, BENCH])?;
    packages::python("benches/requirements.txt")?;
    run(cargo("bench --locked --features bench --bench peers --").args(arguments))
}
