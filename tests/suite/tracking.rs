//! A head that turns, and the trackers that turn it. Every packet goes to a port of this test on loopback.

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use dematrix::engine::{Document, Engine, Session};

use crate::engine::{Player, open, sharpest_bend};
use crate::support::Folder;
use crate::support::signals::*;
use crate::support::waiting::wait_for;

const FEEDS: &str = "--input-layout 7.1.4 --binaural sphere";
const FIELD: &str = "--input-layout ambix:2 --binaural sphere";

fn any_socket() -> UdpSocket {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()
}

/// `tracker` is its JSON.
fn preset(folder: &Folder, settings: &str, tracker: &str) -> Document {
    folder.run(&format!("dematrix preset p.json {settings}"));
    let mut json: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path("p.json")).unwrap()).unwrap();
    if !tracker.is_empty() {
        (json["version"], json["tracker"]) = (4.into(), serde_json::from_str(tracker).unwrap());
    }
    folder.put("p.json", json.to_string());
    open(folder.path("p.json").to_str().unwrap())
}

struct Tracked {
    player: Player,
    sender: UdpSocket,
    folder: Folder,
}

impl Tracked {
    fn new(settings: &str, axes: &str) -> Self {
        let (folder, sender) = (Folder::new(), any_socket());
        let address = any_socket().local_addr().unwrap();
        let tracker = format!(
            r#"{{"port": {}, "axes": {:?}}}"#,
            address.port(),
            Vec::from_iter(axes.split(' '))
        );
        let session = Session::new(preset(&folder, settings, &tracker)).unwrap();
        let engine = Engine::new(&session, RATE);
        sender.connect(address).unwrap();
        Self { player: Player { session, engine }, sender, folder }
    }

    fn send(&self, packet: &[u8]) {
        self.sender.send(packet).unwrap();
    }

    fn is_heard_as(&mut self, expected: &Audio, input: &Audio) -> bool {
        self.player.engine.reset();
        let found = self.player.play(input);
        (0..2).all(|ear| found[ear].iter().zip(&expected[ear]).all(|(a, b)| (a - b).abs() < 2e-3))
    }
}

/// Written from the OSC 1.0 specification.
fn osc(address: &str, values: &[f32]) -> Vec<u8> {
    let padded = |text: String| [text.as_bytes(), &[0; 4][text.len() % 4..]].concat();
    let numbers = Vec::from_iter(values.iter().flat_map(|value| value.to_be_bytes()));
    [padded(address.into()), padded(format!(",{}", "f".repeat(values.len()))), numbers].concat()
}

fn bundle(messages: &[Vec<u8>]) -> Vec<u8> {
    let sized = messages
        .iter()
        .flat_map(|message| [&(message.len() as u32).to_be_bytes(), &message[..]].concat());
    b"#bundle\0\0\0\0\0\0\0\0\x01".iter().copied().chain(sized).collect()
}

