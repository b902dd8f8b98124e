use std::time::Duration;

use super::*;
use crate::document::Document;
use crate::formats::audio;

/// Mono, as the callback gives it over an input of ones, with time for the reader to keep up.
fn play(feed: &mut PlaybackFeed, frames: usize) -> Vec<f32> {
    let mut heard = vec![1.0; frames];
    for block in heard.chunks_mut(480) {
        std::thread::sleep(Duration::from_millis(4));
        feed.process(&mut [block]);
    }
    heard
}

fn until_heard(feed: &mut PlaybackFeed) {
    assert!((0..2000).any(|_| play(feed, 480).iter().any(|&sample| sample < -1e-3)));
    play(feed, 1920);
}

#[test]
fn a_file_plays_at_the_devices_rate_and_loops_seeks_pauses_and_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ramp.wav");
    // Each sample tells its own time.
    let ramp = (0..44_100).map(|frame| -0.1 - 0.5 * frame as f32 / 44_100.0).collect();
    audio::write_whole(&path, 44_100, vec![ramp], false).unwrap();
    let seconds = |sample: f32| (-0.1 - sample) / 0.5;
    let (playback, mut feed) = Playback::start(&Session::new(Document::default()).unwrap());
    assert!(feed.is_idle());

    playback.choose(PlaybackSource::open(&path).unwrap());
    until_heard(&mut feed);
    let heard = play(&mut feed, 4800);
    assert!((seconds(heard[4799]) - seconds(heard[0]) - 0.1).abs() < 1e-3);
    assert_eq!(playback.length_seconds(), Some(1.0));

    playback.seek(0.7);
    let turn = play(&mut feed, 1440);
    assert!(turn.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1e-3), "a click");
    until_heard(&mut feed);
    let after = play(&mut feed, 19_200);
    assert!((0.7..0.85).contains(&seconds(after[0])) && seconds(after[19_199]) < 0.3);

    playback.set_playing(false);
    assert_eq!(play(&mut feed, 1920)[1919], 0.0);
    playback.set_loops(false);
    playback.seek(0.9);
    playback.set_playing(true);
    assert!((0..2000).any(|_| play(&mut feed, 480)[0] == 0.0 && !playback.is_playing()));
    playback.choose(PlaybackSource::Input);
    assert_eq!(play(&mut feed, 2400)[2399], 1.0);
}

#[test]
fn playing_after_a_measurement_lets_none_of_the_microphone_through() {
    let session = Session::new(Document::default()).unwrap();
    let (playback, mut feed) = Playback::start(&session);
    playback.choose(PlaybackSource::Scene);
    session.measuring.set_input_muted(true);
    assert_eq!(play(&mut feed, 2400)[2399], 1.0);
    playback.set_playing(true);
    assert!(play(&mut feed, 2400).iter().all(|sample| sample.abs() < 0.2));
    until_heard(&mut feed);
    playback.choose(PlaybackSource::Input);
    assert!(session.measuring.is_input_muted());
}
