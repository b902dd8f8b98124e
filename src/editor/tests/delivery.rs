//! Loudness, the faders of a downmix, mirrored edits and the Render dialog.

use super::start::on_bus;
use super::*;

/// Stereo at 1 kHz.
fn tone(seconds: f64, db: f32) -> Vec<Vec<f32>> {
    let sample =
        |n: usize| 10f32.powf(db / 20.0) * ((n % 48) as f32 * std::f32::consts::TAU / 48.0).sin();
    vec![(0..(seconds * 48_000.0).round() as usize).map(sample).collect(); 2]
}

fn metered(spec: &str) -> Rig {
    let mut rig = Rig::new(spec);
    rig.engine.set_offline(true);
    rig.click("Loudness");
    rig
}

#[test]
fn both_ends_are_read_before_the_gain_and_counted_with_the_window_closed() {
    let mut rig = metered("0.5 0; 0 0.5");
    rig.session.edit(|document| document.controls.gain_db = -12.0).unwrap();
    rig.play(&mut tone(4.0, -23.0));
    rig.settle();
    rig.assert_shows("−23.0");
    rig.assert_shows("−29.0");
    rig.play(&mut tone(0.05, -33.0));
    rig.click("Reset");
    let Rig { ui, mut engine, session, .. } = rig;
    drop(ui);
    engine.process(&mut Vec::from_iter(tone(20.0, -33.0).iter_mut().map(Vec::as_mut_slice)));
    assert!((session.input_loudness.read().integrated_lufs.unwrap() + 33.0).abs() < 0.1);
}

/// Its cases 11 and 14.
#[test]
fn the_live_cases_of_tech_3341_are_met() {
    for (length, shift) in [(3.0, 0.15), (0.4, 0.02)] {
        let mut rig = metered("1 0; 0 1");
        for step in 0..20 {
            let (pause, db) = (shift * f64::from(step), f64::from(step) - 38.0);
            for (seconds, db) in [(pause, f64::MIN), (length, db), (length - pause, f64::MIN)] {
                rig.play(&mut tone(seconds, db as f32));
            }
            let read = rig.session.programme_loudness.read();
            let found =
                if length > 1.0 { read.max_short_term_lufs } else { read.max_momentary_lufs };
            assert!((found.unwrap() - db).abs() < 0.1, "{found:?} for {db}");
        }
    }
}

#[test]
fn the_faders_write_the_grid_until_a_cell_is_edited() {
    let mut rig = on_bus(6);
    rig.click("Downmix");
    rig.fill("Centre", "-20");
    rig.fill("Surrounds", "off");
    rig.fill("LFE", "0");
    rig.assert_plays("1 0 0.1 1 0 0; 0 1 0.1 1 0 0");
    rig.click_cell(0, 3, Modifiers::NONE);
    rig.keys(Modifiers::NONE, &[Key::Delete]);
    rig.assert_is("1 0 0.1 0 0 0; 0 1 0.1 1 0 0");
    assert!(rig.document().downmix().is_none());
    rig.undo();
    rig.fill("Centre", "0");
    rig.assert_plays("1 0 1 1 0 0; 0 1 1 1 0 0");
}

#[test]
fn a_mirrored_edit_is_made_on_the_other_side_as_one_step() {
    let mut rig = Rig::new("5.1-to-stereo");
    rig.click("Edit > Clear > Mirror");
    for (column, text) in [(2, "0.5"), (4, "0.25"), (1, "-1")] {
        rig.double_click(rig.cell(LEFT, 0, column));
        rig.type_text(text);
        rig.keys(Modifiers::NONE, &[Key::Enter]);
    }
    rig.assert_is("0 -1 0.5 0 0.25 0; -1 0 0.5 0 0 0.25");
    rig.undo();
    rig.assert_is("0 0 0.5 0 0.25 0; 0 0 0.5 0 0 0.25");
}

#[test]
fn the_render_dialog_delivers_stems_at_a_rate_and_a_loudness() {
    let mut rig = Rig::new("1 0; 0 1");
    let input = rig.folder.path().join("mix.wav");
    let format = hound::WavSpec {
        channels: 2,
        sample_rate: 48_000,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut file = hound::WavWriter::create(&input, format).unwrap();
    tone(1.0, -6.0)[0]
        .iter()
        .flat_map(|&sample| [sample; 2])
        .for_each(|sample| file.write_sample(sample).unwrap());
    file.finalize().unwrap();
    rig.ui.state_mut().dialogs.render(Some(&input));
    rig.settle();
    rig.click(
        "A mono file for each channel > 16 bits > Rate > 44100 Hz > Set the loudness > Render to…",
    );
    let output = rig.folder.path().join("out.{ch}.wav");
    rig.fill("File name", output.to_str().unwrap());
    rig.assert_shows("LUFS");
    let mut right = hound::WavReader::open(rig.folder.path().join("out.R.wav")).unwrap();
    assert_eq!((right.spec().sample_rate, right.spec().bits_per_sample), (44_100, 16));
    let peak = right.samples::<i16>().map(Result::unwrap).max().unwrap();
    assert!((20.0 * (f64::from(peak) / 32_768.0).log10() + 23.0).abs() < 0.1);
}

#[test]
fn the_faders_rest_while_b_plays_and_a_new_job_counts_its_loudness_afresh() {
    let mut rig = on_bus(6);
    rig.click("Downmix > B");
    assert!(rig.find("Centre").accesskit_node().is_disabled());
    rig.click("A");
    assert!(!rig.find("Centre").accesskit_node().is_disabled());

    rig.engine.set_offline(true);
    let mut after_playing = |clicks: &str, db: f32| {
        rig.click(clicks);
        rig.play(&mut tone(2.0, db));
        rig.session.input_loudness.read().integrated_lufs.unwrap().round()
    };
    assert_eq!(
        [after_playing("A", -10.0), after_playing("Start > Downmix", -16.0)],
        [-10.0, -16.0]
    );
}

#[test]
fn the_render_dialog_says_that_a_monitor_would_be_in_the_file() {
    let mut rig = on_bus(2);
    rig.click("Listen on headphones");
    rig.ui.state_mut().dialogs.render(None);
    rig.settle();
    rig.assert_shows("Your monitor will be in the file");
    rig.click("Keep it out of offline bounces");
    assert!(rig.document().monitor_options().skips_bounces);
    rig.assert_shows("without your monitor");
}
