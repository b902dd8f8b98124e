//! `dematrix opus encode`

use std::path::PathBuf;

use clap::Args;

use super::render::{Player, output_mask};
use super::settings::Settings;
use super::values::{self, one_of};
use super::{Outcome, counted, opus, print, warn};
use crate::codec::KBPS;
use crate::document::Side;
use crate::document::{Document, Mode, Solution};
use crate::engine::report::Report;
use crate::formats::audio::{Info, Reader};
use crate::formats::opus::{Coding, Decode, Family, SURROUND, Writer};
use crate::formats::{Context, output};
use crate::matrix::gain::{format_db, power_to_db, to_db};

/// Streams that would clip are brought down to this, −1 dB, which leaves room for coding noise.
const SAFE_PEAK: f64 = 0.891;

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
    #[arg(long, value_name = "F", value_parser = one_of::<Family>())]
    family: Option<Family>,
    /// The streams that share stereo Opus streams in families 3 and 255, as in 1+2,5+6 [default:
    /// none]
    #[arg(long, value_name = "LIST|all|none")]
    pairs: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

impl Encode {
    pub fn run(mut self) -> Outcome {
        let info = Reader::open(&self.input)?.info;
        if !self.input.is_file() {
            return Err(format!(
                "{}: it is read twice, so it must be a file and not a pipe",
                self.input.display()
            ));
        }
        // Elsewhere it needs --opus, and the settings would warn of that.
        let each = self.settings.opus_bitrate.take();
        let mut document = self.settings.document_for(Some(info))?;
        let codec = document.codec();
        document.stages.set::<crate::codec::Settings>(None);
        if let mode @ (Mode::Decode | Mode::Residual) =
            std::mem::replace(&mut document.controls.mode, Mode::Encode)
        {
            warn([format!(
                "{mode} mode does not apply: the streams of the encode matrix are what is coded"
            )]);
        }
        if ["webm", "mka", "mkv"].contains(&&*output::extension(&self.output)) {
            warn([format!("{}: it will be Ogg, whatever its name", self.output.display())]);
        }
        let mut player = Player::new(document.clone(), Reader::open(&self.input)?, false)?;

        let streams = document.output_channels();
        let has_matrix = !document.follows_bus;
        let family = match self.family {
            Some(family) => family,
            None if has_matrix => Family::Discrete,
            None => self.likeliest_family(streams, output_mask(&document, info)),
        };
        let decode = (family == Family::Projection || family == Family::Discrete && has_matrix)
            .then(|| decode_of(&document, info));
        self.check(family, streams, decode.as_ref())?;
        let is_field = matches!(family, Family::Ambisonic | Family::Projection);
        if is_field && info.mask != 0 && info.channels > 4 {
            warn([format!(
                "{}: its channels are marked as speakers, but players will take family {family} \
                 as Ambisonics",
                self.input.display()
            )]);
        }
        let pairs = self.pairs(streams, family, codec.is_some_and(|codec| codec.paired))?;
        let kbps = self.kbps(streams, each.unwrap_or(document.controls.opus_kbps))?;

        let mut peak = 0.0;
        player.play("Measuring", |block| {
            let finite = block[..streams]
                .iter()
                .flat_map(|channel| channel.iter())
                .filter(|x| x.is_finite());
            peak = finite.fold(peak, |peak, x| x.abs().max(peak));
            Ok(())
        })?;
        let scale = if peak > 1.0 { SAFE_PEAK / f64::from(peak) } else { 1.0 };
        let is_tagged = decode.is_some() && family == Family::Discrete;
        let mut writer = Writer::create(
            &self.output,
            Coding { family, streams, pairs, kbps, scale, decode, sample_rate: info.sample_rate },
        )?;
        player.rewound()?.play("Encoding", |block| Ok(writer.write(block)?))?;

        let mut report = opus::describe(&writer.head);
        if let padding @ 1.. = writer.head.channels - streams {
            report += &format!(
                "Padding      {padding} of them are silent, and cost a few bytes a packet\n"
            );
        }
        if let Some(error) = writer.rounding {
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
        let kbps = writer.finish(output::is_same_file(&self.input, &self.output))?;
        if is_tagged {
            warn([format!(
                "other players give only the {}; `dematrix opus decode` applies the decode",
                counted(streams, "stream")
            )]);
        }
        if has_matrix && !matches!(family, Family::Projection | Family::Discrete) {
            warn([format!("family {family} holds the streams alone, with no decode")]);
        }
        print(&format!("{report}Bitrate      {kbps:.1} kbit/s\n"))
    }

    fn likeliest_family(&self, channels: usize, mask: u32) -> Family {
        let is_surround = SURROUND.get(channels - 1).is_some_and(|layout| layout.1.contains(&mask));
        let family = match (channels, mask) {
            (..=2, _) => return Family::Stereo,
            _ if is_surround => Family::Surround,
            (4 | 9.., 0) if Family::Ambisonic.check(channels).is_ok() => Family::Ambisonic,
            (..=8, 0) => Family::Surround,
            _ => Family::Discrete,
        };
        // Many tools label any four channels as quad.
        if !is_surround || channels == 4 {
            warn([format!(
                "{}: its {channels} channels were taken as {} (family {family}); --family chooses",
                self.input.display(),
                family.describe(channels)
            )]);
        }
        family
    }

    fn check(&self, family: Family, streams: usize, decode: Option<&Decode>) -> Outcome {
        let channels = decode
            .filter(|_| family == Family::Projection)
            .map_or(streams, |decode| decode.matrix.rows());
        family.check(channels).in_file(&self.output)?;
        match streams > channels {
            true => Err(format!(
                "libopus cannot play family 3 with {streams} streams for {channels} channels; use \
                 --family 255"
            )),
            false => Ok(()),
        }
    }

    fn kbps(&self, streams: usize, each: f32) -> Result<f64, String> {
        let [least, most, usual] =
            [*KBPS.start(), *KBPS.end(), each].map(|kbps| f64::from(kbps) * streams as f64);
        let kbps = Some(self.bitrate.unwrap_or(usual)).filter(|kbps| (least..=most).contains(kbps));
        kbps.ok_or(format!(
            "for {}, --bitrate must be from {least} to {most} kbit/s",
            counted(streams, "stream")
        ))
    }

    fn pairs(
        &self,
        streams: usize,
        family: Family,
        paired: bool,
    ) -> Result<Vec<[usize; 2]>, String> {
        if self.pairs.is_some() && !matches!(family, Family::Projection | Family::Discrete) {
            return Err(format!(
                "family {family} fixes its own pairs; --pairs needs --family 3 or 255"
            ));
        }
        let stream = |text: &str| {
            text.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&stream| stream < streams)
        };
        let pair =
            |text: &str| text.split_once('+').and_then(|(a, b)| Some([stream(a)?, stream(b)?]));
        let pairs = match self.pairs.as_deref().unwrap_or(if paired { "all" } else { "none" }) {
            "none" => Some(Vec::new()),
            "all" => Some((0..streams / 2).map(|pair| [2 * pair, 2 * pair + 1]).collect()),
            list => list.split(',').map(pair).collect(),
        };
        let is_distinct =
            |all: &[usize]| (1..all.len()).all(|index| !all[..index].contains(&all[index]));
        let pairs = pairs.filter(|pairs| is_distinct(pairs.as_flattened()));
        pairs.ok_or(format!(
            "--pairs must be all, none, or a list such as 1+2,3+4 that names each of streams 1 to \
             {streams} at most once"
        ))
    }
}

fn decode_of(document: &Document, input: Info) -> Decode {
    let mut round_trip = document.clone();
    round_trip.controls.mode = Mode::RoundTrip;
    let solution = Solution::of(&round_trip);
    warn(Report::of(&round_trip, &solution).limiting);
    let labels = round_trip.owned_labels(Side::Outputs);
    Decode {
        matrix: solution.heard_decode(&round_trip),
        labels,
        mask: output_mask(&round_trip, input),
    }
}
