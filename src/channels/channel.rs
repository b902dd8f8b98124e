//! One channel, and how labels become channels.

use super::names::Meaning;
use super::{Direction, Position};

/// A speaker above this elevation is a height.
const HEIGHT_DEGREES: f64 = 20.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Channel {
    /// Empty if it has none.
    pub name: String,
    pub role: Role,
    /// Which speaker of the standard layouts it is, if its name says so.
    pub position: Option<Position>,
    pub direction: Option<Direction>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Role {
    #[default]
    None,
    Speaker,
    Subwoofer,
    Harmonic,
    Capsule,
    Object,
}

impl Channel {
    /// The labels are read together, since some mean one thing or another by the others beside them.
    pub fn all_named(labels: Vec<String>) -> Vec<Self> {
        let meanings: Vec<_> = labels.iter().map(|label| Meaning::of(label)).collect();
        let set = LabelSet { labels: &labels, meanings: &meanings };
        let positions: Vec<_> = (0..labels.len()).map(|index| set.position(index)).collect();
        let all: Vec<Position> = positions.iter().flatten().copied().collect();
        let channel = |(index, name): (usize, String)| match (positions[index], meanings[index]) {
            (Some(position), _) => Self { name, ..Self::at(position, &all) },
            (None, Some(Meaning::Subwoofer)) => Self::nowhere(name, Role::Subwoofer),
            (None, Some(Meaning::Capsule)) => Self::nowhere(name, Role::Capsule),
            (None, Some(Meaning::Harmonic)) => Self::nowhere(name, Role::Harmonic),
            (None, Some(Meaning::Object)) => Self::nowhere(name, Role::Object),
            (None, _) => Self::nowhere(name, Role::None),
        };
        labels.into_iter().enumerate().map(channel).collect()
    }

    /// One of `all` the speakers of a layout, with its usual name and direction.
    pub(super) fn at(position: Position, all: &[Position]) -> Self {
        Self {
            name: position.label(all).into(),
            role: if Position::LFE.contains(&position) { Role::Subwoofer } else { Role::Speaker },
            position: Some(position),
            direction: position.direction(all),
        }
    }

    pub(super) fn nowhere(name: String, role: Role) -> Self {
        Self { name, role, position: None, direction: None }
    }

    pub fn is_subwoofer(&self) -> bool {
        self.role == Role::Subwoofer
    }

    pub fn is_height(&self) -> bool {
        self.direction.is_some_and(|direction| direction.elevation > HEIGHT_DEGREES)
    }

    /// Whether speakers or a head would know where to play it.
    pub fn has_place(&self) -> bool {
        self.direction.is_some() || self.is_subwoofer()
    }
}

/// The labels of one layout.
struct LabelSet<'a> {
    labels: &'a [String],
    meanings: &'a [Option<Meaning>],
}

impl LabelSet<'_> {
    fn position(&self, index: usize) -> Option<Position> {
        let has_left = self.has(Position::FRONT[0]);
        match self.meanings[index]? {
            Meaning::Speaker { bit } => Some(self.as_in_22_2(index, Position::of_bit(bit)?)),
            Meaning::Surround { side } if Position::REAR.iter().any(|&rear| self.has(rear)) => {
                Some(Position::SIDES[side])
            }
            Meaning::Surround { side } => Some(Position::REAR[side]),
            Meaning::LeftOrLfe if has_left => Some(Position::LFE[0]),
            Meaning::LeftOrLfe => Some(Position::FRONT[0]),
            Meaning::SurroundOrSide => has_left.then_some(Position::REAR_CENTRE),
            Meaning::Subwoofer => self.has_one_subwoofer().then_some(Position::LFE[0]),
            Meaning::Capsule | Meaning::Harmonic | Meaning::Object => None,
        }
    }

    /// ITU names speakers by their angles, and in 22.2 the front pair stands where wides would.
    fn as_in_22_2(&self, index: usize, position: Position) -> Position {
        let is_angle = self.labels[index].contains('0');
        if !is_angle || !self.has(Position::BOTTOM[0]) {
            return position;
        }
        let side = |pair: [Position; 2]| pair.iter().position(|&member| member == position);
        let front = side(Position::WIDES).map(|side| Position::FRONT[side]);
        front.or(side(Position::FRONT).map(|side| Position::SCREEN[side])).unwrap_or(position)
    }

    fn has(&self, position: Position) -> bool {
        self.meanings.contains(&Some(Meaning::Speaker { bit: position.bit() }))
    }

    fn has_one_subwoofer(&self) -> bool {
        let count =
            self.meanings.iter().filter(|&&meaning| meaning == Some(Meaning::Subwoofer)).count();
        count == 1 && !Position::LFE.iter().any(|&lfe| self.has(lfe))
    }
}
