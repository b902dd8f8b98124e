//! The built-in scene, made for whatever the chain takes: a note from each place in turn, and then
//! all of them together.

use std::f64::consts::TAU;

use crate::channels::{Direction, Layout, LayoutKind};
use crate::filter::bank::fade;
use crate::math::fft::Complex;
use crate::spatial::ambisonics;

const STEP_SECONDS: f64 = 0.5;
const CHORD_SECONDS: f64 = 2.0;
/// A pentatonic scale from middle C, so that any of its notes sound well together.
const SEMITONES: [f64; 8] = [0.0, 4.0, 7.0, 9.0, 12.0, 14.0, 16.0, 19.0];
const MIDDLE_C_HZ: f64 = 261.63;
/// About −20 dB at its peak.
const AMPLITUDE: f64 = 0.05;
const HARMONICS: usize = 24;
const NOTE_SECONDS: f64 = 1.9;

pub(super) struct Scene {
    /// Of each place: its note, and its gain on each channel.
    places: Vec<(usize, Vec<f32>)>,
    /// One for each of the [`SEMITONES`], and then a low one for subwoofers.
    notes: Vec<Vec<f32>>,
    sample_rate: f64,
}

impl Scene {
    pub fn new(layout: &Layout, sample_rate: f64) -> Self {
        let count = layout.channels();
        let subwoofers = layout.subwoofers();
        let around = |step: usize| {
            let direction = Direction { azimuth: 45.0 * step as f64, elevation: 0.0 };
            (step, (0..count).map(|acn| ambisonics::harmonic(acn, direction) as f32).collect())
        };
        let alone = |channel: usize| {
            let note = if subwoofers.contains(&channel) {
                SEMITONES.len()
            } else {
                channel % SEMITONES.len()
            };
            (note, (0..count).map(|output| f32::from(output == channel)).collect())
        };
        let places = match layout.kind() {
            LayoutKind::Ambix { .. } => (0..SEMITONES.len()).map(around).collect(),
            _ => (0..count).map(alone).collect(),
        };
        let pitches = SEMITONES
            .into_iter()
            .chain([-24.0])
            .map(|semitones| MIDDLE_C_HZ * (semitones / 12.0).exp2());
        Self { places, notes: pitches.map(|hz| pluck(hz, sample_rate)).collect(), sample_rate }
    }

    pub fn frames(&self) -> usize {
        self.step() * self.places.len() + (CHORD_SECONDS * self.sample_rate) as usize
    }

    fn step(&self) -> usize {
        (STEP_SECONDS * self.sample_rate) as usize
    }

    /// From frame `start` on.
    pub fn add_to(&self, channels: &mut [&mut [f32]], start: usize) {
        let chord = (self.step() * self.places.len(), (self.places.len() as f32).sqrt().recip());
        for (index, (note, gains)) in self.places.iter().enumerate() {
            for (onset, level) in [(index * self.step(), 1.0), chord] {
                let samples =
                    self.notes[*note].get(start.saturating_sub(onset)..).unwrap_or_default();
                for (channel, gain) in
                    channels.iter_mut().zip(gains).filter(|(_, gain)| **gain != 0.0)
                {
                    let places = channel.iter_mut().skip(onset.saturating_sub(start));
                    places.zip(samples).for_each(|(sum, sample)| *sum += level * gain * sample);
                }
            }
        }
    }
}

/// Bright at first, which is what the ear finds a direction by.
fn pluck(hz: f64, sample_rate: f64) -> Vec<f32> {
    let mut note = vec![0.0; (NOTE_SECONDS * sample_rate) as usize];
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
