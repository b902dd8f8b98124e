//! `dematrix matrix convert` and `dematrix matrix fit`, which both write a matrix.

use std::path::{Path, PathBuf};

use clap::Args;

use super::settings::Settings;
use super::terminal::watch;
use super::values::one_of;
use super::{Outcome, print, tell, values, warn};
use crate::cli::error::OptionError;
use crate::document::{Side, Solution};
use crate::formats::exchange::MatrixFormat;
use crate::formats::{Context, output};
use crate::jobs::fit::{Principal, Recovered};
use crate::math::gain::{format_db, power_to_db};
use crate::matrix::Labelled;
use crate::report::matrix::Report;
use crate::report::route::left_out;

#[derive(Args)]
struct DestinationArgs {
    /// The file to write, or - to print it
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The format [default: by extension: csv, npy, json, config, yml, pan, remix]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<MatrixFormat>())]
    to: Option<MatrixFormat>,
}

impl DestinationArgs {
    fn is_stdout(&self) -> bool {
        self.output == Path::new("-")
    }

    fn format(&self) -> Outcome<MatrixFormat> {
        let format = self
            .to
            .or(MatrixFormat::of(&self.output))
            .or(self.is_stdout().then_some(MatrixFormat::Csv));
        Ok(format.ok_or_else(|| OptionError::NoFormat { path: self.output.clone() })?)
    }

    fn write(&self, labelled: &Labelled) -> Outcome {
        let bytes = self.format()?.write(labelled).in_file(&self.output)?;
        if self.is_stdout() {
            print(str::from_utf8(&bytes).map_err(|_| OptionError::BinaryToStdout)?)
        } else {
            Ok(output::write(&self.output, &bytes)?)
        }
    }
}

#[derive(Args)]
pub(super) struct Convert {
    /// The encode matrix, or a saved document
    #[arg(allow_hyphen_values = true, conflicts_with = "matrix")]
    spec: String,
    #[command(flatten)]
    destination: DestinationArgs,
    /// Write the decode
    #[arg(long)]
    inverse: bool,
    #[command(flatten)]
    settings: Box<Settings>,
}

impl Convert {
    pub fn run(mut self) -> Outcome {
        self.settings.matrix = Some(self.spec);
        self.settings.is_for_matrix = true;
        let document = self.settings.document()?;
        let solution = Solution::of(&document);
        warn(Report::of(&document, &solution).limiting.filter(|_| self.inverse));
        let decodes_to_speakers = document.decoder.solved_gains().is_some()
            || document.side(Side::Outputs).iter().any(|output| output.direction.is_some());
        if decodes_to_speakers && !self.inverse {
            warn(["this is the encoder; --inverse writes the decoder for the speakers".into()]);
        }
        warn(left_out(&document, &document.route()));
        self.destination.write(&solution.labelled(&document, self.inverse))
    }
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("aim").required(true))]
pub(super) struct FitArgs {
    /// The recording
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    destination: DestinationArgs,
    /// Keep the most of IN in this many streams
    #[arg(long, value_name = "K", group = "aim", value_parser = values::channels)]
    streams: Option<usize>,
    /// Turn IN into this recording
    #[arg(long, value_name = "FILE", group = "aim")]
    target: Option<PathBuf>,
    /// The samples by which the target is late [default: found, up to 131072 either way]
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with = "streams")]
    offset: Option<i64>,
}

impl FitArgs {
    pub fn run(self) -> Outcome {
        self.destination.format()?;
        let (labelled, report) = match (&self.target, self.streams) {
            (Some(target), _) => self.recover(target)?,
            (_, streams) => self.reduce(streams.unwrap_or(1))?,
        };
        self.destination.write(&labelled)?;
        if !self.destination.is_stdout() {
            return print(&report);
        }
        report.lines().for_each(|line| tell("note", line));
        Ok(())
    }

    fn reduce(&self, streams: usize) -> Outcome<(Labelled, String)> {
        let principal = watch(|observer| Principal::of(&self.input, streams, observer))?;
        let losses = principal.components.losses();
        let line = |(count, loss): (usize, f64)| {
            let mark = if count == streams { "  written" } else { "" };
            format!(
                "{count:>7}  {:>8.4}%  {:>7} dB{mark}\n",
                100.0 * (1.0 - loss),
                format_db(power_to_db(loss))
            )
        };
        let table: String = (1..).zip(losses).map(line).collect();
        Ok((principal.matrix(streams), format!("Streams       Kept        Lost\n{table}")))
    }

    fn recover(&self, target: &Path) -> Outcome<(Labelled, String)> {
        let Recovered { labelled, offset, sample_rate, residual } =
            watch(|observer| Recovered::of(&self.input, target, self.offset, observer))?;
        let side = if offset < 0 { "early" } else { "late" };
        let ms = 1000.0 * offset.unsigned_abs() as f64 / f64::from(sample_rate);
        let residual = format_db(power_to_db(residual));
        Ok((
            labelled,
            format!(
                "Offset     {offset} samples: the target is {ms:.2} ms {side}\nResidual   \
                 {residual} dB of the target\n"
            ),
        ))
    }
}
