//! What a file's channels are taken for, on the way in and out.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::support::Folder;
use crate::support::signals::*;

const FILM: &str = "--input-layout L,C,R,Ls,Rs,LFE";

/// `name` holds the noise that this gives, marked by ffmpeg as `layout`.
fn marked(folder: &Folder, name: &str, channels: usize, layout: &str) -> Audio {
    folder.write("plain.wav", &noise(channels, 5000));
    let copies: String = (0..channels).map(|channel| format!("|c{channel}=c{channel}")).collect();
    let mark = format!("-af pan={layout}{copies} -c:a pcm_f32le");
    folder.run(&format!("ffmpeg -v error -y -i plain.wav {mark} {name}"));
    folder.read(name)
}

fn layout_by_ffprobe(folder: &Folder, name: &str) -> String {
    let probe = "ffprobe -v error -show_entries stream=channel_layout -of csv=p=0";
    folder.run(&format!("{probe} {name}")).stdout.trim().into()
}

fn pick(audio: &Audio, order: &[usize]) -> Audio {
    order.iter().map(|&channel| audio[channel].clone()).collect()
}

#[test]
fn a_stated_order_is_put_right_once_and_with_a_word() {
    let folder = Folder::new();
    let film = noise(6, 5000);
    let smpte = pick(&film, &[0, 2, 1, 5, 3, 4]);
    folder.write("film.wav", &film);
    let said = folder.run(&format!("dematrix render film.wav out.wav {FILM}")).stderr;
    assert!(said.contains("L C R Ls Rs LFE") && said.contains("WAV order"), "{said}");
    assert!(folder.read("out.wav") == smpte);
    assert_eq!(layout_by_ffprobe(&folder, "out.wav"), "5.1");

    let downmix = "--matrix 5.1-to-stereo";
    assert!(folder.render(&film, &format!("{downmix} {FILM}")) == folder.render(&smpte, downmix));

    let by_hand = "'1 0 0 0 0 0; 0 0 1 0 0 0; 0 1 0 0 0 0; 0 0 0 0 0 1; 0 0 0 1 0 0; 0 0 0 0 1 0'";
    for matrix in ["film-to-smpte", by_hand] {
        let line = format!("dematrix render film.wav out.wav {FILM} --matrix {matrix}");
        assert_eq!(folder.run(&line).stderr, "");
        assert!(folder.read("out.wav") == smpte, "{matrix}");
    }
}

#[test]
fn a_mask_never_reorders_but_one_that_disagrees_is_reported() {
    let folder = Folder::new();
    folder.put("table.csv", ",C,R,L\nout,1,0,0\n");
    for (channels, layout, matrix, words) in [
        (6, "6.0", "5.1-to-stereo", &["6.0 (L R C Cs Lss Rss)", "5.1 (L R C LFE Ls Rs)"][..]),
        (3, "3.0", "table.csv", &["L R C", "C R L"]),
        (6, "5.1", "film-to-smpte", &["L R C LFE Ls Rs", "L C R Ls Rs LFE"]),
        (6, "5.1(side)", "5.1-to-stereo --gain -9", &[]),
    ] {
        let audio = marked(&folder, "marked.wav", channels, layout);
        let said =
            folder.run(&format!("dematrix render marked.wav by.wav --matrix {matrix}")).stderr;
        assert!(words.iter().all(|word| said.contains(word)), "{said}");
        assert_eq!(said.contains("by position"), !words.is_empty(), "{said}");
        assert!(folder.read("by.wav") == folder.render(&audio, &format!("--matrix {matrix}")));
    }
}

/// W, X, Y and Z of a source hard left.
fn fuma_from_the_left(source: &Audio) -> Audio {
    mix(&[[FRAC_1_SQRT_2], [0.0], [1.0], [0.0]], source)
}

