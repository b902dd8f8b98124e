//! What the editor costs: to draw, when idle, and once it is closed.

use dematrix::editor::Offscreen;
use dematrix::engine::{Document, Engine, Mode, Session};

use crate::measure::*;
use crate::mixing::random_matrix;

pub fn run() {
    largest_matrix();
    every_stage();
}

fn report_frames(case: &str, times: Vec<f64>) {
    let median = percentile(times.clone(), 50.0);
    let slow = percentile(times, 99.0);
    let ours = format!("median {}, 99th percentile {}", time(median), time(slow));
    report(case, &ours, "", 1e3 * slow, " ms", Target::AtMost(4.0));
}

/// Speakers and headphones cannot play at once, so each has its turn.
fn every_stage() {
    let folder = scratch();
    let run = |line: &str| succeed(dematrix().current_dir(&folder).args(line.split(' ')));
    let decaying = |(sample, index): (f32, usize)| sample * 0.999_f32.powi((index % 9600) as i32);
    let rooms: Vec<f32> = noise(36, 9600).into_iter().zip(0..).map(decaying).collect();
    for (seat, responses) in rooms.chunks(12 * 9600).enumerate() {
        write_wav(&folder.path().join(format!("{seat}.wav")), 12, responses);
    }
    write_wav(&folder.path().join("ir.wav"), 1, &rooms[..9600]);
    run("correct room.json --seat 0.wav 1.wav 2.wav");
    run("correct cans.json --seat ir.wav");
    run(
        "preset speakers.json --speakers 7.1.4 --input-layout ambix:3 --rotate 30,0,0 --crossover 80 \
         --distances 2,2,3,3,2,2,3,3,2,2,3,3 --deconvolve ir.wav --correction room.json",
    );
    run("preset headphones.json --preset speakers.json --binaural sphere --correction cans.json");
    for name in ["speakers", "headphones"] {
        let session = Session::new(open(&folder.path().join(format!("{name}.json")))).unwrap();
        let mut engine = Engine::new(&session, 48_000.0);
        let mut editor = Offscreen::open(&session);
        let mut frame = |editor: &mut Offscreen| {
            engine.process(&mut noise(16, 800).chunks_mut(800).collect::<Vec<_>>());
            seconds(|| _ = editor.frame())
        };
        let pages = (0..Offscreen::PAGES).map(|page| {
            let title = editor.turn_to(page);
            // Its plots are worked out on other threads first.
            for _ in 0..100 {
                frame(&mut editor);
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
            (title, (0..300).map(|_| frame(&mut editor)).collect::<Vec<_>>())
        });
        let slow = |times: &Vec<f64>| percentile(times.clone(), 99.0);
        let (title, times) = pages.max_by(|a, b| slow(&a.1).total_cmp(&slow(&b.1))).unwrap();
        report_frames(&format!("Every stage on {name}; the slowest page is {title}"), times);
    }
}

fn largest_matrix() {
    let mut document = Document::new(random_matrix(&mut fastrand::Rng::with_seed(4), 64));
    document.controls.mode = Mode::RoundTrip;
    let [session, never_opened] = [(); 2].map(|()| Session::new(document.clone()).unwrap());
    let player = |session| {
        let mut engine = Engine::new(session, 48_000.0);
        let input = noise(64, 512);
        let mut audio = input.clone();
        move || {
            audio.copy_from_slice(&input);
            engine.process(&mut audio.chunks_mut(512).collect::<Vec<_>>());
        }
    };
    let mut play = player(&session);
    let mut play_unseen = player(&never_opened);

    let mut editor = Offscreen::open(&session);
    let repaints = (0..110).map(|_| editor.frame()).skip(10).filter(|&again| again).count();
    report(
        "Repaints asked for in 100 idle frames",
        "",
        "",
        repaints as f64,
        "",
        Target::AtMost(0.0),
    );

    let mut frame = |_| {
        play();
        seconds(|| assert!(editor.frame(), "the meters are moving"))
    };
    report_frames("A frame at 64×64 with meters", (0..500).map(&mut frame).collect());

    // A frame after every third block, as in a window, so that the editor takes what it is sent.
    let mut round = |_| {
        editor.frame();
        play_unseen();
        [seconds(|| (0..3).for_each(|_| play_unseen())), seconds(|| (0..3).for_each(|_| play()))]
    };
    let rounds: Vec<[f64; 2]> = (0..501).map(&mut round).collect();
    let [unseen, open] =
        [0, 1].map(|side| percentile(rounds.iter().map(|round| round[side] / 3.0).collect(), 50.0));
    let peer = format!("never opened: {}", time(unseen));
    report(
        "Callback with the editor open",
        &time(open),
        &peer,
        open / unseen,
        "×",
        Target::AtMost(1.5),
    );

    drop(editor);
    let [closed, unseen] = race(201, 20, [&mut play, &mut play_unseen]);
    let peer = format!("never opened: {}", time(unseen));
    report(
        "Callback once the editor is closed",
        &time(closed),
        &peer,
        closed / unseen,
        "×",
        Target::AtMost(1.02),
    );
}
