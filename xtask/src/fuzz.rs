//! Fuzzing the parsers with libFuzzer, each alone on a core.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::thread;

use anyhow::{Context, Result, ensure};

use crate::packages::{self, BUILD, FUZZ};
use crate::shell::{self, cargo};
use crate::toolchain;

/// A folder for each parser.
const SAMPLES: &str = "tests/fixtures/samples";
/// Coverage for libFuzzer, which stable Rust can give. `fuzzing` also turns off Ogg's checksums.
const FLAGS: &str = "--cfg fuzzing -Cdebug-assertions -Cpasses=sancov-module \
     -Cllvm-args=-sanitizer-coverage-level=4 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
     -Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares";

pub fn run(seconds: &str, named: &[String]) -> Result<()> {
    seconds.parse::<u32>().with_context(|| format!("\"{seconds}\" is not a number of seconds"))?;
    let all = fs::read_dir(SAMPLES)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into()));
    let mut parsers: Vec<String> = all.collect::<Result<_>>()?;
    parsers.sort();
    ensure!(
        named.iter().all(|name| parsers.contains(name)),
        "the parsers are {}",
        parsers.join(", ")
    );
    parsers.retain(|parser| named.is_empty() || named.contains(parser));

    let folder = shell::target()?.join("fuzz");
    let program = build(&folder)?;
    let cores = thread::available_parallelism()?.get();
    let waiting = Mutex::new(parsers.iter());
    let failures = Mutex::new(0);
    let next = || waiting.lock().ok()?.next();
    thread::scope(|scope| {
        for _ in 0..cores {
            scope.spawn(|| {
                while let Some(parser) = next() {
                    if let Err(error) = fuzz(&program, parser, seconds, &folder.join(parser)) {
                        eprintln!("{parser}: {error}");
                        failures.lock().iter_mut().for_each(|count| **count += 1);
                    }
                }
            });
        }
    });
    ensure!(failures.into_inner()? == 0, "mend each finding, and keep its file in {SAMPLES}");
    Ok(())
}

fn build(folder: &Path) -> Result<PathBuf> {
    packages::install(&[BUILD, FUZZ])?;
    // Naming the target keeps the flags away from build scripts.
    let host = toolchain::host()?;
    let mut command =
        cargo("build --locked --release --no-default-features --features fuzz --bin fuzz");
    shell::run(
        command.args(["--target", &host, "--target-dir"]).arg(folder).env("RUSTFLAGS", FLAGS),
    )?;
    Ok(folder.join(host).join("release/fuzz"))
}

/// The inputs that reached new code stay in `folder`, so that a later run goes on from them.
fn fuzz(program: &Path, parser: &str, seconds: &str, folder: &Path) -> Result<()> {
    let (corpus, log) = (folder.join("corpus"), folder.join("log"));
    fs::create_dir_all(&corpus)?;
    let status = Command::new(program)
        .args([corpus, Path::new(SAMPLES).join(parser)])
        .args([format!("-max_total_time={seconds}"), "-timeout=20".into()])
        .arg(format!("-artifact_prefix={}/finding-", folder.display()))
        .env("DEMATRIX_PARSER", parser)
        .env("TMPDIR", folder)
        // Otherwise most of the time would go to ffmpeg, which is tried on every damaged file.
        .env("PATH", "")
        .stderr(File::create(&log)?)
        .status()?;
    ensure!(status.success(), "a finding; see {}", log.display());
    let text = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
    println!("{parser}: {}", text.lines().last().unwrap_or_default());
    Ok(())
}
