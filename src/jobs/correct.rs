//! Correcting a room or headphones: saying how well it will do, writing it and reading it back.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::load::IsSweep;
use super::{Observer, Stopped};
use crate::channels::Layout;
use crate::correction::assessment::Assessment;
use crate::correction::levels::Levels;
use crate::correction::plan::PlanError;
use crate::correction::seat::Seat;
use crate::correction::source::CorrectionSource;
use crate::correction::{Correction, CorrectionSolution, Plan};
use crate::document::Document;
use crate::filter::guard::check_gain;
use crate::filter::prepare::Phase;
use crate::filter::response::{Response, ResponseLayout};
use crate::formats;
use crate::formats::response::config::ConvolverProgram;
use crate::formats::response::{Given, config, single};
use crate::formats::spec::Content;
use crate::formats::{
    Context, Warnings, apo, curve, json, output, preset, response, spec, text, vstpreset,
};
use crate::math::Progress;
use crate::words::list;

/// For filters that are designed from curves.
const USUAL_RATE: u32 = 48_000;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CorrectError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Sweep(#[from] IsSweep),
    #[error("{path}: this preset has no correction")]
    NoneInPreset { path: PathBuf },
    #[error("{path}: it is a matrix of responses, but this needs one for each speaker")]
    Matrix { path: PathBuf },
    #[error("{path}: this is a curve; `dematrix correct --seat` designs a correction from it")]
    IsCurve { path: PathBuf },
    #[error(
        "{path}: an equaliser has levels alone; for mixed phase or subwoofers together, write a .wav"
    )]
    HasPhase { path: PathBuf },
    #[error("{path}: it would replace what it is made from; choose another name")]
    Replaces { path: PathBuf },
    #[error("{path}: a configuration needs a name that ends in .wav")]
    NotForConvolver { path: PathBuf },
    #[error("{path}: it has {channels} channels, and so is not of one speaker; it can be a seat")]
    NotOneSpeaker { path: PathBuf, channels: usize },
    #[error("{path} is {found}, but {first} is {expected}; the files of a seat must be alike")]
    UnlikeFiles { path: PathBuf, found: String, first: PathBuf, expected: String },
    #[error("{path}: parametric filters are written as text; end the name in .txt")]
    ParametricNotText { path: PathBuf },
    #[error("{path}: this is an equaliser, not a measurement; --correction, or Load, plays it")]
    IsEqualizer { path: PathBuf },
}

pub(super) fn read_responses(
    path: &Path,
    given: Given,
    warnings: &mut Warnings,
) -> Result<Response, CorrectError> {
    let loaded = response::read(&[path.into()], given, None, warnings)?;
    if loaded.layout.is_some_and(|layout| layout != ResponseLayout::Each) {
        return Err(CorrectError::Matrix { path: path.into() });
    }
    if loaded.response.is_sweep() {
        return Err(IsSweep { path: path.into() }.into());
    }
    Ok(loaded.response)
}

/// What [`write`] wrote, any other filters as audio, or an Equalizer APO file.
pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Correction, CorrectError> {
    let start = text::peek(path, 256);
    let is_preset = start.starts_with(b"VST3")
        || text::decode(&start, &mut Vec::new()).is_ok_and(|text| json::recognises(&text));
    let source = if single::is_audio(path) {
        let filters = read_responses(path, Given::default(), warnings)?;
        filters.widths(ResponseLayout::Each).in_file(path)?;
        check_gain(filters.channels(), filters.sample_rate().into()).in_file(path)?;
        CorrectionSource::Filters(Arc::new(filters))
    } else if is_preset {
        let found = match spec::read_file(path, warnings)? {
            Content::Document(document) => {
                document.correction().map(|correction| correction.source.clone())
            }
            Content::Matrix(_) => None,
        };
        found.ok_or(CorrectError::NoneInPreset { path: path.into() })?
    } else if curve::is_curve(path) {
        return Err(CorrectError::IsCurve { path: path.into() });
    } else {
        let equalizer = apo::read(path, warnings)?;
        // So that filters that would blow up are refused here, by the name of their file.
        let surround = Layout::unlabelled(8);
        if let Some(bank) =
            equalizer.filters(&surround, USUAL_RATE.into(), &mut |_| true).in_file(path)?
        {
            check_gain(&bank.paths, USUAL_RATE.into()).in_file(path)?;
        }
        CorrectionSource::Equalizer(Arc::new(equalizer))
    };
    Ok(Correction::of(source))
}

pub(crate) fn assess(plan: &Plan, observer: &mut dyn Observer) -> Result<Assessment, CorrectError> {
    plan.validate()?;
    observer.step("Checking", |progress| Ok(Assessment::of(plan, progress)))
}

