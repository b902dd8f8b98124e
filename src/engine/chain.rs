//! The stages in their order, and what they add up to.

use std::any::TypeId;
use std::sync::Arc;

use serde_json::Value;

use super::designs::{Designs, StageError};
use super::link::{Link, link};
pub(crate) use super::stage::Kind;
use super::stage::{Design, Layouts, Place, Settings, Stage};
use super::stages;
use super::stages::binaural::Binaural;
use super::stages::convolving::Filters;
use super::stages::correction::Correcting;
use super::stages::rotate::RotateAt;
use crate::channels::Layout;
use crate::document::Document;
use crate::document::stages::Stages;
use crate::math::Progress;
use crate::math::gain::from_db;
use crate::matrix::Matrix;

/// From input to output. The output gain and the bypass come after these.
pub(super) static CHAIN: &[&dyn Link] = &[
    link::<RotateAt<true>>(),
    link::<stages::filter::Before>(),
    link::<stages::matrix::Mix>(),
    link::<stages::opus::Codec>(),
    link::<stages::opus::NoiseReturn>(),
    link::<stages::filter::After>(),
    link::<RotateAt<false>>(),
    link::<stages::bass::Managing>(),
    link::<Binaural>(),
    link::<Correcting<false>>(),
    link::<Correcting<true>>(),
    link::<stages::align::Aligning>(),
    #[cfg(test)]
    link::<stages::late::Late>(),
];

/// The first link that is given the outputs of the matrix, complete with the codec's noise.
pub(super) const AFTER_MATRIX: usize = 5;

/// What the whole chain does with a document.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub input: Layout,
    pub output: Layout,
    /// In frames, like the tail.
    pub latency: usize,
    /// By how much the output can outlast the input, with the latency.
    pub tail: usize,
    /// No input within full scale can peak higher. `None` until every stage is [designed](design).
    pub worst_case_gain: Option<f64>,
}

/// It never waits for a slow design.
pub(crate) fn shape(document: &Document, sample_rate: f64, designs: &Designs) -> Shape {
    let Layouts { input, output } = ends(document);
    let mut latency = 0;
    let mut tail = 0;
    // The highest peak on each channel, as a column.
    let mut peaks = Some(Matrix::from_fn(input.channels(), 1, |_, _| 1.0));
    for (link, place) in stages_on(document, sample_rate) {
        let timing = link.timing(&place, designs);
        latency += timing.latency;
        tail += timing.tail;
        let through =
            |(gains, peaks): (Matrix, Matrix)| gains.after(&peaks.resized(gains.columns(), 1));
        peaks = link.peak_gains(&place, designs).zip(peaks).map(through);
    }
    let gain = from_db(document.controls.gain_db.into());
    let heard = peaks.map(|peaks| gain * peaks.largest_gain());
    let worst_case_gain = if document.controls.bypass { Some(1.0) } else { heard };
    Shape { input, output, latency, tail, worst_case_gain }
}

/// Makes the design of every stage that is on, however long that takes.
pub(crate) fn design(
    document: &Document,
    sample_rate: f64,
    designs: &Designs,
    progress: Progress,
) -> Result<(), StageError> {
    for (link, place) in stages_on(document, sample_rate) {
        link.design(&place, designs, progress)?;
    }
    Ok(())
}

/// `None` unless the stage is on, and its design is at hand.
pub(super) fn design_of<S: Stage>(
    document: &Document,
    sample_rate: f64,
    designs: &Designs,
) -> Option<Arc<Design<S>>> {
    let (_, place) =
        stages_on(document, sample_rate).find(|(link, _)| link.stage() == TypeId::of::<S>())?;
    designs.at_hand(&S::recipe(S::Settings::of(document)?, &place))?.ok()
}

/// The filters of the correction that is heard.
pub(crate) fn correction_filters(
    document: &Document,
    sample_rate: f64,
    designs: &Designs,
) -> Option<Arc<Filters>> {
    design_of::<Correcting<false>>(document, sample_rate, designs)
        .or_else(|| design_of::<Correcting<true>>(document, sample_rate, designs))
}

/// In their order.
pub(crate) fn kinds_on(document: &Document) -> impl Iterator<Item = Kind> {
    CHAIN.iter().zip(layouts(document)).filter_map(|(link, layouts)| layouts.map(|_| link.kind()))
}

/// Takes the settings that a document saved under `key`. `None` if no stage has that key.
pub(crate) fn restore(
    key: &str,
    json: Value,
    stages: &mut Stages,
) -> Option<serde_json::Result<()>> {
    let link = CHAIN.iter().find(|link| link.key() == Some(key))?;
    Some(link.restore(json, stages))
}

/// The version of the document that the newest stage needs.
pub(crate) fn newest_version() -> u64 {
    CHAIN.iter().map(|link| link.since()).max().unwrap_or(1)
}

/// One for each link of the chain; `None` where the stage is off.
pub(super) fn places(document: &Document, sample_rate: f64) -> Vec<Option<Place<'_>>> {
    let place = |layouts: Option<Layouts>| Some(Place { document, layouts: layouts?, sample_rate });
    layouts(document).map(place).collect()
}

fn stages_on(
    document: &Document,
    sample_rate: f64,
) -> impl Iterator<Item = (&'static dyn Link, Place<'_>)> {
    let places = places(document, sample_rate);
    CHAIN.iter().zip(places).filter_map(|(&link, place)| Some((link, place?)))
}

/// A stage that takes any channels, and stands before all that do not, is given the matrix's.
pub(super) fn layouts(document: &Document) -> impl Iterator<Item = Option<Layouts>> {
    let mut arriving = document.layout(document.controls.mode.sides().from);
    CHAIN.iter().map(move |link| {
        let layouts = link.layouts(document, &arriving)?;
        arriving = layouts.output.clone();
        Some(layouts)
    })
}

pub(super) fn ends(document: &Document) -> Layouts {
    let join = |first: Layouts, next: Layouts| Layouts { input: first.input, output: next.output };
    layouts(document).flatten().reduce(join).expect("the matrix is always on")
}
