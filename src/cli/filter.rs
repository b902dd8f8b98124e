//! `dematrix filter`

use std::path::{Path, PathBuf};

use clap::Subcommand;

use super::filter_options::FilterOptions;
use super::sample_format::OUT_HELP;
use super::terminal::watch;
use super::values::one_of;
use super::{Outcome, print_about, values};
use crate::cli::error::OptionError;
use crate::document::Document;
use crate::filter::prepare::Action;
use crate::filter::response::ResponseLayout;
use crate::formats::audio::Container;
use crate::formats::output::is_stdout;
use crate::formats::response::config::ConvolverProgram;
use crate::jobs::design::{FilterExport, design, export};
use crate::jobs::load::LoadRequest;
use crate::math::gain::format_db;

#[derive(Subcommand)]
pub(super) enum FilterCommand {
    /// Design the filter that undoes a response, and write it as audio
    Design {
        /// The response; or a mono file for each channel, or a file for each input
        #[arg(value_name = "IR", required = true)]
        responses: Vec<PathBuf>,
        #[arg(value_name = "OUT", help = OUT_HELP)]
        output: PathBuf,
        /// The rate to design for [default: the response's]
        #[arg(long, value_name = "HZ", value_parser = values::sample_rate)]
        sample_rate: Option<u32>,
        /// Also write this convolver's configuration, beside OUT
        #[arg(long, value_name = "FOR", value_parser = one_of::<ConvolverProgram>())]
        config: Option<ConvolverProgram>,
        #[command(flatten)]
        options: FilterOptions,
    },
}

impl FilterCommand {
    pub fn run(self) -> Outcome {
        let Self::Design { responses, output, sample_rate, config, options } = self;
        check_output(&output, config)?;
        let mut document = Document::default();
        let request = LoadRequest { action: Some(Action::Deconvolve), ..LoadRequest::default() };
        options.load(&mut document, &responses, request, None, sample_rate)?;
        options.apply(&mut document)?;
        let filter = document.filter().expect("it was just loaded");
        let rate = sample_rate.unwrap_or(filter.response.sample_rate());
        let weights = document.controls.weights();
        let prepared = watch(|observer| design(filter, &weights, rate, observer))?;
        let (inverse, quality) = prepared.inverse.as_ref().expect("the action was to deconvolve");

        let target = FilterExport {
            path: &output,
            layout: filter.settings.layout,
            convolver: config,
            sources: &responses,
        };
        let layout = watch(|observer| export(&prepared, target, observer))?;
        let (latency, taps) = (prepared.latency, inverse.length());
        let layout = if layout == ResponseLayout::Each {
            String::new()
        } else {
            format!("Layout       {layout}\n")
        };
        print_about(
            &output,
            &format!(
                "Taps         {taps} at {rate} Hz\n{layout}Delay        {latency} samples ({:.1} \
             ms)\nError left   {} dB, over every hertz of the band\nPeak boost   {} dB\nPre-echo     {} dB, away from the microphone\n",
                1000.0 * latency as f64 / f64::from(rate),
                format_db(quality.error_db),
                format_db(quality.peak_boost_db),
                format_db(prepared.pre_echo_db().unwrap_or(f64::NEG_INFINITY)),
            ),
        )
    }
}

fn check_output(path: &Path, config: Option<ConvolverProgram>) -> Outcome {
    let container = Container::of(path)?;
    match config {
        Some(_) if is_stdout(path) => {
            Err(OptionError::ConfigForStdout { path: path.into() }.into())
        }
        Some(ConvolverProgram::CamillaDsp) if container != Container::Wav => {
            Err(OptionError::CamillaNeedsWav { path: path.into() }.into())
        }
        _ => Ok(()),
    }
}
