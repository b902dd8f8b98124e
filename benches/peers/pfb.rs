//! The live analyser's load, and the offline bank against baseband-tasks.

use std::path::Path;

use dematrix::editor::Offscreen;
use dematrix::engine::{Engine, Session};

use crate::measure::*;

pub fn run() {
    live();
    let folder = scratch();
    let (short, error_db) = offline(folder.path(), 60);
    let [analysis, inversion, peer_error_db] =
        python(folder.path(), "baseband_pfb.py", &["in.wav"])[..]
    else {
        panic!()
    };
    let errors = [
        [String::new(), String::new()],
        [error_db, peer_error_db].map(|db| format!(", error {db:.0} dB")),
    ];
    for (((case, own), peer), [ours, theirs]) in ["Analysis of 60 s", "Inversion of 60 s"]
        .into_iter()
        .zip(short)
        .zip([analysis, inversion])
        .zip(errors)
    {
        let peer_text = format!("baseband-tasks: {}{theirs}", time(peer));
        report(
            case,
            &(time(own) + &ours),
            &peer_text,
            peer / own,
            "× as fast",
            Target::AtLeast(3.0),
        );
    }
    let (long, _) = offline(folder.path(), 600);
    for ((case, long), short) in
        ["Analysis of 600 s", "Inversion of 600 s"].into_iter().zip(long).zip(short)
    {
        report(
            case,
            &time(long),
            &format!("60 s: {}", time(short)),
            long / short,
            "×",
            Target::AtMost(12.0),
        );
    }
}

fn live() {
    const SECONDS: usize = 30;
    let session = Session::new(dematrix::formats::open("identity:16").unwrap().0).unwrap();
    let mut editor = Offscreen::open(&session);
    editor.analyse_inputs(16);
    let mut engine = Engine::new(&session, 48_000.0);
    let times = callback_times(&mut engine, &noise(16, 64), 64, SECONDS);
    assert!(editor.has_spectra(), "nothing was analysed");
    report(
        "16 analysed channels",
        "",
        "",
        100.0 * times.iter().sum::<f64>() / SECONDS as f64,
        "% of a core",
        Target::AtMost(3.0),
    );
    report_slow_callbacks("16 analysed channels", times, 64);
}

/// The best times for analysis and inversion, as for the peer, and the error of the round trip.
fn offline(folder: &Path, duration: usize) -> ([f64; 2], f64) {
    let input = noise(1, duration * 48_000);
    write_wav(&folder.join("in.wav"), 1, &input);
    let times = [("analyze", "in.wav", "ours.npy"), ("invert", "ours.npy", "ours.wav")].map(
        |(verb, from, to)| {
            let mut command = dematrix();
            command.current_dir(folder).args(["pfb", verb, from, to]);
            let mut once = |_| {
                let _ = std::fs::remove_file(folder.join(to));
                seconds(|| drop(succeed(&mut command)))
            };
            let best = (0..5).map(&mut once).fold(f64::INFINITY, f64::min);
            let memory = megabytes(&command);
            let frames = std::fs::metadata(folder.join("ours.npy")).unwrap().len() as f64 / 1e6;
            let case = format!("Memory to {verb} {duration} s");
            report(
                &case,
                &format!("{memory:.1} MB"),
                &format!("the frames: {frames:.1} MB"),
                memory / frames,
                "×",
                Target::AtMost(2.0),
            );
            best
        },
    );
    let restored = hound::WavReader::open(folder.join("ours.wav")).unwrap().into_samples::<f32>();
    let error: f64 =
        restored.zip(&input).map(|(found, x)| f64::from(found.unwrap() - x).powi(2)).sum();
    (times, 10.0 * (error / input.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>()).log10())
}
