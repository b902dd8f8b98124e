//! Measuring stages that are fixed, by playing a click into each input. So no stage needs to know how it is exported.

use std::sync::Arc;

use super::CHUNK_FRAMES;
use super::chain::{Chain, link_of};
use super::crossfade::Crossfade;
use super::designs::StageError;
use super::session::Session;
use super::stage::Purpose;
use super::workspace::{Workspace, chunk_buffer};
use crate::channels::planar;
use crate::document::route::RouteStep;
use crate::filter::bank::{self, Bank};
use crate::filter::response::check_total;
use crate::math::Progress;

/// Against a path's largest tap.
const NEGLIGIBLE: f32 = 1e-7;

impl<'a> Chain<'a> {
    /// From each input of the first of the `steps` to each output of the last. A silent path is empty.
    pub fn responses(
        self,
        steps: &'a [RouteStep],
        session: &Arc<Session>,
        progress: Progress,
    ) -> Result<Bank, StageError> {
        let (mut processors, mut length) = (Vec::new(), 1);
        for step in steps.iter().filter(|step| !step.is_idle()) {
            let (link, place) = (link_of(step.stage), self.place(step));
            processors.push(link.processor(&place, Purpose::Callback, self.designs, progress)?);
            length += link.timing(&place, self.designs).tail;
        }
        let (inputs, outputs) =
            (steps[0].input.channels(), steps[steps.len() - 1].output.channels());
        let width = steps.iter().map(|step| step.output.channels()).fold(inputs, usize::max);
        let mut workspace = Workspace::new(session, Crossfade::new(None, self.sample_rate).1);
        let (mut chunk, mut paths) = (chunk_buffer(), Vec::new());
        for input in 0..inputs {
            let mut heard = vec![Vec::new(); outputs];
            processors.iter_mut().for_each(|processor| processor.reset());
            for start in (0..length).step_by(CHUNK_FRAMES) {
                if !progress(input as f64 / inputs as f64) {
                    return Err(StageError::Stopped);
                }
                chunk.with(width, CHUNK_FRAMES.min(length - start), |channels| {
                    planar::silence(channels);
                    channels[input][0] = f32::from(start == 0);
                    workspace.start_chunk();
                    processors
                        .iter_mut()
                        .for_each(|processor| processor.process(channels, &mut workspace));
                    heard
                        .iter_mut()
                        .zip(channels)
                        .for_each(|(path, channel)| path.extend_from_slice(channel));
                });
            }
            paths.extend(heard.into_iter().map(without_dust));
            check_total(paths.iter().map(Vec::len).sum())?;
        }
        Ok(Bank { paths, inputs: Some(inputs) })
    }
}

/// Zero before it begins, and cut off where it has died away.
fn without_dust(mut taps: Vec<f32>) -> Vec<f32> {
    let least = NEGLIGIBLE * bank::peak(&taps).1.abs();
    taps.truncate(taps.iter().rposition(|tap| tap.abs() > least).map_or(0, |last| last + 1));
    taps.shrink_to_fit();
    taps.iter_mut().take_while(|tap| tap.abs() <= least).for_each(|tap| *tap = 0.0);
    taps
}
