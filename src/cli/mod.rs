//! The command line. Results go to stdout; progress, warnings and errors to stderr.

mod bank;
mod convert;
mod correct;
mod crossover_option;
mod deconvolve;
mod downmix_options;
mod error;
mod export;
mod filter;
mod filter_options;
mod following_options;
mod info;
mod input;
mod listening_options;
mod live;
mod loudness;
mod matrix;
mod microphone_options;
mod monitor;
mod opening;
mod opus;
mod opus_encode;
mod pfb;
mod preset;
mod raw_response;
mod render;
mod sample_format;
mod settings;
mod signals;
mod speaker_options;
mod spectrogram;
mod sweep;
mod terminal;
mod upmix_options;
mod values;

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use parking_lot::Mutex;

use crate::cli::error::OptionError;
use crate::formats::output;

const SPEC_HELP: &str = "A SPEC is a factory name (see `dematrix matrix list`), a file, or inline \
                         rows such as \"0.5 0.5; 0.5 -0.5\". Rows are outputs and columns are \
                         inputs. An ffmpeg pan string is a SPEC too. Where a file holds several \
                         matrices, FILE#NAME picks one.";

/// Apply a channel matrix to multichannel audio, or undo it by least squares.
///
/// With no command, opens the standalone window.
#[derive(Parser)]
#[command(name = "dematrix", version, args_conflicts_with_subcommands = true, after_help = SPEC_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    live: live::Live,
}

#[derive(Subcommand)]
enum Command {
    /// Open the standalone window
    #[command(after_help = SPEC_HELP)]
    Live(live::Live),
    /// Process an audio file through the plugin's engine
    #[command(after_help = SPEC_HELP)]
    Render(render::Render),
    /// Measure loudness and true peak by EBU R 128, of a file or of what a render would make of it
    #[command(after_help = SPEC_HELP)]
    Loudness(loudness::LoudnessArgs),
    /// Say what an audio file holds, and how its channels are taken
    Info(info::InfoArgs),
    /// Save settings as our JSON document or as a VST3 preset
    #[command(after_help = SPEC_HELP)]
    Preset(preset::PresetArgs),
    /// Write the whole chain for CamillaDSP, jconvolver or Equalizer APO
    #[command(after_help = SPEC_HELP)]
    Export(export::ExportArgs),
    /// Save a room or headphones by name, for --monitor and for the window
    #[command(subcommand)]
    Monitor(monitor::MonitorCommand),
    /// List, examine, convert and fit matrices
    #[command(subcommand)]
    Matrix(matrix::MatrixCommand),
    /// Correct speakers or headphones from measurements, so that it holds where people sit
    Correct(correct::Correct),
    /// Design exact inverse filters
    #[command(subcommand)]
    Filter(filter::FilterCommand),
    /// Undo a convolution over a whole file, by least squares
    Deconvolve(deconvolve::Deconvolve),
    /// Measure an impulse response
    #[command(subcommand)]
    Sweep(sweep::SweepCommand),
    /// Analyse with a polyphase filter bank, invert it, or plot it
    #[command(subcommand)]
    Pfb(pfb::PfbCommand),
    /// Carry a matrix through Opus, and decode or examine Opus files
    #[command(subcommand)]
    Opus(opus::OpusCommand),
}

type Outcome<T = ()> = Result<T, error::CommandError>;

/// Runs the `dematrix` program on this process's arguments. The status is 1 for bad input; bad
/// usage ends the process with 2.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    signals::survive_size_limit();
    let outcome = match arguments.command.unwrap_or(Command::Live(arguments.live)) {
        Command::Live(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::Loudness(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Preset(command) => command.run(),
        Command::Export(command) => command.run(),
        Command::Monitor(command) => command.run(),
        Command::Matrix(command) => command.run(),
        Command::Correct(command) => command.run(),
        Command::Filter(command) => command.run(),
        Command::Deconvolve(command) => command.run(),
        Command::Sweep(command) => command.run(),
        Command::Pfb(command) => command.run(),
        Command::Opus(command) => command.run(),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // A reader of audio that has seen enough, such as `ffmpeg -t 10`, is no error.
    if crate::formats::is_closed_pipe(&*error) {
        return ExitCode::SUCCESS;
    }
    tell("error", &error.to_string());
    ExitCode::from(signals::status().unwrap_or(1))
}

/// Unlike `eprintln`, this does not panic if stderr is closed or its disk is full.
fn tell(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

/// Says each only once, though a command may read a file twice.
fn warn(warnings: impl IntoIterator<Item = String>) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    warnings
        .into_iter()
        .filter(|warning| SAID.lock().insert(warning.clone()))
        .for_each(|warning| tell("warning", &warning));
}

/// Prints a result. A reader that has seen enough, such as `head`, is no error.
fn print(text: &str) -> Outcome {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(OptionError::Stdout(error).into())
        }
        _ => Ok(()),
    }
}

/// Prints what a command has to say of the audio that it wrote: on stderr if that took stdout.
fn print_about(audio: &Path, text: &str) -> Outcome {
    if !output::is_stdout(audio) {
        return print(text);
    }
    let _ = std::io::stderr().write_all(text.as_bytes());
    Ok(())
}
