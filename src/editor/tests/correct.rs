use super::*;
use crate::document::alignment::Align;
use crate::formats::audio;
use crate::jobs::seat::plan_of;

const BLOCK: usize = 480;

/// Three speakers and a microphone, which is on every input.
struct Room {
    /// Each speaker's delay, its gain, and that of a reflection just after.
    speakers: [(usize, f32, f32); 3],
    played: [Vec<f32>; 3],
    noise: fastrand::Rng,
}

impl Room {
    fn new() -> Self {
        let speakers = [(1500, 0.5, 0.5), (1596, -0.25, 0.0), (1548, 0.25, -0.4)];
        Self { speakers, played: Default::default(), noise: fastrand::Rng::with_seed(16) }
    }

    fn run(&mut self, rig: &mut Rig, blocks: usize) {
        for _ in 0..blocks {
            let now = self.played[0].len();
            let heard = |frame: usize| {
                let parts =
                    self.speakers.iter().zip(&self.played).map(|(&(delay, gain, echo), played)| {
                        let past =
                            |delay| frame.checked_sub(delay).map_or(0.0, |at: usize| played[at]);
                        gain * (past(delay) + echo * past(delay + 2))
                    });
                parts.sum::<f32>() + 2e-4 * (self.noise.f32() - 0.5)
            };
            let mut audio = vec![(now..now + BLOCK).map(heard).collect::<Vec<f32>>(); 3];
            rig.play(&mut audio);
            self.played.iter_mut().zip(audio).for_each(|(all, part)| all.extend(part));
        }
    }

    fn has_been_silent(&self, blocks: usize) -> bool {
        self.played
            .iter()
            .all(|channel| channel[channel.len() - blocks * BLOCK..].iter().all(|&x| x == 0.0))
    }
}

fn measuring() -> (Rig, Room) {
    let mut rig = Rig::new("identity:3");
    let mut room = Room::new();
    rig.session.set_bus(Bus::unlabelled(3, 3));
    rig.session.meters.switch(false);
    rig.click("Start > Correct my room");
    room.run(&mut rig, 3);
    rig.click("Measure a seat");
    while room.has_been_silent(1) {
        room.run(&mut rig, 1);
    }
    (rig, room)
}

#[test]
fn measuring_adds_a_seat_and_offers_its_alignment() {
    let (mut rig, mut room) = measuring();
    room.run(&mut rig, 1400);
    rig.settle();
    assert_eq!(plan_of(&rig.document()).speakers(), 3, "{}", rig.error());
    assert!(room.has_been_silent(100), "the microphone is heard");
    assert!(room.played.iter().flatten().all(|x| x.abs() < 0.032), "it starts at −30 dB");

    rig.click("Align the speakers");
    let align = rig.document().stages.get::<Align>().unwrap().0.clone();
    for (found, (delay_ms, invert)) in align.iter().zip([(2.0, false), (0.0, true), (1.0, false)]) {
        assert!((found.delay_ms - delay_ms).abs() < 0.02 && found.invert == invert, "{align:?}");
    }
    assert!((align[0].trim_db - align[1].trim_db + 9.5).abs() < 0.7, "{align:?}");
    rig.assert_shows("They are aligned");
    rig.assert_shows("Headroom needed");
}

#[test]
fn escape_closing_another_page_and_a_bounce_each_stop_the_sweep() {
    let ways: [fn(&mut Rig); 4] = [
        |rig| rig.keys(Modifiers::NONE, &[Key::Escape]),
        |rig| rig.ui.state_mut().close(),
        |rig| rig.click("Filter"),
        |rig| {
            rig.engine.set_offline(true);
            let mut bounce = vec![vec![0.25; BLOCK]; 3];
            rig.play(&mut bounce);
            assert_eq!(bounce, vec![vec![0.25; BLOCK]; 3]);
            rig.engine.set_offline(false);
        },
    ];
    for stop in ways {
        let (mut rig, mut room) = measuring();
        room.run(&mut rig, 50);
        stop(&mut rig);
        room.run(&mut rig, 502);
        assert!(room.has_been_silent(500));
        rig.settle();
        assert!(rig.document().correction().is_none());
    }
}

#[test]
fn a_seat_from_a_file_is_corrected_to_the_target_and_can_be_switched_off() {
    let mut rig = Rig::new("identity:1");
    let path = rig.folder.path().join("Presets/desk.wav");
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    audio::write_whole(&path, 48_000, vec![vec![1.0]], false).unwrap();
    rig.click("Correct > Add a seat from a file… > desk.wav > Open");
    rig.fill("Bass", "6");
    let tilt_db = |rig: &mut Rig| {
        rig.engine.set_offline(true);
        rig.session.meters.switch(false);
        let [low, high] = [30.0, 2000.0].map(|hz: f32| {
            let tone = (0..48_000).map(|n| (std::f32::consts::TAU * hz * n as f32 / 48e3).sin());
            let mut audio = [tone.collect::<Vec<f32>>()];
            rig.play(&mut audio);
            audio[0][24_000..].iter().map(|x| x * x).sum::<f32>()
        });
        10.0 * (low / high).log10()
    };
    assert!((tilt_db(&mut rig) - 5.9).abs() < 0.2);
    rig.click("Correct switch");
    assert!(tilt_db(&mut rig).abs() < 0.01);
    rig.click("Measured seats > Remove desk");
    assert!(plan_of(&rig.document()).seats.is_empty());
}

#[test]
fn the_target_follows_its_handles_by_pointer_and_by_key() {
    let mut rig = Rig::new("identity:2");
    rig.click("Correct");
    let handle =
        |rig: &Rig, name: &str| rig.find(&format!("Target handle: {name}")).rect().center();
    let bass = handle(&rig, "Bass");
    rig.drag_up(bass, 40.0);
    assert!(plan_of(&rig.document()).bass_db > 1.0);
    assert!((bass.y - handle(&rig, "Bass").y - 40.0).abs() < 5.0, "it stays under the pointer");
    rig.undo();
    assert_eq!(plan_of(&rig.document()).bass_db, 0.0);

    rig.click("Add a point");
    rig.find("Target handle: Point 2").focus();
    rig.settle();
    rig.keys(Modifiers::NONE, &[Key::ArrowDown; 10]);
    let target = plan_of(&rig.document()).target_levels();
    assert!(target.at(1000.0) < target.at(300.0) - 1.0 && target.at(300.0) == target.at(3000.0));

    rig.ui.hover_at(handle(&rig, "Point 2") + vec2(0.0, 30.0));
    rig.settle();
    rig.assert_shows("Hz\nTarget: −");
}