#[test]
fn fuma_is_converted_where_ambix_is_expected_and_nowhere_else() {
    let folder = Folder::new();
    let source = noise(1, 5000);
    let fuma = fuma_from_the_left(&source);
    let ambix = mix(&[[1.0], [1.0], [0.0], [0.0]], &source);
    let decode = "--matrix ambisonic:1:quad --mode decode";
    let expected = folder.render(&ambix, decode);
    for channels in [&fuma[..], &fuma[..3]] {
        let found = folder.render(&channels.to_vec(), &format!("{decode} --input-layout fuma"));
        assert_within(-120.0, &found, &expected, "decoded");
    }
    let by_hand = folder.render(&fuma, "--matrix fuma-to-ambix:1 --input-layout fuma");
    assert_within(-120.0, &by_hand, &ambix, "by hand");
    assert!(folder.render(&fuma, "--input-layout fuma") == fuma);
}

#[test]
fn an_amb_file_comes_out_of_opus_as_ambix() {
    let folder = Folder::new();
    folder.write("fuma.wav", &fuma_from_the_left(&vec![sine(440.0, 0.5, 24_000)]));
    folder.run("dematrix render fuma.wav left.amb --input-layout fuma");
    let said = folder.run("dematrix opus encode left.amb left.opus").stderr;
    assert!(said.contains("converted to AmbiX"), "{said}");
    folder.run("dematrix render left.opus quad.wav --matrix ambisonic:1:quad --mode decode");
    let levels =
        folder.read("quad.wav").into_iter().map(|channel| amplitude(&channel[6000..18_000], 440.0));
    for (level, expected) in levels.zip([0.604, -0.104, 0.604, -0.104]) {
        assert!((level / 0.5 - expected).abs() < 0.02, "{level}");
    }
}

#[test]
fn opus_gives_back_the_speakers_that_it_was_given() {
    let folder = Folder::new();
    for (channels, layout) in [(6, "5.1(side)"), (6, "5.1"), (4, "quad(side)"), (8, "7.1(wide)")] {
        marked(&folder, "in.wav", channels, layout);
        folder.run("dematrix opus encode in.wav coded.opus");
        folder.run("dematrix opus decode coded.opus back.wav");
        assert_eq!(layout_by_ffprobe(&folder, "back.wav"), layout);
    }
}

#[test]
fn six_microphones_are_warned_of_the_lfe_and_can_avoid_it() {
    let folder = Folder::new();
    folder.write("plain.wav", &vec![sine(3000.0, 0.3, 24_000); 6]);
    folder.run("sox plain.wav -t wavpcm -b 16 mics.wav");
    let said = folder.run("dematrix opus encode mics.wav coded.opus").stderr;
    assert!(["fourth", "LFE", "--family 255"].iter().all(|word| said.contains(word)), "{said}");
    for way in ["--family 255", "--input-layout discrete"] {
        folder.run(&format!("dematrix opus encode mics.wav coded.opus {way}"));
        folder.run("dematrix opus decode coded.opus back.wav");
        assert!((amplitude(&folder.read("back.wav")[3], 3000.0) - 0.3).abs() < 0.03, "{way}");
    }
}

#[test]
fn a_layout_that_cannot_be_is_refused() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(6, 10));
    for (layout, status, words) in [
        ("7.1", 1, &["in.wav", "8 channels", "has 6"][..]),
        ("ambix", 1, &["in.wav", "AmbiX has 4, 9"]),
        ("5.2", 2, &["5.2", "5.1(side)"]),
        ("L,R,C,L,Ls,Rs", 2, &["L is named twice"]),
    ] {
        let line = format!("dematrix render in.wav out.wav --input-layout {layout}");
        folder.refuses(&line, status, words);
    }
}

#[test]
fn markers_are_not_dropped_in_silence() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(2, 10));
    let cue = [&b"cue "[..], &28_u32.to_le_bytes(), &1_u32.to_le_bytes(), &[0; 24]].concat();
    let mut file = [folder.bytes("in.wav"), cue].concat();
    let size = file.len() as u32 - 8;
    file[4..8].copy_from_slice(&size.to_le_bytes());
    folder.put("in.wav", file);
    assert!(folder.run("dematrix render in.wav in.wav").stderr.contains("markers cannot be kept"));
}
