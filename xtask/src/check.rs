//! The tests, the lints and the benchmark.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::install;
use crate::packages::{self, BENCH, BUILD, TEST, VIRTUAL_DISPLAY, WINDOW};
use crate::shell::{self, cargo, run};

pub fn test(arguments: &[String]) -> Result<()> {
    packages::install(&[BUILD, WINDOW, VIRTUAL_DISPLAY, TEST])?;
    let python = packages::python("tests/requirements.txt")?;
    if arguments.is_empty() {
        lint(&python)?;
    }
    if !shell::root().join("../shared/data").is_dir() {
        eprintln!("Tests on real recordings will be skipped: there is no ../shared/data.");
    }
    install::bundle_release()?;
    run(cargo("test --locked --no-fail-fast")
        .args(arguments)
        .env("DEMATRIX_BUNDLES", shell::bundled()?))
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
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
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
