//! Which of a device's channels each output goes to.

use crate::channels::{Layout, Position};

/// ALSA's own order, which PulseAudio and the `surround` devices have, whatever their hardware.
const ALSA_ORDER: [&str; 8] = ["FL", "FR", "BL", "BR", "FC", "LFE", "SL", "SR"];

/// What a device's `channels` are. Nothing is known of a raw interface, nor on other systems, whose
/// order is WAV's.
pub(super) fn speakers_of(device: &str, channels: usize) -> Layout {
    let is_raw = ["hw:", "plughw:"].iter().any(|kind| device.starts_with(kind));
    let labels = if is_raw || !cfg!(target_os = "linux") {
        None
    } else {
        by_name(device, channels).or_else(|| by_map(device, channels))
    };
    labels.map_or_else(|| Layout::unlabelled(channels), Layout::of_labels)
}

fn by_name(device: &str, channels: usize) -> Option<Vec<String>> {
    let labels: &[&str] = match device.split(':').next()? {
        "surround21" => &["FL", "FR", "LFE"],
        "surround41" => &["FL", "FR", "BL", "BR", "LFE"],
        "surround40" | "surround50" | "surround51" | "surround71" | "pulse" => &ALSA_ORDER,
        _ => return None,
    };
    Some(labels.get(..channels)?.iter().map(|&label| label.into()).collect())
}

#[cfg(target_os = "linux")]
fn by_map(device: &str, channels: usize) -> Option<Vec<String>> {
    let pcm = alsa::PCM::new(device, alsa::Direction::Playback, true).ok()?;
    // As text, such as "FL FR RL RR", since a map can hold positions that the crate lacks.
    let labels = |map: String| map.split_whitespace().map(String::from).collect::<Vec<_>>();
    pcm.query_chmaps().map(|(_, map)| labels(map.to_string())).find(|map| map.len() == channels)
}

#[cfg(not(target_os = "linux"))]
fn by_map(_: &str, _: usize) -> Option<Vec<String>> {
    None
}

/// The device's channel for each output, and then those that are left over.
///
/// Outputs that are all speakers of the device go by name. Any others are taken to be in WAV order.
pub(super) fn channels_for(outputs: &Layout, device: &Layout) -> Vec<usize> {
    let mut channels: Vec<usize> = (0..device.channels()).collect();
    let Some(speakers) = device.positions() else { return channels };
    channels.sort_by_key(|&channel| speakers[channel]);
    let find = |wanted: &Position, all: &[Position]| {
        let plays = |speaker: &Position| speaker.plays_as(speakers) == wanted.plays_as(all);
        speakers
            .iter()
            .position(|speaker| speaker == wanted)
            .or_else(|| speakers.iter().position(plays))
    };
    let by_name = |all: &[Position]| all.iter().map(|wanted| find(wanted, all)).collect();
    let Some(named): Option<Vec<usize>> = outputs.positions().and_then(by_name) else {
        return channels;
    };
    channels.retain(|channel| !named.contains(channel));
    [named, channels].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on(device: &str, channels: usize, outputs: &Layout) -> Vec<usize> {
        let speakers =
            by_name(device, channels).map_or(Layout::unlabelled(channels), Layout::of_labels);
        channels_for(outputs, &speakers)
    }

    #[test]
    fn each_output_reaches_its_speaker() {
        let named = |name: &str| name.parse::<Layout>().unwrap();
        for outputs in [named("5.1"), named("5.1(side)"), Layout::unlabelled(6)] {
            assert_eq!(on("surround51:CARD=PCH,DEV=0", 6, &outputs), [0, 1, 4, 5, 2, 3]);
        }
        assert_eq!(on("surround71", 8, &named("7.1")), [0, 1, 4, 5, 2, 3, 6, 7]);
        assert_eq!(on("surround51", 6, &named("quad")), [0, 1, 2, 3, 4, 5]);
        assert_eq!(on("surround51", 6, &named("L,C,R,Ls,Rs,LFE")), [0, 4, 1, 2, 3, 5]);
    }

    #[test]
    fn a_raw_interface_goes_by_number() {
        let device = speakers_of("hw:CARD=USB,DEV=0", 6);
        assert_eq!(channels_for(&"5.1".parse().unwrap(), &device), [0, 1, 2, 3, 4, 5]);
    }
}
