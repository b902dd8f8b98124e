//! Upmixes and microphone arrays: how well they do, and their time in the callback.

use dematrix::engine::{Engine, Session};

use crate::measure::*;

const SECONDS: usize = 20;

pub fn run() {
    let folder = scratch();
    let folder = folder.path();
    if let Some(figures) = figures_of_tests(folder, "upmixing.py") {
        let cases = [
            ("A centred voice: energy outside C", " dB", Target::AtMost(-40.0)),
            ("Four dry sources: energy in the surrounds", " dB", Target::AtMost(-25.0)),
            ("Reverberation: energy in the surrounds", " dB", Target::AtLeast(-13.0)),
            ("Error after folding down", " dB", Target::AtMost(-80.0)),
            ("Correlation of the ambience in front and behind", "", Target::AtMost(0.5)),
            ("A source that is panned across: error", "°", Target::AtMost(5.0)),
            ("First order to 7.0.4, dry: misplaced", "%", Target::AtMost(8.0)),
            ("The same, with reverberation", "%", Target::AtMost(15.0)),
            ("Colour of diffuse sound on 7.0.4", " dB", Target::AtMost(1.5)),
            ("The same on the KU100", " dB", Target::AtMost(1.5)),
        ];
        for ((case, unit, target), figure) in cases.into_iter().zip(figures) {
            report_figure(case, figure, 2, unit, target);
        }
    }
    if let Some(figures) = figures_of_tests(folder, "microphones.py") {
        arrays(&figures);
    }
    for (settings, most) in [
        ("--upmix 7.1.4", Some(2.0)),
        ("--upmix ambix:3", Some(10.0)),
        ("--array em32", Some(15.0)),
        ("--upmix 7.1.4 --input-layout 5.1", None),
        ("--upmix ambix:5", None),
        ("--array em64", None),
    ] {
        succeed(
            dematrix().current_dir(folder).args(["preset", "p.json"]).args(settings.split(' ')),
        );
        let document = open(&folder.join("p.json"));
        let input = noise(document.input_channels().max(document.output_channels()), 64);
        let mut engine = Engine::new(&Session::new(document).unwrap(), 48_000.0);
        let times = callback_times(&mut engine, &input, 64, SECONDS);
        let total: f64 = times.iter().sum();
        match most {
            Some(most) => report_load(settings, total, SECONDS, most),
            None => println!("| {settings} | {} | | | | |", share_of_core(total, SECONDS)),
        }
        report_slow_callbacks("The same, block 64", times, 64);
    }
}

/// The worst level of the tetrahedra. Then for each ball its noise gain and the peer's, and for each order
/// its band and the peer's.
fn arrays(figures: &[f64]) {
    let (&level, mut rest) = figures.split_first().unwrap();
    report_figure("Tetrahedra: level to 12.5 kHz", level, 2, " dB", Target::AtMost(1.0));
    for (name, orders) in [("em32", 4), ("zylia-zm1", 3)] {
        let ball = rest.split_off(..2 + 4 * orders).unwrap();
        let [ours, peer] = [ball[0], ball[1]].map(|db| format!("{db:.1} dB"));
        report(
            &format!("{name}: noise gain"),
            &ours,
            &peer,
            ball[0] - ball[1],
            " dB",
            Target::AtMost(0.0),
        );
        for (order, &[low, high, peers_low, peers_high]) in (1..).zip(ball[2..].as_chunks().0) {
            let [ours, peer] = [[low, high], [peers_low, peers_high]]
                .map(|[low, high]| format!("{low:.0} to {high:.0} Hz"));
            let margin = (peers_low / low).min(high / peers_high);
            report(
                &format!("{name}: order {order}"),
                &ours,
                &peer,
                margin,
                "×",
                Target::AtLeast(1.0),
            );
        }
    }
}
