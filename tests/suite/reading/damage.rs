//! Cut and damaged files get an error or a warning.

use super::encode;
use crate::support::Folder;

const OUTPUTS: &str = "-c:a pcm_s16le a.w64 -c:a libmp3lame a.mp3 -c:a libvorbis -page_duration \
                       50000 a.ogg -c:a flac -page_duration 50000 a.oga -c:a flac a.mka -c:a alac \
                       late.m4a -c:a aac -movflags faststart early.m4a -c:a ac3 a.ac3";

fn names() -> impl Iterator<Item = &'static str> {
    OUTPUTS.split(' ').filter(|word| word.contains('.'))
}

#[test]
fn a_cut_file_is_never_taken_for_whole() {
    let folder = Folder::new();
    encode(&folder, "stereo", 2, OUTPUTS);
    for name in names() {
        let whole = folder.bytes(name);
        for (length, is_header) in [(30, true), (whole.len() * 9 / 10 + 7, name == "late.m4a")] {
            folder.put("cut", &whole[..length]);
            let said = folder.attempt("dematrix render cut out.wav");
            let (status, start) =
                if is_header { (1, "error: cut: ") } else { (0, "warning: cut: ") };
            assert_eq!(said.status, Some(status), "{name} at {length}: {}", said.stderr);
            assert!(said.stderr.starts_with(start), "{name} at {length}: {}", said.stderr);
        }
    }
}

#[test]
fn damage_to_the_audio_is_reported() {
    let folder = Folder::new();
    encode(&folder, "stereo", 2, OUTPUTS);
    // Nothing can show damage to PCM or to ALAC's residue.
    for name in names().filter(|name| !["a.w64", "late.m4a"].contains(name)) {
        let mut bytes = folder.bytes(name);
        let length = bytes.len();
        bytes[length * 8 / 10..length * 9 / 10].fill(0x55);
        folder.put("damaged", bytes);
        let said = folder.attempt("dematrix render damaged out.wav");
        assert!(matches!(said.status, Some(0 | 1)), "{name}: {}", said.stderr);
        assert!(said.stderr.contains(": damaged: "), "{name}: {}", said.stderr);
        assert!(!said.stderr.contains("panicked"), "{name}: {}", said.stderr);
    }
}
