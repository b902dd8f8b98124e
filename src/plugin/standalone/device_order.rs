//! Which of a device's channels each output goes to.

use crate::channels::stated::{LayoutError, Stated};
use crate::channels::{Layout, Position};

/// ALSA's own order, which PulseAudio and the `surround` devices have, whatever their hardware.
const ALSA_ORDER: [&str; 8] = ["FL", "FR", "BL", "BR", "FC", "LFE", "SL", "SR"];

#[derive(Debug, thiserror::Error)]
pub(crate) enum OrderError {
    #[error(transparent)]
    Repeated(LayoutError),
    #[error(
        "\"{0}\" is not a speaker; name the speaker on each of the device's channels, as in \
         L,R,Ls,Rs,C,LFE, or give a layout such as 5.1, or discrete to go by number"
    )]
    NotSpeaker(String),
}

/// The speakers that the user says a device has. `None` is for going by number.
pub(crate) fn stated_order(text: &str) -> Result<Option<Layout>, OrderError> {
    match text.parse() {
        Ok(Stated::Discrete) => Ok(None),
        Ok(Stated::Exactly(layout)) if layout.positions().is_some() => Ok(Some(layout)),
        Ok(Stated::Exactly(layout)) => {
            let unknown = layout.iter().find(|channel| channel.position.is_none());
            Err(OrderError::NotSpeaker(unknown.map_or(text, |channel| &channel.name).into()))
        }
        Err(error @ LayoutError::Repeated { .. }) => Err(OrderError::Repeated(error)),
        _ => Err(OrderError::NotSpeaker(text.into())),
    }
}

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

/// The device's channel for each output that has one, and then those that are left over.
///
/// Speakers go by name. Outputs without names are taken to be in WAV order.
pub(super) fn channels_for(outputs: &Layout, device: &Layout) -> Vec<Option<usize>> {
    let mut free: Vec<usize> = (0..device.channels()).collect();
    let mut placed = Vec::new();
    // Cut short, an unnamed 5.1 would play its LFE from a rear speaker of a 5.0 device.
    let guessed = outputs.guess().filter(|_| outputs.channels() > device.channels());
    let outputs = guessed.as_ref().unwrap_or(outputs);
    if let Some(speakers) = device.positions() {
        free.sort_by_key(|&channel| speakers[channel]);
        placed = outputs.positions().map_or(placed, |wanted| by_speaker(wanted, speakers));
    }
    // Mono on a stereo device, say, is better heard than not.
    if device.channels() <= 2 && placed.contains(&None) {
        placed.clear();
    }
    free.retain(|&channel| !placed.contains(&Some(channel)));
    placed.extend(free.into_iter().map(Some));
    placed
}

/// A stand-in, such as a rear pair for the sides, serves only if it has no output of its own.
fn by_speaker(wanted: &[Position], speakers: &[Position]) -> Vec<Option<usize>> {
    let find = |output: &Position| {
        let stands_in = |speaker: &Position| {
            !wanted.contains(speaker) && speaker.plays_as(speakers) == output.plays_as(wanted)
        };
        let own = speakers.iter().position(|speaker| speaker == output);
        own.or_else(|| speakers.iter().position(stands_in))
    };
    wanted.iter().map(find).collect()
}

/// Names the outputs for which [`channels_for`] found no speaker.
pub(super) fn silent_outputs(outputs: &Layout, channels: &[Option<usize>]) -> Option<String> {
    let outputs = outputs.guess().unwrap_or_else(|| outputs.clone());
    let lost = outputs.iter().zip(channels).filter(|(_, channel)| channel.is_none());
    let names: Vec<&str> = lost.map(|(output, _)| output.name.as_str()).collect();
    (!names.is_empty()).then(|| {
        format!(
            "The audio device has no speaker for {}. Fold the mix with Check as or on the Speakers \
             page, or choose another Order under Audio device.",
            names.join(", ")
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on(device: &str, channels: usize, outputs: &Layout) -> Vec<usize> {
        let speakers =
            by_name(device, channels).map_or(Layout::unlabelled(channels), Layout::of_labels);
        channels_for(outputs, &speakers).into_iter().map(Option::unwrap).collect()
    }

    #[test]
    fn an_output_with_no_speaker_is_named_and_takes_no_other() {
        let placed = |outputs: &str, device: &str| {
            let outputs: Layout = outputs.parse().unwrap();
            let channels = channels_for(&outputs, &device.parse().unwrap());
            (silent_outputs(&outputs, &channels).unwrap_or_default(), channels)
        };
        let (said, channels) = placed("5.1", "L,R,Ls,Rs,C");
        assert_eq!(channels, [Some(0), Some(1), Some(4), None, Some(2), Some(3)]);
        assert!(said.contains("no speaker for LFE."), "{said}");
        assert_eq!(channels_for(&Layout::unlabelled(6), &"L,R,Ls,Rs,C".parse().unwrap()), channels);
        let (_, channels) = placed("7.1", "FL,FR,BL,BR,FC,LFE");
        assert_eq!(channels[4..], [Some(2), Some(3), None, None]);
        assert_eq!(placed("mono", "stereo"), (String::new(), vec![Some(0), Some(1)]));
    }

    #[test]
    fn a_stated_order_must_be_all_speakers() {
        for (text, blamed) in [("L,R,C,LEF", "LEF"), ("1,2,4,3", "1"), ("ambix", "ambix")] {
            assert!(
                matches!(stated_order(text), Err(OrderError::NotSpeaker(word)) if word == blamed)
            );
        }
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
        assert_eq!(channels_for(&"5.1".parse().unwrap(), &device), [0, 1, 2, 3, 4, 5].map(Some));
    }
}
