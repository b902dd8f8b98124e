//! The monitor outlasts every job, and one edit reaches everyone.

use super::*;
use crate::channels::{Layout, Speaker};
use crate::correction::Correction;
use crate::correction::source::CorrectionSource;
use crate::document::Mode;
use crate::document::route::StageId;
use crate::editor::flow;
use crate::filter::response::Response;
use crate::formats::preset;
use crate::spatial::Speakers;

const LEFT_SPEAKER: usize = 0;
const CENTRE_SPEAKER: usize = 2;
const LEFT_SIDE_SPEAKER: usize = 4;

/// Ten speakers and a subwoofer, at unequal distances, with a crossover and a correction.
fn room() -> Document {
    let places = [(30.0, 0.0), (-30.0, 0.0), (0.0, 0.0), (180.0, 0.0), (90.0, 0.0), (-90.0, 0.0)];
    let heights = [(45.0, 40.0), (-45.0, 40.0), (135.0, 40.0), (-135.0, 40.0)];
    let placed = places.into_iter().chain(heights);
    let mut speakers: Vec<Speaker> =
        placed.map(|(azimuth, elevation)| Speaker::unnamed(azimuth, elevation)).collect();
    speakers.push(Speaker { label: "Sub".into(), direction: None, distance: None });
    for (index, speaker) in speakers.iter_mut().enumerate() {
        speaker.distance = Some(2.0 + 0.03 * index as f64);
    }
    let mut document = Document::default();
    document.set_speakers(Some(Speakers::new(speakers).unwrap()));
    document.set_crossover(Some(80.0));
    document.set_correction(Some(filters(11)));
    document
}

fn filters(count: usize) -> Correction {
    let response = Response::new("Room".into(), 48_000, vec![vec![0.5]; count]).unwrap();
    Correction::of(CorrectionSource::Filters(response.into()))
}

fn on_bus(document: Document, bus: Bus) -> Rig {
    let mut rig = Rig::with(document);
    rig.session.set_bus(bus);
    rig.settle();
    rig
}

impl Rig {
    fn stages(&self) -> Vec<String> {
        flow::stages(&self.editor().model.snapshot())
    }

    /// The power on each output, for a 1 kHz tone on each input at its gain.
    fn powers_for(&mut self, gains: &[f32]) -> Vec<f32> {
        let tone = |frame: usize| (frame as f32 * std::f32::consts::TAU / 48.0).sin();
        let gain = |input: usize| gains.get(input).copied().unwrap_or(0.0);
        let mut audio: Vec<Vec<f32>> =
            (0..16).map(|input| (0..9600).map(|n| 0.1 * gain(input) * tone(n)).collect()).collect();
        self.engine.set_offline(true);
        self.session.meters.switch(false);
        self.play(&mut audio);
        audio.iter().map(|channel| channel[4800..].iter().map(|x| x * x).sum()).collect()
    }

