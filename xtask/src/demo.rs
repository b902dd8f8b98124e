//! A first look: a 5.1 scene folded to stereo, and as much of it as can be unfolded again.

use std::f32::consts::TAU;
use std::path::Path;

use anyhow::Result;

use crate::shell::{self, dematrix};
use crate::{install, packages};

const SAMPLE_RATE: u32 = 48_000;
const MATRIX: &str = "5.1-to-stereo";
/// One note for each of L, R, C, LFE, Ls and Rs.
const NOTES_HZ: [f32; 6] = [261.63, 329.63, 392.0, 65.41, 523.25, 659.26];

pub fn run() -> Result<()> {
    install::bundle_release()?;
    let folder = shell::target()?.join("demo");
    std::fs::create_dir_all(&folder)?;
    write_scene(&folder.join("scene.wav"))?;

    let steps = [
        ("scene.wav", "stereo.wav", "encode", "its stereo downmix"),
        ("stereo.wav", "restored.wav", "decode", "5.1 again, by the pseudoinverse"),
        ("scene.wav", "lost.wav", "residual", "what the round trip loses"),
    ];
    for (input, output, mode, _) in steps {
        shell::run(
            dematrix()?
                .current_dir(&folder)
                .args(["render", input, output, "--matrix", MATRIX, "--mode", mode]),
        )?;
    }
    println!();
    shell::run(dematrix()?.args(["matrix", "show", MATRIX]))?;
    println!(
        "\nIn {}:\n  {:<14}each 5.1 channel in turn, then all together",
        folder.display(),
        "scene.wav"
    );
    for (_, output, _, meaning) in steps {
        println!("  {output:<14}{meaning}");
    }

    if cfg!(target_os = "linux")
        && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty())
    {
        println!("\nThere is no display, so the window stays closed.");
        return Ok(());
    }
    packages::install(&[packages::WINDOW])?;
    println!("\nOpening the window, which plays the built-in scene. Close it to finish.");
    shell::run(dematrix()?.args([
        "live",
        "--matrix",
        MATRIX,
        "--mode",
        "round-trip",
        "--play",
        "scene",
    ]))
}

pub fn float_format(channels: u16) -> hound::WavSpec {
    hound::WavSpec {
        channels,
        sample_rate: SAMPLE_RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    }
}

fn write_scene(path: &Path) -> Result<()> {
    let mut file = hound::WavWriter::create(path, float_format(6))?;
    for frame in 0..7 * SAMPLE_RATE {
        let now = frame as f32 / SAMPLE_RATE as f32;
        for (channel, hz) in NOTES_HZ.into_iter().enumerate() {
            file.write_sample(pluck(hz, now - 0.6 * channel as f32) + pluck(hz, now - 4.2))?;
        }
    }
    Ok(file.finalize()?)
}

/// Four harmonics, of which the higher die first.
fn pluck(hz: f32, seconds: f32) -> f32 {
    let t = seconds.max(0.0);
    let harmonic = |n: f32| (TAU * hz * n * t).sin() * (-3.0 * n * t).exp() / n;
    0.2 * (t / 0.005).min(1.0) * [1.0, 2.0, 3.0, 4.0].map(harmonic).iter().sum::<f32>()
}
