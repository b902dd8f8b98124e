//! The Spectrum page.

use std::f64::consts::TAU;

use super::*;

impl Rig {
    /// Plays two seconds of a sine on each input as a live callback would, and draws. Gives the
    /// amplitude of each output at the end.
    fn play_tones(&mut self, tones: [(f64, f64); 2]) -> [f32; 2] {
        // Offline, one sample makes the engine wait for its solver.
        self.engine.set_offline(true);
        self.play(&mut [vec![0.0]]);
        self.engine.set_offline(false);
        let mut audio = tones.map(|(hz, size)| {
            (0..160_000)
                .map(|n| (size * (TAU * hz * f64::from(n) / 48_000.0).sin()) as f32)
                .collect::<Vec<_>>()
        });
        self.play(&mut audio);
        self.ui.run_steps(3);
        audio.map(|channel| channel[150_000..].iter().fold(0.0, |peak, x| x.abs().max(peak)))
    }

    fn on_plot(&self, hz: f64) -> Pos2 {
        self.editor().spectrum.plot.unwrap().point(hz, -60.0)
    }

    fn highest_db(&self, trace: usize) -> f32 {
        self.editor().spectrum.traces.average_db(trace).into_iter().fold(f32::MIN, f32::max)
    }
}

#[test]
fn each_tap_reads_its_level_and_the_cursor_names_the_note() {
    let mut rig = Rig::new("0.6 0.8");
    rig.click("Spectrum");
    rig.fill("Average", "0");
    rig.click(
        "Traces > Show Output 2 (none) > Show Input 1 > Show Stream 1 > Show Residual 2 > Traces",
    );
    rig.fill("Gain", "-20");
    rig.play_tones([(440.0, 1.0), (0.0, 0.0)]);
    for (trace, size) in [0.06f32, 1.0, 0.6, 0.48].into_iter().enumerate() {
        assert!(
            (rig.highest_db(trace) - 20.0 * size.log10()).abs() < 0.3,
            "{trace}: {}",
            rig.highest_db(trace)
        );
    }
    rig.ui.hover_at(rig.on_plot(440.1));
    rig.settle();
    rig.assert_shows("440.1 Hz  A4 +0 ct  −24.");
}

#[test]
fn freeze_tilt_peak_hold_and_averaging_act_on_the_picture() {
    let mut rig = Rig::new("identity:2");
    rig.click("Spectrum > Peak hold");
    rig.fill("Average", "30");
    rig.play_tones([(4000.0, 1.0); 2]);
    rig.play_tones([(4000.0, 0.1); 2]);
    assert!(rig.highest_db(0) > -1.0, "a long average falls slowly");
    rig.fill("Average", "0");
    rig.play_tones([(4000.0, 0.1); 2]);
    rig.click("Freeze");
    rig.play_tones([(4000.0, 0.01); 2]);
    rig.fill("Tilt", "3");
    assert!((rig.highest_db(0) - (-20.0 + 6.0)).abs() < 0.3);
    rig.ui.hover_at(rig.on_plot(4000.0));
    rig.settle();
    assert!(
        rig.ui
            .query_by_label_contains("−0.")
            .or(rig.ui.query_by_label_contains(" 0.0 dBFS"))
            .is_some(),
        "the peak is held"
    );
}

#[test]
fn a_tone_is_drawn_at_full_level_at_the_largest_size_however_few_the_pixels() {
    let mut rig = Rig::new("identity:2");
    rig.click("Spectrum > Bins > 8192 > Plain FFT");
    rig.play_tones([(10_000.0, 1.0); 2]);
    let page = &rig.editor().spectrum;
    let levels = rig.editor().spectrum.traces.average_db(0);
    assert_eq!(levels.len(), 8193);
    let drawn = page
        .plot
        .unwrap()
        .x
        .columns(200, &levels, 48_000.0 / 16_384.0)
        .flatten()
        .map(|span| span.1)
        .fold(f32::MIN, f32::max);
    assert!(drawn.abs() < 0.3, "{drawn}");
}

#[test]
fn a_dragged_band_is_heard_alone_or_left_out_until_the_editor_closes() {
    let mut rig = Rig::new("identity:2");
    let tones = [(1000.0, 0.5), (5000.0, 0.5)];
    let assert_near = |found: [f32; 2], expected: [f32; 2]| {
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 0.005),
            "{found:?}"
        );
    };
    rig.click("Spectrum");
    rig.drag(rig.on_plot(2000.0), rig.on_plot(500.0), Modifiers::NONE);
    assert_near(rig.play_tones(tones), [0.5, 0.0]);
    rig.click("All but");
    assert_near(rig.play_tones(tones), [0.0, 0.5]);
    assert_eq!((rig.engine.latency(), *rig.host.dirty.lock()), (0, 0));
    rig.assert_plays("1 0; 0 1");

    rig.ui.state_mut().close();
    rig.ui.state_mut().page = crate::editor::Page::Matrix;
    assert_near(rig.play_tones(tones), [0.5, 0.5]);
}
