//! `dematrix filter`

use std::path::PathBuf;
use std::sync::Arc;

use clap::Subcommand;

use super::filter_options::FilterOptions;
use super::job::Job;
use super::{Outcome, print, warn};
use crate::engine::Document;
use crate::engine::filtering::{Recipe, Shelf};
use crate::filter::prepare::{Action, Prepared};
use crate::filter::response::Layout;
use crate::formats::{audio, output};
use crate::matrix::gain::format_db;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Design the filter that undoes a response, and write it as WAV
    Design {
        /// The response; or a mono file for each channel, or a file for each input
        #[arg(value_name = "IR", required = true)]
        responses: Vec<PathBuf>,
        #[arg(value_name = "OUT")]
        output: PathBuf,
        /// The rate to design for [default: the response's]
        #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(8_000..=768_000))]
        sample_rate: Option<u32>,
        #[command(flatten)]
        options: FilterOptions,
    },
}

impl Command {
    pub fn run(self) -> Outcome {
        let Self::Design { responses, output, sample_rate, options } = self;
        let mut document = Document::default();
        options.load(&mut document, &responses, Action::Deconvolve, None)?;
        options.apply(&mut document)?;
        let filter = document.filter.as_ref().expect("it was just loaded");
        let rate = sample_rate.unwrap_or(filter.response.sample_rate());
        let recipe = Recipe::of(&document, rate.into()).expect("it has a filter");
        let prepared = prepare(&Shelf::default(), &recipe)?;
        let (inverse, quality) = prepared.inverse.as_ref().expect("the action was to deconvolve");

        let (layout, channels) = filter.settings.layout.store(inverse);
        let replaces = responses.iter().any(|response| output::is_same_file(response, &output));
        audio::write_whole(&output, rate, channels, replaces)?;
        let (latency, taps) = (prepared.latency, inverse.length());
        let layout =
            if layout == Layout::Each { String::new() } else { format!("Layout       {layout}\n") };
        print(&format!(
            "Taps         {taps} at {rate} Hz\n{layout}Delay        {latency} samples ({:.1} ms)\n\
             Error left   {} dB in the band\nPeak boost   {} dB\n",
            1000.0 * latency as f64 / f64::from(rate),
            format_db(quality.error_db),
            format_db(quality.peak_boost_db),
        ))
    }
}

/// With progress, and warnings about the result.
pub(super) fn prepare(shelf: &Shelf, recipe: &Recipe) -> Result<Arc<Prepared>, String> {
    let prepared = Job::share("Designing", |progress| {
        shelf
            .get(recipe, progress)
            .map_err(|cause| format!("{}: {cause}", recipe.filter.response.name))
    })?;
    warn(prepared.inverse.iter().flat_map(|(_, quality)| quality.warnings()));
    Ok(prepared)
}
