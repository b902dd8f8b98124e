//! Signals, limits and odd names.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Stdio};

use crate::support::Folder;
use crate::support::signals::noise;
use crate::support::waiting::wait_for;

const PROGRAM: &str = env!("CARGO_BIN_EXE_dematrix");

fn has_part(folder: &Folder) -> bool {
    folder.names().iter().any(|name| name.ends_with(".part"))
}

/// A render that has begun, and waits for the rest of `in.wav`.
fn stalled(folder: &Folder, starter: &str) -> (Child, Vec<u8>) {
    folder.write("in.wav", &noise(2, 4800));
    let mut start = folder.bytes("in.wav");
    let rest = start.split_off(20_000);
    let mut command = folder.command(&format!("{starter} '{PROGRAM}' render /dev/stdin out.wav"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&start).unwrap();
    wait_for("the output", || has_part(folder).then_some(()));
    (child, rest)
}

fn ending(child: &mut Child) -> Option<i32> {
    wait_for("its end", || child.try_wait().unwrap()).code()
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let folder = Folder::new();
    let (mut child, rest) = stalled(&folder, "nohup");
    folder.run(&format!("sh -c 'kill -HUP {}'", child.id()));
    child.stdin.take().unwrap().write_all(&rest).unwrap();
    assert_eq!(ending(&mut child), Some(0));
    assert_eq!(folder.read("out.wav"), folder.read("in.wav"));
}

#[test]
fn a_signal_ends_a_render_whose_input_has_stalled() {
    let folder = Folder::new();
    let (mut child, _) = stalled(&folder, "env");
    folder.run(&format!("sh -c 'kill -TERM {}'", child.id()));
    assert_eq!((ending(&mut child), folder.names()), (Some(143), vec!["in.wav".into()]));

    folder.put("in.ac3", [0x0b, 0x77, 0, 0, 0, 0]);
    folder.put("ffmpeg", "#!/bin/sh\nPATH=/usr/bin:/bin\nhead -c 20000 in.wav; exec sleep 60\n");
    fs::set_permissions(folder.path("ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
    let mut render = folder.command("dematrix render in.ac3 out.wav");
    let mut child = render.env("PATH", folder.path("")).spawn().unwrap();
    wait_for("the output", || has_part(&folder).then_some(()));
    folder.run(&format!("sh -c 'kill -TERM {}'", child.id()));
    assert_eq!((ending(&mut child), has_part(&folder)), (Some(143), false));
}

#[test]
fn a_limit_on_file_size_leaves_nothing() {
    let line =
        format!("sh -c 'ulimit -f 1; exec \"{PROGRAM}\" preset big.json --matrix identity:64'");
    Folder::new().refuses(&line, 1, &["big.json", "too large"]);
}

#[test]
fn a_dangling_link_is_followed_and_a_name_that_is_no_text_gets_no_configuration() {
    let folder = Folder::new();
    folder.write("in.wav", &vec![vec![1.0, 0.5]]);
    symlink("target.wav", folder.path("link.wav")).unwrap();
    folder.run("dematrix render in.wav link.wav");
    assert!(folder.path("link.wav").is_symlink());
    assert_eq!(folder.read("target.wav"), folder.read("in.wav"));

    let mut correct = folder.command("dematrix correct");
    correct.arg(OsStr::from_bytes(b"caf\xe9.wav")).args([
        "--seat",
        "in.wav",
        "--config",
        "jconvolver",
    ]);
    let said = correct.output().unwrap().stderr;
    assert!(String::from_utf8_lossy(&said).contains("not UTF-8") && folder.names().len() == 3);
}
