//! Writing a filter as WAV, with the configuration that plays it in another convolver.

use std::path::{Path, PathBuf};

use super::quoting::quote;
use crate::choice::choice;
use crate::filter::bank::{Bank, Connection, Widths};
use crate::filter::response::ResponseLayout;
use crate::formats::exchange::CamillaWriter;
use crate::formats::{Context, Error, Warnings, audio, output};

/// Why a convolver cannot be set up to play the filter.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ConfigError {
    #[error("jconvolver cannot open a name with a tab or line break")]
    Unquotable,
    #[error("a configuration cannot name it, since its name is not UTF-8")]
    NotUnicode,
    #[error(
        "CamillaDSP needs a channel for each path, so the filter cannot be packed or have over 64"
    )]
    Packed,
    #[error("the configuration would have the same name; end it in .wav")]
    SameName,
}

choice! {
    pub(crate) enum ConvolverProgram {
        CamillaDsp = "camilladsp",
        Jconvolver = "jconvolver",
    }
}

impl ConvolverProgram {
    pub fn path_beside(self, filter: &Path) -> PathBuf {
        filter.with_extension(if self == Self::Jconvolver { "conf" } else { "yml" })
    }
}

/// A single filter is set up for this many channels.
const STEREO: usize = 2;

/// Gives the layout that the file has. It waits for the disk, since the filter may replace its
/// own response.
pub(crate) fn write(
    path: &Path,
    bank: &Bank,
    layout: ResponseLayout,
    sample_rate: u32,
    convolver: Option<ConvolverProgram>,
    warnings: &mut Warnings,
) -> Result<ResponseLayout, Error> {
    let (layout, channels) = layout.store(bank);
    let name = path.file_name().unwrap_or_default();
    if convolver.is_some() && name.to_str().is_none() {
        return Err(ConfigError::NotUnicode).in_file(path);
    }
    let name = name.to_string_lossy();
    let packed = matches!(layout, ResponseLayout::Packed(_));
    let config = match convolver {
        None => None,
        Some(ConvolverProgram::Jconvolver) => {
            let name = quote(&name).ok_or(ConfigError::Unquotable);
            Some(for_jconvolver(bank, &name.in_file(path)?, packed))
        }
        Some(ConvolverProgram::CamillaDsp) if packed => {
            return Err(ConfigError::Packed).in_file(path);
        }
        Some(ConvolverProgram::CamillaDsp) => Some(for_camilladsp(bank, &name, sample_rate)),
    };
    let config = convolver.map(|convolver| convolver.path_beside(path)).zip(config);
    if config.as_ref().is_some_and(|config| config.0 == path) {
        return Err(ConfigError::SameName).in_file(path);
    }
    audio::write_whole(path, sample_rate, channels, true)?;
    if let Some((path, text)) = config {
        warnings.extend(output::write_keeping_old(&path, text.as_bytes())?);
    }
    Ok(layout)
}

fn for_jconvolver(bank: &Bank, quoted_name: &str, packed: bool) -> String {
    let routes = bank.routes(STEREO);
    let Widths { inputs, outputs } = Widths::of(&routes);
    let taps = bank.length();
    let line = |&Connection { input, output, path }: &Connection| {
        let (offset, channel) = if packed { (input * taps, output) } else { (0, path) };
        format!(
            "/impulse/read {} {} 1 0 {offset} {taps} {} {quoted_name}\n",
            input + 1,
            output + 1,
            channel + 1
        )
    };
    format!(
        "/convolver/new {inputs} {outputs} 256 {taps}\n{}",
        routes.iter().map(line).collect::<String>()
    )
}

/// CamillaDSP filters each channel alone, so a matrix of filters goes between two mixers.
fn for_camilladsp(bank: &Bank, name: &str, sample_rate: u32) -> String {
    let routes = bank.routes(STEREO);
    let Widths { inputs, outputs } = Widths::of(&routes);
    let is_matrix = bank.inputs.is_some();
    let filter_name = |path: usize| format!("path_{path}");
    let mut config = CamillaWriter::default();
    for path in 0..bank.paths.len() {
        config.define_convolution(&filter_name(path), name, Some(path));
    }
    if is_matrix {
        let row =
            |route: &Connection| (0..inputs).map(|input| f64::from(route.input == input)).collect();
        config.add_mixer_step("split", &Vec::from_iter(routes.iter().map(row)));
    }
    for (channel, route) in routes.iter().enumerate() {
        config.add_filter_step(channel, &[filter_name(route.path)]);
    }
    if is_matrix {
        let row =
            |output: usize| routes.iter().map(|route| f64::from(route.output == output)).collect();
        config.add_mixer_step("sum", &Vec::from_iter((0..outputs).map(row)));
    }
    format!(
        "# Add your devices section: {sample_rate} Hz, {inputs} channels in and {outputs} out.\n{}",
        config.into_text()
    )
}
