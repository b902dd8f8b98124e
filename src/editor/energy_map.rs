//! Where the energy of a sound field is: the power that a beam picks up from each direction.

use std::sync::OnceLock;

use egui::{Color32, Rect, Ui};
use nalgebra::DMatrix;

use super::sphere_map::{self, SphereMap};
use super::{plot, theme};
use crate::channels::harmonics::channels;
use crate::engine::meters::{FIELD_CHANNELS, FLOOR, MeterPoint, Meters};
use crate::math::gain::{format_db, power_to_db};
use crate::spatial::ambisonics::beam;

const HIGHEST_ORDER: usize = FIELD_CHANNELS.isqrt() - 1;
const MEMORY_SECONDS: f32 = 0.15;
/// The colours span this much under the loudest direction.
const RANGE_DB: f32 = 12.0;
/// −55 dB. A quieter field fades from the map.
const QUIETEST_TOP: f32 = 3e-6;

/// A place in the chain that has AmbiX.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct FieldPoint {
    pub point: MeterPoint,
    pub order: usize,
}

#[derive(Default)]
pub(super) struct EnergyMap {
    /// Of the channels, averaged. `None` in silence.
    covariance: Option<DMatrix<f32>>,
    /// At each point of the map. It is empty in silence.
    powers: Vec<f32>,
}

impl EnergyMap {
    /// `seconds` have passed since the last call.
    pub fn update(
        &mut self,
        meters: &Meters,
        field: Option<FieldPoint>,
        is_silent: bool,
        seconds: f32,
    ) {
        let order = field.map_or(1, |field| field.order.clamp(1, HIGHEST_ORDER));
        let count = channels(order);
        let mut sums = DMatrix::zeros(count, count);
        let mut frames = 0;
        meters.follow_field(field.map(|field| field.point), |chunk| {
            let samples = chunk[..count].iter().flat_map(|channel| channel.iter().copied());
            let block = DMatrix::from_iterator(chunk[0].len(), count, samples);
            sums += block.transpose() * &block;
            frames += block.nrows();
        });
        let old = self.covariance.take().filter(|old| old.nrows() == count);
        let kept = (-seconds / MEMORY_SECONDS).exp();
        // A host with long blocks sends nothing in some frames.
        let covariance = match old {
            Some(old) if frames == 0 => old * kept.powf(0.25),
            Some(old) => old * kept + sums * ((1.0 - kept) / frames as f32),
            None => sums / frames.max(1) as f32,
        };
        self.powers.clear();
        let power = covariance.trace();
        if field.is_none() || is_silent || !power.is_finite() || power < FLOOR.powi(2) / 100.0 {
            return;
        }
        let beams = beams(order);
        self.powers.extend((beams * &covariance).component_mul(beams).column_sum().iter());
        self.covariance = Some(covariance);
    }

    /// It has its scales if `area` has room for them.
    pub fn show(&self, ui: &Ui, area: Rect) {
        let painter = ui.painter();
        let is_large = area.width() > 240.0;
        let map = if is_large {
            SphereMap::with_margins(area)
        } else {
            SphereMap { rect: area.with_max_y(area.bottom() - 14.0) }
        };
        let top = self.powers.iter().copied().fold(QUIETEST_TOP, f32::max);
        let power = |index: usize| self.powers.get(index).map_or(0.0, |power| power.max(0.0));
        map.paint(painter, |index| colour(1.0 + 10.0 * (power(index) / top).log10() / RANGE_DB));
        if is_large {
            let names =
                [format!("−{RANGE_DB} dB"), format!("−{}", RANGE_DB / 2.0), "Loudest".into()];
            map.paint_scales(painter, names, colour);
        } else {
            map.paint_azimuths(painter);
        }
        plot::pointer_readout(ui, map.rect, |pointer| {
            let (direction, index) = map.at(pointer);
            format!(
                "{}: {} dB",
                sphere_map::describe(direction),
                format_db(power_to_db(power(index).into()))
            )
        });
    }

    #[cfg(test)]
    pub fn loudest(&self) -> Option<crate::channels::Direction> {
        let index =
            (0..self.powers.len()).max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b]))?;
        Some(sphere_map::directions()[index])
    }
}

/// A row for each point of the map.
fn beams(order: usize) -> &'static DMatrix<f32> {
    static BEAMS: [OnceLock<DMatrix<f32>>; HIGHEST_ORDER] = [const { OnceLock::new() }; _];
    BEAMS[order - 1].get_or_init(|| {
        let directions = sphere_map::directions();
        let gains = directions.iter().flat_map(|&direction| beam(order, direction));
        DMatrix::from_row_iterator(directions.len(), channels(order), gains.map(|gain| gain as f32))
    })
}

fn colour(share: f32) -> Color32 {
    let stops = [theme::WELL, theme::SELECTED, theme::ACCENT, Color32::from_rgb(240, 252, 225)];
    let place = 3.0 * share.clamp(0.0, 1.0).powi(2);
    let below = (place as usize).min(2);
    stops[below].lerp_to_gamma(stops[below + 1], place - below as f32)
}
