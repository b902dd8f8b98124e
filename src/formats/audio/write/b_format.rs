//! Converting a sound field for a container that holds only the other convention.

use super::Container;
use crate::channels::{Layout, LayoutKind, planar};
use crate::matrix::Matrix;

/// The only FuMa that CAF has a tag for.
pub(super) const FIRST_ORDER: &str = "WXYZ";

struct BFormatRoute {
    input: usize,
    gain: f64,
}

pub(crate) struct Conversion {
    /// Of the result.
    pub layout: Layout,
    /// One for each channel of the result. Mixed orders leave some silent.
    routes: Vec<Option<BFormatRoute>>,
    converted: Vec<Vec<f32>>,
}

impl Conversion {
    /// `None` if the channels go into `container` as they are, or not at all.
    pub fn needed(layout: &Layout, container: Container) -> Option<Self> {
        match (container, layout.kind()) {
            (Container::Amb, LayoutKind::Ambix { .. }) => Self::to_fuma(layout),
            (Container::Caf, &LayoutKind::Fuma { letters }) if letters != FIRST_ORDER => {
                Self::to_ambix(layout)
            }
            _ => None,
        }
    }

    fn to_fuma(ambix: &Layout) -> Option<Self> {
        let size = ambix.channels();
        let fuma = Layout::fuma(size)?;
        let back = fuma.conversion_to(ambix)?;
        // With one gain in each row and column, this is the inverse.
        let matrix = Matrix::from_fn(size, size, |row, column| match back[(column, row)] {
            0.0 => 0.0,
            gain => gain.recip(),
        });
        Some(Self::new(fuma, &matrix))
    }

    fn to_ambix(fuma: &Layout) -> Option<Self> {
        let ambix = fuma.as_ambix()?;
        let matrix = fuma.conversion_to(&ambix)?;
        Some(Self::new(ambix, &matrix))
    }

    /// No row of `matrix` has more than one gain.
    fn new(layout: Layout, matrix: &Matrix) -> Self {
        let route = |row: &[f64]| {
            let input = row.iter().position(|&gain| gain != 0.0)?;
            Some(BFormatRoute { input, gain: row[input] })
        };
        let routes = matrix.iter_rows().map(route).collect();
        Self { layout, routes, converted: vec![Vec::new(); matrix.rows()] }
    }

    pub fn apply(&mut self, channels: &[&mut [f32]]) -> Vec<&mut [f32]> {
        for (converted, route) in self.converted.iter_mut().zip(&self.routes) {
            converted.clear();
            match *route {
                Some(BFormatRoute { input, gain }) => {
                    converted.extend(channels[input].iter().map(|&x| (f64::from(x) * gain) as f32));
                }
                None => converted.resize(planar::frames(channels), 0.0),
            }
        }
        self.converted.iter_mut().map(Vec::as_mut_slice).collect()
    }
}
