//! From one layout to another that holds the same sound.

use std::collections::BTreeSet;

use super::Matrix;
use crate::channels::harmonics::FUMA;
use crate::channels::{Channel, Layout, Position, Role};

impl Layout {
    /// `None` unless `target` is the AmbiX of this sound field, or has its [sources](Self::sources_of).
    pub(crate) fn conversion_to(&self, target: &Self) -> Option<Matrix> {
        let size = target.channels();
        let is_its_ambix = self.as_ambix().as_ref() == Some(target);
        if is_its_ambix && !self.is_fuma() {
            return Some(with_stereo_at_the_sides(size));
        }
        let Some(places) = self.acn_of_each() else {
            let sources = self.sources_of(target)?;
            return Some(Matrix::from_fn(size, size, |row, column| {
                f64::from(sources[row] == column)
            }));
        };
        let gain =
            |acn: usize, column: usize| f64::from(places[column] == acn) * FUMA[acn].1.sqrt();
        is_its_ambix.then(|| Matrix::from_fn(size, places.len(), gain))
    }

    /// Which of its channels each one of `target` is. Speakers are found by name, and the rest
    /// take the places that are left, in their order. `None` if no name is shared, or if one
    /// speaker would be taken for another.
    pub(crate) fn sources_of(&self, target: &Self) -> Option<Vec<usize>> {
        if let Some((ours, theirs)) = self.corners().zip(target.corners()) {
            let found = theirs.iter().map(|corner| ours.iter().position(|our| our == corner));
            return found.collect::<Option<_>>().filter(|_| ours.len() == theirs.len());
        }
        let (from, to) = (self.parts(), target.parts());
        let mut left: Vec<usize> = (0..from.len()).collect();
        let mut take = |wanted: &Option<Position>| {
            let place =
                left.iter().position(|&input| wanted.is_some() && from[input] == *wanted)?;
            Some(left.remove(place))
        };
        let by_name: Vec<Option<usize>> = to.iter().map(&mut take).collect();
        if from.len() != to.len() || left.len() == from.len() {
            return None;
        }
        let mut source = |(found, wanted): (Option<usize>, &Option<Position>)| {
            found.or_else(|| {
                let place =
                    left.iter().position(|&input| wanted.is_none() || from[input].is_none())?;
                Some(left.remove(place))
            })
        };
        by_name.into_iter().zip(&to).map(&mut source).collect()
    }

    /// Whether `other`, which is as wide, takes any channel for something else. What either leaves
    /// unsaid contradicts nothing.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        if self.is_sound_field() || other.is_sound_field() {
            let says_nothing = |layout: &Self| layout.is_discrete() && !layout.has(Role::Capsule);
            return !says_nothing(self) && !says_nothing(other) && self != other;
        }
        if let Some((ours, theirs)) = self.corners().zip(other.corners()) {
            return ours != theirs;
        }
        let differ = |pair| matches!(pair, (Some(ours), Some(theirs)) if ours != theirs);
        self.channels() > 1 && self.parts().into_iter().zip(other.parts()).any(differ)
    }

    /// For the capsules of a tetrahedron, which way each faces, so that FLU and LFU are the same.
    fn corners(&self) -> Option<Vec<BTreeSet<char>>> {
        let corner = |channel: &Channel| {
            let is_corner = channel.role == Role::Capsule && channel.name.len() == 3;
            is_corner.then(|| channel.name.to_uppercase().chars().collect())
        };
        self.iter().map(corner).collect()
    }

    /// The speaker that each channel [plays as](Position::plays_as).
    fn parts(&self) -> Vec<Option<Position>> {
        let all: Vec<Position> = self.iter().filter_map(|channel| channel.position).collect();
        self.iter().map(|channel| Some(channel.position?.plays_as(&all))).collect()
    }
}

/// Passes a field of `size` channels, and adds the pair that follows it to W and Y.
fn with_stereo_at_the_sides(size: usize) -> Matrix {
    Matrix::from_fn(size, size + 2, |acn, column| match (acn, column.checked_sub(size)) {
        (_, None) => f64::from(acn == column),
        (0, Some(_)) | (1, Some(0)) => 1.0,
        (1, Some(_)) => -1.0,
        _ => 0.0,
    })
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
    fn unknown_labels_take_the_places_that_the_known_leave() {
        let surround = layout("L R C LFE Ls Rs");
        let sources = |labels| layout(labels).sources_of(&surround);
        assert_eq!(sources("L C R Ls Rs Boom"), Some(vec![0, 2, 1, 5, 3, 4]));
        assert_eq!(sources("L C R a b LFE"), Some(vec![0, 2, 1, 5, 3, 4]));
        assert_eq!(sources("L C R Ls Rs Cs"), None);
        assert_eq!(sources("1 2 3 4 5 6"), None);
    }

    #[test]
    fn a_source_in_horizontal_fuma_comes_out_as_ambix_defines_it() {
        let angle = 0.7_f64;
        let twice = 2.0 * angle;
        let fuma = [0.5_f64.sqrt(), angle.cos(), angle.sin(), twice.cos(), twice.sin()];
        let from = layout("W X Y U V");
        let conversion = from.conversion_to(&Layout::of_order(2)).unwrap();
        let found = conversion.after(&Matrix::from_fn(5, 1, |row, _| fuma[row]));
        let scale = 0.75_f64.sqrt();
        let [v, u] = [scale * twice.sin(), scale * twice.cos()];
        let expected = [1.0, angle.sin(), 0.0, angle.cos(), v, 0.0, 0.0, 0.0, u];
        for (acn, expected) in expected.into_iter().enumerate() {
            assert!((found[(acn, 0)] - expected).abs() < 1e-12, "ACN{acn}");
        }
    }
}
