//! Each channel in its place, at the right length, from the right track.

use super::{FRAMES, encode, info, rendered, tones};
use crate::support::signals::{assert_within, is_silent};
use crate::support::{Audio, Folder};

struct Case {
    name: &'static str,
    codec: &'static str,
    /// Whether the file has what it takes to give back the very length.
    is_exact: bool,
}

const fn exact(name: &'static str, codec: &'static str) -> Case {
    Case { name, codec, is_exact: true }
}

const fn padded(name: &'static str, codec: &'static str) -> Case {
    Case { name, codec, is_exact: false }
}

const UP_TO_EIGHT: [Case; 16] = [
    exact("pcm.wav", "pcm_s24le"),
    exact("pcm.w64", "pcm_f32le"),
    exact("pcm.aiff", "pcm_s16be"),
    exact("pcm.caf", "pcm_s24le"),
    exact("pcm.mov", "pcm_s24le"),
    exact("pcm.mka", "pcm_s24le"),
    exact("flac.flac", "flac"),
    exact("flac.oga", "flac"),
    exact("flac.mka", "flac"),
    exact("flac.mp4", "flac -strict -2"),
    exact("alac.m4a", "alac"),
    exact("alac.caf", "alac"),
    exact("aac.mp4", "aac"),
    padded("aac.mka", "aac"),
    exact("vorbis.ogg", "libvorbis"),
    padded("vorbis.webm", "libvorbis"),
];

const OPUS: [Case; 3] =
    [exact("opus.opus", "libopus"), exact("opus.webm", "libopus"), exact("opus.mp4", "libopus")];

const UP_TO_SIX: [Case; 6] = [
    padded("ac3.ac3", "ac3"),
    padded("ac3.mka", "ac3"),
    padded("ac3.ts", "ac3"),
    padded("eac3.mp4", "eac3"),
    padded("dts.dts", "dca -strict -2"),
    padded("aac.aac", "aac"),
];

fn cut(audio: &Audio, frames: usize) -> Audio {
    audio.iter().map(|channel| channel[..frames].into()).collect()
}

fn check(layout: &str, channels: usize, lists: &[&[Case]]) -> Folder {
    let folder = Folder::new();
    let cases = || lists.iter().copied().flatten();
    let outputs: String =
        cases().map(|case| format!("-c:a {} {} ", case.codec, case.name)).collect();
    encode(&folder, layout, channels, &outputs);
    // One run for all, since ffmpeg is slow to start.
    let inputs: String = cases().map(|case| format!("-i {} ", case.name)).collect();
    let output = |(index, _)| format!("-map {index} -c:a pcm_f32le {index}.wav ");
    let outputs: String = cases().enumerate().map(output).collect();
    folder.run(&format!("ffmpeg -v error {inputs} {outputs}"));
    for (index, Case { name, is_exact, .. }) in cases().enumerate() {
        let what = format!("{name} in {layout}");
        let (ours, theirs) = (rendered(&folder, name), folder.read(&format!("{index}.wav")));
        let lengths = if *is_exact { FRAMES..=FRAMES } else { FRAMES - 256..=theirs[0].len() };
        assert!(lengths.contains(&ours[0].len()), "{what}: {} frames", ours[0].len());
        let both = ours[0].len().min(theirs[0].len());
        // ffmpeg has its own Opus decoder. Two channels swapped would be above −5 dB.
        let limit_db = if name.starts_with("opus") { -30.0 } else { -90.0 };
        assert_within(limit_db, &cut(&ours, both), &cut(&theirs, both), &what);
    }
    folder
}

#[test]
fn tones_in_5_1_come_out_where_ffmpeg_puts_them() {
    check("5.1", 6, &[&UP_TO_EIGHT, &OPUS, &UP_TO_SIX]);
}

#[test]
fn tones_in_5_1_side_come_out_where_ffmpeg_puts_them() {
    let folder = check("5.1(side)", 6, &[&UP_TO_EIGHT, &UP_TO_SIX]);
    for name in ["pcm.w64", "pcm.caf", "pcm.mov", "flac.flac", "flac.mka", "ac3.mka"] {
        assert_eq!(info(&folder, name)["layout"]["name"], "5.1(side)", "{name}");
    }
}

#[test]
fn tones_in_7_1_come_out_where_ffmpeg_puts_them() {
    check("7.1", 8, &[&UP_TO_EIGHT, &OPUS]);
}

#[test]
fn tones_in_7_1_wide_come_out_where_ffmpeg_puts_them() {
    let folder = check("7.1(wide)", 8, &[&UP_TO_EIGHT]);
    for name in ["pcm.aiff", "pcm.caf", "flac.flac", "flac.mka"] {
        assert_eq!(info(&folder, name)["layout"]["name"], "7.1(wide)", "{name}");
    }
}

