//! How much each channel counts.

use crate::channels::{Channel, Layout, Role};

/// +1.5 dB, for a speaker that faces an ear.
const SIDE_WEIGHT: f32 = 1.41;

/// Factors of power. Channels that say nothing are weighted as they most likely are.
pub(super) fn of(layout: &Layout) -> Vec<f32> {
    let layout = layout.or_guessed();
    // W has a source from any direction at its own level, as a front speaker does. FuMa's is 3 dB lower.
    let omni = if layout.is_fuma() { 2.0 } else { 1.0 };
    let first_harmonic = layout.iter().position(|channel| channel.role == Role::Harmonic);
    let weight = |(index, channel): (usize, &Channel)| match channel.role {
        Role::Subwoofer => 0.0,
        Role::Harmonic => {
            if Some(index) == first_harmonic {
                omni
            } else {
                0.0
            }
        }
        Role::Capsule => (layout.channels() as f32).recip(),
        Role::Speaker if is_beside(channel) => SIDE_WEIGHT,
        Role::Speaker | Role::Object | Role::None => 1.0,
    };
    layout.iter().enumerate().map(weight).collect()
}

fn is_beside(speaker: &Channel) -> bool {
    speaker.direction.is_some_and(|way| {
        way.elevation.abs() < 30.0
            && (60.0..=120.0).contains(&(180.0 - way.azimuth.rem_euclid(360.0)).abs())
    })
}
