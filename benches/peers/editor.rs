//! What the editor costs: to draw, when idle, and once it is closed.

use dematrix::HeadlessEditor;
use dematrix::engine::{Document, Engine, Mode, Session};

use crate::measure::{Target, noise, percentile, race, report, seconds, time};
use crate::mixing::random_matrix;

pub fn run() {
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

    let mut editor = HeadlessEditor::open(&session);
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
    let times: Vec<f64> = (0..500).map(&mut frame).collect();
    let median = percentile(times.clone(), 50.0);
    let slow = percentile(times, 99.0);
    let ours = format!("median {}, 99th percentile {}", time(median), time(slow));
    report("A frame at 64×64 with meters", &ours, "", 1e3 * slow, " ms", Target::AtMost(4.0));

    let [open] = race(51, 20, [&mut play]);
    drop(editor);
    let [closed, unseen] = race(201, 20, [&mut play, &mut play_unseen]);
    let ours = format!("{} (open: {})", time(closed), time(open));
    let peer = format!("never opened: {}", time(unseen));
    report(
        "Callback once the editor is closed",
        &ours,
        &peer,
        closed / unseen,
        "×",
        Target::AtMost(1.02),
    );
}
