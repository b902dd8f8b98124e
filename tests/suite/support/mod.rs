pub mod allocations;
#[cfg(target_os = "linux")]
pub mod display;
#[cfg(target_os = "linux")]
pub mod screen;
pub mod signals;
pub mod stock_opus;
pub mod waiting;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use signals::Audio;

/// A public recording from beside the repository. Without it the caller skips, except in CI.
pub fn data(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    if path.exists() {
        return Some(path);
    }
    let optional =
        std::env::var_os("CI").is_none() || std::env::var_os("DEMATRIX_NO_DATA").is_some();
    assert!(optional, "CI must have {}", path.display());
    // Not `eprintln`, which the test harness hides.
    let _ = writeln!(std::io::stderr(), "skipped: {} is absent", path.display());
    None
}

pub struct Finished {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A scratch folder in which programs run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `line` is split at spaces, except inside single quotes.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let mut command = match words.next().unwrap() {
            "dematrix" => Command::new(env!("CARGO_BIN_EXE_dematrix")),
            "python" => Command::new(python()),
            other => Command::new(other),
        };
        command.args(words).current_dir(self.0.path()).env("XDG_DATA_HOME", self.0.path());
        command
    }

    pub fn attempt(&self, line: &str) -> Finished {
        let output = self
            .command(line)
            .output()
            .unwrap_or_else(|e| panic!("{line}: {e}; run `cargo xtask test`"));
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into());
        Finished { status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Finished {
        let finished = self.attempt(line);
        assert_eq!(finished.status, Some(0), "{line}\n{}{}", finished.stdout, finished.stderr);
        finished
    }

    /// The command must end with `status`, leave no file behind, and say each of `words`.
    #[track_caller]
    pub fn refuses(&self, line: &str, status: i32, words: &[&str]) {
        let before = self.names();
        let Finished { status: found, stdout, stderr } = self.attempt(line);
        assert_eq!((found, &*stdout), (Some(status), ""), "{line}\n{stderr}");
        assert!(words.iter().all(|word| stderr.contains(word)), "{line}\n{stderr}");
        assert_eq!(self.names(), before, "{line}");
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(line).stdout).unwrap()
    }

    /// Runs Python statements, with numpy as `np`, and gives what they print.
    pub fn numpy(&self, statements: &str) -> String {
        self.put("script.py", format!("import numpy as np\n{statements}\n"));
        self.run("python script.py").stdout.trim().into()
    }

    /// Runs a function of one of the suite's Python files, which shares no code with the program.
    #[track_caller]
    pub fn check_in_python(&self, module: &str, function: &str) {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut python =
            self.command(&format!("python -B -c 'import {module}; {module}.{function}()'"));
        python.env("PYTHONPATH", root.join("tests/suite")).env("OMP_NUM_THREADS", "1");
        python
            .env("DEMATRIX", env!("CARGO_BIN_EXE_dematrix"))
            .env("DATA", root.join("../shared/data"));
        let output = python.output().expect("run `cargo xtask test`");
        print!("{}", String::from_utf8_lossy(&output.stdout));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn write(&self, name: &str, audio: &Audio) {
        self.write_at(name, audio, 48_000);
    }

    pub fn write_at(&self, name: &str, audio: &Audio, sample_rate: u32) {
        let channels = audio.len() as u16;
        let sample_format = hound::SampleFormat::Float;
        let format = hound::WavSpec { channels, sample_rate, bits_per_sample: 32, sample_format };
        let mut file = hound::WavWriter::create(self.path(name), format).unwrap();
        for frame in 0..audio[0].len() {
            audio.iter().for_each(|channel| file.write_sample(channel[frame]).unwrap());
        }
        file.finalize().unwrap();
    }

    /// Reads a float WAV file with a reader that is not ours.
    pub fn read(&self, name: &str) -> Audio {
        let file = hound::WavReader::open(self.path(name)).unwrap();
        let width = usize::from(file.spec().channels);
        let samples: Vec<f32> = file.into_samples().map(Result::unwrap).collect();
        (0..width)
            .map(|first| samples.iter().skip(first).step_by(width).copied().collect())
            .collect()
    }

    /// Reads any file as ffmpeg decodes it.
    pub fn decode(&self, name: &str) -> Audio {
        self.run(&format!("ffmpeg -v error -y -i '{name}' -c:a pcm_f32le decoded.wav"));
        self.read("decoded.wav")
    }

    /// Passes `audio` through `dematrix render`.
    pub fn render(&self, audio: &Audio, settings: &str) -> Audio {
        self.write("in.wav", audio);
        self.run(&format!("dematrix render in.wav out.wav {settings}"));
        self.read("out.wav")
    }

    /// Writes a dense random matrix as CSV.
    pub fn random_matrix(&self, name: &str, rows: usize, columns: usize) -> Vec<Vec<f64>> {
        let mut rng = fastrand::Rng::with_seed((rows * 100 + columns) as u64);
        let scale = (columns as f64).sqrt().recip();
        let gains: Vec<Vec<f64>> =
            (0..rows).map(|_| (0..columns).map(|_| (rng.f64() - 0.5) * scale).collect()).collect();
        let line =
            |row: &Vec<f64>| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
        self.put(name, gains.iter().map(line).collect::<String>());
        gains
    }

    /// Joins the halves of the third-order Ambisonic recording into `name`.
    pub fn third_order_clip(&self, name: &str) -> Option<Audio> {
        let half = |channels| {
            Some(self.decode(data(&format!("multichannel/3oa_example_{channels}.wav"))?.to_str()?))
        };
        let clip = [half("ch0-ch7")?, half("ch8-ch15")?].concat();
        self.write(name, &clip);
        Some(clip)
    }
}

pub fn build_folder() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap()
}

/// The interpreter that `cargo xtask test` sets up.
fn python() -> PathBuf {
    build_folder().join(if cfg!(windows) { "venv/Scripts/python.exe" } else { "venv/bin/python" })
}

/// A test for each function of a Python file. Those after `with_data` need the public recordings.
macro_rules! python_tests {
    ($module:literal: $($plain:ident)*, with_data: $($on_data:ident)*) => {
        $(#[test]
        fn $plain() {
            $crate::support::Folder::new().check_in_python($module, stringify!($plain));
        })*
        $(#[test]
        fn $on_data() {
            if $crate::support::data("SOURCES.tsv").is_some() {
                $crate::support::Folder::new().check_in_python($module, stringify!($on_data));
            }
        })*
    };
}
pub(crate) use python_tests;
