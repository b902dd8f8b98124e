//! `dematrix matrix`

use clap::Subcommand;
use serde_json::json;

use super::convert::{Convert, FitArgs};
use super::settings::Settings;
use super::terminal::watch;
use super::{Outcome, SPEC_HELP, print};
use crate::channels::speakers::LAYOUTS;
use crate::document::{Document, Side, Solution};
use crate::engine::chain::Chain;
use crate::engine::designs::Designs;
use crate::factory::{FAMILIES, Family};
use crate::formats::json;
use crate::jobs::design_all;
use crate::jobs::player::array_bands;
use crate::math::gain::{format_db, format_linear, to_db};
use crate::math::phase;
use crate::matrix::Matrix;
use crate::report::array::usable_band;
use crate::report::headroom;
use crate::report::headroom::Clipping;
use crate::report::matrix::Report;
use crate::report::verdict::{Case, Verdict};
use crate::words::{counted, sentence};

#[derive(Subcommand)]
pub(super) enum MatrixCommand {
    /// List the factory matrices
    List,
    /// Print a matrix, its decode, and what the round trip loses
    #[command(after_help = SPEC_HELP, mut_arg("matrix", |matrix| matrix.hide(true)))]
    Show {
        /// The encode matrix, or a saved document
        #[arg(
            allow_hyphen_values = true,
            conflicts_with = "matrix",
            required_unless_present_any = ["speakers", "downmix", "array", "upmix", "virtual_mic"]
        )]
        spec: Option<String>,
        /// Print JSON, with every digit
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        settings: Box<Settings>,
    },
    /// Write a matrix or its decode for another tool
    #[command(after_help = SPEC_HELP, mut_arg("matrix", |matrix| matrix.hide(true)))]
    Convert(Convert),
    /// Find the matrix that keeps the most of a recording, or that turns it into another
    Fit(FitArgs),
}

impl MatrixCommand {
    pub fn run(self) -> Outcome {
        match self {
            Self::List => print(&list()),
            Self::Convert(command) => command.run(),
            Self::Fit(command) => command.run(),
            Self::Show { spec, json, mut settings } => {
                settings.matrix = spec.or(settings.matrix);
                settings.is_for_matrix = true;
                let document = settings.document()?;
                let solution = Solution::of(&document);
                let report = Report::of(&document, &solution);
                let describe = if json { as_json } else { as_text };
                print(&describe(&document, &solution, &report, &ChainFacts::of(&document)?))
            }
        }
    }
}

/// What is known only once every stage is designed.
struct ChainFacts {
    worst_case_gain: f64,
    /// Of a microphone array: for each order from 0 up, its usable band in hertz.
    bands_hz: Option<Vec<Option<[f64; 2]>>>,
    bands: Option<String>,
}

impl ChainFacts {
    /// At the rate of the filter's response, if there is one.
    fn of(document: &Document) -> Outcome<Self> {
        let sample_rate =
            document.filter().map_or(48_000, |filter| filter.response.sample_rate()).into();
        let chain =
            Chain { document, route: &document.route(), sample_rate, designs: &Designs::default() };
        watch(|observer| design_all(chain, observer))?;
        let band = |order: &Vec<_>| usable_band(order).map(|band| band.into_inner().into());
        Ok(Self {
            worst_case_gain: chain.worst_case_gain().expect("every stage is designed"),
            bands_hz: chain
                .array_filters()
                .map(|filters| filters.fidelity.iter().map(band).collect()),
            bands: array_bands(chain),
        })
    }
}

fn list() -> String {
    let entry = |family: &Family| {
        let name = [family.name, family.argument].join(":");
        format!(
            "{:<23} {}\n{:<23}   {}\n",
            name.trim_end_matches(':'),
            family.summary,
            "",
            family.source
        )
    };
    let groups = FAMILIES.chunk_by(|a, b| a.group == b.group);
    let groups: String =
        groups.map(|group| group.iter().map(entry).collect::<String>() + "\n").collect();
    format!(
        "{groups}For channel orders, LAYOUT is 5.1 or 7.1. For ambisonic, ORDER is 1 to 7 and \
         LAYOUT is\n  a name: {}\n          {} (any count for ring and sphere)\n  directions in \
         degrees, left and up positive: \"ambisonic:1:30,0;-30,0;180,45\"\n  or a file with a \
         label, an azimuth and an elevation on each line\n",
        LAYOUTS[..14].join(", "),
        LAYOUTS[14..].join(", "),
    )
}

