//! Speaker feeds for a tracked head.

use std::net::{Ipv4Addr, UdpSocket};
use std::path::Path;

use dematrix::engine::{Engine, Session};

use crate::measure::*;

const SECONDS: usize = 20;
const BLOCK: usize = 64;

pub fn run() {
    let Some(head) = data("sofa/FHK_HRIR_L2354.sofa") else { return };
    let folder = scratch();
    let cases =
        ["A turned feed against the KU100's own response", "The same, from a saved project"];
    for (case, db) in
        cases.into_iter().zip(figures_of_tests(folder.path(), "turned_feeds.py").unwrap())
    {
        report_figure(case, db, 2, " dB", Target::AtMost(1.2));
    }
    for (name, head) in [("KU100", &*head), ("sphere", "sphere")] {
        let (mut engine, sender) = tracked(folder.path(), head);
        let input = noise(12, BLOCK);
        let mut audio = input.clone();
        let mut play = |engine: &mut Engine| {
            audio.copy_from_slice(&input);
            let mut channels: Vec<&mut [f32]> = audio.chunks_mut(BLOCK).collect();
            (seconds(|| engine.process(&mut channels)), channels[0].to_vec())
        };
        // It never rests, so it is always fading.
        let turning = |block: usize| {
            send(&sender, (0.48 * block as f64) % 360.0);
            std::thread::yield_now();
            play(&mut engine).0
        };
        let total: f64 = (0..SECONDS * 48_000 / BLOCK).map(turning).sum();
        let case = format!("7.1.4 on the {name}, turning 360° a second");
        report_load(&case, total, SECONDS, 3.0);

        let delay = |step: u8| {
            let steady = (0..50).map(|_| play(&mut engine).1).last().unwrap();
            seconds(|| {
                send(&sender, 37.0 * f64::from(step % 9));
                while play(&mut engine).1 == steady {
                    std::thread::yield_now();
                }
            })
        };
        let slowest = percentile((1..=200).map(delay).collect(), 100.0);
        let case = "From a packet until the sound starts its fade of 6 ms, slowest of 200";
        report(case, &time(slowest), "", 1e3 * slowest, " ms", Target::AtMost(9.0));
    }
}

/// With a socket that sends to it.
fn tracked(folder: &Path, head: &str) -> (Engine, UdpSocket) {
    let socket = || UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let (sender, address) = (socket(), socket().local_addr().unwrap());
    let preset = folder.join("p.json");
    succeed(dematrix().arg("preset").arg(&preset).args([
        "--input-layout",
        "7.1.4",
        "--binaural",
        head,
        "--turn-head",
        "1",
    ]));
    let tracker = format!("{{\"tracker\": {{\"port\": {}}},", address.port());
    std::fs::write(&preset, std::fs::read_to_string(&preset).unwrap().replacen('{', &tracker, 1))
        .unwrap();
    let engine = Engine::new(&Session::new(open(&preset)).unwrap(), 48_000.0);
    sender.connect(address).unwrap();
    (engine, sender)
}

/// As opentrack does.
fn send(sender: &UdpSocket, yaw: f64) {
    sender.send([0.0, 0.0, 0.0, yaw, 0.0, 0.0].map(f64::to_le_bytes).as_flattened()).unwrap();
}