fn opentrack(angles: [f64; 3]) -> Vec<u8> {
    [[3.0, -2.0, 40.0], angles]
        .as_flattened()
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

#[test]
fn every_sender_turns_the_head_as_its_angles_would() {
    let (sine, cosine) = 15f32.to_radians().sin_cos();
    let cases = [
        (osc("/ypr", &[50.0, 20.0, 10.0]), "50,-20,10"),
        (
            bundle(&[osc("/yaw", &[-40.0]), osc("/pitch", &[0.0]), osc("/roll", &[15.0])]),
            "-40,0,15",
        ),
        (osc("/quaternion", &[cosine, 0.0, 0.0, sine]), "30"),
        (osc("/SceneRotator/ypr", &[70.0, 0.0, 0.0]), "-70"),
        (osc("/SceneRotator/quaternions", &[cosine, 0.0, sine, 0.0]), "0,30"),
        (osc("/bridge/quat", &[cosine, 0.0, sine, 0.0]), "30"),
        (osc("/bridge/quat", &[cosine, sine, 0.0, 0.0]), "0,30"),
        (opentrack([100.0, 10.0, -20.0]), "100,10,-20"),
    ];
    for (settings, channels) in [(FEEDS, 12), (FIELD, 9)] {
        let (mut tracked, input) =
            (Tracked::new(settings, "normal normal normal"), noise(channels, 600));
        for (packet, angles) in &cases {
            let expected =
                tracked.folder.render(&input, &format!("{settings} --turn-head={angles}"));
            assert!(!tracked.is_heard_as(&expected, &input));
            tracked.send(packet);
            wait_for(angles, || tracked.is_heard_as(&expected, &input).then_some(()));
        }
        // Neither a bounce nor a render is tracked, and the render does not want the port.
        let unturned = tracked.folder.render(&input, settings);
        tracked.player.engine.set_offline(true);
        assert_within(-100.0, &tracked.player.play(&input)[..2], &unturned, "a bounce");
        assert!(tracked.folder.render(&input, "--preset p.json") == unturned);
    }
}

#[test]
fn an_axis_can_be_reversed_or_left_out() {
    let (mut tracked, input) = (Tracked::new(FIELD, "reversed off normal"), noise(9, 600));
    let expected = tracked.folder.render(&input, &format!("{FIELD} --turn-head=-60,0,20"));
    tracked.send(&opentrack([60.0, 45.0, 20.0]));
    wait_for("the turn", || tracked.is_heard_as(&expected, &input).then_some(()));
}

#[test]
fn a_flood_of_bad_packets_changes_nothing_and_the_next_good_one_is_heard() {
    let (mut tracked, input) = (Tracked::new(FEEDS, "normal normal normal"), noise(12, 480));
    let [ahead, turned] =
        ["0", "45"].map(|yaw| tracked.folder.render(&input, &format!("{FEEDS} --turn-head {yaw}")));
    let mut rng = fastrand::Rng::with_seed(1);
    let good = osc("/ypr", &[45.0, 0.0, 0.0]);
    let nested = (0..400).fold(osc("/gain", &[1.0]), |inner, _| bundle(&[inner]));
    let bad = [
        osc("/ypr", &[f32::NAN, 10.0, 0.0]),
        osc("/yaw", &[f32::INFINITY]),
        osc("/yaw", &[1e30]),
        osc("/ypr", &[45.0]),
        osc("/quaternion", &[0.0; 4]),
        osc("/gain", &[24.0]),
        opentrack([f64::NAN, 10.0, 0.0]),
        good[..good.len() - 1].to_vec(),
        nested,
        Vec::new(),
    ];
    for _ in 0..100 {
        for packet in bad.iter().cycle().take(50) {
            tracked.send(packet);
            let length = if rng.bool() { 48 } else { rng.usize(..64) };
            let start = rng.choice([&b""[..], b"/a\0\0,bsf\0\0\0\0", b"#bundle\0"]).unwrap();
            tracked.send(&Vec::from_iter(
                start.iter().copied().chain((0..length).map(|_| rng.u8(..))),
            ));
        }
        std::thread::sleep(Duration::from_millis(5));
        assert!(tracked.is_heard_as(&ahead, &input));
    }
    wait_for("a good packet", || {
        tracked.send(&good);
        tracked.is_heard_as(&turned, &input).then_some(())
    });
}

#[test]
fn the_port_is_open_only_while_there_is_a_head_to_turn() {
    let tracked = Tracked::new(FEEDS, "normal normal normal");
    let address = tracked.sender.peer_addr().unwrap();
    assert!(UdpSocket::bind(address).is_err());
    #[cfg(target_os = "linux")]
    assert!(
        std::fs::read_to_string("/proc/net/udp")
            .unwrap()
            .contains(&format!("0100007F:{:04X}", address.port()))
    );
    tracked.player.edit(|document| document.set_head(None));
    wait_for("the port", || UdpSocket::bind(address).ok());
}

#[test]
fn a_fast_turn_does_not_click_and_is_followed_within_15_ms_in_any_blocks() {
    let folder = Folder::new();
    // Its responses last far longer than the part that turns.
    let room = |channel: usize| {
        Vec::from_iter(
            noise(14, 4000)[channel]
                .iter()
                .enumerate()
                .map(|(n, x)| f32::from(n > 300) * x * 0.995f32.powi(n as i32 - 300)),
        )
    };
    folder.write("room.wav", &(0..14).map(room).collect());
    for settings in [FEEDS, FIELD, "--input-layout 7.1 --binaural room.wav"] {
        let mut document = preset(&folder, settings, "");
        document.controls.head_yaw_degrees = 0.5;
        let mut tones = vec![vec![0.0; 48_000]; document.input_channels()];
        tones[..2].fill(sine(500.0, 0.1, 48_000));
        // In steps of 20 ms, as a slow tracker would send them.
        let turn = |block: usize| {
            let mut player = Player::new(document.clone());
            let (session, mut played) = (player.session.clone(), 0);
            player.play_in(&tones, || {
                let yaw = 0.5 + (played / 960).min(24) as f32 * 7.2;
                session.edit(|document| document.controls.head_yaw_degrees = yaw).unwrap();
                played += block;
                block
            })
        };
        let turned = turn(960);
        assert!(turned == turn(48), "{settings}");
        let ear = &turned[0][4800..];
        let sharpest = sharpest_bend(&turned[..1], 4800);
        let peak = ear.iter().fold(0.0, |most, x| x.abs().max(most));
        // The tone's own second difference is 0.0043 of its peak.
        assert!(sharpest < 0.006 * peak, "{settings}: {sharpest} of {peak}");
        document.controls.head_yaw_degrees = 0.5 + 24.0 * 7.2;
        let settled = 24 * 960 + 720..48_000;
        let steady = Player::new(document).play(&tones);
        assert_within(
            -100.0,
            &[turned[0][settled.clone()].to_vec()],
            &[steady[0][settled].to_vec()],
            settings,
        );
    }
}

#[cfg(unix)]
crate::support::python_tests! {
    "turned_feeds":,
    with_data:
    a_turned_feed_has_the_response_of_its_new_direction
    the_bass_stays_level_between_the_speakers_of_a_sparse_head
}
