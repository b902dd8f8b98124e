//! From a response as loaded to the filter that plays: trimmed, resampled, and perhaps inverted.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::bank::{Bank, Widths};
use super::design::{InverseQuality, Weights};
use super::response::{Response, ResponseLayout};
use super::{FilterError, MAX_TAPS, MAX_TOTAL_TAPS, bank, design, resample};
use crate::choice::choice;
use crate::math::Progress;
use crate::math::gain::format_db;

/// What automatic trimming leaves before the onset.
const PRE_ROLL_MS: f64 = 1.0;
const AUDIBLE_PRE_ECHO_DB: f64 = -45.0;
/// A room has more than this share of its energy that long after its peak.
const REVERBERANT_SHARE: f64 = 0.003;
const DIRECT_SECONDS: f64 = 0.02;

choice! {
    pub(crate) enum Action {
        Convolve = "convolve",
        Deconvolve = "deconvolve",
    }
}

choice! {
    /// Where the filter stands in the chain, relative to the matrix.
    pub(crate) enum FilterPosition {
        After = "after",
        Before = "before",
    }
}

choice! {
    pub(crate) enum Phase {
        /// Magnitude and phase, by least squares, with a delay.
        Mixed = "mixed",
        /// Magnitude only, with none.
        Minimum = "minimum",
    }
}

/// The choices that can change the latency, and that a host therefore cannot automate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct FilterSettings {
    pub action: Action,
    pub position: FilterPosition,
    pub layout: ResponseLayout,
    /// Cut from the start of the response.
    pub trim_ms: f64,
    /// What is kept after that.
    pub length_ms: Option<f64>,
    /// At the end, and after a trim up to the onset.
    pub fade_ms: f64,
    pub phase: Phase,
    /// The length of the inverse, and its modelling delay, at the rate that plays.
    pub taps: usize,
    pub delay: Option<usize>,
}

impl Default for FilterSettings {
    fn default() -> Self {
        Self {
            action: Action::Convolve,
            position: FilterPosition::After,
            layout: ResponseLayout::Each,
            trim_ms: 0.0,
            length_ms: None,
            fade_ms: 0.0,
            phase: Phase::Mixed,
            taps: 16_384,
            delay: None,
        }
    }
}

/// A response, and what to do with it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Filter {
    pub response: Arc<Response>,
    pub settings: FilterSettings,
}

/// Everything is at the rate that plays.
pub(crate) struct Prepared {
    pub sample_rate: f64,
    /// Trimmed, and late by any room that resampling needed in front.
    pub response: Bank,
    pub inverse: Option<(Bank, InverseQuality)>,
    pub latency: usize,
}

impl Prepared {
    pub fn playing(&self) -> &Bank {
        self.inverse.as_ref().map_or(&self.response, |(inverse, _)| inverse)
    }

    /// The share of an inverse's energy that comes before the sound is due, on its worst path. It
    /// cancels at the microphone, and is heard anywhere else.
    pub fn pre_echo_db(&self) -> Option<f64> {
        let (inverse, _) = self.inverse.as_ref()?;
        let strongest = inverse.paths.iter().map(|taps| bank::power(taps)).fold(0.0, f64::max);
        let notable = inverse.paths.iter().filter(|taps| bank::power(taps) > 0.01 * strongest);
        let early = |taps: &Vec<f32>| bank::pre_echo_db(taps, bank::peak(taps).0, self.sample_rate);
        Some(notable.map(early).fold(f64::NEG_INFINITY, f64::max))
    }

    pub fn warnings(&self) -> Vec<String> {
        let Some((_, quality)) = &self.inverse else { return Vec::new() };
        let audible = self.pre_echo_db().filter(|&db| db > AUDIBLE_PRE_ECHO_DB && self.is_room());
        let advice = audible.map(|db| {
            format!(
                "This response is a room's, and its exact inverse holds only at the microphone: \
                 anywhere else it has a pre-echo of {} dB. For listening, use the Correct page or \
                 `dematrix correct`.",
                format_db(db)
            )
        });
        quality.warnings().chain(advice).collect()
    }

    /// Whether it goes on for longer than a speaker or a headphone does.
    fn is_room(&self) -> bool {
        let early = (DIRECT_SECONDS * self.sample_rate) as usize;
        let reverberates = |taps: &Vec<f32>| {
            let late = taps.get(bank::peak(taps).0 + early..).unwrap_or_default();
            bank::power(late) > REVERBERANT_SHARE * bank::power(taps)
        };
        self.response.paths.iter().any(reverberates)
    }
}

impl Filter {
    /// Of what plays, or `None` if it serves any number of channels.
    pub fn widths(&self) -> Option<Widths> {
        let widths = self.response.widths(self.settings.layout).ok()??;
        Some(match self.settings.action {
            Action::Convolve => widths,
            Action::Deconvolve => Widths { inputs: widths.outputs, outputs: widths.inputs },
        })
    }

    /// Whether an input can reach another output than its own.
    pub fn mixes(&self) -> bool {
        self.settings.layout.inputs().is_some()
    }

    /// How many channels it exchanges with the matrix, if that is fixed.
    pub fn matrix_channels(&self) -> Option<usize> {
        let widths = self.widths()?;
        Some(match self.settings.position {
            FilterPosition::After => widths.inputs,
            FilterPosition::Before => widths.outputs,
        })
    }

