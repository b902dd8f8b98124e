//! The standalone on a JACK server of its own.

use std::fs::File;
use std::process::Stdio;

use x11rb::protocol::xproto::{ClientMessageEvent, ConnectionExt, EventMask};

use crate::support::Folder;
use crate::support::display::{Display, Running};
use crate::support::signals::*;
use crate::support::waiting::wait_for;

fn floats(audio: &Audio) -> Vec<u8> {
    audio.iter().flatten().flat_map(|x| x.to_le_bytes()).collect()
}

fn start_server(folder: &Folder, server: &str) -> Running {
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
    running
}

/// Plays `input` through the standalone, which must have as many ports as `render` has channels.
fn expect_to_match_render(folder: &Folder, input: &Audio, settings: &str, ports: &str) {
    let display = Display::start();
    let expected = folder.render(input, settings);
    let (inputs, outputs) = (input.len(), expected.len());
    let server = format!("dematrix-test-{inputs}-{outputs}-{}", std::process::id());
    folder.put("in.raw", floats(input));
    folder.put("expected.raw", floats(&expected));
    folder.numpy(&format!("np.save('in.npy', np.fromfile('in.raw', '<f4').reshape({inputs}, -1))"));

    let running = start_server(folder, &server);
    let mut standalone = folder.command(&format!("dematrix --backend jack {settings} {ports}"));
    let _program = display.open(
        standalone
            .env("JACK_DEFAULT_SERVER", &server)
            .env("JACK_NO_START_SERVER", "1")
            .stderr(Stdio::null()),
    );
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/in_jack.py");
    folder.run(&format!("python '{script}' {server} {outputs}"));

    // First, because a synchronous server would wait for a client that has gone.
    drop(running);

    let compare = [
        &format!("e = np.fromfile('expected.raw', '<f4').reshape({outputs}, -1)"),
        "e = e[:, np.flatnonzero(e.any(axis=0))[0] // 1024 * 1024:]",
        "print(abs(np.load('out.npy')[:, :e.shape[1]] - e).max(), abs(e).max() > 0.001)",
    ];
    assert_eq!(folder.numpy(&compare.join("\n")), "0.0 True");
}

#[test]
fn sixteen_channels_come_out_mixed_as_render_mixes_them() {
    let folder = Folder::new();
    let input = folder.third_order_clip("clip.wav").unwrap_or_else(|| noise(16, 48_000));
    folder.random_matrix("m.csv", 16, 16);
    expect_to_match_render(&folder, &input, "--matrix m.csv", "");
}

#[test]
fn six_inputs_go_to_two_outputs_and_two_to_six() {
    for (inputs, mode, ports) in
        [(6, "encode", "--inputs 6 --outputs 2"), (2, "decode", "--inputs 2 --outputs 6")]
    {
        let settings = format!("--matrix 5.1-to-stereo --mode {mode}");
        expect_to_match_render(&Folder::new(), &noise(inputs, 10_000), &settings, ports);
    }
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

/// With its stderr in the file `said`.
fn open_on(folder: &Folder, display: &Display, server: &str) -> (Running, String) {
    let mut command = folder.command("dematrix --output-device dematrix-absent");
    command.env("JACK_DEFAULT_SERVER", server).env("JACK_NO_START_SERVER", "1");
    display.open(command.stderr(File::create(folder.path("said")).unwrap()))
}

fn wait_to_hear(folder: &Folder, words: &str) {
    wait_for(words, || {
        String::from_utf8_lossy(&folder.bytes("said")).contains(words).then_some(())
    });
}

fn exit_status(mut program: Running) -> Option<i32> {
    wait_for("the program to end", || program.0.try_wait().unwrap()).code()
}

/// As a window manager does.
fn close(display: &Display, window: &str) {
    let (connection, window) =
        (x11rb::connect(Some(&display.name)).unwrap().0, window.parse().unwrap());
    let [protocols, delete] = ["WM_PROTOCOLS", "WM_DELETE_WINDOW"]
        .map(|name| connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom);
    let request = ClientMessageEvent::new(32, window, protocols, [delete, 0, 0, 0, 0]);
    connection.send_event(false, window, EventMask::NO_EVENT, request).unwrap().check().unwrap();
}

#[test]
fn with_no_audio_to_choose_from_it_opens_with_a_warning_until_it_is_closed_or_interrupted() {
    let (folder, display) = (Folder::new(), Display::start());
    let (program, window) = open_on(&folder, &display, "dematrix-absent");
    wait_to_hear(&folder, "There is no sound");
    close(&display, &window);
    assert_eq!(exit_status(program), Some(0));

    let (program, _) = open_on(&folder, &display, "dematrix-absent");
    folder.run(&format!("kill -INT {}", program.0.id()));
    assert_eq!(exit_status(program), Some(130));
}

#[test]
fn when_the_server_goes_it_says_so_and_can_still_be_closed() {
    let (folder, display) = (Folder::new(), Display::start());
    let server = format!("dematrix-test-gone-{}", std::process::id());
    let running = start_server(&folder, &server);
    let (program, window) = open_on(&folder, &display, &server);
    wait_for("its ports to be connected", || {
        let ports =
            folder.run(&format!("env JACK_DEFAULT_SERVER={server} jack_lsp --connections")).stdout;
        ports.contains("   system:playback").then_some(())
    });
    std::thread::sleep(std::time::Duration::from_millis(500));
    drop(running);
    wait_to_hear(&folder, "The sound has stopped");
    close(&display, &window);
    assert_eq!(exit_status(program), Some(1));
}

#[test]
fn the_users_connections_return_with_the_server() {
    let (folder, display) = (Folder::new(), Display::start());
    let server = format!("dematrix-test-back-{}", std::process::id());
    let jack = |line: &str| {
        folder.attempt(&format!("env JACK_DEFAULT_SERVER={server} JACK_NO_START_SERVER=1 {line}"))
    };
    let connections = |port: &str| jack(&format!("jack_lsp --connections dematrix:{port}")).stdout;
    let wait_for_cable = |port: &str, other: &str| {
        wait_for(port, || connections(port).contains(other).then_some(()));
    };
    let first = start_server(&folder, &server);
    let _program = open_on(&folder, &display, &server);
    wait_for_cable("output_2", "system:playback_2");
    jack("jack_disconnect dematrix:output_1 system:playback_1");
    jack("jack_connect dematrix:output_1 system:playback_2");
    jack("jack_connect system:capture_2 dematrix:input_1");
    // It looks twice a second, and believes a look at the next.
    std::thread::sleep(std::time::Duration::from_secs(5));
    drop(first);
    wait_to_hear(&folder, "The sound has stopped");

    let _second = start_server(&folder, &server);
    wait_for_cable("input_1", "system:capture_2");
    wait_for_cable("output_1", "system:playback_2");
    assert!(!connections("output_1").contains("system:playback_1"));
}
