//! What a microphone array is, and over which band each of its orders is true.

use std::ops::RangeInclusive;

use crate::document::controls::Control;
use crate::math::gain::format_linear;
use crate::spatial::array::Capsules;
use crate::spatial::array::encoder::Fidelity;
use crate::spatial::array::modelled::Body;
use crate::words::list;

const LEVEL_TOLERANCE_DB: f64 = 3.0;
const LEAST_CORRELATION: f64 = 0.9;
const LOWEST_HEARD_HZ: f64 = 20.0;

pub(crate) fn capsules(capsules: &Capsules) -> String {
    let count = capsules.count();
    let model = match capsules {
        Capsules::Measured(measured) => {
            return format!(
                "{count} capsules, measured from {} directions",
                measured.directions().len()
            );
        }
        Capsules::Modelled(model) => model,
    };
    let radius = format_linear(1000.0 * model.radius(), 1);
    match model.body {
        Body::Rigid => format!("{count} omnis on a rigid ball of radius {radius} mm"),
        Body::Open { pattern } => {
            let pattern = Control::MicPattern.format(pattern as f32);
            format!("{count} {pattern} capsules in the open, {radius} mm from the middle")
        }
    }
}

/// The widest band in which an order is within 3 dB of its level, and has its patterns.
pub(crate) fn usable_band(order: &[Fidelity]) -> Option<RangeInclusive<f64>> {
    // Each is positive where it is met.
    let margins = |at: &Fidelity| {
        [LEVEL_TOLERANCE_DB - at.level_db.abs(), at.correlation - LEAST_CORRELATION]
    };
    let is_usable = |step: usize| margins(&order[step]).iter().all(|&margin| margin > 0.0);
    let steps: Vec<usize> = (0..order.len()).collect();
    let runs =
        steps.chunk_by(|&a, &b| is_usable(a) == is_usable(b)).filter(|run| is_usable(run[0]));
    let run = runs.max_by_key(|run| run.len())?;
    let edge = |inside: usize, outside: Option<&Fidelity>| {
        let (inside, Some(outside)) = (&order[inside], outside) else { return order[inside].hz };
        let crossings =
            margins(inside).into_iter().zip(margins(outside)).filter(|&(_, lost)| lost <= 0.0);
        let share = crossings.map(|(met, lost)| met / (met - lost)).fold(1.0, f64::min);
        inside.hz + share * (outside.hz - inside.hz)
    };
    let (first, last) = (run[0], run[run.len() - 1]);
    let low = edge(first, first.checked_sub(1).map(|below| &order[below]));
    Some(low.max(LOWEST_HEARD_HZ)..=edge(last, order.get(last + 1)))
}

/// As a clause. `fidelity` has each order from 0 up.
pub(crate) fn bands(fidelity: &[Vec<Fidelity>]) -> String {
    let bands = fidelity.iter().map(|order| usable_band(order)).enumerate().skip(1);
    let band = |(order, band): (usize, Option<RangeInclusive<f64>>)| {
        let verb = if order == 1 { " is true" } else { "" };
        band.map(|band| {
            format!("order {order}{verb} from {} to {}", hertz(*band.start()), hertz(*band.end()))
        })
    };
    let usable = Vec::from_iter(bands.clone().filter_map(band)).join(", ");
    let lacking =
        list(bands.filter(|(_, band)| band.is_none()).map(|(order, _)| order.to_string()));
    let lacking = (!lacking.is_empty()).then(|| {
        format!("order {lacking} is nowhere whole: the capsules cannot hear some of it, as a ring cannot hear height, or the limit on noise is too low")
    });
    let clauses = Some(usable).filter(|usable| !usable.is_empty()).into_iter().chain(lacking);
    Vec::from_iter(clauses).join("; ")
}

fn hertz(hz: f64) -> String {
    match hz {
        ..100.0 => format!("{hz:.0} Hz"),
        ..995.0 => format!("{:.0} Hz", 10.0 * (hz / 10.0).round()),
        _ => format!("{} kHz", format_linear(hz / 1000.0, 1)),
    }
}
