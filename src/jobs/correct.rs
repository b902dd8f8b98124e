//! Correcting a room or headphones: reading seats, saying how well it will do, and writing it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::load::IsSweep;
use super::seat_table::SeatTable;
use super::{Observer, Stopped};
use crate::channels::Layout;
use crate::correction::assessment::Assessment;
use crate::correction::dead::{self, DeadChannel};
use crate::correction::levels::Levels;
use crate::correction::plan::{MAX_SEATS, PlanError};
use crate::correction::seat::{Measured, Seat};
use crate::correction::source::CorrectionSource;
use crate::correction::{Correction, CorrectionSolution, Plan};
use crate::document::Document;
use crate::filter::guard::check_gain;
use crate::filter::prepare::Phase;
use crate::filter::response::{Response, ResponseLayout, check_total};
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

/// Each is a response with a channel for each speaker, or a curve. `given` is for raw samples.
pub(crate) fn read_seats(
    paths: &[PathBuf],
    given: Given,
    warnings: &mut Warnings,
) -> Result<Vec<Seat>, CorrectError> {
    if paths.len() > MAX_SEATS {
        return Err(PlanError::TooManySeats.into());
    }
    let mut plan = Plan::default();
    for path in paths {
        plan.seats.push(read_seat(path, given, warnings)?);
        // After each, so that no more is read than can be held.
        plan.validate()?;
    }
    for DeadChannel { seat, speaker, cause } in dead::leave_out(&mut plan.seats)? {
        let (path, number) = (paths[seat].display(), speaker + 1);
        warnings.push(format!(
            "{path}: speaker {number} {cause}, and is left out at this seat; check its cable"
        ));
    }
    Ok(plan.seats)
}

/// Its files are responses of one channel, or curves.
pub(crate) fn read_table(
    table: &SeatTable,
    given: Given,
    warnings: &mut Warnings,
) -> Result<Vec<Seat>, CorrectError> {
    let mut used =
        Vec::from_iter(table.seats.iter().filter(|files| files.iter().any(Option::is_some)));
    // The speakers are aligned at the first seat, so that should have them all.
    used.sort_by_key(|files| files.iter().filter(|file| file.is_none()).count());
    let mut plan = Plan::default();
    for files in &used {
        plan.seats.push(join_speakers(files, given, warnings)?);
        plan.validate()?;
    }
    for (speaker, name) in table.speakers.iter().enumerate() {
        let count = used.iter().filter(|files| files[speaker].is_some()).count();
        if (1..used.len()).contains(&count) {
            let seats = used.iter().zip(&plan.seats).filter(|(files, _)| files[speaker].is_some());
            let seats = Vec::from_iter(seats.map(|(_, seat)| seat.name())).join("; ");
            warnings.push(format!(
                "{name} has files for only {count} of the {} seats, which are taken to be: {seats}",
                used.len()
            ));
        }
    }
    for DeadChannel { seat, speaker, cause } in dead::leave_out(&mut plan.seats)? {
        let warn = |path: &PathBuf| {
            format!("{}: it {cause}, and is left out; check its cable", path.display())
        };
        warnings.extend(used[seat][speaker].as_ref().map(warn));
    }
    if table.speakers.len() > 1 && plan.seats.iter().any(|seat| seat.responses().is_some()) {
        warnings.push(
            "the delays between the speakers are right only if the files share a timing reference"
                .into(),
        );
    }
    Ok(plan.seats)
}

/// At least one has a file.
fn join_speakers(
    files: &[Option<PathBuf>],
    given: Given,
    warnings: &mut Warnings,
) -> Result<Seat, CorrectError> {
    let rate = |seat: &Seat| seat.responses().map(Response::sample_rate);
    let kind = |rate: Option<u32>| {
        rate.map_or("a curve".into(), |rate| format!("a response at {rate} Hz"))
    };
    let (mut curves, mut channels) = (vec![None; files.len()], vec![Vec::new(); files.len()]);
    let mut first = None;
    for (speaker, path) in
        files.iter().enumerate().filter_map(|(speaker, file)| Some((speaker, file.as_ref()?)))
    {
        let own = read_seat(path, given, warnings)?;
        if own.speakers() > 1 {
            return Err(CorrectError::NotOneSpeaker {
                path: path.clone(),
                channels: own.speakers(),
            });
        }
        let &mut (first, expected) = first.get_or_insert((path, rate(&own)));
        if rate(&own) != expected {
            return Err(CorrectError::UnlikeFiles {
                path: path.clone(),
                found: kind(rate(&own)),
                first: first.clone(),
                expected: kind(expected),
            });
        }
        curves[speaker] = own.curve(0).cloned();
        channels[speaker] = own.response(0).map_or(Vec::new(), |(taps, _)| taps.to_vec());
        check_total(channels.iter().map(Vec::len).sum()).in_file(path)?;
    }
    let name = Vec::from_iter(files.iter().flatten().map(|path| output::stem(path))).join(", ");
    Ok(Seat::new(match first {
        Some((path, Some(rate))) => {
            Measured::Responses(Response::new(name, rate, channels).in_file(path)?)
        }
        _ => Measured::Curves { name, curves },
    }))
}

fn read_seat(path: &Path, given: Given, warnings: &mut Warnings) -> Result<Seat, CorrectError> {
    if !single::is_audio(path) && curve::is_curve(path) {
        return Ok(Seat::new(Measured::Curve(curve::read(path, warnings)?)));
    }
    if !single::is_audio(path) && apo::read(path, &mut Vec::new()).is_ok() {
        return Err(CorrectError::IsEqualizer { path: path.into() });
    }
    Ok(Seat::new(Measured::Responses(read_responses(path, given, warnings)?)))
}

fn read_responses(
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
            "Leaving seats out predicts no gain for {speakers}: the seats have too little in common, \
             so little is corrected. Measure closer together."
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
