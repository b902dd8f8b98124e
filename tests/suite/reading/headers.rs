//! What WAV and CAF files say besides their samples.

use std::fs::File;
#[cfg(unix)]
use std::process::Stdio;

use super::{FRAMES, encode, info, labels, rendered, tones};
use crate::support::signals::{assert_within, mix};
use crate::support::{Audio, Folder};

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

fn caf_chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u64).to_be_bytes(), body].concat()
}

fn caf(audio: &Audio, before: &[u8], after: &[u8]) -> Vec<u8> {
    let width = audio.len() as u32;
    let format = [&48e3_f64.to_be_bytes()[..], b"lpcm", &words(&[1, 4 * width, 1, width, 32])];
    let frames = (0..FRAMES).flat_map(|frame| audio.iter().map(move |lane| lane[frame].to_bits()));
    let edits_and_samples: Vec<u32> = [0].into_iter().chain(frames).collect();
    let data = caf_chunk(b"data", &words(&edits_and_samples));
    [b"caff\0\x01\0\0", &caf_chunk(b"desc", &format.concat())[..], before, &data, after].concat()
}

#[test]
fn a_caf_layout_says_what_the_channels_are() {
    let folder = Folder::new();
    let tag = |tag: u32, channels: u32| vec![tag << 16 | channels, 0, 0];
    let described = |labels: &[u32]| {
        let descriptions = labels.iter().flat_map(|&label| [label, 0, 0, 0, 0]);
        [0, 0, labels.len() as u32].into_iter().chain(descriptions).collect()
    };
    for (layout, expected) in [
        (tag(123, 6), "L C R Lss Rss LFE"),
        (tag(128, 8), "L R C LFE Lss Rss Lrs Rrs"),
        (tag(107, 4), "W X Y Z"),
        (vec![1 << 16, 0x33, 0], "L R Ls Rs"),
        (described(&[3, 2, 1]), "C R L"),
        (described(&[5, 6, 33, 34]), "Lss Rss Lrs Rrs"),
    ] {
        let audio = tones(expected.split(' ').count());
        folder.put("in.caf", caf(&audio, &caf_chunk(b"chan", &words(&layout)), &[]));
        assert_eq!(labels(&folder, "in.caf"), expected);
    }
    let chan = |layout: Vec<u32>| caf_chunk(b"chan", &words(&layout));
    for (chunk, kind, warns) in [
        (Vec::new(), "ambix", false),
        (chan(tag(190, 9)), "ambix", false),
        (chan(tag(147, 9)), "discrete", false),
        (chan(tag(191, 9)), "discrete", true),
        (chan(tag(121, 6)), "discrete", true),
    ] {
        folder.put("in.caf", caf(&tones(9), &[], &chunk));
        assert_eq!(info(&folder, "in.caf")["layout"]["kind"], kind);
        assert_eq!(folder.run("dematrix info in.caf").stderr.contains("warning"), warns);
    }
}

#[test]
fn the_adaptor_matrix_of_extended_ambix_is_applied() {
    let folder = Folder::new();
    let uuid = words(&[0x1ad3_18c3, 0x00e5_5576, 0xbe2d_0dca, 0x2460_bc89]);
    let gains = [[1.5, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0; 3], [0.25, 1.0, 0.0]];
    let bits: Vec<u32> = gains.concat().iter().map(|&gain| (gain as f32).to_bits()).collect();
    let file = |shape: [u32; 2], channels| {
        let body = [uuid.clone(), words(&shape), words(&bits)].concat();
        folder.put("in.caf", caf(&tones(channels), &caf_chunk(b"uuid", &body), &[]));
    };
    for channels in [3, 5] {
        file([4, 3], channels);
        assert_within(-130.0, &rendered(&folder, "in.caf"), &mix(&gains, &tones(3)), "adapted");
        assert_eq!(info(&folder, "in.caf")["layout"]["kind"], "ambix");
    }
    assert!(folder.run("dematrix info in.caf").stderr.contains("after the first 3"));
    for (shape, cause) in [([4, 9], "takes 9"), ([u32::MAX, 3], "no full set"), ([9, 3], "damaged")]
    {
        file(shape, 3);
        folder.refuses("dematrix info in.caf", 1, &["in.caf", "adaptor", cause]);
    }
}

#[test]
fn the_b_format_guid_means_fuma() {
    let folder = Folder::new();
    folder.write("in.wav", &tones(4));
    folder.run("sox in.wav -b 16 in.amb");
    assert_eq!(info(&folder, "in.amb")["layout"]["kind"], "fuma");
    assert_eq!(labels(&folder, "in.amb"), "W X Y Z");
}

#[test]
fn bwf_chunks_are_found_before_and_after_the_audio() {
    let folder = Folder::new();
    encode(&folder, "stereo", 2, "-write_bext 1 -metadata time_reference=172824000 in.wav");
    let late = b"iXML\x05\0\0\0<a/> \0LIST\x10\0\0\0INFOINAM\x04\0\0\0Tr\xe8s";
    folder.put("in.wav", [&folder.bytes("in.wav")[..], late].concat());
    let text = folder.run("dematrix info in.wav").stdout;
    for row in ["01:00:00.500 (172824000 samples)", "iXML         5 bytes", "TITLE=Très"] {
        assert!(text.contains(row), "{text}");
    }
    assert_within(-70.0, &rendered(&folder, "in.wav"), &tones(2), "the audio between them");
}

#[test]
#[cfg(unix)]
fn a_short_pipe_from_sox_is_not_called_cut() {
    let folder = Folder::new();
    let mut sox =
        folder.command("sox -V0 -n -r 48000 -c 6 -b 24 -t wav - synth 0.1 sine 99 vol 0.5");
    let mut sox = sox.stdout(Stdio::piped()).spawn().unwrap();
    let mut render = folder.command("dematrix render /dev/stdin out.wav");
    let output = render.stdin(sox.stdout.take().unwrap()).output().unwrap();
    assert!(sox.wait().unwrap().success());
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert_eq!(folder.read("out.wav")[0].len(), 4800);
}

#[test]
fn wave64_that_sox_piped_is_not_taken_for_empty() {
    let folder = Folder::new();
    let piped = folder.command("sox -V0 -n -b 16 -t w64 - synth 0.1 sine 99").output().unwrap();
    folder.put("in.w64", piped.stdout);
    folder.refuses("dematrix render in.w64 out.wav", 1, &["in.w64", "pipe WAV"]);
}

#[test]
fn a_placeholder_for_the_size_is_read_past() {
    const FRAME_BYTES: u64 = 64 * 4;
    let folder = Folder::new();
    folder.write("long.wav", &vec![vec![0.0]; 64]);
    let mut header = folder.bytes("long.wav");
    header.truncate(header.len() - FRAME_BYTES as usize - 4);
    let frames = (1 << 31) / FRAME_BYTES + 1000;
    // sox, GStreamer and arecord.
    for size in [0x7fff_f000_u32, 0x7fff_0000, 0x8000_0000] {
        folder.put("long.wav", [&header[..], &size.to_le_bytes()].concat());
        // The file is sparse, and takes no room.
        let file = File::options().write(true).open(folder.path("long.wav")).unwrap();
        file.set_len(header.len() as u64 + 4 + frames * FRAME_BYTES).unwrap();
        assert_eq!(info(&folder, "long.wav")["frames"], frames, "{size:#x}");
    }
}