#[test]
fn uncoupled_vorbis_is_decoded_as_ffmpeg_decodes_it() {
    check("quad", 4, &[&[exact("vorbis.ogg", "libvorbis")]]);
}

#[test]
fn stereo_music_is_gapless_and_needs_no_ffmpeg() {
    let cases = [
        exact("tagged.mp3", "libmp3lame -metadata title=Tones"),
        exact("bare.mp3", "libmp3lame -id3v2_version 0"),
        padded("unmeasured.mp3", "libmp3lame -q:a 4 -write_xing 0"),
        exact("mp3.mp4", "libmp3lame"),
        exact("aac.m4a", "aac"),
        exact("vorbis.ogg", "libvorbis"),
        exact("big.mov", "pcm_s16be"),
        exact("float.mov", "pcm_f32le"),
    ];
    let folder = check("stereo", 2, &[&cases]);
    for Case { name, .. } in cases {
        assert_eq!(info(&folder, name)["uses_ffmpeg"], false, "{name}");
    }
}

#[test]
fn the_default_track_is_read_unless_another_is_named() {
    let folder = Folder::new();
    let tracks = "-f lavfi -i color=s=16x16:d=0.3 -map 1 -map 0 -map 0 -map 0 -c:v mpeg4 -c:a alac \
                  -c:a:2 ac3 -filter:a:0 volume=0 -metadata:s:a:1 language=fra -disposition:a:0 0 \
                  -disposition:a:1 default";
    for name in ["film.mkv", "film.mp4"] {
        encode(&folder, "stereo", 2, &format!("{tracks} {name}"));
        assert_within(-120.0, &rendered(&folder, name), &tones(2), name);
        assert!(is_silent(&rendered(&folder, &format!("--track 1 {name}"))));
        assert!(!is_silent(&rendered(&folder, &format!("--track 3 {name}"))));
        folder.refuses(&format!("dematrix info {name} --track 4"), 1, &[name, "track 4", "has 3"]);
        let text = folder.run(&format!("dematrix info {name} --track 3")).stdout;
        assert!(text.contains("Track 2      ALAC, fra, default\n"), "{text}");
        assert!(text.contains("Codec        AC-3, decoded by ffmpeg\n"), "{text}");
    }
    folder.refuses("dematrix info tones.wav --track 2", 1, &["track 2", "has 1"]);
    folder.refuses("dematrix info tones.wav --track 0", 2, &["--track"]);

    for command in [
        "pfb analyze film.mkv a.npy",
        "pfb plot film.mkv a.png",
        "deconvolve film.mkv a.wav --ir tones.wav",
    ] {
        folder.refuses(&format!("dematrix {command} --track 4"), 1, &["track 4", "has 3"]);
    }

    // With a matrix the file is read twice.
    folder.run("dematrix opus encode film.mkv first.opus --track 1 --matrix mid-side");
    assert!(rendered(&folder, "first.opus").concat().iter().all(|x| x.abs() < 1e-6));
}

#[test]
fn a_gap_in_the_timestamps_becomes_silence() {
    const GAP: usize = 24_000;
    let folder = Folder::new();
    let late = "-af 'asetnsamples=960:p=0,asetpts=PTS+gte(T\\,0.16)*0.5/TB'";
    let codecs = [("libopus", "opus.webm"), ("pcm_s16le", "pcm.mka"), ("ac3", "ac3.mka")];
    let outputs: String =
        codecs.map(|(codec, name)| format!("{late} -c:a {codec} {name} ")).concat();
    encode(&folder, "stereo", 2, &outputs);
    for (_, name) in codecs {
        folder.run(&format!("dematrix render {name} out.wav"));
        let left = &folder.read("out.wav")[0];
        // Within one packet of AC-3.
        assert!(left.len().abs_diff(FRAMES + GAP) < 1536, "{name}: {}", left.len());
        assert!(is_silent(&[left[10_000..30_000].into()]), "{name}");
        assert!(left[34_000..].iter().any(|&x| x > 0.2), "{name}");
    }
}

#[test]
fn tags_are_read_under_one_set_of_names() {
    let folder = Folder::new();
    let names = ["a.wav", "a.caf", "a.flac", "a.ogg", "a.opus", "a.mp3", "a.m4a", "a.mov", "a.mka"];
    let tagged = |name| format!("-metadata title=Étude -metadata artist=Ann {name} ");
    encode(&folder, "stereo", 2, &names.map(tagged).concat());
    for name in names {
        let text = folder.run(&format!("dematrix info {name}")).stdout;
        assert!(
            text.contains(" TITLE=Étude\n") && text.contains(" ARTIST=Ann\n"),
            "{name}: {text}"
        );
    }
}

#[test]
fn opus_of_family_2_is_ambix() {
    let folder = Folder::new();
    folder.write("field.wav", &tones(4));
    folder.run("dematrix opus encode field.wav field.opus --family 2");
    assert_eq!(info(&folder, "field.opus")["layout"]["kind"], "ambix");
}
