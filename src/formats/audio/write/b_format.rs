//! Converting a sound field for a container that holds only the other convention.

use super::Container;
use crate::layout::Layout;
use crate::matrix::ambisonics::{self, FUMA};
use crate::planar;

/// FuMa's channels, in the places that [`FUMA`] counts.
const LETTERS: &str = "WXYZRSTUVKLMNOPQ";
/// The only FuMa that CAF has a tag for.
pub(super) const FIRST_ORDER: &str = "WXYZ";

struct Route {
    input: usize,
    gain: f64,
}

pub(crate) struct Conversion {
    /// Of the result.
    pub layout: Layout,
    /// One for each channel of the result. Mixed orders leave some silent.
    routes: Vec<Option<Route>>,
    converted: Vec<Vec<f32>>,
}

impl Conversion {
    /// `None` if the channels go into `container` as they are, or not at all.
    pub fn needed(layout: &Layout, container: Container) -> Option<Self> {
        match (container, layout) {
            (Container::Amb, Layout::Ambix { .. }) => Self::to_fuma(layout.channels()),
            (Container::Caf, &Layout::Fuma { letters }) if letters != FIRST_ORDER => {
                Self::to_ambix(letters)
            }
            _ => None,
        }
    }

    fn to_fuma(channels: usize) -> Option<Self> {
        let layout = Layout::fuma(channels)?;
        let route = |place| {
            let acn = FUMA.iter().position(|&(own, _)| own == place)?;
            let (_, power) = FUMA[acn];
            Some(Route { input: acn, gain: power.sqrt().recip() })
        };
        Some(Self::new(layout, (0..channels).map(route).collect()))
    }

    fn to_ambix(letters: &str) -> Option<Self> {
        let highest = letters.chars().filter_map(|letter| LETTERS.find(letter)).max()?;
        let order = ambisonics::degree(highest);
        let route = |&(place, power): &(usize, f64)| {
            let input = letters.find(&LETTERS[place..=place])?;
            Some(Route { input, gain: power.sqrt() })
        };
        let routes = FUMA[..ambisonics::channels(order)].iter().map(route).collect();
        Some(Self::new(Layout::Ambix { order }, routes))
    }

    fn new(layout: Layout, routes: Vec<Option<Route>>) -> Self {
        let converted = vec![Vec::new(); routes.len()];
        Self { layout, routes, converted }
    }

    pub fn apply(&mut self, channels: &[&mut [f32]]) -> Vec<&mut [f32]> {
        for (converted, route) in self.converted.iter_mut().zip(&self.routes) {
            converted.clear();
            match *route {
                Some(Route { input, gain }) => {
                    converted.extend(channels[input].iter().map(|&x| (f64::from(x) * gain) as f32));
                }
                None => converted.resize(planar::frames(channels), 0.0),
            }
        }
        self.converted.iter_mut().map(Vec::as_mut_slice).collect()
    }
}
