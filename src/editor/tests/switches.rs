//! The switches on the row of stages.

use super::start::on_bus;
use super::*;
use crate::editor::Page;
use crate::formats::preset;

#[test]
fn a_stage_that_is_off_is_not_heard_and_comes_back_whole_from_a_saved_project() {
    for (width, clicks, switch) in [
        (6, "Downmix", "Matrix"),
        (6, "Upmix stereo > 5.1", "Upmix"),
        (4, "Start from a microphone > Zoom H3-VR", "Mic"),
        (6, "Decode to my speakers > 5.1 > Crossover > Invert 2", "Speakers"),
    ] {
        let mut rig = on_bus(width);
        rig.click(clicks);
        let set_up = rig.document();
        let flip = format!("{switch} switch");
        rig.click(&flip);
        rig.assert_shows("is switched off, and its settings are kept");
        rig.assert_plays(&format!("identity:{}", rig.session.route().input.channels()));

        let path = rig.folder.path().join("off.json");
        std::fs::write(&path, preset::to_json(&rig.document())).unwrap();
        rig.session.load(crate::formats::open(path.to_str().unwrap()).unwrap().0).unwrap();
        rig.settle();
        rig.click(&flip);
        assert_eq!(rig.document(), set_up, "{switch}");
    }
}

#[test]
fn the_switch_of_a_stage_with_no_settings_leads_to_its_page() {
    let mut rig = Rig::new("mid-side");
    let before = rig.document();
    for page in [Page::Mic, Page::Filter, Page::Upmix, Page::Speakers, Page::Correct] {
        rig.click(&format!("{} switch", page.title()));
        assert_eq!((rig.editor().page, rig.document()), (page, before.clone()));
    }
}

#[test]
fn kept_settings_are_shown_cannot_be_edited_and_can_be_dropped() {
    let mut rig = Rig::new("mid-side");
    rig.click("Matrix switch");
    let off = rig.document();
    rig.click_cell(0, 0, Modifiers::COMMAND);
    rig.assert_shows("Every input is 3 dB quieter");
    assert_eq!(rig.document(), off);
    rig.click("Start afresh > Matrix switch");
    rig.assert_is("1 0; 0 1");
}

#[test]
fn a_page_that_is_off_still_works_out_its_plots() {
    let mut rig = on_bus(4);
    rig.click("Start from a microphone > Zoom H3-VR > Mic switch");
    rig.settle();
    rig.assert_shows("Order 1 is true from");
}

#[test]
fn a_project_of_version_4_has_its_kept_stages() {
    let stored = include_str!("../../../tests/fixtures/state-v4-off.json");
    let mut rig = Rig::with(preset::from_json(stored).unwrap());
    rig.assert_plays("identity:2");
    rig.click("Matrix switch > Upmix switch > Speakers switch");
    let document = rig.document();
    assert_eq!(document.a, parse("0 1; 1 0"));
    assert_eq!([document.upmix().unwrap().target.channels(), document.output_channels()], [4, 3]);
}
