//! The filter in the hosts: the latency that is reported is the one that is measured.

use super::clap::Clap;
use super::playing::run_in_pedalboard;
use super::*;
use crate::filter::{impulse, peak_at};
use crate::support::signals::noise;

#[test]
fn reported_latency_is_measured_latency_when_wet_dry_and_bypassed() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![1.0, 0.25]]);
    for (settings, rate, expected) in [
        ("--deconvolve ir.wav --taps 4096 --delay 1234", 48_000.0, Some(1234)),
        ("--deconvolve ir.wav --taps 4096", 48_000.0, None),
        ("--deconvolve ir.wav --taps 4096 --filter-position before", 44_100.0, None),
        ("--deconvolve ir.wav --phase minimum", 48_000.0, Some(0)),
        ("--convolve ir.wav", 48_000.0, Some(0)),
        ("--convolve ir.wav", 96_000.0, Some(64)),
    ] {
        for mut plugin in both_formats(2) {
            assert!(plugin.load(&state(&folder, settings)));
            plugin.activate_at(2, true, rate);
            let latency = plugin.latency();
            assert_eq!(latency, expected.unwrap_or(latency), "{settings}");
            for change in
                [(0, "Filter dry/wet", 1.0), (0, "Filter dry/wet", 0.0), (0, "Bypass", 1.0)]
            {
                plugin.restart();
                assert_eq!(
                    peak_at(&plugin.process(&impulse(2, 6000, 100), &[change])[1]),
                    100 + latency,
                    "{settings}"
                );
            }
        }
    }
}

#[test]
fn a_new_latency_is_announced_once_and_automation_never_changes_it() {
    let folder = Folder::new();
    folder.write("ir.wav", &noise(2, 300));
    let [small, inverse] = ["--matrix mid-side", "--deconvolve ir.wav --taps 2048"]
        .map(|settings| state(&folder, settings));
    let titles = [
        "Filter regularisation",
        "Filter band low",
        "Filter band high",
        "Filter boost limit",
        "Filter dry/wet",
    ];
    for mut plugin in both_formats(2) {
        let restarts = |plugin: &mut dyn Plugin| {
            plugin.serve();
            plugin.ledger().count("restart")
        };
        plugin.activate(2, false);
        assert!(plugin.load(&inverse));
        assert_eq!(restarts(&mut *plugin), 1);
        plugin.activate(2, true);
        let latency = plugin.latency();
        let mut rng = fastrand::Rng::with_seed(3);
        for round in 0..40 {
            let output = plugin.process(&noise(2, 2000), &[(7, titles[round % 5], rng.f64())]);
            assert!(output.iter().flatten().all(|x| x.is_finite()));
        }
        assert!(latency > 0 && (plugin.latency(), restarts(&mut *plugin)) == (latency, 1));
        assert!(plugin.load(&small) && plugin.save().len() < 2000);
    }
}

#[test]
fn a_clap_host_hears_of_a_new_tail_once() {
    let folder = Folder::new();
    folder.write("ir.wav", &noise(2, 3000));
    let mut clap = Clap::new(2);
    clap.activate(2, true);
    let tail_and_news = |clap: &mut Clap| {
        for _ in 0..3 {
            clap.process(&noise(2, 100), &[]);
            clap.serve();
        }
        (clap.tail(), clap.ledger().count("tail"))
    };
    let (tail, before) = tail_and_news(&mut clap);
    assert_eq!(tail, 0);
    // It adds no latency, so there is no restart at which the host would ask.
    assert!(clap.load(&state(&folder, "--convolve ir.wav")));
    let (tail, news) = tail_and_news(&mut clap);
    assert!(tail >= 2999, "{tail}");
    assert_eq!((news - before, clap.ledger().count("restart")), (1, 0));
}

#[test]
fn pedalboard_makes_up_for_the_latency_and_matches_render() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![0.25, -0.5]]);
    folder.write("0.wav", &noise(6, 20_000));
    let settings = "--deconvolve ir.wav --taps 4096 --delay 3000";
    folder.run(&format!("dematrix preset 0.vstpreset {settings}"));
    folder.run(&format!("dematrix render 0.wav 0.expected.wav {settings}"));
    let report = run_in_pedalboard(&folder, "Dematrix").remove(0);
    assert!(report["latency"] == 3000 && report["largest_difference"] == 0.0, "{report}");
}
