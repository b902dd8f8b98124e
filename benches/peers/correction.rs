//! The room correction against DRC-FIR: how well it holds, and how soon it is there.

use std::path::Path;
use std::process::Command;

use dematrix::engine::{Engine, Session};

use crate::measure::*;

const ROOMS: [&str; 4] =
    ["Polimi, source 1", "Polimi, source 5", "Otala, speaker 1", "Otala, speaker 6"];
/// Its "normal" settings, and a flat target.
const DRC: [&str; 4] = [
    "drc",
    "/usr/share/drc/config/48.0 kHz/normal-48.0.drc",
    "--PSPointsFile=/usr/share/drc/target/48.0 kHz/flat-48.0.txt",
    "--PSOutFile=out.pcm",
];

pub fn run() {
    let Some(data) = data("") else { return };
    let folder = scratch();
    colour(folder.path(), &data);
    parametric(folder.path());
    design(folder.path());
    change_of_target(folder.path());
}

fn colour(folder: &Path, data: &str) {
    let arguments = [&[data, env!("CARGO_BIN_EXE_dematrix")], &DRC[..]].concat();
    let colours = python(folder, "drc_fir.py", &arguments);
    for (room, &[none, peer, one, all]) in ROOMS.iter().zip(colours.as_chunks().0) {
        let case = format!("Colour at unseen seats, over that of no filter: {room}");
        report(
            &case,
            &format!("{all:.2} dB"),
            &format!("no filter: {none:.2} dB"),
            all - none,
            " dB",
            Target::AtMost(0.1),
        );
        for (seats, ours, most) in [("one seat", one, 1.0), ("all seats", all, 0.85)] {
            report(
                &format!("Colour at unseen seats, from {seats}: {room}"),
                &format!("{ours:.2} dB"),
                &format!("DRC-FIR: {peer:.2} dB"),
                ours / peer,
                "×",
                Target::AtMost(most),
            );
        }
    }
}

fn parametric(folder: &Path) {
    let Some(&[distance, ours, peer]) = figures_of_tests(folder, "exporting.py").as_deref() else {
        return;
    };
    let case = "Ten filters against the full correction";
    report_figure(case, distance, 3, " dB", Target::AtMost(0.15));
    report(
        "Their distance from the target",
        &format!("{ours:.2} dB"),
        &format!("AutoEq: {peer:.2} dB"),
        ours / peer,
        "×",
        Target::AtMost(1.0),
    );
}

fn correct(folder: &Path, output: &str) -> Command {
    let mut command = dematrix();
    command.current_dir(folder).args(["correct", output, "--seat"]);
    command.args((0..9).map(|seat| format!("race{seat}.wav")));
    command
}

fn design(folder: &Path) {
    let mut peer = || {
        for speaker in 0..2 {
            let mut drc = Command::new(DRC[0]);
            drc.current_dir(folder).args(&DRC[1..]).arg(format!("--BCInFile=race{speaker}.pcm"));
            succeed(&mut drc);
        }
    };
    let [ours, peer] =
        race(3, 1, [&mut || drop(succeed(&mut correct(folder, "ours.wav"))), &mut peer]);
    report(
        "Two speakers at nine seats, with the report",
        &time(ours),
        &format!("DRC-FIR, at one seat: {}", time(peer)),
        peer / ours,
        "× as fast",
        Target::AtLeast(20.0),
    );
}

fn tilt_target(session: &Session, tilt_db: f64) {
    let tilted = session.document().correction().unwrap().with_tilt(tilt_db).unwrap();
    session.edit(|document| document.set_correction(Some(tilted))).unwrap();
}

/// From the edit to the first sample that differs, with the callback running in real time.
fn change_of_target(folder: &Path) {
    const BLOCK: usize = 128;
    succeed(&mut correct(folder, "room.json"));
    let document = open(&folder.join("room.json"));
    let [changed, steady] = [(); 2].map(|()| Session::new(document.clone()).unwrap());
    let input = noise(2, BLOCK);
    let play = |engine: &mut Engine| {
        let mut audio = input.clone();
        engine.process(&mut audio.chunks_mut(BLOCK).collect::<Vec<_>>());
        audio
    };
    let one_change = |step: u8| {
        let mut engines = [&changed, &steady].map(|session| Engine::new(session, 48_000.0));
        (0..400).for_each(|_| engines.iter_mut().for_each(|engine| drop(play(engine))));
        let tilt_db = -0.05 * f64::from(step);
        let heard_after = seconds(|| {
            tilt_target(&changed, tilt_db);
            while play(&mut engines[0]) == play(&mut engines[1]) {
                std::thread::sleep(std::time::Duration::from_secs_f64(BLOCK as f64 / 48_000.0));
            }
        });
        tilt_target(&steady, tilt_db);
        heard_after
    };
    let times: Vec<f64> = (1..=20).map(one_change).collect();
    let slowest = percentile(times.clone(), 100.0);
    let ours = format!("median {}, slowest of 20 {}", time(percentile(times, 50.0)), time(slowest));
    let case = "A change of target, until it is heard";
    report(case, &ours, "", 1e3 * slowest, " ms", Target::AtMost(100.0));
}
