//! The Upmix and Mic pages, and their jobs.

use super::start::on_bus;
use super::*;
use crate::channels::Layout;
use crate::document::route::StageId;
use crate::spatial::Mounting;

fn ends(rig: &Rig) -> (usize, usize) {
    let route = rig.session.route();
    (route.input.channels(), route.output.channels())
}

#[test]
fn stereo_on_a_wide_track_is_upmixed_and_then_played_on_headphones() {
    let mut rig = on_bus(12);
    rig.click("Upmix stereo > 7.1.4");
    assert_eq!(ends(&rig), (2, 12));
    rig.assert_shows("The first 2 channels");
    rig.fill("Heights", "off");
    assert_eq!(rig.session.control(Control::Heights), -60.0);
    rig.click("The stereo is Lt/Rt (Dolby)");
    assert!(rig.document().upmix().unwrap().is_dolby);
    rig.click("The stereo is Lt/Rt (Dolby)");
    rig.click("Start > Listen on headphones");
    let route = rig.session.route();
    assert_eq!(route.step(StageId::Head).unwrap().input, Layout::named("7.1.4").unwrap());
    assert_eq!(route.output.channels(), 2);
}

#[test]
fn capsules_are_sharpened_on_the_monitor_that_was_there() {
    let mut rig = on_bus(4);
    rig.click("Listen on headphones > Start > Start from a microphone > Zoom H3-VR");
    rig.assert_shows("Order 1 is true from 20 Hz to 5");
    rig.click("Mounting > End-fire > Capsule trims");
    rig.fill("FRD", "-1.5");
    let document = rig.document();
    let array = document.array().unwrap();
    assert_eq!(
        (array.mounting, &array.trims_db[..]),
        (Mounting::EndFire, &[0.0, -1.5, 0.0, 0.0][..])
    );
    rig.click("Start > Sharpen Ambisonics");
    let route = rig.session.route();
    let heard: Vec<_> = route.heard().map(|step| (step.stage, step.output.channels())).collect();
    assert_eq!(
        heard,
        [(StageId::Array, 4), (StageId::Matrix, 4), (StageId::Upmix, 16), (StageId::Head, 2)]
    );
}

#[test]
fn a_virtual_pair_is_aimed_into_what_the_track_has() {
    let mut rig = on_bus(9);
    rig.click("Aim a virtual microphone");
    assert_eq!(ends(&rig), (9, 2));
    rig.fill("Azimuth", "45");
    rig.fill("Pattern", "figure-8");
    // A source on the left is on the axis of one, and in the null of the other.
    let mut audio = vec![vec![0.0; 9600]; 9];
    audio[..2].fill(vec![0.5; 9600]);
    rig.engine.set_offline(true);
    rig.play(&mut audio);
    assert!((audio[0][9599] - 0.5).abs() < 1e-6 && audio[1][9599].abs() < 1e-6);
}
