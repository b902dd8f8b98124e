//! `dematrix opus encode`

use std::path::PathBuf;

use clap::Args;

use super::input::InputOptions;
use super::settings::Settings;
use super::terminal::watch;
use super::values::one_of;
use super::{Outcome, print, values};
use crate::formats::opus::{MappingFamily, OpusHead};
use crate::jobs::opus::{Encoded, OpusEncodeJob};
use crate::math::gain::{format_db, power_to_db, to_db};

#[derive(Args)]
pub(super) struct Encode {
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// For all streams together, in kbit/s [default: 64 for each]
    #[arg(long, value_name = "KBPS", value_parser = values::kbps)]
    bitrate: Option<f64>,
    /// 0 stereo, 1 surround, 2 Ambisonics, 3 Ambisonics with the decode in the header, 255
    /// discrete with the decode in a tag [default: 255 with a matrix, and else by the
    /// channels]
    #[arg(long, value_name = "F", value_parser = one_of::<MappingFamily>())]
    family: Option<MappingFamily>,
    /// The streams that share stereo Opus streams in families 3 and 255, as in 1+2,5+6 [default:
    /// none]
    #[arg(long, value_name = "LIST|all|none")]
    pairs: Option<String>,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    settings: Settings,
}

impl Encode {
    pub fn run(mut self) -> Outcome {
        let job = OpusEncodeJob {
            input: &self.input,
            output: &self.output,
            family: self.family,
            pairs: self.pairs.as_deref(),
            kbps: self.bitrate,
        };
        let reader = self.settings.layout.apply(self.reading.open(&self.input)?)?;
        job.check_input()?;
        // Elsewhere it needs --opus, and the settings would warn of that.
        let each = self.settings.opus_bitrate.take();
        self.settings.keeps_decode = true;
        let mut document = self.settings.document_for_file(&reader.info)?;
        document.controls.opus_kbps = each.unwrap_or(document.controls.opus_kbps);
        let Encoded { head, streams, rounding, scale, kbps } =
            watch(|observer| job.run(reader, document, observer))?;

        let mut report = describe(&head);
        let padding = head.channels - streams;
        if padding > 0 {
            report += &format!(
                "Padding      {padding} of them are silent, and cost a few bytes a packet\n"
            );
        }
        if let Some(error) = rounding {
            report += &format!(
                "Q15 error    {} dB of the decode matrix\n",
                format_db(power_to_db(error))
            );
        }
        if scale < 1.0 {
            report += &format!(
                "Headroom     the streams were lowered by {:.1} dB so as not to clip; decoding \
                 undoes that\n",
                -to_db(scale)
            );
        }
        print(&format!("{report}Bitrate      {kbps:.1} kbit/s\n"))
    }
}

pub(super) fn describe(OpusHead { channels, family, packing, gain, .. }: &OpusHead) -> String {
    format!(
        "Family       {family}: {}\nChannels     {channels}, in {} mono and {} stereo Opus \
         streams\nOutput gain  {} dB\n",
        family.describe(*channels),
        packing.streams - packing.coupled,
        packing.coupled,
        format_db(f64::from(*gain) / 256.0),
    )
}