    fn loudest_for(&mut self, gains: &[f32]) -> usize {
        let powers = self.powers_for(gains);
        (0..powers.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap()
    }
}

#[test]
fn a_room_stays_through_every_job_and_each_is_heard_in_its_place() {
    let mut rig = on_bus(room(), Bus::unlabelled(16, 16));
    let monitor = rig.document().monitor();
    // ACN1 and ACN6, 8, 9 and 11 of a source at the left.
    let mut from_left = [0.0; 16];
    for (channel, gain) in [(0, 1.0), (1, 1.0), (6, -0.5), (8, -0.866), (9, -0.791), (11, -0.612)] {
        from_left[channel] = gain;
    }
    assert_eq!(rig.loudest_for(&from_left), LEFT_SIDE_SPEAKER);

    rig.click("Start > Route channels > 5.1-to-stereo");
    assert_eq!(rig.stages(), ["Downmix 6 to 2", "Speakers 2 to 11", "Bass", "Correction", "Align"]);
    assert_eq!(rig.loudest_for(&[0.0, 0.0, 0.0, 0.0, 1.0]), LEFT_SPEAKER);
    assert_eq!(rig.powers_for(&[0.0, 0.0, 1.0])[CENTRE_SPEAKER], 0.0);

    rig.click("Library… > Ambisonics > a-to-b > Start > Decode to my speakers");
    assert_eq!(rig.stages()[..2], ["Matrix 4 to 4", "Speakers 4 to 11"]);
    // The two capsules that face left.
    assert_eq!(rig.loudest_for(&[1.0, 0.0, 1.0, 0.0]), LEFT_SIDE_SPEAKER);

    rig.click("File > New");
    rig.session.set_source(Some(Layout::unlabelled(2)));
    let powers = rig.powers_for(&[1.0]);
    assert!(powers[LEFT_SPEAKER] > 0.999 * powers.iter().sum::<f32>());
    assert_eq!(rig.document().monitor(), monitor);
}

#[test]
fn a_monitor_is_saved_by_name_and_a_new_instance_takes_the_usual_one_in_a_click() {
    let mut first = on_bus(room(), Bus::unlabelled(16, 16));
    first.click("Monitor > Save this monitor… > Save > Monitor > Make this my usual");
    assert_eq!(first.document().monitor_options().name, "My room");
    let saved = first.document().monitor();

    for clicks in ["Start > Use my usual monitor", "Monitor > Load a monitor… > My room > Open"] {
        let mut rig = Rig::new("5.1-to-stereo");
        let folders = UserFolders { root: first.folder.path().into() };
        rig.ui.state_mut().dialogs = Dialogs::new(folders);
        rig.ui.state_mut().open();
        rig.session.meters.switch(false);
        rig.click(clicks);
        assert_eq!(rig.document().monitor(), saved);
        assert_eq!(rig.stages()[..2], ["Downmix 6 to 2", "Speakers 2 to 11"]);
    }
}

#[test]
fn a_preset_of_a_programme_leaves_the_monitor_and_another_room_is_asked_about() {
    let mut rig = on_bus(room(), Bus::unlabelled(16, 16));
    let monitor = rig.document().monitor();
    let mut preset = crate::formats::open("7.1-to-5.1").unwrap().0;
    let folder = rig.folder.path().join("Presets");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("plain.json"), preset::to_json(&preset)).unwrap();
    preset.set_speakers(Some(crate::jobs::open_speakers("quad").unwrap().0));
    std::fs::write(folder.join("quad.json"), preset::to_json(&preset)).unwrap();

    for clicks in ["plain.json > Open", "quad.json > Open > Keep my monitor"] {
        rig.click(&format!("File > Open… > {clicks}"));
        assert_eq!(
            (rig.document().input_channels(), rig.document().monitor()),
            (8, monitor.clone())
        );
    }
    rig.click("File > Open… > quad.json > Open > Take the preset's");
    assert_eq!(rig.document().output_channels(), 4);
}

#[test]
fn check_as_folds_on_the_speakers_that_there_are() {
    let surround: Layout = "5.1".parse().unwrap();
    let mut rig = on_bus(Document::default(), Bus { input: surround.clone(), output: surround });
    rig.click("Check as > mono");
    assert_eq!(rig.loudest_for(&[1.0]), CENTRE_SPEAKER);
    rig.click("Check as > stereo");
    let powers = rig.powers_for(&[0.0, 0.0, 1.0]);
    assert!(powers[0] > 0.0 && powers[0] == powers[1] && powers[2..].iter().all(|&p| p == 0.0));
    rig.click("Check as > As it is");
    rig.assert_plays("identity:6");
}

#[test]
fn a_turned_head_leaves_the_speakers_as_they_were() {
    let mut rig = on_bus(room(), Bus::unlabelled(16, 16));
    let from_left = [1.0, 1.0];
    let before = rig.powers_for(&from_left);
    rig.click("Headphones switch > Headphones");
    rig.fill("Yaw", "180");
    assert_eq!(rig.loudest_for(&from_left), 1);
    rig.click("Headphones switch");
    let after = rig.powers_for(&from_left);
    assert!(before.iter().zip(after).all(|(old, new)| (old - new).abs() < 1e-4));
}

