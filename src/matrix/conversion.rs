//! From one layout to another that holds the same sound.

use crate::channels::harmonics::{FUMA, FUMA_SETS};
use crate::channels::{Layout, Position, harmonics};
use crate::matrix::Matrix;

impl Layout {
    /// The same speakers in WAV order. Any other layout stays as it is.
    pub fn in_wav_order(&self) -> Self {
        let mut layout = self.clone();
        if let Self::Speakers(speakers) = &mut layout {
            speakers.sort();
        }
        layout
    }

    /// For FuMa, the AmbiX of the lowest order that holds all its channels.
    pub fn as_ambix(&self) -> Option<Self> {
        let Self::Fuma { letters } = self else { return None };
        let highest = letters.chars().filter_map(acn_of).max()?;
        Some(Self::Ambix { order: harmonics::degree(highest) })
    }

    /// Channels of which nothing is known count as AmbiX if they are as many as a whole order. So do
    /// nine or more whose mask is just its first bits, which some programs write for any file.
    pub fn order_if_sound_field(&self) -> Option<usize> {
        let is_filler =
            self.channels() >= 9 && self.wav_mask().trailing_ones() as usize == self.channels();
        let counted = Self::ambix(self.channels()).filter(|_| self.is_unknown() || is_filler);
        match self.as_ambix().or(counted).as_ref().unwrap_or(self) {
            &Self::Ambix { order } => Some(order),
            _ => None,
        }
    }

    /// Like [`Self::order_if_sound_field`], but not for FuMa.
    pub fn order_if_ambix(&self) -> Option<usize> {
        self.order_if_sound_field().filter(|_| self.as_ambix().is_none())
    }

    /// `None` unless `target` is the same speakers in any order, or the AmbiX of this FuMa.
    pub fn conversion_to(&self, target: &Self) -> Option<Matrix> {
        let size = target.channels();
        match (self, target) {
            (Self::Speakers(from), Self::Speakers(to)) if from.len() == size => {
                let from = Position::roles(from);
                let to = Position::roles(to);
                let gain = |row: usize, column: usize| f64::from(to[row] == from[column]);
                let is_complete = to.iter().all(|speaker| from.contains(speaker));
                is_complete.then(|| Matrix::from_fn(size, size, gain))
            }
            (Self::Fuma { letters }, _) if self.as_ambix().as_ref() == Some(target) => {
                let places: Vec<_> = letters.chars().map(acn_of).collect();
                let gain = |acn: usize, column: usize| {
                    f64::from(places[column] == Some(acn)) * FUMA[acn].1.sqrt()
                };
                Some(Matrix::from_fn(size, places.len(), gain))
            }
            _ => None,
        }
    }

    /// Whether `other`, which is as wide, takes any channel for something else. What either leaves
    /// unsaid contradicts nothing.
    pub fn contradicts(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Discrete(_), _) => false,
            (Self::Speakers(own), Self::Speakers(others)) => {
                own.len() > 1 && Position::roles(own) != Position::roles(others)
            }
            (Self::Speakers(own), Self::Discrete(labels)) => {
                let differs = |(speaker, named): (&Position, Option<Position>)| {
                    named.is_some_and(|named| named.role(own) != speaker.role(own))
                };
                own.iter().zip(Position::all_named(labels)).any(differs)
            }
            (_, Self::Discrete(_)) => false,
            _ => self != other,
        }
    }
}

fn acn_of(letter: char) -> Option<usize> {
    let place = FUMA_SETS.last()?.find(letter)?;
    FUMA.iter().position(|&(fuma, _)| fuma == place)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(labels: &str) -> Layout {
        Layout::of_labels(labels.split(' ').map(String::from).collect())
    }

    #[test]
    fn only_a_channel_that_both_name_can_be_contradicted() {
        for (file, matrix, is_contradicted) in [
            ("L R C LFE Lss Rss", "L R C LFE Ls Rs", false),
            ("L R C LFE Lrs Rrs Lss Rss", "L R C LFE Lrs Rrs Ls Rs", false),
            ("L R C LFE Lrs Rrs Lss Rss", "L R C LFE Ls Rs Lrs Rrs", true),
            ("L R C Cs Lss Rss", "L R C LFE Ls Rs", true),
            ("L R", "Lt Rt", false),
            ("L R", "Mid Side", false),
            ("L R C LFE", "L R C Sub", false),
            ("L R C LFE", "R L C Sub", true),
            ("L R Ls Rs", "ACN0 ACN1 ACN2 ACN3", true),
            ("W X Y Z", "ACN0 ACN1 ACN2 ACN3", true),
            ("a b", "R L", false),
        ] {
            assert_eq!(layout(file).contradicts(&layout(matrix)), is_contradicted, "{matrix}");
        }
    }

    #[test]
    fn a_source_in_horizontal_fuma_comes_out_as_ambix_defines_it() {
        let angle = 0.7_f64;
        let twice = 2.0 * angle;
        let fuma = [0.5_f64.sqrt(), angle.cos(), angle.sin(), twice.cos(), twice.sin()];
        let from = layout("W X Y U V");
        let conversion = from.conversion_to(&Layout::Ambix { order: 2 }).unwrap();
        let found = conversion.after(&Matrix::from_fn(5, 1, |row, _| fuma[row]));
        let scale = 0.75_f64.sqrt();
        let [v, u] = [scale * twice.sin(), scale * twice.cos()];
        let expected = [1.0, angle.sin(), 0.0, angle.cos(), v, 0.0, 0.0, 0.0, u];
        for (acn, expected) in expected.into_iter().enumerate() {
            assert!((found[(acn, 0)] - expected).abs() < 1e-12, "ACN{acn}");
        }
    }
}
