//! Loudness and folders against ffmpeg, as whole processes.

use std::path::Path;
use std::process::Command;

use crate::measure::*;
use crate::render::write_noise;

const FILES: usize = 200;

pub fn run() {
    let folder = scratch();
    let folder = folder.path();
    if let Some(figures) = figures_of_tests(folder, "loudness.py") {
        let cases = [
            ("Integrated loudness: largest difference from ffmpeg", " LU", 0.1),
            ("Range: the same", " LU", 0.1),
            ("True peak: the same", " dB", 0.1),
            ("A new rate: level to 20 kHz", " dB", 0.01),
            ("A new rate: aliases and all else", " dB", -130.0),
        ];
        for ((case, unit, most), figure) in cases.into_iter().zip(figures) {
            report_figure(case, figure, 4, unit, Target::AtMost(most));
        }
    }
    loudness(folder);
    many_files(folder);
}

fn in_folder(mut command: Command, folder: &Path, line: &str) -> Command {
    command.current_dir(folder).args(line.split(' '));
    command
}

fn compare(case: &str, mut commands: [Command; 3], least: f64, mut tidy: impl FnMut()) {
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..3 {
        for (command, times) in commands.iter_mut().zip(&mut times) {
            tidy();
            times.push(seconds(|| drop(succeed(command))));
        }
    }
    let [ours, peer, copying] = times.map(|times| percentile(times, 50.0));
    let ours_text = format!("{} (copying: {})", time(ours), time(copying));
    report(case, &ours_text, &time(peer), peer / ours, "× as fast", Target::AtLeast(least));
}

fn loudness(folder: &Path) {
    let ours = |line: &str| in_folder(dematrix(), folder, &format!("{line} --input-layout 7.1.4"));
    let jobs =
        ["loudness in.wav", "render in.wav out.{ch}.wav --loudness -23 --rate 44100 --bits 16"];
    let [long, short] = [600, 60].map(|seconds| {
        write_noise(&folder.join("in.wav"), 12, seconds);
        jobs.map(|job| megabytes(&ours(job)))
    });
    for (job, (long, short)) in jobs.into_iter().zip(long.into_iter().zip(short)) {
        let sizes = format!("{short:.0} MB for 60 s, {long:.0} MB for 600 s");
        report(job, &sizes, "", long / short, "×", Target::AtMost(1.1));
    }
    // ffmpeg needs the file to name its speakers.
    succeed(&mut ours("render in.wav in.wav"));
    let peer = "-v error -i in.wav -af ebur128=peak=true:framelog=verbose -f null -";
    let commands = [
        ours(jobs[0]),
        in_folder(Command::new("ffmpeg"), folder, peer),
        in_folder(Command::new("dd"), folder, "if=in.wav of=/dev/null bs=1M"),
    ];
    compare("Loudness and true peak of 60 s of 7.1.4", commands, 2.0, || {});
}

fn many_files(folder: &Path) {
    let (inputs, outputs) = (folder.join("in"), folder.join("out"));
    [&inputs, &outputs].into_iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
    (0..FILES).for_each(|n| write_noise(&inputs.join(format!("{n}.wav")), 6, 2));
    let mut peer = Command::new("sh");
    let each = "ffmpeg -v error -nostdin -i $f -ac 2 -c:a pcm_f32le ../out/$f";
    peer.current_dir(inputs).args(["-c", &format!("for f in *; do {each}; done")]);
    let commands = [
        in_folder(dematrix(), folder, "render in out --input-layout 5.1 --downmix stereo"),
        peer,
        in_folder(Command::new("cp"), folder, "-r --reflink=never in out"),
    ];
    compare("200 files of 2 s, from 5.1 to stereo", commands, 5.0, || {
        std::fs::remove_dir_all(&outputs).unwrap();
        std::fs::create_dir(&outputs).unwrap();
    });
}
