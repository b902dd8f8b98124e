//! Whole jobs from the Start page, each in a few actions.

use super::start::on_bus;
use super::*;
use crate::channels::Layout;
use crate::document::route::StageId;

fn heard(rig: &Rig) -> Vec<(StageId, usize)> {
    let route = rig.session.route();
    let steps = route.heard().filter(|step| !step.stage.is_part_of_matrix());
    steps.map(|step| (step.stage, step.output.channels())).collect()
}

#[test]
fn a_downmix_has_its_own_centre_and_its_loudness_in_two_actions() {
    let mut rig = on_bus(12);
    rig.click("Downmix");
    rig.fill("Centre", "-4.5");
    assert_eq!(rig.session.route().input, Layout::named("7.1.4").unwrap());
    let tone = |frame: usize| 0.1 * (frame as f32 * std::f32::consts::TAU / 48.0).sin();
    let mut audio = vec![vec![0.0; 96_000]; 12];
    audio[2] = (0..96_000).map(tone).collect();
    rig.engine.set_offline(true);
    rig.assert_shows("C is 1.5 dB quieter");
    rig.play(&mut audio);
    rig.settle();
    // A sine at −20 dBFS on one channel is −23 LUFS, and on two at −4.5 dB it is 1.5 LU less.
    rig.assert_shows("−23.0");
    rig.assert_shows("−24.5");
}

#[test]
fn one_job_follows_another_in_a_corrected_room() {
    let mut rig = on_bus(6);
    let folder = rig.folder.path().join("Presets");
    std::fs::create_dir_all(&folder).unwrap();
    for name in ["L", "R", "C", "Ls", "Rs"] {
        std::fs::write(folder.join(format!("{name}.txt")), "20 70\n1000 76\n20000 70\n").unwrap();
    }
    rig.click("Correct my room > Add a file for each speaker… > C.txt");
    rig.clicks(rig.find("Rs.txt").rect().center(), PointerButton::Primary, 1, Modifiers::SHIFT);
    rig.click("Open 5 files > Add these seats");
    let monitor = rig.document().monitor();
    let ends = [(StageId::Speakers, 6), (StageId::RoomCorrection, 6)];

    rig.click("Start > Decode a record > SQ to quad");
    assert!(rig.session.route().hears(StageId::Adaptive));
    assert!(heard(&rig).ends_with(&ends), "{:?}", heard(&rig));
    rig.click("Start > Upmix stereo > 5.1");
    assert!(!rig.session.route().hears(StageId::Adaptive));
    assert!(heard(&rig).ends_with(&[(StageId::Upmix, 6), ends[0], ends[1]]), "{:?}", heard(&rig));
    assert_eq!(rig.document().monitor(), monitor);
}
