//! Reading the files that people have, held against ffmpeg's reading of them.

mod containers;
mod damage;
#[cfg(unix)]
mod ffmpeg;
mod headers;

use crate::support::signals::sine;
use crate::support::{Audio, Folder, python_tests};

python_tests! {
    "layouts":
    nuendos_order_reaches_the_right_speakers
    a_recorder_says_its_kind_of_b_format
    adm_names_beds_and_harmonics
    what_we_write_comes_back_as_what_it_was
    apples_tags_are_read
    iso_pcm_has_its_rate_its_layout_and_its_gaps
    the_sound_of_360_video_is_ambix,
    with_data:
    real_exports_are_what_their_daw_says
}

python_tests! {
    "decoding":
    every_file_has_ffmpegs_samples_length_and_layout
    a_change_of_layout_is_named_with_its_time
    a_gap_in_an_mp4_stays_a_gap
    a_damaged_webm_goes_on_or_says_what_is_lost,
    with_data:
    phones_files_are_whole_and_uncompressed
}

/// No whole number of any codec's packets, nor of milliseconds.
const FRAMES: usize = 14_411;

/// Each is low enough for an LFE channel to keep it.
fn tones(channels: usize) -> Audio {
    (0..channels).map(|index| sine(30.0 + 10.0 * index as f64, 0.25, FRAMES)).collect()
}

/// Has ffmpeg write `outputs` from tones in that layout.
fn encode(folder: &Folder, layout: &str, channels: usize, outputs: &str) {
    folder.write("tones.wav", &tones(channels));
    let samples = folder.bytes("tones.wav");
    folder.put("tones.raw", &samples[samples.len() - 4 * channels * FRAMES..]);
    folder.run(&format!(
        "ffmpeg -v error -y -f f32le -ar 48000 -ac {channels} -channel_layout {layout} -i \
         tones.raw {outputs}"
    ));
}

/// The file must not be taken for damaged.
#[track_caller]
fn rendered(folder: &Folder, arguments: &str) -> Audio {
    let said = folder.run(&format!("dematrix render {arguments} out.wav")).stderr;
    assert!(!said.contains("cut short") && !said.contains("damaged"), "{arguments}: {said}");
    assert!(!said.contains("missing"), "{arguments}: {said}");
    folder.read("out.wav")
}

fn info(folder: &Folder, arguments: &str) -> serde_json::Value {
    folder.json(&format!("dematrix info --json {arguments}"))
}

fn labels(folder: &Folder, name: &str) -> String {
    let labels = info(folder, name)["layout"]["labels"].clone();
    serde_json::from_value::<Vec<String>>(labels).unwrap().join(" ")
}
