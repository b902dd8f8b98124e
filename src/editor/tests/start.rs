use super::*;
use crate::channels::Layout;
use crate::editor::Page;
use crate::engine::test_signal::Waveform;
use crate::filter::prepare::Action;
use crate::formats::audio;
use crate::spatial::DecoderMethod;

pub(super) fn on_bus(width: usize) -> Rig {
    let mut rig = Rig::with(Document::default());
    rig.session.set_bus(Bus::unlabelled(width, width));
    rig.click("Start");
    rig
}

#[test]
fn a_new_instance_offers_the_jobs_and_a_project_shows_its_grid() {
    let page =
        |document| Editor::new(Session::new(document).unwrap(), Arc::new(Recorder::default())).page;
    let project = crate::formats::open("mid-side").unwrap().0;
    assert_eq!([page(Document::default()), page(project.clone())], [Page::Start, Page::Matrix]);
    let mut rig = on_bus(2);
    rig.session.load(project).unwrap();
    rig.settle();
    assert_eq!(rig.editor().page, Page::Matrix);
}

#[test]
fn each_job_lands_ready_to_play() {
    let mut rig = on_bus(6);
    rig.click("Route channels > 5.1-to-stereo");
    assert_eq!(rig.document().output_channels(), 2);

    let mut rig = on_bus(9);
    rig.click("Decode to my speakers > 7.1");
    let document = rig.document();
    assert_eq!(document.room().unwrap().method(), DecoderMethod::Optimized);
    assert_eq!((document.input_channels(), document.output_channels()), (9, 8));

    let mut rig = on_bus(2);
    let path = rig.folder.path().join("Presets/cable.wav");
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    audio::write_whole(&path, 48_000, vec![vec![1.0, 0.5]], false).unwrap();
    rig.click("Undo a response > cable.wav > Open");
    assert_eq!(rig.document().filter().unwrap().settings.action, Action::Deconvolve);
}

#[test]
fn the_headphones_job_names_the_input_and_its_switch_goes_back_to_the_speakers() {
    let mut rig = on_bus(16);
    rig.click("Listen on headphones");
    assert_eq!(rig.session.route().programme, Layout::of_order(3));
    rig.assert_shows("Level error at order 3");
    rig.fill("Yaw", "90");
    assert_eq!(rig.session.control(Control::HeadYaw), 90.0);
    rig.click("Ambisonics, order 3 > 5.1");
    assert_eq!((rig.document().input_channels(), rig.document().output_channels()), (6, 2));
    rig.click("Headphones switch");
    rig.assert_plays("identity:6");
}

#[test]
fn either_grid_can_have_more_of_the_page_or_all_of_it() {
    let mut rig = Rig::new("hadamard:64");
    rig.click("Both grids");
    let left = |rig: &Rig| rig.editor().matrix.left.geometry.body.center().x;
    let before = left(&rig);
    let divider = rig.find("Divider").rect().center();
    rig.drag(divider, divider + vec2(200.0, 0.0), Modifiers::NONE);
    assert!((left(&rig) - before - 100.0).abs() < 32.0, "a cell is whole pixels wide");
    rig.click("Both grids");
    assert!(rig.ui.query_by_label("Decode grid").is_none() && left(&rig) > before + 200.0);

    rig.click_cell(63, 63, Modifiers::NONE);
    for _ in 0..6 {
        rig.click("+");
        let geometry = rig.editor().matrix.left.geometry;
        assert!(geometry.body.expand(1.0).contains_rect(geometry.rect((63, 63))));
    }
}

#[test]
fn presets_can_be_stepped_through_and_a_change_is_marked() {
    let mut rig = Rig::new("mid-side");
    let first = rig.document();
    rig.fill("Gain", "-6");
    rig.assert_shows("• ");
    rig.click("Next preset");
    assert!(rig.document().a != first.a && rig.ui.query_by_label_contains("• ").is_none());
    let notice = rig.find("The output gain is still -6 dB").rect();
    assert!(notice.top() > rig.find("Analysis").rect().bottom(), "it covers nothing");
    rig.click("Previous preset");
    assert_eq!(rig.document().a, first.a);
}

#[test]
fn noise_on_all_channels_is_each_ones_own_and_as_loud_as_one() {
    let mut rig = Rig::new("identity:4");
    rig.click("Test signal > Pink noise > All at once");
    assert_eq!(rig.session.test_signal.waveform(), Waveform::PinkNoise);
    let mut audio = vec![vec![0.0; 96_000]; 4];
    rig.play(&mut audio);
    let product =
        |a: usize, b: usize| audio[a].iter().zip(&audio[b]).map(|(x, y)| x * y).sum::<f32>() / 96e3;
    assert!((0..4).all(|channel| (product(channel, channel) / 0.00125 - 1.0).abs() < 0.15));
    assert!(product(0, 3).abs() < 1e-4);
}

#[test]
fn on_headphones_only_a_real_peak_is_warned_of_and_the_room_job_goes_back_to_the_speakers() {
    let mut rig = on_bus(6);
    rig.click("Listen on headphones");
    assert!(rig.ui.query_by_label_contains("Set the gain").is_none());
    rig.engine.set_offline(true);
    rig.play(&mut vec![vec![0.5; 9600]; 6]);
    rig.settle();
    rig.click("Set the gain");
    assert!((-20.0..-1.0).contains(&rig.session.control(Control::Gain)));
    rig.click("Start > Correct my room");
    assert!(!rig.document().is_on_headphones() && rig.session.measuring.is_input_muted());
}

#[test]
fn a_room_follows_each_file_and_a_matrix_of_the_users_does_not() {
    let mut rig = on_bus(16);
    rig.click("Decode to my speakers > 7.1");
    for (file, layout) in [(12, "7.1.4"), (2, "stereo"), (9, "ambix:2")] {
        rig.session.set_source(Some(Layout::unlabelled(file)));
        let route = rig.session.route();
        assert_eq!((route.programme, route.output.channels()), (layout.parse().unwrap(), 8));
    }
    let mut downmix = Rig::new("5.1-to-stereo").document();
    downmix.follow_source(&Layout::unlabelled(8));
    assert_eq!(downmix.input_channels(), 6);
}
