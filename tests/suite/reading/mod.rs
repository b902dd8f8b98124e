//! Reading the files that people have, held against ffmpeg's reading of them.

mod containers;
mod damage;
#[cfg(unix)]
mod ffmpeg;
mod headers;

use crate::support::signals::sine;
use crate::support::{Audio, Folder};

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
