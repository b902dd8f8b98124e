//! What each stage of the route is played by, and what they add up to.

use std::sync::Arc;

use super::designs::{Designs, StageError};
use super::link::{Link, link};
use super::session::Session;
use super::stage::{Design, Place, Stage, StageSettings};
use super::stages::convolving::Filters;
use super::stages::correction::Correcting;
use super::stages::{
    align, array, bass, binaural, filter, following, matrix, opus, placing, quadrature, rotate,
    upmix, virtual_mic,
};
use crate::adaptive::energy::EnergyKeeper;
use crate::adaptive::steering::Steerer;
use crate::document::Document;
use crate::document::route::{Route, RouteStep, StageId};
use crate::math::Progress;
use crate::math::gain::from_db;
use crate::matrix::Matrix;

pub(super) fn link_of(stage: StageId) -> &'static dyn Link {
    match stage {
        StageId::SceneTurnBefore | StageId::SceneTurnAfter => link::<rotate::Turn<false>>(),
        StageId::FilterBefore | StageId::FilterAfter => link::<filter::FilterRecipe>(),
        StageId::Array => link::<array::ArrayEncoding>(),
        StageId::Upmix => link::<upmix::Upmixing>(),
        StageId::VirtualMic => link::<virtual_mic::MicMatrix>(),
        StageId::Matrix => link::<matrix::Mix>(),
        StageId::Codec => link::<opus::CodecStage>(),
        StageId::Quadrature => link::<quadrature::PhaseShift<false>>(),
        StageId::NoiseQuadrature => link::<quadrature::PhaseShift<true>>(),
        StageId::Adaptive => link::<following::Following<Steerer>>(),
        StageId::KeepEnergy => link::<following::Following<EnergyKeeper>>(),
        StageId::CodingNoise => link::<opus::NoiseReturn>(),
        #[cfg(test)]
        StageId::Late => link::<crate::document::late::Late>(),
        StageId::HeadTurn => link::<rotate::Turn<true>>(),
        StageId::CheckAs => link::<placing::Folding>(),
        StageId::Speakers => link::<placing::Placing>(),
        StageId::Bass => link::<bass::BassManagement>(),
        StageId::RoomCorrection => link::<Correcting<false>>(),
        StageId::Align => link::<align::Aligning>(),
        StageId::Head => link::<binaural::Binaural>(),
        StageId::HeadphoneCorrection => link::<Correcting<true>>(),
    }
}

/// The keys under which a document keeps the settings of the slow stages.
pub(super) fn slow_keys() -> Vec<&'static str> {
    let slow = StageId::ALL.iter().map(|&stage| link_of(stage)).filter(|link| link.is_slow());
    slow.filter_map(Link::key).collect()
}

impl Session {
    pub(crate) fn chain<'a>(&'a self, document: &'a Document, route: &'a Route) -> Chain<'a> {
        Chain { document, route, sample_rate: self.sample_rate(), designs: &self.designs }
    }

    pub(crate) fn totals(&self) -> Totals {
        let document = self.document();
        self.chain(&document, &self.route_of(&document)).totals()
    }
}

/// A document on its route, at one sample rate.
#[derive(Clone, Copy)]
pub(crate) struct Chain<'a> {
    pub document: &'a Document,
    pub route: &'a Route,
    pub sample_rate: f64,
    pub designs: &'a Designs,
}

/// What all the stages add up to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    /// In frames, like the tail.
    pub latency: usize,
    /// By how much the output can outlast the input, with the latency.
    pub tail: usize,
}

/// A stage that could not be designed.
pub(crate) struct Undesigned {
    pub stage: StageId,
    pub cause: StageError,
}

impl<'a> Chain<'a> {
    /// It waits for no design.
    pub fn totals(self) -> Totals {
        let add = |sum: Totals, step: &'a RouteStep| {
            let timing = link_of(step.stage).timing(&self.place(step), self.designs);
            Totals { latency: sum.latency + timing.latency, tail: sum.tail + timing.tail }
        };
        self.route.steps.iter().fold(Totals { latency: 0, tail: 0 }, add)
    }

    pub fn latency_of(self, step: &'a RouteStep) -> usize {
        link_of(step.stage).timing(&self.place(step), self.designs).latency
    }

    /// No input within full scale can peak higher. `None` until every stage is
    /// [designed](Self::design).
    pub fn worst_case_gain(self) -> Option<f64> {
        if self.document.controls.bypass {
            return Some(1.0);
        }
        // The highest peak on each channel, as a column.
        let mut peaks = Matrix::from_fn(self.route.input.channels(), 1, |_, _| 1.0);
        for step in self.playing() {
            let gains = link_of(step.stage).peak_gains(&self.place(step), self.designs)?;
            peaks = gains.after(&peaks.resized(gains.columns(), 1));
        }
        Some(from_db(self.document.controls.gain_db.into()) * peaks.largest_gain())
    }

    /// Makes the design of every stage that plays, however long that takes.
    pub fn design(self, progress: Progress) -> Result<(), Undesigned> {
        for step in self.playing() {
            let designed = link_of(step.stage).design(&self.place(step), self.designs, progress);
            designed.map_err(|cause| Undesigned { stage: step.stage, cause })?;
        }
        Ok(())
    }

    /// The filters of the correction that is heard, if they are at hand.
    pub fn correction_filters(self) -> Option<Arc<Filters>> {
        self.design_of::<Correcting<false>>(StageId::RoomCorrection)
            .or_else(|| self.design_of::<Correcting<true>>(StageId::HeadphoneCorrection))
    }

    /// Likewise, those of a microphone array.
    pub fn array_filters(self) -> Option<Arc<array::ArrayFilters>> {
        self.design_of::<array::ArrayEncoding>(StageId::Array)
    }

    pub(super) fn place(self, step: &'a RouteStep) -> Place<'a> {
        Place { document: self.document, route: self.route, step, sample_rate: self.sample_rate }
    }

    fn design_of<S: Stage>(self, stage: StageId) -> Option<Arc<Design<S>>> {
        let place = self.place(self.playing().find(|step| step.stage == stage)?);
        self.designs.at_hand(&S::recipe(S::Settings::of(self.document)?, &place))?.ok()
    }

    fn playing(self) -> impl Iterator<Item = &'a RouteStep> {
        self.route.steps.iter().filter(|step| !step.is_idle())
    }
}
