//! The selected range of cells.

use std::ops::RangeInclusive;

/// (row, column)
pub(super) type GridPosition = (usize, usize);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Selection {
    /// The corner that stays when the range is extended.
    pub anchor: GridPosition,
    pub cursor: GridPosition,
}

impl Selection {
    pub fn go_to(&mut self, position: GridPosition, extend: bool) {
        self.cursor = position;
        if !extend {
            self.anchor = position;
        }
    }

    pub fn confine(&mut self, (rows, columns): (usize, usize)) {
        for corner in [&mut self.anchor, &mut self.cursor] {
            *corner = (corner.0.min(rows - 1), corner.1.min(columns - 1));
        }
    }

    pub fn first(self) -> GridPosition {
        (self.anchor.0.min(self.cursor.0), self.anchor.1.min(self.cursor.1))
    }

    pub fn last(self) -> GridPosition {
        (self.anchor.0.max(self.cursor.0), self.anchor.1.max(self.cursor.1))
    }

    pub fn rows(self) -> RangeInclusive<usize> {
        self.first().0..=self.last().0
    }

    pub fn columns(self) -> RangeInclusive<usize> {
        self.first().1..=self.last().1
    }

    pub fn contains(self, (row, column): GridPosition) -> bool {
        self.rows().contains(&row) && self.columns().contains(&column)
    }

    pub fn positions(self) -> impl Iterator<Item = GridPosition> {
        self.rows().flat_map(move |row| self.columns().map(move |column| (row, column)))
    }
}
