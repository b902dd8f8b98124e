//! The meters, the map of the energy and the warning of a clip.

use super::start::on_bus;
use super::*;
use crate::channels::Direction;
use crate::editor::Page;
use crate::engine::meters::MeterPoint;

#[test]
fn each_channel_is_metered_on_the_way_in_and_on_the_way_out() {
    let mut rig = Rig::new("0 0 0.5; 1 0 0");
    rig.fill("Gain", "-20");
    rig.assert_plays("0 0 0.05; 0.1 0 0");
    rig.play(&mut [0.8, 0.0, 0.4].map(|level| vec![level; 64]));
    rig.ui.step();
    let model = &rig.editor().model;
    let peaks = |levels: &[crate::editor::levels::MeterLevel]| {
        [0, 1, 2].map(|channel| (100.0 * levels[channel].peak).round())
    };
    assert_eq!(peaks(model.levels_after(None)), [80.0, 0.0, 40.0]);
    assert_eq!(peaks(model.levels.row(MeterPoint::Output)), [2.0, 8.0, 0.0]);
}

#[test]
fn every_page_warns_of_a_real_clip_and_of_no_other() {
    let mut rig = Rig::new("6 4");
    rig.engine.set_offline(true);
    for page in Page::ALL {
        rig.ui.state_mut().page = page;
        rig.play(&mut vec![vec![0.09; 100]; 2]);
        rig.settle();
        assert!(rig.ui.query_by_label_contains("clipped").is_none(), "{page:?}");
        rig.play(&mut vec![vec![0.2; 100]; 2]);
        rig.settle();
        rig.assert_shows("it peaked at +6.0 dB");
        rig.click("Out has clipped");
    }
    rig.play(&mut vec![vec![0.2; 100]; 2]);
    rig.settle();
    rig.click("Set the gain to −7.1 dB");
    assert_eq!(rig.session.control(Control::Gain), -7.1);
}

#[test]
fn the_map_is_brightest_where_the_turned_source_is() {
    let mut rig = on_bus(4);
    rig.click("Turn the scene");
    rig.fill("Yaw", "30");
    // First order by hand: 60° to the left and 30° up.
    let gains = [1.0, 0.75, 0.5, 0.433];
    let mut rng = fastrand::Rng::with_seed(29);
    rig.engine.set_offline(true);
    for _ in 0..40 {
        let noise: Vec<f32> = (0..960).map(|_| 0.2 * (rng.f32() - 0.5)).collect();
        rig.play(&mut gains.map(|gain| noise.iter().map(|sample| gain * sample).collect()));
        rig.ui.step();
    }
    let Direction { azimuth, elevation } = rig.editor().model.energy.loudest().unwrap();
    assert_eq!([azimuth.round(), elevation.round()], [90.0, 30.0]);
    rig.ui.run_steps(200);
    assert!(rig.editor().model.energy.loudest().is_none(), "silence has no direction");
}
