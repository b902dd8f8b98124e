//! `dematrix correct`

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use super::filter_options::band;
use super::preset::ClassOption;
use super::raw_response::RawResponseOptions;
use super::terminal::watch;
use super::values::{among, boost, one_of, whole};
use super::{Outcome, print_about, warn};
use crate::correction::Plan;
use crate::correction::assessment::{Assessment, BeforeAfter};
use crate::correction::parametric::MAX_FILTERS;
use crate::correction::plan::{BASS_DB, BOOSTS_DB, TILTS_DB};
use crate::document::alignment::Align;
use crate::document::controls::Control;
use crate::filter::prepare::Phase;
use crate::formats::response::config::ConvolverProgram;
use crate::formats::{curve, output};
use crate::jobs::correct::CorrectionExport;
use crate::jobs::parametric::ParametricExport;
use crate::jobs::seat_table::{SeatTable, look_like_speakers};
use crate::jobs::{correct, seat, seat_files};
use crate::words::{counted, list};

#[derive(Args)]
#[command(
    override_usage = "dematrix correct <OUT> --seat <FILE>... [OPTIONS]\n       dematrix correct <OUT> --per-speaker <FILE>... --per-speaker <FILE>... [OPTIONS]"
)]
pub(super) struct Correct {
    /// A filter for each speaker as .wav, a preset as .json or .vstpreset, or an Equalizer APO
    /// GraphicEQ as .txt
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// One place of the microphone: a response with a channel for each speaker, or a curve as text
    #[arg(long, value_name = "FILE", required_unless_present = "per_speaker", conflicts_with = "per_speaker", num_args = 1..)]
    seat: Vec<PathBuf>,
    #[command(flatten)]
    per_speaker: PerSpeaker,
    /// Fit this many parametric filters for each speaker, and write those to a .txt
    #[arg(long, value_name = "N", value_parser = whole(1, MAX_FILTERS))]
    peq: Option<usize>,
    /// Also write each speaker's filters as biquads for a miniDSP that runs at this rate, such as 96000
    #[arg(long, value_name = "HZ", requires = "peq", value_parser = whole(32_000, 384_000))]
    minidsp: Option<usize>,
    /// What the response should be, as lines of hertz and dB [default: flat]
    #[arg(long, value_name = "CURVE")]
    target: Option<PathBuf>,
    /// Tilt the target by this much for each octave; -0.5 to -1 is usual in a room
    #[arg(long, value_name = "DB", default_value = "0", allow_negative_numbers = true, value_parser = among(TILTS_DB))]
    tilt: f64,
    /// Raise the target's bass by this much
    #[arg(long, value_name = "DB", default_value = "0", allow_negative_numbers = true, value_parser = among(BASS_DB))]
    bass: f64,
    /// The microphone's calibration
    #[arg(long, value_name = "CURVE")]
    mic: Option<PathBuf>,
    /// Correct only these frequencies, in Hz
    #[arg(long, value_name = "LO:HI|off", default_value = "20:20000", value_parser = band)]
    band: (f32, f32),
    /// The highest gain at any frequency
    #[arg(long, value_name = "DB|off", default_value = "12", allow_negative_numbers = true, value_parser = boost(Control::FilterBoost))]
    filter_boost: f32,
    /// Correct levels alone, with no latency; or also the excess phase that all seats share
    #[arg(long, default_value = "minimum", value_parser = one_of::<Phase>())]
    phase: Phase,
    /// The speakers all play one signal, as subwoofers do: solve them jointly, for even bass
    #[arg(long)]
    together: bool,
    /// Also write this convolver's configuration, beside a .wav
    #[arg(long, value_name = "FOR", value_parser = one_of::<ConvolverProgram>())]
    config: Option<ConvolverProgram>,
    #[command(flatten)]
    class: ClassOption,
    #[command(flatten)]
    raw: RawResponseOptions,
}

/// Each speaker's files. clap's derive would run them together.
struct PerSpeaker(Vec<Vec<PathBuf>>);

