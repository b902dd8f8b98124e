//! `dematrix opus decode` and `dematrix opus info`

use std::path::{Path, PathBuf};

use clap::Subcommand;

use super::matrix::grid;
use super::opus_encode::{Encode, describe};
use super::sample_format::{OUT_HELP, SampleFormatOption};
use super::terminal::{printable, watch};
use super::{Outcome, SPEC_HELP, print, values, warn};
use crate::channels::label_or_number;
use crate::codec::libopus::RATE;
use crate::formats::naming;
use crate::formats::opus::{Extent, OpusStream};
use crate::jobs::opus::decode;

#[derive(Subcommand)]
pub(super) enum OpusCommand {
    /// Code a file as Ogg Opus; with a matrix, code its streams and carry its decode
    #[command(after_help = SPEC_HELP)]
    Encode(Box<Encode>),
    /// Decode Ogg or WebM Opus, through any matrix that it carries
    Decode {
        #[arg(value_name = "IN")]
        input: PathBuf,
        #[arg(value_name = "OUT", help = OUT_HELP)]
        output: PathBuf,
        /// The rate of OUT [default: that of the audio that was encoded]
        #[arg(long, value_name = "HZ", value_parser = values::sample_rate)]
        sample_rate: Option<u32>,
        #[command(flatten)]
        format: SampleFormatOption,
    },
    /// Print the header of an Opus file, its length and its matrix
    Info {
        #[arg(value_name = "IN")]
        input: PathBuf,
    },
}

impl OpusCommand {
    pub fn run(self) -> Outcome {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode { input, output, sample_rate, format } => {
                watch(|observer| decode(&input, format.at(&output), sample_rate, observer))
            }
            Self::Info { input } => info(&input),
        }
    }
}

fn info(path: &Path) -> Outcome {
    let mut stream = OpusStream::open(path)?;
    let Extent { frames, coded, bytes } = stream.measure();
    warn(naming(path, &stream.warnings));
    let seconds = frames as f64 / f64::from(RATE);
    let rate = stream.head.original_rate();
    let mut text = format!(
        "Container    {}\n{}Length       {} samples at {rate} Hz ({seconds:.3} s)\nPre-skip     \
         {}\nBitrate      {:.1} kbit/s\n",
        stream.container,
        describe(&stream.head),
        frames * u64::from(rate) / u64::from(RATE),
        stream.head.pre_skip,
        8e-3 * bytes as f64 * f64::from(RATE) / coded.max(1) as f64,
    );
    for comment in &stream.comments {
        text += &format!("Comment      {}\n", printable(comment));
    }
    if let Some(demixing) = stream.demixing() {
        let (outputs, streams) = demixing.matrix.shape();
        let names = |labels: &[String], count: usize| -> Vec<String> {
            (0..count).map(|index| label_or_number(labels, index)).collect()
        };
        let place =
            if stream.decode.is_some() { "our tag" } else { "the header, with the output gain" };
        text += &format!(
            "\nDecode, from {place}\n{}",
            grid(&demixing.matrix, &names(&demixing.outputs, outputs), &names(&[], streams))
        );
    }
    print(&text)
}
