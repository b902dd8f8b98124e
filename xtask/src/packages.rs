//! Installing what a fresh Debian lacks.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{self, output, run};

/// `a|b` is satisfied by either, and installs the first.
pub const BUILD: &[&str] = &[
    "gcc",
    "libc6-dev",
    "cmake",
    "make",
    "pkg-config|pkgconf",
    "libasound2-dev",
    "libjack-jackd2-dev|libjack-dev",
];
pub const WINDOW: &[&str] =
    &["libgl1", "libegl1", "libgl1-mesa-dri", "libx11-xcb1", "libxcursor1", "libxkbcommon-x11-0"];
pub const VIRTUAL_DISPLAY: &[&str] = &["xvfb", "xdotool", "xclip"];
pub const TEST: &[&str] = &[
    "ffmpeg",
    "flac",
    "sox",
    "libopus0",
    "opus-tools",
    "jackd2|jackd1",
    "python3-venv",
    "libatomic1",
    "jconvolver",
    "ambdec",
];
/// libFuzzer is C++, and the lints build it too.
pub const FUZZ: &[&str] = &["g++"];
pub const BENCH: &[&str] = &[
    "libopenblas0-serial|libopenblas0-pthread",
    "time",
    "g++",
    "libzita-convolver-dev",
    "libfftw3-dev",
    "drc",
];
/// With Windows's own threads, which need no libwinpthread.
pub const MINGW: &[&str] = &["gcc-mingw-w64-x86-64-win32", "g++-mingw-w64-x86-64-win32"];
pub const WINE: &[&str] = &["wine", "wine64"];
pub const ARM: &[&str] = &["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"];
pub const QEMU: &[&str] = &["qemu-user"];
/// A recent Rust with the source of its standard library. It leaves rustup's as it is.
pub const RUST_FROM_SOURCE: &[&str] = &["rustc-web", "cargo-web", "rust-web-src"];

/// Never so where there is no dpkg.
pub fn are_installed(group: &[&str]) -> bool {
    group.iter().all(|choices| choices.split('|').any(is_installed))
}

fn is_installed(name: &str) -> bool {
    let query = ["--show", "--showformat=${db:Status-Status}\n", name];
    output(Command::new("dpkg-query").args(query))
        .is_some_and(|states| states.lines().any(|s| s == "installed"))
}

pub fn install(groups: &[&[&str]]) -> Result<()> {
    let wanted = groups.concat();
    if output(Command::new("dpkg-query").arg("--version")).is_none() {
        if cfg!(target_os = "linux") {
            eprintln!(
                "This is not Debian. If a step fails, install your equivalents of: {}",
                wanted.join(" ")
            );
        }
        return Ok(());
    }
    let missing = wanted.iter().filter(|choices| !are_installed(&[choices]));
    let missing: Vec<&str> = missing.filter_map(|choices| choices.split('|').next()).collect();
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("Installing system packages with apt-get: {}", missing.join(" "));
    let is_root = output(Command::new("id").arg("-u")).as_deref() == Some("0");
    let apt = || {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "--yes"]);
        command
    };
    // One unreachable source fails the update, but need not stop the install.
    if let Err(error) = run(apt().arg("update")) {
        eprintln!("warning: {error}");
    }
    run(apt().args(["install", "--no-install-recommends"]).args(&missing))
        .with_context(|| format!("install these as root, then try again: {}", missing.join(" ")))
}

/// A Python environment in the build folder with these requirements. Gives its interpreter.
pub fn python(requirements: &str) -> Result<PathBuf> {
    let folder = shell::target()?.join("venv");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if output(Command::new(&python).args(["-m", "pip", "--version"])).is_none() {
        eprintln!("Making a Python environment in {}", folder.display());
        run(Command::new(if cfg!(windows) { "python" } else { "python3" })
            .args(["-m", "venv", "--clear"])
            .arg(&folder))?;
    }
    run(Command::new(&python).args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "--requirement",
        requirements,
    ]))?;
    Ok(python)
}
