//! Timing, and the table of results.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use dematrix::engine::{Document, Engine};

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn percentile(mut values: Vec<f64>, percent: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * percent / 100.0).round() as usize]
}

/// The median time of one call of each. They take turns, so that a busy machine slows all alike.
pub fn race<const N: usize>(
    rounds: usize,
    calls: usize,
    mut works: [&mut dyn FnMut(); N],
) -> [f64; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (work, times) in works.iter_mut().zip(&mut times) {
            times.push(seconds(|| (0..calls).for_each(|_| work())) / calls as f64);
        }
    }
    times.map(|times| percentile(times, 50.0))
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..0.1 => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{seconds:.3} s"),
    }
}

pub fn share_of_core(seconds: f64, audio_seconds: usize) -> String {
    format!("{:.2}% of a core", 100.0 * seconds / audio_seconds as f64)
}

pub enum Target {
    AtMost(f64),
    AtLeast(f64),
}

pub fn report(case: &str, ours: &str, peer: &str, result: f64, unit: &str, target: Target) {
    let (sign, limit, met) = match target {
        Target::AtMost(limit) => ('≤', limit, result <= limit),
        Target::AtLeast(limit) => ('≥', limit, result >= limit),
    };
    let verdict = if met { "met" } else { "MISSED" };
    println!("| {case} | {ours} | {peer} | {result:.2}{unit} | {sign} {limit}{unit} | {verdict} |");
}

/// For a figure that has no peer.
pub fn report_figure(case: &str, figure: f64, decimals: usize, unit: &str, target: Target) {
    report(case, &format!("{figure:.decimals$}{unit}"), "", figure, unit, target);
}

pub fn report_load(case: &str, seconds: f64, audio_seconds: usize, most_percent: f64) {
    let percent = 100.0 * seconds / audio_seconds as f64;
    let ours = share_of_core(seconds, audio_seconds);
    report(case, &ours, "", percent, "%", Target::AtMost(most_percent));
}

pub fn noise(channels: usize, frames: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..channels * frames).map(|_| rng.f32() - 0.5).collect()
}

pub fn dematrix() -> Command {
    Command::new(env!("CARGO_BIN_EXE_dematrix"))
}

/// Gives stdout and stderr.
pub fn succeed(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {stderr}");
    (stdout, stderr)
}

/// The most memory that the command held at once.
pub fn megabytes(command: &Command) -> f64 {
    let mut timed = Command::new("/usr/bin/time");
    timed.args(["--format", "%M"]).arg(command.get_program()).args(command.get_args());
    timed.current_dir(command.get_current_dir().unwrap_or(".".as_ref()));
    succeed(&mut timed).1.lines().last().unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn open(preset: &Path) -> Document {
    dematrix::formats::open(preset.to_str().unwrap()).unwrap().0
}

pub fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// A file of the benchmark's own.
pub fn beside(name: &str) -> String {
    format!("{}/benches/peers/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A public recording from beside the repository.
pub fn data(name: &str) -> Option<String> {
    let path = format!("{}/../shared/data/{name}", env!("CARGO_MANIFEST_DIR"));
    let found = Path::new(&path).exists();
    if !found {
        println!("| skipped: ../shared/data/{name} is absent | | | | | |");
    }
    found.then_some(path)
}

/// Runs one of the benchmark's scripts, and gives the numbers that it prints.
pub fn python(folder: &Path, script: &str, arguments: &[&str]) -> Vec<f64> {
    numbers_printed(python_script(folder, script).args(arguments))
}

/// Those that a module of the tests prints, by its own scenes and measures. `None` without the data.
pub fn figures_of_tests(folder: &Path, module: &str) -> Option<Vec<f64>> {
    let mut python = python_script(folder, &format!("../../tests/suite/{module}"));
    Some(numbers_printed(python.env("DEMATRIX", dematrix().get_program()).env("DATA", data("")?)))
}

fn python_script(folder: &Path, script: &str) -> Command {
    let mut python = Command::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/../venv/bin/python"));
    python.current_dir(folder).arg("-B").arg(beside(script));
    python
}

fn numbers_printed(command: &mut Command) -> Vec<f64> {
    succeed(command).0.split_whitespace().map(|number| number.parse().unwrap()).collect()
}

/// `samples` are planar.
pub fn write_wav(path: &Path, channels: usize, samples: &[f32]) {
    let sample_format = hound::SampleFormat::Float;
    let frames = samples.len() / channels;
    let format = hound::WavSpec {
        channels: channels as u16,
        sample_rate: 48_000,
        bits_per_sample: 32,
        sample_format,
    };
    let mut file = hound::WavWriter::create(path, format).unwrap();
    (0..samples.len()).for_each(|index| {
        file.write_sample(samples[index % channels * frames + index / channels]).unwrap()
    });
    file.finalize().unwrap();
}

/// The time of each callback, with the same planar `input` every time.
pub fn callback_times(
    engine: &mut Engine,
    input: &[f32],
    block: usize,
    duration: usize,
) -> Vec<f64> {
    let mut audio = input.to_vec();
    let callback = |_| {
        audio.copy_from_slice(input);
        let mut channels: Vec<&mut [f32]> = audio.chunks_mut(block).collect();
        seconds(|| engine.process(&mut channels))
    };
    (0..duration * 48_000 / block).map(callback).collect()
}

pub fn report_slow_callbacks(case: &str, times: Vec<f64>, block: usize) {
    let slow = percentile(times, 99.9);
    let ours = format!("99.9th percentile callback: {}", time(slow));
    report(
        case,
        &ours,
        "",
        100.0 * slow * 48_000.0 / block as f64,
        "% of its period",
        Target::AtMost(25.0),
    );
}
