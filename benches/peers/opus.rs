//! Error against bitrate on a real third-order recording, for three ways through Opus.

#[path = "../../tests/suite/support/stock_opus.rs"]
#[allow(dead_code)]
mod stock_opus;

use std::path::Path;

use crate::measure::{dematrix, succeed};

const FITTED_STREAMS: [usize; 3] = [4, 8, 16];

pub fn run() {
    let halves = ["ch0-ch7", "ch8-ch15"].map(|half| {
        format!("{}/../shared/data/multichannel/3oa_example_{half}.wav", env!("CARGO_MANIFEST_DIR"))
    });
    if !Path::new(&halves[0]).exists() {
        return println!("skipped: {} is absent", halves[0]);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let run = |line: &str| succeed(dematrix().current_dir(&folder).args(line.split(' ')));
    let merge = [
        "-v",
        "error",
        "-i",
        &halves[0],
        "-i",
        &halves[1],
        "-filter_complex",
        "amerge,aresample=48000",
        "-c:a",
        "pcm_f32le",
    ];
    succeed(std::process::Command::new("ffmpeg").args(merge).arg(path("clip.wav")));
    let clip = read(&path("clip.wav"));

    let score = || {
        run("opus decode a.opus back.wav");
        let (mut error, mut power) = (0.0, 0.0);
        for (&x, y) in clip.iter().flatten().zip(read(&path("back.wav")).concat()) {
            error += f64::from(x - y).powi(2);
            power += f64::from(x).powi(2);
        }
        let kbps =
            8.0 * path("a.opus").metadata().unwrap().len() as f64 * 48.0 / clip[0].len() as f64;
        format!("{:.1} dB at {kbps:.0}", 10.0 * (error / power).log10())
    };
    println!(
        "\n| kbit/s asked | libopus's projection | family 2 | fit, {FITTED_STREAMS:?} streams \
         |\n|---|---|---|---|"
    );
    for kbps in [256, 512, 1024] {
        stock_opus::encode(&path("a.opus"), &clip, kbps);
        let projection = score();
        run(&format!("opus encode clip.wav a.opus --family 2 --bitrate {kbps}"));
        let plain = score();
        let fitted = FITTED_STREAMS.map(|streams| {
            run(&format!("matrix fit clip.wav fit.npy --streams {streams}"));
            run(&format!(
                "opus encode clip.wav a.opus --matrix fit.npy --family 3 --bitrate {kbps}"
            ));
            score()
        });
        println!("| {kbps} | {projection} | {plain} | {} |", fitted.join("; "));
    }
}

fn read(path: &Path) -> Vec<Vec<f32>> {
    let file = hound::WavReader::open(path).unwrap();
    let width = usize::from(file.spec().channels);
    let samples: Vec<f32> = file.into_samples().map(Result::unwrap).collect();
    (0..width).map(|first| samples[first..].iter().step_by(width).copied().collect()).collect()
}
