//! The standalone in a real window, worked with a real pointer and keyboard.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::Folder;
use crate::support::display::{Display, Running};
use crate::support::screen::Screen;
use crate::support::signals::noise;
use crate::support::waiting::wait_for;

/// Waits until what the standalone remembers has `expected` at `place`.
#[track_caller]
fn expect(folder: &Folder, place: &str, expected: Value) {
    wait_for(&format!("{place} to be {expected}"), || {
        let memory: Value =
            serde_json::from_slice(&std::fs::read(folder.path("Dematrix/last.json")).ok()?).ok()?;
        (memory.pointer(place) == Some(&expected)).then_some(())
    });
}

#[test]
fn drag_type_paste_and_undo_then_come_back_later() {
    let (folder, display) = (Folder::new(), Display::start());
    folder.run("dematrix preset start.json --matrix mid-side");
    let (program, _) =
        display.open(&mut folder.command("dematrix --backend dummy --preset start.json"));

    // Linear, in place of dB.
    display.perform("mousemove 982 111; sleep 1; click 1");
    display
        .perform("mousemove 270 350; mousedown 1; mousemove 270 330; mousemove 270 300; mouseup 1");
    expect(&folder, "/a", json!([[0.75, 0.5], [0.5, -0.5]]));

    display
        .perform("mousemove 790 560; click --repeat 2 --delay 40 1; type 1/sqrt(16); key Return");
    expect(&folder, "/a", json!([[0.75, 0.5], [0.5, 0.25]]));

    let mut clipboard = folder.command("xclip -selection clipboard -quiet");
    clipboard.env("DISPLAY", &display.name).stdin(Stdio::piped()).stderr(Stdio::null());
    let mut clipboard = Running(clipboard.spawn().unwrap());
    clipboard.0.stdin.take().unwrap().write_all(b"0,1\t0,2\r\n0,3\t-0,4\r\n").unwrap();
    display.perform("mousemove 270 350; sleep 0.5; click 1; key ctrl+v");
    expect(&folder, "/a", json!([[0.1, 0.2], [0.3, -0.4]]));

    display.perform("key ctrl+z");
    expect(&folder, "/a", json!([[0.75, 0.5], [0.5, 0.25]]));
    display.perform("key ctrl+z");
    expect(&folder, "/a", json!([[0.75, 0.5], [0.5, -0.5]]));

    display.perform(
        "mousemove 1175 755; mousedown 1; mousemove 1150 740; mousemove 1094 694; mouseup 1",
    );
    expect(&folder, "/view/size", json!([1100.0, 700.0]));
    drop(program);

    let (_program, window) = display.open(&mut folder.command("dematrix --backend dummy"));
    assert!(
        display.try_xdotool(&format!("getwindowgeometry {window}")).unwrap().contains("1100x700")
    );
    display.perform("mousemove 250 320; sleep 1; click 1; key i");
    expect(&folder, "/a", json!([[-0.75, 0.5], [0.5, -0.5]]));
}

#[test]
fn without_a_display_it_says_so() {
    let folder = Folder::new();
    let output = folder.command("dematrix --backend dummy").env_remove("DISPLAY").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no display"));
}

#[test]
fn an_upmix_of_the_file_that_plays_gets_the_outputs_that_it_needs() {
    let (folder, display) = (Folder::new(), Display::start());
    folder.write("song.wav", &noise(2, 48_000));
    let (_program, window) =
        display.open(&mut folder.command("dematrix --backend dummy --play song.wav"));
    // Upmix stereo, and 5.1.
    display.perform("mousemove 385 220; sleep 1; click 1; sleep 1; mousemove 640 220; click 1");
    let screen = Screen::connect(Some(&display.name));
    // Across the foot of the last of six output meters.
    let is_lit = || {
        screen
            .pixels(window.parse().unwrap(), (1158, 605), (1, 20))
            .iter()
            .any(|&[_, green, _]| green > 150)
    };
    expect(&folder, "/upmix/to/5", json!("Rs"));
    wait_for("sound on the sixth output", || is_lit().then_some(()));
}
