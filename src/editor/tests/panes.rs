//! The controls around the grids, the report, the meters and the test signal.

use super::*;
use crate::document::{Mode, Side};
use crate::engine::meters::MeterPoint;
use crate::engine::test_signal::Waveform;

#[test]
fn each_whole_matrix_edit_plays_and_undoes() {
    let mut rig = Rig::new("2 0 0; 0 0 4");
    for (item, result) in [
        ("Clear", "0 0 0; 0 0 0"),
        ("Straight through", "1 0 0; 0 1 0"),
        ("Swap inputs and outputs", "2 0; 0 0; 0 4"),
        ("Use the decode as the encode", "0.5 0; 0 0; 0 0.25"),
    ] {
        rig.click(&format!("Edit > {item}"));
        rig.assert_is(result);
        rig.click("Undo");
        rig.assert_is("2 0 0; 0 0 4");
    }
}

#[test]
fn resizing_keeps_the_gains_even_when_a_drag_passes_through_smaller_sizes() {
    let mut rig = Rig::new("1 2 3; 4 5 6");
    rig.fill("out", "3");
    rig.assert_is("1 2 3; 4 5 6; 0 0 0");
    let field = rig.find("in").rect().center();
    rig.ui.hover_at(field);
    rig.ui.drag_at(field);
    rig.ui.hover_at(field - vec2(20.0, 0.0));
    rig.ui.run();
    rig.assert_is("1; 4; 0");
    rig.ui.hover_at(field + vec2(10.0, 0.0));
    rig.ui.drop_at(field + vec2(10.0, 0.0));
    rig.settle();
    rig.assert_is("1 2 3 0; 4 5 6 0; 0 0 0 0");
}

#[test]
fn matrix_b_plays_while_it_is_shown_and_is_morphed_to_and_copied() {
    let mut rig = Rig::new("1 0; 0 1");
    rig.click("B");
    rig.click_cell(0, 1, Modifiers::COMMAND);
    rig.assert_holds(Sheet::B, "1 1; 0 1");
    rig.assert_plays("1 1; 0 1");
    rig.click("A");
    rig.assert_is("1 0; 0 1");
    rig.fill("Morph", "25");
    rig.assert_plays("1 0.25; 0 1");
    rig.click("Edit > Copy B to A");
    rig.assert_is("1 1; 0 1");
    rig.undo();
    rig.click("Edit > Copy A to B");
    rig.assert_is("1 0; 0 1");
}

#[test]
fn modes_gain_and_bypass_are_host_gestures() {
    let mut rig = Rig::new("3 4");
    for (mode, heard) in [
        ("Decode", "0.12; 0.16"),
        ("Round trip", "0.36 0.48; 0.48 0.64"),
        ("Residual", "0.64 -0.48; -0.48 0.36"),
        ("Encode", "3 4"),
    ] {
        rig.set_mode(mode);
        rig.assert_plays(heard);
    }
    rig.host.gestures.lock().clear();
    rig.fill("Gain", "-20");
    rig.assert_plays("0.3 0.4");
    assert_eq!(
        *rig.host.gestures.lock(),
        [Gesture::Begin, Gesture::Set(-20.0), Gesture::End].map(|g| (Control::Gain, g))
    );
    rig.click("Bypass");
    rig.assert_plays("1 0; 0 1");
    rig.undo();
    rig.undo();
    rig.assert_plays("3 4");
    assert_eq!(rig.host.gestures.lock().last(), Some(&(Control::Gain, Gesture::End)));
}

#[test]
fn with_normalisation_both_gains_are_shown() {
    let mut rig = Rig::new("3 4");
    rig.ui.get_all_by_role_and_label(Role::ComboBox, "Normalise").next().unwrap().click();
    rig.settle();
    rig.click("rows");
    rig.assert_holds(Sheet::A, "3 4");
    rig.assert_plays("0.6 0.8");
    rig.ui.hover_at(rig.cell(LEFT, 0, 0));
    rig.settle();
    rig.assert_shows("3 (+9.5 dB), plays 0.6 (−4.4 dB)");

    rig.set_mode("Decode");
    rig.click("Limits > peak");
    rig.assert_plays("0.75; 1");
}

