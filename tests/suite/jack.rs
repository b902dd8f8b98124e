//! The standalone on a JACK server of its own.

use std::process::Stdio;

use crate::support::Folder;
use crate::support::display::{Display, Running};
use crate::support::signals::*;

fn floats(audio: &Audio) -> Vec<u8> {
    audio.iter().flatten().flat_map(|x| x.to_le_bytes()).collect()
}

#[test]
fn sixteen_channels_come_out_mixed_as_render_mixes_them() {
    let folder = Folder::new();
    let display = Display::start();
    let server = format!("dematrix-test-{}", std::process::id());
    let input = folder.third_order_clip("clip.wav").unwrap_or_else(|| noise(16, 48_000));
    folder.random_matrix("m.csv", 16, 16);
    folder.put("in.raw", floats(&input));
    folder.put("expected.raw", floats(&folder.render(&input, "--matrix m.csv")));
    folder.numpy("np.save('in.npy', np.fromfile('in.raw', '<f4').reshape(16, -1))");

    let jackd = format!(
        "jackd --name {server} --no-realtime --sync --timeout 2000 -d dummy --rate 48000 --period \
         1024"
    );
    let mut jackd = folder.command(&jackd);
    let running = Running(
        jackd
            .env("JACK_NO_AUDIO_RESERVATION", "1")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    folder.run(&format!("jack_wait --server {server} --wait --timeout 20"));
    let mut standalone = folder.command("dematrix --backend jack --matrix m.csv");
    let _program = display.open(
        standalone
            .env("JACK_DEFAULT_SERVER", &server)
            .env("JACK_NO_START_SERVER", "1")
            .stderr(Stdio::null()),
    );
    folder.run(&format!("python '{}/tests/suite/in_jack.py' {server}", env!("CARGO_MANIFEST_DIR")));

    // First, because a synchronous server would wait for a client that has gone.
    drop(running);

    let compare = "e = np.fromfile('expected.raw', '<f4').reshape(16, -1)\ns = \
                   np.flatnonzero(e.any(axis=0))[0] // 1024 * 1024\ne = e[:, \
                   s:]\nprint(abs(np.load('out.npy')[:, :e.shape[1]] - e).max(), abs(e).max() > \
                   0.001)";
    assert_eq!(folder.numpy(compare), "0.0 True");
}

#[test]
fn without_a_server_or_a_device_it_says_so() {
    let (folder, display) = (Folder::new(), Display::start());
    for options in ["--backend jack", "--backend alsa --output-device dematrix-absent"] {
        let mut command = folder.command(&format!("dematrix {options}"));
        command
            .env("DISPLAY", &display.name)
            .env("JACK_DEFAULT_SERVER", "dematrix-absent")
            .env("JACK_NO_START_SERVER", "1");
        let output = command.output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains("the audio could not be started"),
            "{said}"
        );
    }
}
