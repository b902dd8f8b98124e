//! Testing other platforms from Linux, as far as that goes.

use std::time::Instant;

use anyhow::{Result, ensure};

use crate::packages::{self, QEMU};
use crate::toolchain::{ARM_LINUX, MACOS, Toolchain, WINDOWS};
use crate::wine::Wine;
use crate::{bundle, shell};

type Part = (&'static str, fn() -> Result<()>);
const PARTS: [Part; 3] = [("windows", windows), ("arm", arm), ("macos", macos)];

/// The parts of the outer suite that need neither Python nor Linux's audio tools.
const SUITE_UNDER_WINE: &str =
    "hosts:: command_line:: engine:: library:: released --skip pedalboard --skip a_real_recording";
/// The modules that have vector code, or that set the vector unit's mode.
/// The factory's matrices need libopus, which this build lacks.
const SIMD_TESTS: &str = "matrix::mixer:: matrix::gains:: matrix::inverse:: filter::convolver:: \
                          toeplitz:: pfb:: engine:: --skip factory_matrices";

/// Runs the named parts, or all. One that fails does not stop the others.
pub fn run(named: &[String]) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "this needs Linux");
    let names = PARTS.map(|(name, _)| name);
    ensure!(
        named.iter().all(|name| names.contains(&&**name)),
        "the parts are {}",
        names.join(", ")
    );

    let mut outcomes = Vec::new();
    for (name, part) in PARTS {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            let start = Instant::now();
            outcomes.push((name, part(), start.elapsed().as_secs()));
        }
    }
    for (name, outcome, seconds) in &outcomes {
        match outcome {
            Ok(()) => eprintln!("{name}: passed in {seconds} s"),
            Err(error) => eprintln!("{name}: FAILED after {seconds} s: {error:#}"),
        }
    }
    ensure!(outcomes.iter().all(|(_, outcome, _)| outcome.is_ok()), "not every part passed");
    Ok(())
}

fn windows() -> Result<()> {
    // Built together, the bundles and the tests share every dependency.
    let arguments = ["--release", "--target", WINDOWS, "--lib", "--bins", "--tests"];
    let bundles = bundle::run(&arguments.map(String::from))?;
    let toolchain = Toolchain::install(WINDOWS)?;
    let wine = Wine::start()?;

    let unit = shell::run(wine.enter(&mut toolchain.test("--release --lib", "wine")));
    let mut suite = toolchain.test("--release --test suite", "wine");
    suite.arg("--").args(SUITE_UNDER_WINE.split(' ')).env("DEMATRIX_BUNDLES", bundles);
    unit.and(shell::run(wine.enter(&mut suite)))
}

fn arm() -> Result<()> {
    let toolchain = Toolchain::install(ARM_LINUX)?;
    packages::install(&[QEMU])?;
    let runner = "qemu-aarch64 -L /usr/aarch64-linux-gnu";
    let mut tests = toolchain.test("--release --lib --no-default-features", runner);
    // The vector code is generic, and so is compiled in our crate. Most other crates here serve
    // only tests that are not run.
    tests.args(["--config", "profile.release.package.'*'.opt-level=0"]);
    shell::run(tests.arg("--").args(SIMD_TESTS.split(' ')))
}

/// Linking needs Apple's SDK, and so does libopus.
fn macos() -> Result<()> {
    // The other parts have compiled the macros and build scripts in this profile.
    let check = "check --release --no-default-features --features app";
    shell::run(&mut Toolchain::install(MACOS)?.cargo(check))
}
