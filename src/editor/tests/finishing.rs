//! Files for each speaker, a speaker's own crossover, exports and the head tracker.

use std::net::{Ipv4Addr, UdpSocket};

use super::start::on_bus;
use super::*;
use crate::document::alignment::Bass;
use crate::jobs::seat;

#[test]
fn files_are_sorted_to_speakers_and_seats_mended_and_exported() {
    let mut rig = on_bus(2);
    let files = ["R 1", "L 2", "L 1", "the other"]
        .map(|name| rig.folder.path().join(format!("{name}.txt")));
    files.iter().for_each(|file| {
        std::fs::write(file, "20 70\n300 70\n1000 76\n3000 70\n20000 70\n").unwrap()
    });
    rig.click("Correct");
    let editor = rig.ui.state_mut();
    editor.dialogs.sort_seats(&editor.model, files.into());
    rig.settle();
    rig.assert_shows("Not used: the other");
    rig.click("R at seat 2 > the other > Add these seats");
    assert_eq!(rig.document().room().unwrap().layout().labels(), ["L", "R"]);
    let plan = seat::plan_of(&rig.document());
    assert_eq!(
        Vec::from_iter(plan.seats.iter().map(|seat| seat.name())),
        ["L 1, R 1", "L 2, the other"]
    );
    for (menu, name, expected) in [
        ("More > Export parametric filters…", "eq.txt", "Filter 10: ON"),
        ("File > Export the whole chain…", "chain.yml", "type: Conv"),
    ] {
        let path = rig.folder.path().join(name);
        rig.click(&format!("{menu} > Export to…"));
        rig.fill("File name", path.to_str().unwrap());
        assert!(std::fs::read_to_string(path).unwrap().contains(expected));
    }
}

#[test]
fn a_speaker_keeps_its_own_crossover_on_another_output() {
    let mut rig = on_bus(6);
    rig.click(
        "Speakers > 5.1 > Crossover > Crossover 1 > Full range > Output of speaker 1 > Output 3",
    );
    let document = rig.document();
    let bass = document.stages.get::<Bass>().unwrap();
    assert_eq!([0, 2].map(|output| bass.hz_of(output)), [Some(80.0), None]);
}

#[test]
fn a_port_in_use_is_named_and_a_tracker_on_a_free_one_is_recentred() {
    let mut rig = on_bus(6);
    let socket = || UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let (sender, free) = (socket(), socket().local_addr().unwrap());
    let follow = |rig: &mut Rig| {
        rig.session.follow_tracker();
        rig.settle();
    };
    rig.click("Headphones");
    rig.fill("Tracker's port", &sender.local_addr().unwrap().port().to_string());
    rig.click("Head tracker");
    follow(&mut rig);
    rig.assert_shows("is in use");
    rig.fill("Tracker's port", &free.port().to_string());
    follow(&mut rig);
    sender.send_to(&[b"/yaw\0\0\0\0,f\0\0", &30f32.to_be_bytes()[..]].concat(), free).unwrap();
    let pose = rig.session.tracking.pose.clone();
    (0..1000)
        .take_while(|_| !pose.is_heard())
        .for_each(|_| std::thread::sleep(std::time::Duration::from_millis(5)));
    assert_eq!(pose.angles().yaw, 30.0);
    rig.settle();
    rig.click("Recentre");
    assert_eq!(pose.angles().yaw, 0.0);

    rig.click("Head tracker");
    follow(&mut rig);
    rig.session.let_network_track(Some(free.port()));
    rig.session.load(rig.document()).unwrap();
    assert!(!rig.session.tracking.is_open_to_network(free.port()));
}