    pub fn validate(&self) -> Result<(), FilterError> {
        let FilterSettings { layout, trim_ms, length_ms, fade_ms, taps, phase, delay, .. } =
            self.settings;
        self.response.widths(layout)?;
        if [trim_ms, length_ms.unwrap_or(0.0), fade_ms].iter().any(|ms| !(0.0..=1e7).contains(ms)) {
            return Err(FilterError::Times);
        }
        if !(1..=MAX_TAPS).contains(&taps) || delay.is_some_and(|delay| delay > 2 * MAX_TAPS) {
            return Err(FilterError::InverseLength);
        }
        let paths = self.kept();
        let is_silent = |taps: &&[f32]| taps.iter().all(|&tap| tap == 0.0);
        if paths.iter().all(is_silent) {
            return Err(FilterError::TrimmedToSilence);
        }
        if self.settings.action == Action::Convolve {
            return Ok(());
        }
        match (layout.inputs(), paths.iter().position(is_silent)) {
            (None, Some(silent)) => Err(FilterError::SilentChannel { channel: silent + 1 }),
            (Some(_), _) if phase == Phase::Minimum => Err(FilterError::MinimumPhaseMatrix),
            _ => super::response::check_total(paths.len() * taps),
        }
    }

    fn frames(&self, ms: f64) -> usize {
        (ms * f64::from(self.response.sample_rate()) / 1000.0).round() as usize
    }

    fn kept(&self) -> Vec<&[f32]> {
        let start = self.frames(self.settings.trim_ms);
        let length = self.settings.length_ms.map(|ms| self.frames(ms));
        let rest = self
            .response
            .paths(self.settings.layout)
            .into_iter()
            .map(|taps| taps.get(start..).unwrap_or_default());
        rest.map(|taps| &taps[..length.unwrap_or(usize::MAX).min(taps.len())]).collect()
    }

    /// The samples, at the response's own rate, that pass before its sound begins.
    pub fn onset(&self) -> usize {
        bank::onset(&self.kept(), bank::ONSET_SHARE)
    }

    /// The trim that removes the delay: all leading zeros, and any noise up to just before the
    /// onset.
    pub fn automatic_trim_ms(&self) -> f64 {
        let paths = self.response.paths(self.settings.layout);
        let before_onset =
            bank::onset(&paths, bank::ONSET_SHARE).saturating_sub(self.frames(PRE_ROLL_MS));
        bank::onset(&paths, 0.0).max(before_onset) as f64 * 1000.0
            / f64::from(self.response.sample_rate())
    }

    fn trimmed(&self) -> Bank {
        let fade = self.frames(self.settings.fade_ms);
        let fade_in = if self.settings.trim_ms > 0.0 { fade.min(self.onset()) } else { 0 };
        let mut paths: Vec<Vec<f32>> = self.kept().into_iter().map(<[f32]>::to_vec).collect();
        paths.iter_mut().for_each(|taps| bank::fade(taps, fade_in, fade));
        Bank { paths, inputs: self.settings.layout.inputs() }
    }

    fn ratio(&self, sample_rate: f64) -> f64 {
        sample_rate / f64::from(self.response.sample_rate())
    }

    fn lead(&self, sample_rate: f64) -> usize {
        resample::lead(bank::onset(&self.kept(), 1e-4), self.ratio(sample_rate))
    }

    /// It does not depend on the weights, so automating those never restarts the plugin; and it is
    /// far quicker to find than the inverse.
    pub fn latency(&self, sample_rate: f64) -> usize {
        let FilterSettings { action, phase, delay, taps, .. } = self.settings;
        let ratio = self.ratio(sample_rate);
        match (action, phase, delay) {
            (Action::Convolve, ..) => self.lead(sample_rate),
            (_, Phase::Minimum, _) => 0,
            (.., Some(delay)) => delay,
            (.., None) => {
                let taps = ((taps as f64 / ratio) as usize).clamp(1, 4 * MAX_TAPS);
                let delay = design::automatic_delay(
                    &self.trimmed(),
                    taps,
                    self.response.sample_rate().into(),
                );
                (delay as f64 * ratio) as usize
            }
        }
    }

    /// One less than the length of what plays: the samples by which output can outlast input.
    pub fn tail(&self, sample_rate: f64) -> usize {
        let longest = self.kept().iter().map(|taps| taps.len()).max().unwrap_or(1);
        let length = match self.settings.action {
            Action::Convolve => {
                resample::length(longest, self.ratio(sample_rate), self.lead(sample_rate))
            }
            Action::Deconvolve => self.settings.taps,
        };
        length.saturating_sub(1)
    }

    /// Gives `None` if `progress` stops it.
    pub fn prepare(
        &self,
        weights: &Weights,
        sample_rate: f64,
        progress: Progress,
    ) -> Result<Option<Prepared>, FilterError> {
        let mut response = self.trimmed();
        let ratio = self.ratio(sample_rate);
        let lead = self.lead(sample_rate);
        let total = (response.paths.iter().map(Vec::len).sum::<usize>() as f64 * ratio) as usize;
        let most = 4 * MAX_TOTAL_TAPS;
        if total > most {
            return Err(FilterError::TooLongResampled { sample_rate, taps: total, most });
        }
        for taps in &mut response.paths {
            *taps = resample::resample(taps, ratio, lead);
            if !progress(0.0) {
                return Ok(None);
            }
        }
        let FilterSettings { action, phase, taps, .. } = self.settings;
        let latency = self.latency(sample_rate);
        let inverse = match (action, phase) {
            (Action::Convolve, _) => None,
            (_, Phase::Minimum) => {
                design::minimum_phase(&response, taps, weights, sample_rate, progress)
            }
            (_, Phase::Mixed) => design::least_squares(
                &response,
                taps,
                latency + lead,
                weights,
                sample_rate,
                progress,
            )?,
        };
        let stopped = action == Action::Deconvolve && inverse.is_none();
        Ok((!stopped).then_some(Prepared { sample_rate, response, inverse, latency }))
    }
}