#[test]
fn the_decode_can_be_edited_only_once_unlinked_or_through_a_playback_matrix() {
    let mut rig = Rig::new("mid-side");
    rig.set_mode("Decode");
    let invert = |rig: &mut Rig| {
        rig.clicks(rig.cell(RIGHT, 0, 1), PointerButton::Primary, 1, Modifiers::ALT)
    };
    invert(&mut rig);
    rig.assert_shows("The decode follows the encode");
    rig.assert_plays("1 1; 1 -1");

    rig.click("Method > My own gains");
    invert(&mut rig);
    rig.assert_plays("1 -1; 1 -1");

    rig.click("Method > For other speakers");
    rig.clicks(rig.cell(RIGHT, 0, 1), PointerButton::Primary, 1, Modifiers::COMMAND);
    rig.fill("outputs", "1");
    rig.assert_holds(Sheet::Playback, "1 1");
    rig.assert_plays("2 0");
    rig.set_mode("Residual");
    rig.assert_plays("0 0");
    rig.assert_shows("The output is silent");
    rig.set_mode("Round trip");
    rig.assert_plays("1 1");
}

#[test]
fn the_round_trip_view_shows_crosstalk() {
    let mut rig = Rig::new("5.1-to-stereo");
    rig.click("Both grids > Analysis > Crosstalk");
    assert_eq!(rig.document().controls.mode, Mode::Encode);
    rig.ui.hover_at(rig.cell(RIGHT, 4, 0));
    rig.settle();
    rig.assert_shows("L → Ls: 0.3771");
    rig.assert_shows("LFE is lost; C cannot be told from L and R");
}

#[test]
fn mutes_and_solos_are_heard_and_go_with_the_matrix() {
    let mut rig = Rig::new("mid-side");
    rig.click("Mute stream Side");
    rig.assert_plays("0.5 0.5; 0 0");
    rig.click("Solo input R");
    rig.assert_plays("0 0.5; 0 0");
    rig.set_mode("Round trip");
    rig.click("Mute output L");
    rig.assert_plays("0 0; 0 0.5");

    rig.set_mode("Encode");
    rig.click("Library… > identity:2");
    assert!(Side::ALL.iter().all(|&side| rig.document().audible(side) == [true; 2]));
    rig.assert_is("1 0; 0 1");
}

#[test]
fn labels_come_from_the_host_until_the_user_gives_one() {
    let mut rig = Rig::with(Document::default());
    let speakers = vec!["L".to_string(), "R".into(), "C".into()];
    let speakers = crate::channels::Layout::of_labels(speakers);
    rig.session.set_bus(Bus { input: speakers.clone(), output: speakers });
    rig.settle();
    rig.double_click(rig.ui.get_by_label("input C").rect().center_top() + vec2(0.0, 5.0));
    rig.type_text("Voice");
    rig.keys(Modifiers::NONE, &[Key::Enter]);
    assert_eq!(rig.document().names(Side::Inputs), ["1", "2", "Voice"]);
    rig.click("Both grids");
    rig.assert_shows("Mute output Voice");

    rig.session.set_bus(Bus::unlabelled(2, 2));
    rig.settle();
    rig.assert_shows("Missing on this bus of 2 in and 2 out: input 3 (Voice) and stream 3");
}

#[test]
fn each_side_is_named_by_its_own_bus() {
    let layout = |labels: &[&str]| {
        crate::channels::Layout::of_labels(labels.iter().map(|&label| label.into()).collect())
    };
    let mut rig = Rig::with(Document::default());
    rig.session.set_bus(Bus { input: layout(&["L", "R", "C"]), output: layout(&["Mono"]) });
    rig.settle();
    rig.assert_holds(Sheet::A, "1 0 0");
    rig.assert_shows("Mute input C");
    rig.assert_shows("Mute stream Mono");
    assert!(rig.ui.query_by_label_contains("Missing").is_none());
}

#[test]
fn a_boost_limit_is_named_and_has_no_fix_to_click() {
    let mut rig = Rig::new("1 0; 0 0.02");
    rig.set_mode("Round trip");
    rig.assert_shows("an exact decode needs +34.0 dB");
    assert!(rig.ui.query_by_label_contains("Set the").is_none());
    rig.click("Limits");
    rig.fill("Boost limit", "34");
    rig.assert_plays("1 0; 0 1");
    rig.fill("Boost limit", "20");
    rig.assert_plays("1 0; 0 0.04");
}

#[test]
fn meters_follow_each_side_hold_a_clip_and_then_let_the_editor_rest() {
    let mut rig = Rig::new("4 0; 0 1");
    rig.set_mode("Round trip");
    rig.assert_plays("1 0; 0 1");
    rig.play(&mut [vec![0.5; 64], vec![0.0; 64]]);
    rig.ui.step();
    let levels =
        |rig: &Rig, channel| Side::ALL.map(|side| rig.editor().model.grid_levels(side)[channel]);
    assert_eq!(levels(&rig, 0).map(|level| level.peak), [0.5, 2.0, 0.5]);
    assert_eq!(levels(&rig, 1).map(|level| level.peak), [0.0; 3]);

    rig.ui.run_steps(200);
    assert_eq!(
        levels(&rig, 0).map(|level| (level.peak, level.clipped)),
        [(0.0, false), (0.0, true), (0.0, false)]
    );
    assert!(!rig.ui.ctx.has_requested_repaint());
    let header = rig.ui.get_all_by_label("stream 1").next().unwrap().rect();
    rig.clicks(header.right_center() - vec2(10.0, 0.0), PointerButton::Primary, 1, Modifiers::NONE);
    assert!(!levels(&rig, 0)[1].clipped);

    rig.ui.state_mut().close();
    rig.play(&mut [vec![0.5; 64], vec![0.0; 64]]);
    assert_eq!(rig.session.meters.take(MeterPoint::Grid(Side::Inputs), 0), 0.0);
}