fn as_json(
    document: &Document,
    solution: &Solution,
    report: &Report,
    facts: &ChainFacts,
) -> String {
    let verdict = Case::of(document, solution).and_then(|case| case.judge());
    let quality = |Verdict { quality, advice }| {
        json!({
            "spread_db": quality.spread_db,
            "mean_angle_degrees": quality.mean_angle,
            "worst_angle_degrees": quality.worst_angle,
            "focus": quality.mean_focus,
            "summary": quality.sentence(),
            "advice": advice,
        })
    };
    json::to_text(&json!({
        "name": document.name,
        "source": document.source,
        "inputs": document.names(Side::Inputs),
        "streams": document.names(Side::Streams),
        "outputs": document.names(Side::Outputs),
        "encode": solution.encode,
        "decode": solution.decode,
        "rank": solution.rank(),
        "condition": solution.condition(),
        "singular_values": solution.singular_values,
        "boost_limited": report.limiting.is_some(),
        "noise_gain_db": report.noise_gain_db,
        "worst_case_gain_db": to_db(facts.worst_case_gain),
        "survival": report.survival,
        "summary": report.summary,
        "steering": report.steering,
        "array_bands_hz": facts.bands_hz,
        "decoder_quality": verdict.map(quality),
    }))
}

fn as_text(
    document: &Document,
    solution: &Solution,
    report: &Report,
    facts: &ChainFacts,
) -> String {
    if let Some(bands) = facts.bands.as_deref().filter(|_| document.only_passes()) {
        return sentence(bands) + "\n";
    }
    let [inputs, streams, outputs] = Side::ALL.map(|side| document.names(side));
    let count = |side: Side| counted(document.count(side), side.noun());
    let values: Vec<String> = solution.singular_values.iter().map(|&s| significant(s)).collect();
    let survival = (inputs.iter().zip(&report.survival))
        .map(|(name, share)| format!("{name}: {}%", format_linear(100.0 * share, 0)));
    let mut lines: Vec<String> =
        [&document.name, &document.source].into_iter().filter(|l| !l.is_empty()).cloned().collect();
    if !lines.is_empty() {
        lines.push(String::new());
    }
    lines.extend([
        format!("Encode: {} to {}", count(Side::Inputs), count(Side::Streams)),
        grid(&solution.encode, &streams, &inputs),
        format!("Decode: {} to {}", count(Side::Streams), count(Side::Outputs)),
        grid(&solution.decode, &outputs, &streams),
        format!("Rank              {} of {}", solution.rank(), inputs.len()),
        format!("Singular values   {}", values.join("  ")),
        format!(
            "Condition number  {}",
            solution.condition().map_or("infinite".into(), significant)
        ),
        format!("Noise gain of D   {} dB", format_db(report.noise_gain_db)),
        format!(
            "Worst-case gain   {} dB in {} mode",
            format_db(headroom::needed_db(facts.worst_case_gain)),
            document.controls.mode
        ),
        format!("Survives          {}", survival.collect::<Vec<_>>().join("  ")),
        String::new(),
        report.summary.clone(),
    ]);
    lines.extend(report.steering.clone());
    lines.extend(facts.bands.as_deref().map(sentence));
    if let Some(Verdict { quality, advice }) =
        Case::of(document, solution).and_then(|case| case.judge())
    {
        lines.push(format!("{} Its focus is {:.2}.", quality.sentence(), quality.mean_focus));
        lines.extend(
            advice.map(|advice| format!("{advice} See --decoder optimized and --speakers.")),
        );
    }
    lines.extend(Clipping::of(facts.worst_case_gain).map(Clipping::warning));
    lines.extend(report.limiting.clone());
    lines.join("\n") + "\n"
}

fn significant(value: f64) -> String {
    if value == 0.0 || (1e-3..1e5).contains(&value) {
        format_linear(value, 4)
    } else {
        format!("{value:.2e}")
    }
}

pub(super) fn grid(matrix: &Matrix, rows: &[String], columns: &[String]) -> String {
    let gain = |gain| {
        phase::format(gain, |part| if part == 0.0 { "0".into() } else { format!("{part:.4}") })
    };
    let mut lines = vec![("", columns.to_vec())];
    lines.extend(
        rows.iter()
            .zip(matrix.cell_rows())
            .map(|(name, row)| (&**name, row.into_iter().map(gain).collect())),
    );
    let widest = |texts: &mut dyn Iterator<Item = &String>| {
        texts.map(|t| t.chars().count()).max().unwrap_or(0)
    };
    let margin = widest(&mut rows.iter());
    let width = widest(&mut lines.iter().flat_map(|line| &line.1));
    let line = |(name, cells): &(&str, Vec<String>)| {
        let cells: String = cells.iter().map(|cell| format!("  {cell:>width$}")).collect();
        format!("  {name:<margin$}{cells}\n")
    };
    lines.iter().map(line).collect()
}