#[test]
fn the_hosts_names_reach_the_engine_as_they_do_the_editor() {
    let mut document = Document::default();
    document.set_crossover(Some(200.0));
    document.set_correction(Some(filters(5)));
    let surround: Layout = "5.1".parse().unwrap();
    let mut rig = on_bus(document, Bus { input: surround.clone(), output: surround });
    assert!(rig.session.route().hears(StageId::Bass) && rig.stages().contains(&"Bass".into()));
    assert!(rig.powers_for(&[1.0])[3] > 0.0);
    // The five filters halve the five speakers, and none lands on the LFE.
    let lfe = rig.powers_for(&[0.0, 0.0, 0.0, 1.0])[3];
    let surround = rig.powers_for(&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0])[5];
    assert!((surround / lfe - 0.25).abs() < 0.01, "{surround} {lfe}");
}

#[test]
#[cfg(feature = "opus")]
fn switching_the_codec_off_gives_back_the_mode() {
    let mut rig = Rig::new("5.1-to-stereo");
    let before = rig.document();
    rig.click("Codec switch");
    assert_eq!(rig.document().controls.mode, Mode::RoundTrip);
    rig.click("Codec switch");
    assert_eq!(rig.document(), before);
}

#[test]
fn an_edit_from_elsewhere_is_heard_shown_and_told_to_the_host() {
    let mut rig = Rig::new("1");
    let change = |document: &mut Document| {
        document.controls.gain_db = -20.0;
        document.controls.mode = Mode::Decode;
    };
    rig.session.edit(change).unwrap();
    rig.assert_plays("0.1");
    rig.settle();
    assert_eq!(rig.stages(), ["Decode 1 to 1"]);
    let gestures = rig.host.gestures.lock().clone();
    let of_gain = gestures.into_iter().filter(|(control, _)| *control == Control::Gain);
    let of_gain: Vec<Gesture> = of_gain.map(|(_, gesture)| gesture).collect();
    assert_eq!(of_gain, [Gesture::Begin, Gesture::Set(-20.0), Gesture::End]);
    assert_eq!(*rig.host.dirty.lock(), 1);
}

#[test]
fn no_preset_makes_a_room_louder_and_no_monitor_gets_into_a_bounce_unasked() {
    let mut rig = on_bus(room(), Bus::unlabelled(16, 16));
    rig.click("Monitor > Make this my usual > Monitor > Keep it out of offline bounces");
    rig.fill("Gain", "-30");
    let mut preset = crate::formats::open("7.1-to-5.1").unwrap().0;
    preset.set_crossover(Some(120.0));
    preset.controls.bypass = true;
    let folder = rig.folder.path().join("Presets");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("loud.json"), preset::to_json(&preset)).unwrap();

    rig.click("Monitor > Use my usual monitor");
    assert!(rig.document().monitor_options().skips_bounces);
    rig.assert_shows("still has the output gain of -30");
    for answer in ["Keep my monitor", "Take the preset's"] {
        rig.click(&format!("File > Open… > loud.json > Open > {answer}"));
        let controls = rig.document().controls;
        assert_eq!((controls.gain_db, controls.bypass), (-30.0, false), "{answer}");
    }
}

#[test]
fn a_measured_correction_follows_the_speakers_that_are_left() {
    let mut document = Document::default();
    document.set_speakers(Some(crate::jobs::open_speakers("quad").unwrap().0));
    let seat = [0.1, 0.2, 0.3, 0.4].map(|gain| vec![gain]).into();
    document.set_correction(Some(Correction::measured(48_000, vec![seat]).unwrap()));
    let mut rig = on_bus(document, Bus::unlabelled(4, 4));
    rig.click("Speakers > Remove speaker 2");
    let document = rig.document();
    let seat = &document.correction().unwrap().plan().unwrap().seats[0];
    assert_eq!(seat.responses().unwrap().channels(), [[0.1], [0.3], [0.4]]);
}