#[test]
fn the_test_signal_goes_through_the_matrix_steps_and_stops_on_load() {
    let mut rig = Rig::new("0 1; 1 0");
    // The level of each output over the second half of a second, in dB below a full-scale sine.
    let second = |rig: &mut Rig| {
        rig.session.meters.switch(false);
        let mut audio = vec![vec![0.001; 48_000]; 2];
        for start in (0..48_000).step_by(480) {
            rig.engine.process(
                &mut audio.iter_mut().map(|c| &mut c[start..start + 480]).collect::<Vec<_>>(),
            );
        }
        let level = |channel: &Vec<f32>| {
            10.0 * (channel[24_000..].iter().map(|x| x * x).sum::<f32>() / 12_000.0).log10()
        };
        [0, 1].map(|channel| level(&audio[channel]).max(-99.0))
    };
    let assert_near = |found: [f32; 2], expected: [f32; 2], tolerance| {
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(found, expected)| (found - expected).abs() < tolerance),
            "{found:?}"
        );
    };
    rig.click("Test signal > 1 kHz tone > Step through the channels");
    assert_near(second(&mut rig), [-99.0, -20.0], 0.01);
    assert_near(second(&mut rig), [-20.0, -99.0], 0.01);
    rig.click("Pink noise");
    rig.ui.get_by_role_and_label(Role::Button, "2").click();
    rig.settle();
    assert_near(second(&mut rig), [-20.0, -99.0], 1.5);

    rig.session.load(rig.document()).unwrap();
    assert_eq!(rig.session.test_signal.waveform(), Waveform::Off);
    assert_near(second(&mut rig), [-57.0, -57.0], 0.1);
    assert_eq!(*rig.host.dirty.lock(), 0);
}

#[test]
fn zoom_is_saved_and_a_key_resets_it() {
    let mut rig = Rig::new("mid-side");
    rig.click("100 % > 150 %");
    assert_eq!((rig.host.view().zoom, *rig.host.dirty.lock()), (1.5, 1));
    rig.keys(Modifiers::COMMAND, &[Key::Num0]);
    assert_eq!(rig.host.view().zoom, 1.0);
}

#[test]
fn a_project_that_loads_is_shown_and_cannot_be_undone_into_the_last() {
    let mut rig = Rig::new("1 0; 0 1");
    rig.click("Edit > Clear");
    rig.session.load(Document::new(parse("0.5"))).unwrap();
    rig.session.set_notice(Some("It was saved by a newer Dematrix".into()));
    rig.undo();
    rig.assert_is("0.5");
    rig.assert_shows("newer Dematrix");
    rig.click("Dismiss");
    assert_eq!(rig.session.notice(), None);
}

#[test]
fn the_report_grows_to_show_every_warning_in_the_smallest_window() {
    let mut rig = Rig::new("hadamard:64");
    rig.ui.set_size(super::super::MIN_SIZE);
    rig.session.set_bus(Bus::unlabelled(6, 6));
    let faint_row = |row, _, gain| if row == 0 { 0.001 } else { gain };
    rig.session.edit(|document| document.a = document.a.map(faint_row)).unwrap();
    rig.set_mode("Round trip");
    assert!(rig.find("The boost limit of").rect().bottom() <= rig.find("Missing on").rect().top());
}

#[test]
fn the_streams_of_a_round_trip_are_metered_to_the_sample() {
    let mut rig = Rig::new("1 1; 0.25 0");
    rig.set_mode("Round trip");
    rig.engine.set_offline(true);
    let mut audio = [vec![0.0; 3000], vec![0.0; 3000]];
    (audio[0][2999], audio[1][2999]) = (0.8, 0.7);
    rig.play(&mut audio);
    rig.ui.step();
    let streams = [0, 1].map(|stream| rig.editor().model.grid_levels(Side::Streams)[stream]);
    assert_eq!(streams.map(|level| (level.peak, level.clipped)), [(1.5, true), (0.2, false)]);
}
