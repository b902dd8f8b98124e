//! Keeping each speaker's filter with it when the list of speakers changes.

use std::sync::Arc;

use super::seat::{Measured, Seat};
use super::source::{CorrectionSource, latency_seconds};
use super::{Correction, Plan};
use crate::channels::Layout;
use crate::filter::response::Response;

impl Correction {
    /// `origins` says which of the `old` outputs each new one was. Those that are new are left as
    /// they are.
    pub(crate) fn rearrange(&mut self, old: &Layout, origins: &[Option<usize>]) {
        let is_as_it_was = origins.iter().copied().eq((0..old.channels()).map(Some));
        let outputs = self.source.speakers().and_then(|_| self.source.outputs(old));
        let Some(outputs) = outputs.filter(|_| !is_as_it_was) else { return };
        let filter_of =
            |&origin: &Option<usize>| outputs.iter().position(|&old| Some(old) == origin);
        let filters: Vec<Option<usize>> = origins.iter().map(filter_of).collect();
        let source = match &self.source {
            _ if filters.iter().all(Option::is_none) => None,
            CorrectionSource::Measured(plan) => {
                Some(CorrectionSource::Measured(rearranged_plan(plan, &filters)))
            }
            CorrectionSource::Filters(old) => {
                let mut passing = vec![0.0; old.frames()];
                passing[(latency_seconds(old) * f64::from(old.sample_rate())).round() as usize] =
                    1.0;
                picked(old, &filters, &passing).map(Arc::new).map(CorrectionSource::Filters)
            }
            CorrectionSource::Equalizer(_) => None,
        };
        match source.filter(|source| Self::of(source.clone()).validate().is_ok()) {
            Some(source) => self.source = source,
            // It is for none of these speakers, but may be wanted again.
            None => self.off = true,
        }
    }
}

fn rearranged_plan(old: &Plan, filters: &[Option<usize>]) -> Plan {
    let seat = |seat: &Seat| {
        let Some(responses) = seat.responses() else {
            let curves = filters.iter().map(|&from| seat.curve(from?).cloned()).collect();
            return Some(Seat::new(Measured::Curves { name: seat.name().into(), curves }));
        };
        let unheard = vec![0.0; responses.frames()];
        picked(responses, filters, &unheard).map(Measured::Responses).map(Seat::new)
    };
    let was_together = |&new: &usize| filters[new].is_some_and(|from| old.together.contains(&from));
    let together: Vec<usize> = (0..filters.len()).filter(was_together).collect();
    let trim_db = |&from: &Option<usize>| old.trims_db.get(from?).copied();
    Plan {
        seats: old.seats.iter().filter_map(seat).collect(),
        together: if together.len() > 1 { together } else { Vec::new() },
        trims_db: filters.iter().map(|from| trim_db(from).unwrap_or(0.0)).collect(),
        ..old.clone()
    }
}

/// `None` if that is silent, or too large.
fn picked(old: &Response, channels: &[Option<usize>], other: &[f32]) -> Option<Response> {
    let channel = |from: &Option<usize>| from.map_or(other, |from| &old.channels()[from]).to_vec();
    Response::new(old.name.clone(), old.sample_rate(), channels.iter().map(channel).collect()).ok()
}