/// What the user should know before trusting it. `names` are those of the speakers.
pub(crate) fn doubts(assessment: &Assessment, names: &[String]) -> Warnings {
    let named = |speakers: &mut dyn Iterator<Item = &usize>| {
        let name = |&speaker: &usize| names.get(speaker).cloned().unwrap_or_default();
        Some(list(speakers.map(name))).filter(|list| !list.is_empty())
    };
    let in_vain = assessment.outcomes.iter().filter(|outcome| outcome.is_in_vain());
    let in_vain = named(&mut in_vain.flat_map(|outcome| &outcome.speakers)).map(|speakers| {
        format!(
            "The correction of {speakers} is no help at a seat that was left out: the seats have too little in \
             common, so little is corrected. Measure closer together."
        )
    });
    let unheard = named(&mut assessment.unheard.iter()).map(|speakers| {
        format!("Next to nothing was heard from {speakers}, or it has no file, so that is left as it is. Check its cable and level.")
    });
    let backwards = named(&mut assessment.backwards.iter()).map(|speakers| {
        // Of two, either may be the one that is wired wrongly, so both are named.
        let together = assessment.outcomes.iter().filter(|outcome| outcome.speakers.len() > 1);
        let together = together.flat_map(|outcome| &outcome.speakers);
        let others = named(&mut together.filter(|own| !assessment.backwards.contains(own)));
        format!(
            "The polarity of {speakers} is the opposite of that of {}, and its filter turns it \
             round. Measure again if you rewire either.",
            others.unwrap_or_default()
        )
    });
    in_vain.into_iter().chain(unheard).chain(backwards).collect()
}

/// That of the first seat.
pub(crate) fn sample_rate(plan: &Plan) -> u32 {
    plan.seats.iter().find_map(Seat::responses).map_or(USUAL_RATE, Response::sample_rate)
}

pub(crate) struct CorrectionExport<'a> {
    /// Audio, `.json`, `.vstpreset` or `.txt`.
    pub path: &'a Path,
    /// Without it there is no `.vstpreset`.
    pub class_id: Option<[u8; 16]>,
    /// Whose configuration goes beside audio.
    pub convolver: Option<ConvolverProgram>,
}

impl CorrectionExport<'_> {
    /// Before the work. `sources` are the files that the plan is read from.
    pub fn check<'a>(
        &self,
        mut sources: impl Iterator<Item = &'a PathBuf>,
    ) -> Result<(), CorrectError> {
        let path = self.path.into();
        if sources.any(|source| output::is_same_file(source, self.path)) {
            return Err(CorrectError::Replaces { path });
        }
        if self.convolver.is_some() && output::extension(self.path) != "wav" {
            return Err(CorrectError::NotForConvolver { path });
        }
        Ok(())
    }
}

pub(crate) fn write(
    plan: &Plan,
    export: CorrectionExport,
    observer: &mut dyn Observer,
) -> Result<(), CorrectError> {
    let CorrectionExport { path, class_id, convolver } = export;
    let mut document = Document::default();
    document.set_correction(Some(Correction::of(CorrectionSource::Measured(plan.clone()))));
    let bytes = match &*output::extension(path) {
        "json" => preset::to_json(&document).into_bytes(),
        "vstpreset" if let Some(class_id) = class_id => vstpreset::to_bytes(&document, class_id),
        "txt" => apo::graphic_text(&gains_alone(plan, path)?).into_bytes(),
        _ => {
            let rate = sample_rate(plan);
            let solve =
                |progress: Progress| Ok::<_, Stopped>(CorrectionSolution::of(plan, progress));
            let filters = observer.step("Designing", solve)?.filters(plan, rate.into());
            let mut warnings = Vec::new();
            config::write(path, &filters, ResponseLayout::Each, rate, convolver, &mut warnings)?;
            observer.warn_all(warnings);
            return Ok(());
        }
    };
    Ok(output::write(path, &bytes)?)
}

/// Each speaker's, for an equaliser that is written to `path`.
pub(super) fn gains_alone(plan: &Plan, path: &Path) -> Result<Vec<Levels>, CorrectError> {
    if plan.phase == Phase::Mixed || !plan.together.is_empty() {
        return Err(CorrectError::HasPhase { path: path.into() });
    }
    let speakers = CorrectionSolution::of(plan, &mut |_| true).ok_or(Stopped)?.speakers;
    Ok(speakers
        .into_iter()
        .map(|speaker| speaker.map_or(Levels::flat(0.0), |speaker| speaker.gain))
        .collect())
}
