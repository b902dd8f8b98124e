use super::*;
use crate::document::alignment::{Align, Bass};
use crate::document::{Decoder, Solution};
use crate::engine::test_signal::Waveform;
use crate::spatial::DecoderMethod;

fn on_page(layout: &str) -> Rig {
    let mut rig = Rig::with(Document::default());
    rig.session.set_bus(Bus::unlabelled(16, 16));
    rig.click("Speakers");
    rig.click(&format!("Decode to… > {layout}"));
    rig
}

/// The power on each output with no input, once any fade is over.
fn powers(rig: &mut Rig) -> Vec<f32> {
    let mut audio = vec![vec![0.0; 12_000]; 16];
    rig.engine.set_offline(true);
    rig.play(&mut audio);
    rig.engine.set_offline(false);
    rig.session.meters.switch(false);
    rig.play(&mut audio);
    audio
        .iter()
        .map(|channel| channel[6000..].iter().map(|x| x * x).sum::<f32>() / 6000.0)
        .collect()
}

#[test]
fn a_layout_plays_its_optimized_decoder_and_a_dragged_speaker_is_one_step_of_undo() {
    let mut rig = on_page("5.1");
    let first = rig.document();
    assert_eq!(first.room().unwrap().method(), DecoderMethod::Optimized);
    assert_eq!((first.input_channels(), first.output_channels()), (16, 6));

    let places = rig.editor().speakers.places.speakers.clone();
    rig.drag(places[0], places[4].lerp(places[0], 0.1), Modifiers::NONE);
    let moved = rig.document();
    assert!((95.0..110.0).contains(&moved.room().unwrap().list()[0].direction.unwrap().azimuth));
    let decoder = |document: &Document| document.room().unwrap().placed(3).decoder;
    assert_ne!(decoder(&moved), decoder(&first));
    rig.undo();
    assert_eq!(rig.document(), first);

    rig.click("AllRAD");
    assert_eq!(rig.document().room().unwrap().method(), DecoderMethod::Allrad);
    rig.click("Ambisonics, order 3 > 7.1");
    assert_eq!((rig.document().input_channels(), rig.document().output_channels()), (8, 6));
}

#[test]
fn distances_fill_the_alignment_which_outlasts_a_new_decoder() {
    let mut rig = on_page("5.1");
    rig.fill("Distance 1", "3.43");
    rig.fill("Distance 3", "1.715");
    rig.click("Invert 2 > Crossover > Pseudoinverse");
    let document = rig.document();
    let [left, right, centre, ..] = document.stages.get::<Align>().unwrap().0[..] else { panic!() };
    assert_eq!((left.gain(), left.delay_ms, right.gain()), (1.0, 0.0, -1.0));
    assert!((centre.delay_ms - 5.0).abs() < 1e-9 && (centre.gain() - 0.5).abs() < 1e-9);
    assert_eq!(document.stages.get::<Bass>().unwrap().crossover_hz, Some(80.0));
    assert_eq!(document.room().unwrap().method(), DecoderMethod::Pseudoinverse);
}

#[test]
fn a_click_plays_noise_from_a_speaker_or_a_direction_until_the_page_is_left() {
    let mut rig = on_page("7.1.4");
    rig.click("Speaker 5");
    let heard = powers(&mut rig);
    assert!((0..16).all(|output| (heard[output] > 1e-3) == (output == 4)), "{heard:?}");

    let map = rig.editor().speakers.places.map.unwrap();
    rig.clicks(map.lerp_inside(vec2(0.75, 0.5)), PointerButton::Primary, 1, Modifiers::NONE);
    let heard = powers(&mut rig);
    let right_side = heard[7];
    assert!(right_side > 0.6 * heard.iter().sum::<f32>(), "{heard:?}");

    rig.click("Codec");
    assert_eq!(rig.session.test_signal.waveform(), Waveform::Off);
}

#[test]
fn the_report_offers_a_better_decoder_which_can_then_be_unlinked() {
    let mut rig = Rig::new("ambisonic:3:7.1.4");
    rig.set_mode("Decode");
    rig.assert_shows("The pseudoinverse is poor");
    rig.click("Use the optimized decoder");
    assert!(rig.ui.query_by_label_contains("is poor").is_none());
    let solved = Solution::of(&rig.document()).decode;
    rig.click("Method > My own gains > Analysis");
    assert_eq!(rig.document().decoder, Decoder::Unlinked(solved));
    rig.assert_shows("loudness varies by 0.");
}

#[test]
fn opening_a_table_of_speakers_plays_their_decoder() {
    let mut rig = Rig::with(Document::default());
    let path = rig.folder.path().join("Presets/room.csv");
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, "x,y,z\n2,2,0\n2,-2,0\n-1,1,0\n-1,-1,0\n").unwrap();
    rig.click("File > Open… > room.csv > Open");
    let document = rig.document();
    assert_eq!(document.room().unwrap().list().len(), 4);
    assert!((document.stages.get::<Align>().unwrap().0[2].gain() - 0.5).abs() < 1e-9);
}
