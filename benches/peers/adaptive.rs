//! The adaptive decode against ffmpeg's `surround`, and its time in the callback.

use std::path::Path;
use std::process::Command;

use dematrix::engine::{Engine, Session};

use crate::measure::*;

const FIVE: &str = "1 0 .707 -.8718 -.4899; 0 1 .707 .4899 .8718";
const SURROUND: &str = "surround=chl_out=5.1:lfe=0:allx=4:ally=1";
const SECONDS: usize = 20;
const BLOCK: usize = 64;

pub fn run() {
    let folder = scratch();
    quality(folder.path());
    speed(folder.path());
}

fn quality(folder: &Path) {
    let Some(figures) = figures_of_tests(folder, "scenes.py") else { return };
    let mut figures = figures.into_iter();
    let mut next = || figures.next().unwrap();
    let decibels = |figure: f64| format!("{figure:.1} dB");
    let against = |case: &str, [ours, peer]: [f64; 2], target| {
        report(
            case,
            &decibels(ours),
            &format!("ffmpeg: {}", decibels(peer)),
            ours - peer,
            " dB",
            target,
        );
    };
    let alone = |case: &str, ours: f64, target| report_figure(case, ours, 1, " dB", target);
    let three = [next(), next()];
    alone("Recovery of L R C", three[0], Target::AtLeast(17.0));
    against("The same", three, Target::AtLeast(3.0));
    against("Recovery of five from stereo", [next(), next()], Target::AtLeast(1.5));
    alone("Recovery of SQ", next(), Target::AtLeast(14.0));
    alone("Recovery of 7.0.4 from first order", next(), Target::AtLeast(22.0));
    against("Warble", [next(), next()], Target::AtMost(0.0));
    against("Pre-echo", [next(), next()], Target::AtMost(0.0));
    for scene in ["noise", "reverberation", "a film mix"] {
        alone(&format!("Error over the pseudoinverse's, on {scene}"), next(), Target::AtMost(0.5));
    }
}

fn speed(folder: &Path) {
    write_wav(&folder.join("in.wav"), 2, &noise(2, SECONDS * 48_000));
    let ffmpeg = |filter: &str| {
        let mut command = Command::new("ffmpeg");
        command.current_dir(folder).args("-v error -filter_threads 1 -i in.wav -af".split(' '));
        seconds(|| drop(succeed(command.args([filter, "-c:a", "pcm_f32le", "-f", "null", "-"]))))
    };
    // Less the time that ffmpeg takes with no filter.
    let peer = percentile((0..3).map(|_| ffmpeg(SURROUND) - ffmpeg("anull")).collect(), 50.0);
    let total = |times: &[f64]| times.iter().sum::<f64>();

    let stereo = total(&times(folder, FIVE, "long", 512, 1.0));
    let (ours, theirs) = (share_of_core(stereo, SECONDS), share_of_core(peer, SECONDS));
    report(
        "Two streams to five",
        &ours,
        &format!("ffmpeg: {theirs}"),
        stereo / peer,
        "×",
        Target::AtMost(0.5),
    );
    for latency in ["long", "short"] {
        let case = format!("Two streams to five, {latency} latency, block {BLOCK}");
        report_slow_callbacks(&case, times(folder, FIVE, latency, BLOCK, 1.0), BLOCK);
    }
    let [sound, silence] =
        [1.0, 0.0].map(|level| times(folder, "ambisonic:3:sphere-64", "long", BLOCK, level));
    report_load("16 streams to 64", total(&sound), SECONDS, 25.0);
    let ratio = total(&silence) / total(&sound);
    report(
        "The same, silence after sound",
        &share_of_core(total(&silence), SECONDS),
        "",
        ratio,
        "×",
        Target::AtMost(1.0),
    );
    report_slow_callbacks(&format!("The same, block {BLOCK}"), sound, BLOCK);
}

/// Of each callback, after a second of sound.
fn times(folder: &Path, matrix: &str, latency: &str, block: usize, level: f32) -> Vec<f64> {
    let settings = ["--mode", "decode", "--decoder", "adaptive", "--adaptive-latency", latency];
    succeed(
        dematrix()
            .current_dir(folder)
            .args(["preset", "p.json", "--matrix", matrix])
            .args(settings),
    );
    let document = open(&folder.join("p.json"));
    let mut input = noise(document.output_channels(), block);
    let mut engine = Engine::new(&Session::new(document).unwrap(), 48_000.0);
    callback_times(&mut engine, &input, block, 1);
    input.iter_mut().for_each(|sample| *sample *= level);
    callback_times(&mut engine, &input, block, SECONDS)
}
