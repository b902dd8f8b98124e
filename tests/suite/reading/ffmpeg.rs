//! Running the user's ffmpeg.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::{encode, rendered};
use crate::support::Folder;

fn folder_with_ac3() -> Folder {
    let folder = Folder::new();
    encode(&folder, "stereo", 2, "-c:a ac3 film.mkv");
    folder
}

/// Gives the error of a render that finds only the scratch folder's programs.
fn error_without_real_ffmpeg(folder: &Folder, settings: &str) -> String {
    let mut command = folder.command(&format!("dematrix render film.mkv out.wav {settings}"));
    let output = command.env("PATH", folder.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(!folder.path("out.wav").exists());
    String::from_utf8(output.stderr).unwrap()
}

fn put_mock(folder: &Folder, script: &str) {
    folder.put("ffmpeg", format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n"));
    fs::set_permissions(folder.path("ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn no_name_is_taken_for_an_option_or_a_url() {
    let folder = folder_with_ac3();
    let expected = rendered(&folder, "film.mkv");
    for name in ["-i.mp4", "pipe:0", "concat:absent|other", "data:x.mkv", "a%d b.mkv"] {
        folder.put(name, folder.bytes("film.mkv"));
        assert_eq!(rendered(&folder, &format!("-- '{name}'")), expected, "{name}");
    }
}

#[test]
fn a_playlist_opens_nothing_else() {
    let folder = folder_with_ac3();
    let playlist = "ffconcat version 1.0\nfile film.mkv\n";
    folder.put("list.mkv", playlist);
    folder.refuses("dematrix render list.mkv out.wav", 1, &["list.mkv", "not a WAV"]);
    // ffmpeg would look past the tag and the sync word.
    let tagged = b"ID3\x03\0\0\0\0\0\0\x0b\x77";
    folder.put("list.ac3", [tagged, playlist.as_bytes()].concat());
    folder.refuses("dematrix render list.ac3 out.wav", 1, &["list.ac3", "ffmpeg"]);
}

#[test]
fn its_absence_failure_or_death_is_an_error() {
    let folder = folder_with_ac3();
    let error = error_without_real_ffmpeg(&folder, "");
    assert!(error.contains("film.mkv: ffmpeg is needed to read AC-3"), "{error}");
    for (script, words) in [
        ("echo '[ac3 @ 0x1] no luck' >&2; exit 3", "(exit status: 3): no luck"),
        ("cat tones.wav; kill -9 $$", "SIGKILL"),
    ] {
        put_mock(&folder, script);
        let error = error_without_real_ffmpeg(&folder, "");
        assert!(error.contains("film.mkv") && error.contains(words), "{error}");
    }
}

#[test]
fn it_ends_when_we_give_up() {
    let folder = folder_with_ac3();
    put_mock(&folder, "echo $$ >pid; head -c 4000 tones.wav; exec sleep 20");
    let error = error_without_real_ffmpeg(&folder, "--matrix 5.1-to-stereo");
    assert!(error.contains("takes 6"), "{error}");
    assert_ne!(folder.attempt("sh -c 'kill -0 $(cat pid)'").status, Some(0));
}
