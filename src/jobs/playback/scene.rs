//! The built-in scene, made for whatever the chain takes: a tune that circles the listener, a note
//! from each place in turn, and then all of them together.

use std::f64::consts::TAU;

use crate::channels::{Direction, Layout};
use crate::filter::bank::fade;
use crate::math::fft::Complex;
use crate::spatial::{ambisonics, feeds};

const CIRCLE_NOTES: usize = 48;
const CIRCLE_STEP_SECONDS: f64 = 0.15;
/// Places in [`SEMITONES`].
const TUNE: [usize; 12] = [0, 2, 4, 5, 7, 5, 3, 6, 4, 2, 3, 1];
const STEP_SECONDS: f64 = 0.5;
const CHORD_SECONDS: f64 = 2.0;
/// A pentatonic scale from middle C, so that any of its notes sound well together.
const SEMITONES: [f64; 8] = [0.0, 4.0, 7.0, 9.0, 12.0, 14.0, 16.0, 19.0];
const MIDDLE_C_HZ: f64 = 261.63;
/// About −20 dB at its peak.
const AMPLITUDE: f64 = 0.05;
const HARMONICS: usize = 24;
const NOTE_SECONDS: f64 = 1.9;
/// The tune's notes must not ring on where it has left.
const SHORT_NOTE_SECONDS: f64 = 0.25;
const FIRST_SHORT_SOUND: usize = SEMITONES.len() + 1;

struct SceneNote {
    /// In frames.
    onset: usize,
    /// An index into the scene's `sounds`.
    sound: usize,
    /// On each channel.
    gains: Vec<f32>,
}

pub(super) struct Scene {
    notes: Vec<SceneNote>,
    /// One for each of the [`SEMITONES`], a low one for subwoofers, and the [`SEMITONES`] again, short.
    sounds: Vec<Vec<f32>>,
    frames: usize,
}

impl Scene {
    pub fn new(layout: &Layout, sample_rate: f64) -> Self {
        let mut notes = Vec::new();
        let mut add = |seconds: f64, sound: usize, gains: &[f32], level: f32| {
            let gains = gains.iter().map(|gain| level * gain).collect();
            notes.push(SceneNote { onset: (seconds * sample_rate) as usize, sound, gains });
        };
        let mut seconds = 0.0;
        let circle = circle(&layout.or_guessed(), CIRCLE_NOTES);
        for (gains, &pitch) in circle.iter().zip(TUNE.iter().cycle()) {
            add(seconds, FIRST_SHORT_SOUND + pitch, gains, 1.0);
            seconds += CIRCLE_STEP_SECONDS;
        }
        let places = places(layout);
        for (sound, gains) in &places {
            add(seconds, *sound, gains, 1.0);
            seconds += STEP_SECONDS;
        }
        for (sound, gains) in &places {
            add(seconds, *sound, gains, (places.len() as f32).sqrt().recip());
        }
        let hz = |semitones: f64| MIDDLE_C_HZ * (semitones / 12.0).exp2();
        let long = SEMITONES.into_iter().chain([-24.0]).map(|pitch| (pitch, NOTE_SECONDS));
        let short = SEMITONES.map(|pitch| (pitch, SHORT_NOTE_SECONDS));
        let sounds =
            long.chain(short).map(|(pitch, seconds)| pluck(hz(pitch), seconds, sample_rate));
        let frames = ((seconds + CHORD_SECONDS) * sample_rate) as usize;
        Self { notes, sounds: sounds.collect(), frames }
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    /// From frame `start` on.
    pub fn add_to(&self, channels: &mut [&mut [f32]], start: usize) {
        for SceneNote { onset, sound, gains } in &self.notes {
            let samples =
                self.sounds[*sound].get(start.saturating_sub(*onset)..).unwrap_or_default();
            for (channel, gain) in channels.iter_mut().zip(gains).filter(|(_, gain)| **gain != 0.0)
            {
                let sums = channel.iter_mut().skip(onset.saturating_sub(start));
                sums.zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
            }
        }
    }
}

/// The gains of that many directions around the horizon. There are none if the channels have no places.
fn circle(layout: &Layout, steps: usize) -> Vec<Vec<f32>> {
    let direction =
        |step| Some(Direction { azimuth: 360.0 * step as f64 / steps as f64, elevation: 0.0 });
    let directions: Vec<_> = (0..steps).map(direction).collect();
    let gains = match layout.order() {
        Some(order) => ambisonics::encoder(order, &directions),
        None if layout.directions().iter().flatten().count() < 2 => return Vec::new(),
        None => feeds::pan(&Layout::unlabelled(steps).placed(&directions), layout),
    };
    (0..steps).map(|step| gains.column(step).map(|gain| gain as f32).collect()).collect()
}

/// The sound and the gains of each channel, or of some directions of a sound field.
fn places(layout: &Layout) -> Vec<(usize, Vec<f32>)> {
    if layout.order().is_some() {
        return circle(layout, SEMITONES.len()).into_iter().enumerate().collect();
    }
    let subwoofers = layout.subwoofers();
    let alone = |channel: usize| {
        let is_low = subwoofers.contains(&channel);
        let sound = if is_low { SEMITONES.len() } else { channel % SEMITONES.len() };
        (sound, (0..layout.channels()).map(|other| f32::from(other == channel)).collect())
    };
    (0..layout.channels()).map(alone).collect()
}

/// Bright at first, which is what the ear finds a direction by.
fn pluck(hz: f64, seconds: f64, sample_rate: f64) -> Vec<f32> {
    let mut note = vec![0.0; (seconds * sample_rate) as usize];
    let harmonics = (1..=HARMONICS).map(|number| number as f64);
    for harmonic in harmonics.filter(|number| number * hz < 0.45 * sample_rate) {
        let decay = (-(2.5 + 0.9 * harmonic) / sample_rate).exp();
        let step = Complex::from_polar(decay, TAU * hz * harmonic / sample_rate);
        let mut turn = step * AMPLITUDE / harmonic;
        for sample in &mut note {
            *sample += turn.im as f32;
            turn *= step;
        }
    }
    let frames = note.len();
    fade(&mut note, (0.003 * sample_rate) as usize, frames / 4);
    note
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tune_moves_smoothly_all_the_way_round() {
        let gains = circle(&Layout::named("quad").unwrap(), CIRCLE_NOTES);
        for (now, next) in gains.iter().zip(gains.iter().cycle().skip(1)) {
            let likeness: f32 = now.iter().zip(next).map(|(a, b)| a * b).sum();
            assert!((0.97..0.9999).contains(&likeness), "{now:?} to {next:?}");
        }
        assert!((0..4).all(|speaker| gains.iter().any(|step| step[speaker] > 0.99)));
    }
}