impl Args for PerSpeaker {
    fn augment_args(command: Command) -> Command {
        let help = "One speaker's responses or curves, a file for each seat; give it once for each speaker, in the order of the outputs";
        let option = Arg::new("per_speaker").long("per-speaker").value_name("FILE").help(help);
        command.arg(
            option
                .num_args(1..)
                .action(ArgAction::Append)
                .value_parser(clap::value_parser!(PathBuf)),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for PerSpeaker {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let speakers = matches.get_occurrences::<PathBuf>("per_speaker").into_iter().flatten();
        Ok(Self(speakers.map(|files| files.cloned().collect()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl Correct {
    pub fn run(self) -> Outcome {
        let export = CorrectionExport {
            path: &self.output,
            class_id: Some(self.class.id()),
            convolver: self.config,
        };
        let sources = self
            .seat
            .iter()
            .chain(self.per_speaker.0.iter().flatten())
            .chain(&self.target)
            .chain(&self.mic);
        export.check(sources)?;
        let plan = self.plan()?;
        let assessment = watch(|observer| correct::assess(&plan, observer))?;
        let minidsp_rate = self.minidsp.map(|rate| rate as u32);
        let fitted = watch(|observer| match self.peq {
            Some(filters) => {
                ParametricExport { filters, minidsp_rate }.write(&plan, &self.output, observer)
            }
            None => correct::write(&plan, export, observer).map(|()| Vec::new()),
        })?;
        let names: Vec<String> =
            (1..=plan.speakers()).map(|number| format!("speaker {number}")).collect();
        warn(correct::doubts(&assessment, &names));
        let files = (1..).zip(&self.per_speaker.0).map(|(number, files)| {
            format!("Speaker {number} is {}", list(files.iter().map(|file| output::stem(file))))
        });
        print_about(
            &self.output,
            &([files.collect(), report(&plan, &assessment), fitted].concat().join("\n") + "\n"),
        )
    }

    fn plan(&self) -> Outcome<Plan> {
        let mut warnings = Vec::new();
        let given = self.raw.given();
        let seats = match &self.per_speaker.0[..] {
            [] => seat_files::read_seats(&self.seat, given, &mut warnings)?,
            files => seat_files::read_table(&SeatTable::of_speakers(files), given, &mut warnings)?,
        };
        if look_like_speakers(&seats) {
            warnings.push("these files are taken as one speaker at several seats; if they are different speakers, as their names suggest, give each speaker's files after a --per-speaker of its own".into());
        }
        let mut read = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| curve::read(path, &mut warnings)).transpose()
        };
        let plan = Plan {
            target: read(&self.target)?,
            tilt_db: self.tilt,
            bass_db: self.bass,
            microphone: read(&self.mic)?,
            low_hz: self.band.0.into(),
            high_hz: self.band.1.into(),
            max_boost_db: f64::from(self.filter_boost).min(*BOOSTS_DB.end()),
            phase: self.phase,
            together: if self.together { (0..seats[0].speakers()).collect() } else { Vec::new() },
            seats,
            ..Plan::default()
        };
        warn(warnings);
        Ok(plan)
    }
}

fn report(plan: &Plan, assessment: &Assessment) -> Vec<String> {
    let change = |BeforeAfter { before, after }: BeforeAfter<f64>| {
        format!("{before:.2} dB before, {after:.2} dB after")
    };
    let rate = correct::sample_rate(plan);
    let latency = plan.latency(rate.into());
    let mut lines = vec![format!(
        "{} at {}",
        counted(plan.speakers(), "speaker"),
        counted(plan.seats.len(), "seat")
    )];
    for outcome in &assessment.outcomes {
        lines.push(match outcome.speakers[..] {
            [speaker] => format!("Speaker {}", speaker + 1),
            _ => "All together".into(),
        });
        lines.push(format!("  Colour at the measured seats   {}", change(outcome.colour)));
        let left_out = outcome.colour_left_out.map(change);
        lines.extend(left_out.map(|change| format!("  Colour at seats left out       {change}")));
        lines.extend(
            outcome
                .spread
                .map(|spread| format!("  Bass from seat to seat         {}", change(spread))),
        );
    }
    if assessment.outcomes.iter().all(|outcome| outcome.colour_left_out.is_none()) {
        lines.push("With three seats or more, this would also say how it does at a seat that it has not seen.".into());
    }
    lines.push(format!("Headroom needed   {:.1} dB", assessment.headroom_db));
    lines.push(format!("Latency           {latency} samples at {rate} Hz"));
    if plan.together.is_empty() {
        lines.extend(seat::alignment(plan).as_ref().and_then(aligning_options));
    } else {
        lines.push(
            "The filters hold their timing and polarity: give them all one delay, and invert none."
                .into(),
        );
    }
    lines
}

/// The filters see to the levels, but not to the distances. `None` if there is nothing to do.
fn aligning_options(Align(speakers): &Align) -> Option<String> {
    let delays: Vec<_> =
        speakers.iter().map(|alignment| format!("{:.2}", alignment.delay_ms)).collect();
    let inverted = (1..).zip(speakers).filter(|(_, alignment)| alignment.invert);
    let inverted: Vec<_> = inverted.map(|(number, _)| format!("{number}")).collect();
    let mut options = String::new();
    if delays.iter().any(|delay| delay != "0.00") {
        options += &format!(" --output-delays {}", delays.join(","));
    }
    if !inverted.is_empty() {
        options += &format!(" --invert-outputs {}", inverted.join(","));
    }
    (!options.is_empty()).then(|| format!("To align them at the first seat, play with{options}"))
}
