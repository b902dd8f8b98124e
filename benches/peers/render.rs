//! `dematrix render` against ffmpeg and sox, from file to file.

use std::path::Path;
use std::process::Command;

use crate::measure::{Target, dematrix, megabytes, race, report, succeed, time};

const CHANNELS: usize = 16;

pub fn write_noise(path: &Path, channels: usize, seconds: usize) {
    let format = format!("-n -r 48000 -c {channels} -e float -b 32");
    let effect = format!("synth {seconds} whitenoise gain -20");
    succeed(Command::new("sox").args(format.split(' ')).arg(path).args(effect.split(' ')));
}

pub fn run() {
    let folder = crate::measure::scratch();
    let folder = folder.path();
    write_noise(&folder.join("in.wav"), CHANNELS, 60);

    let mut rng = fastrand::Rng::with_seed(3);
    let gains: Vec<Vec<f64>> = (0..CHANNELS)
        .map(|_| (0..CHANNELS).map(|_| f64::from(rng.u8(1..100)) / 400.0).collect())
        .collect();
    let rows = |term: &dyn Fn(usize, f64) -> String, between: &str| -> Vec<String> {
        let row = |row: &Vec<f64>| {
            row.iter().enumerate().map(|(c, &g)| term(c, g)).collect::<Vec<_>>().join(between)
        };
        gains.iter().map(row).collect()
    };
    let mut ours = dematrix();
    ours.args([
        "render",
        "in.wav",
        "out.wav",
        "--matrix",
        &rows(&|_, g| g.to_string(), " ").join(";"),
    ]);
    let clauses = rows(&|c, g| format!("{g}*c{c}"), "+")
        .into_iter()
        .enumerate()
        .map(|(r, sum)| format!("|c{r}={sum}"));
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args([
        "-v",
        "error",
        "-i",
        "in.wav",
        "-af",
        &format!("pan={CHANNELS}c{}", clauses.collect::<String>()),
    ]);
    ffmpeg.args(["-c:a", "pcm_f32le", "out.wav"]);
    let mut sox = Command::new("sox");
    sox.args(["in.wav", "out.wav", "remix", "-m"])
        .args(rows(&|c, g| format!("{}v{g}", c + 1), ","));
    let mut copy = Command::new("cp");
    copy.args(["--reflink=never", "in.wav", "out.wav"]);

    let mut times = [const { Vec::new() }; 4];
    for _ in 0..7 {
        for (command, times) in
            [&mut ours, &mut ffmpeg, &mut sox, &mut copy].into_iter().zip(&mut times)
        {
            times.extend(race(1, 1, [&mut || drop(succeed(command.current_dir(folder)))]));
            std::fs::remove_file(folder.join("out.wav")).unwrap();
        }
    }
    let [own, ffmpeg, sox, copy] = times.map(|times| crate::measure::percentile(times, 50.0));
    let own_text = format!("{} (cp: {})", time(own), time(copy));
    for (name, peer) in [("ffmpeg pan", ffmpeg), ("sox remix", sox)] {
        let peer_text = format!("{name}: {}", time(peer));
        report(
            "60 s through 16×16",
            &own_text,
            &peer_text,
            peer / own,
            "× as fast",
            Target::AtLeast(3.0),
        );
    }
    in_place(folder, &ours);
    report("Memory for 60 s", "", "", megabytes(&ours), " MB", Target::AtMost(64.0));
    write_noise(&folder.join("in.wav"), CHANNELS, 600);
    report("Memory for 600 s", "", "", megabytes(&ours), " MB", Target::AtMost(64.0));
}

/// Only a file that replaces its source is synced, so that is the like of a synced copy.
fn in_place(folder: &Path, render: &Command) {
    let arguments =
        render.get_args().map(|word| if word == "in.wav" { "out.wav".as_ref() } else { word });
    let mut ours = dematrix();
    ours.args(arguments).current_dir(folder);
    let mut copy = Command::new("sh");
    let steps = "cp --reflink=never out.wav part && sync part && mv part out.wav";
    copy.args(["-c", steps]).current_dir(folder);
    std::fs::copy(folder.join("in.wav"), folder.join("out.wav")).unwrap();
    let [own, peer] =
        race(7, 1, [&mut || drop(succeed(&mut ours)), &mut || drop(succeed(&mut copy))]);
    let peer_text = format!("cp, sync and mv: {}", time(peer));
    let case = "60 s through 16×16, in place";
    report(case, &time(own), &peer_text, own / peer, "× the time", Target::AtMost(1.3));
}
