//! What each channel becomes in a mirror that swaps left and right.

use super::{Channel, Direction, Layout, Role, harmonics};

/// Rooms are seldom quite symmetric.
const TOLERANCE_DEGREES: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reflection {
    pub channel: usize,
    /// −1 for a harmonic whose sides have opposite signs.
    pub sign: f64,
}

impl Layout {
    /// `None` for a channel that has no counterpart.
    pub(crate) fn reflections(&self) -> Vec<Option<Reflection>> {
        let known = self.or_guessed();
        let acns = known.acn_of_each().unwrap_or_else(|| (0..known.channels()).collect());
        let reflect = |(index, channel): (usize, &Channel)| {
            let same = |sign: f64| Some(Reflection { channel: index, sign });
            match (channel.role, channel.direction) {
                (_, Some(direction)) => {
                    let is_opposite = |other: &Channel| {
                        other.direction.is_some_and(|other| mirrors(direction, other))
                    };
                    Some(Reflection { channel: known.iter().position(is_opposite)?, sign: 1.0 })
                }
                (Role::Harmonic, _) => {
                    let degree = harmonics::degree(acns[index]);
                    same(if acns[index] < degree * degree + degree { -1.0 } else { 1.0 })
                }
                (Role::Subwoofer, _) => same(1.0),
                _ => None,
            }
        };
        known.iter().enumerate().map(reflect).collect()
    }
}

fn mirrors(first: Direction, second: Direction) -> bool {
    let turn = (first.azimuth + second.azimuth + 180.0).rem_euclid(360.0) - 180.0;
    turn.abs().max((first.elevation - second.elevation).abs()) <= TOLERANCE_DEGREES
}
