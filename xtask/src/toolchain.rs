//! A cargo that builds for a named target.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::packages::{self, ARM, MINGW, RUST_FROM_SOURCE};
use crate::shell::{self, output};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const ARM_LINUX: &str = "aarch64-unknown-linux-gnu";
pub const MACOS: &str = "aarch64-apple-darwin";

pub struct Toolchain {
    target: String,
    /// Debian's Rust compiles the target's standard library, since rustup has none to give.
    from_source: bool,
    folder: PathBuf,
}

impl Toolchain {
    /// Installs the target's standard library and C compiler.
    pub fn install(target: &str) -> Result<Self> {
        packages::install(&[packages::BUILD])?;
        match target {
            WINDOWS => packages::install(&[MINGW])?,
            ARM_LINUX if is_foreign(target) => packages::install(&[ARM])?,
            _ => {}
        }
        // Once Debian's Rust has been needed it stays in use, so that its builds stay warm.
        let from_source = !has_standard_library(target)
            && (packages::are_installed(RUST_FROM_SOURCE) || !add_with_rustup(target));
        if from_source {
            eprintln!("Compiling the standard library for {target} with Debian's Rust");
            packages::install(&[RUST_FROM_SOURCE])?;
        }
        Ok(Self { target: target.into(), from_source, folder: shell::target()?.join("cross") })
    }

    /// The build folder. It is not the usual one, whose bundles have the same names.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// `arguments` start with the subcommand.
    pub fn cargo(&self, arguments: &str) -> Command {
        let mut command = if self.from_source {
            let mut command = Command::new("/usr/bin/cargo");
            command.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
            // Tests add the `test` crate, which alone would make each dependency compile again.
            let test = if arguments.starts_with("build") { ",test" } else { "" };
            command.args(arguments.split(' ')).arg(format!("-Zbuild-std=std,panic_unwind{test}"));
            command
        } else {
            shell::cargo(arguments)
        };
        command.args(["--locked", "--package", "dematrix", "--target", &self.target]);
        command.arg("--target-dir").arg(&self.folder);
        if self.target == ARM_LINUX && is_foreign(ARM_LINUX) {
            command.env(self.variable("LINKER"), "aarch64-linux-gnu-gcc");
        }
        command
    }

    /// `cargo test`, with each test program started through `runner`.
    pub fn test(&self, arguments: &str, runner: &str) -> Command {
        let mut command = self.cargo(&format!("test {arguments}"));
        command.env(self.variable("RUNNER"), runner);
        command
    }

    fn variable(&self, setting: &str) -> String {
        format!("CARGO_TARGET_{}_{setting}", self.target.to_uppercase().replace('-', "_"))
    }
}

/// The target that a build has when none is named.
pub fn host() -> Result<String> {
    output(Command::new("rustc").args(["--print", "host-tuple"]))
        .context("rustc does not name this platform")
}

fn is_foreign(target: &str) -> bool {
    !host().is_ok_and(|host| host == target)
}

fn has_standard_library(target: &str) -> bool {
    output(Command::new("rustc").args(["--print", "target-libdir", "--target", target]))
        .is_some_and(|folder| Path::new(&folder).is_dir())
}

fn add_with_rustup(target: &str) -> bool {
    shell::run(Command::new("rustup").args(["target", "add", target])).is_ok()
}
