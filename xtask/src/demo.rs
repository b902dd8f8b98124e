//! A first look: a sound that circles the listener is mixed to stereo, and the adaptive decode finds it again.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use anyhow::Result;

use crate::shell::{self, dematrix};
use crate::{install, packages};

const SAMPLE_RATE: u32 = 48_000;
const MATRIX: &str = "ambix-to-uhj";
const TUNE_HZ: [f32; 6] = [261.63, 392.0, 523.25, 329.63, 659.26, 440.0];
const NOTE_SECONDS: f32 = 0.2;
const LAP_SECONDS: u32 = 8;

struct Render {
    input: &'static str,
    output: &'static str,
    options: &'static str,
    meaning: &'static str,
}

const RENDERS: [Render; 3] = [
    Render {
        input: "scene.wav",
        output: "stereo.wav",
        options: "--mode encode",
        meaning: "the same on two channels, as on a UHJ record",
    },
    Render {
        input: "stereo.wav",
        output: "fixed.wav",
        options: "--mode decode",
        meaning: "Ambisonics again by a fixed decode, which blurs the direction",
    },
    Render {
        input: "stereo.wav",
        output: "adaptive.wav",
        options: "--mode decode --decoder adaptive",
        meaning: "Ambisonics again by the decode that follows the sound",
    },
];

pub fn run() -> Result<()> {
    install::bundle_release()?;
    let folder = shell::target()?.join("demo");
    std::fs::create_dir_all(&folder)?;
    write_circling_tune(&folder.join("scene.wav"))?;
    // The file's writer marks any four channels as speakers.
    let relabel = "render scene.wav scene.wav --input-layout ambix";
    shell::run(dematrix()?.current_dir(&folder).args(relabel.split(' ')))?;
    for Render { input, output, options, .. } in RENDERS {
        let line = format!("render {input} {output} --matrix {MATRIX} {options}");
        shell::run(dematrix()?.current_dir(&folder).args(line.split(' ')))?;
    }
    println!(
        "\nIn {}:\n  {:<14}a tune that circles you, in Ambisonics",
        folder.display(),
        "scene.wav"
    );
    for Render { output, meaning, .. } in RENDERS {
        println!("  {output:<14}{meaning}");
    }

    if cfg!(target_os = "linux")
        && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty())
    {
        println!("\nThere is no display, so the window stays closed.");
        return Ok(());
    }
    packages::install(&[packages::WINDOW])?;
    println!("\nThe window now plays that round trip, sharpened, on headphones.");
    println!("Turn Steering down to hear and see the fixed decode. Close the window to finish.");
    let line = format!(
        "live --matrix {MATRIX} --mode round-trip --decoder adaptive --upmix ambix:3 \
         --binaural sphere"
    );
    shell::run(dematrix()?.args(line.split(' ')).arg("--play").arg(folder.join("scene.wav")))
}

pub fn float_format(channels: u16) -> hound::WavSpec {
    hound::WavSpec {
        channels,
        sample_rate: SAMPLE_RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    }
}

fn write_circling_tune(path: &Path) -> Result<()> {
    let mut file = hound::WavWriter::create(path, float_format(4))?;
    for frame in 0..LAP_SECONDS * SAMPLE_RATE {
        let now = frame as f32 / SAMPLE_RATE as f32;
        let note = (now / NOTE_SECONDS) as usize;
        let sample = pluck(TUNE_HZ[note % TUNE_HZ.len()], now - note as f32 * NOTE_SECONDS);
        let (left, front) = (TAU * now / LAP_SECONDS as f32).sin_cos();
        for gain in [1.0, left, 0.0, front] {
            file.write_sample(gain * sample)?;
        }
    }
    Ok(file.finalize()?)
}

/// Eight harmonics, of which the higher die first. It starts and ends at zero.
fn pluck(hz: f32, seconds: f32) -> f32 {
    let harmonic = |number: f32| {
        (TAU * hz * number * seconds).sin() * (-3.0 * number * seconds).exp() / number
    };
    let envelope = (12.0 * (PI * seconds / NOTE_SECONDS).sin()).clamp(0.0, 1.0);
    0.1 * envelope * (1..=8_u8).map(f32::from).map(harmonic).sum::<f32>()
}
