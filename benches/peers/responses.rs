//! `dematrix render` through a matrix of responses, against `fconvolver`.

use std::path::Path;
use std::process::Command;

use crate::measure::{Target, dematrix, megabytes, noise, race, report, succeed, time, write_wav};
use crate::render::write_noise;

const SECONDS: usize = 30;

/// A file for each input with a channel for each output, and the configuration that joins them.
fn write_matrix(folder: &Path, width: usize, taps: usize) {
    let mut config = format!("/convolver/new {width} {width} 8192 {taps} 1.0\n");
    let all: Vec<f32> = noise(width * width, taps).iter().map(|tap| tap / 256.0).collect();
    for (input, responses) in (1..).zip(all.chunks(width * taps)) {
        write_wav(&folder.join(format!("{input}.wav")), width, responses);
        for output in 1..=width {
            config += &format!("/impulse/read {input} {output} 1 0 0 0 {output} {input}.wav\n");
        }
    }
    std::fs::write(folder.join("matrix.conf"), config).unwrap();
}

pub fn run() {
    let folder = crate::measure::scratch();
    let folder = folder.path();
    let mut ours = dematrix();
    ours.args(["render", "in.wav", "ours.wav", "--convolve", "matrix.conf"]).current_dir(folder);
    let mut peer = Command::new("fconvolver");
    peer.args(["matrix.conf", "in.wav", "peer.wav"]).current_dir(folder);
    let run = |command: &mut Command, output: &str| {
        succeed(command);
        std::fs::remove_file(folder.join(output)).unwrap();
    };

    write_matrix(folder, 64, 4096);
    write_noise(&folder.join("in.wav"), 64, SECONDS);
    let [own] = race(3, 1, [&mut || run(&mut ours, "ours.wav")]);
    let case = format!("{SECONDS} s through 64×64 × 4,096 taps");
    report(&case, &time(own), "", SECONDS as f64 / own, "× real time", Target::AtLeast(3.0));

    write_matrix(folder, 16, 16_384);
    write_noise(&folder.join("in.wav"), 16, SECONDS);
    let [own, other] =
        race(5, 1, [&mut || run(&mut ours, "ours.wav"), &mut || run(&mut peer, "peer.wav")]);
    let case = format!("{SECONDS} s through 16×16 × 16,384 taps");
    let peer_text = format!("fconvolver: {}", time(other));
    report(&case, &time(own), &peer_text, other / own, "× as fast", Target::AtLeast(3.0));

    let short = megabytes(&ours);
    write_noise(&folder.join("in.wav"), 16, 10 * SECONDS);
    let long = megabytes(&ours);
    let both = format!("{short:.0} MB, then {long:.0} MB");
    report("Memory at ten times the length", &both, "", long / short, "×", Target::AtMost(1.05));
}
