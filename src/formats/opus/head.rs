//! The identification header.

use super::error::{FamilyError, OpusHeadError};
use crate::channels::MAX_CHANNELS;
use crate::choice::{Choice, choice};
use crate::codec::libopus::{Demixing, Packing, RATE};
use crate::matrix::Matrix;

pub(super) const MAGIC: &[u8] = b"OpusHead";

choice! {
    /// What the channels of a file are.
    pub(crate) enum MappingFamily {
        Stereo = "0",
        Surround = "1",
        Ambisonic = "2",
        Projection = "3",
        Discrete = "255",
    }
}

/// For 1 to 8 channels: the name, the WAV masks that mean it, and for each channel in Vorbis order
/// its place in WAV order.
#[rustfmt::skip]
pub(crate) const SURROUND: [(&str, &[u32], &[usize]); 8] = [
    ("mono", &[0x4], &[0]),
    ("stereo", &[0x3], &[0, 1]),
    ("3.0", &[0x7], &[0, 2, 1]),
    ("quad", &[0x33, 0x603], &[0, 1, 2, 3]),
    ("5.0", &[0x37, 0x607], &[0, 2, 1, 3, 4]),
    ("5.1", &[0x3f, 0x60f], &[0, 2, 1, 4, 5, 3]),
    ("6.1", &[0x70f], &[0, 2, 1, 5, 6, 4, 3]),
    ("7.1", &[0x63f], &[0, 2, 1, 6, 7, 4, 5, 3]),
];

impl MappingFamily {
    /// Whether the family alone settles what channels with this WAV mask are taken for.
    pub fn implies(self, channels: usize, mask: u32) -> bool {
        match self {
            Self::Stereo | Self::Surround => SURROUND[channels - 1].1[0] == mask,
            Self::Ambisonic | Self::Projection => true,
            Self::Discrete => false,
        }
    }

    pub fn number(self) -> u8 {
        [0, 1, 2, 3, 255][self.index()]
    }

    pub fn check(self, channels: usize) -> Result<(), FamilyError> {
        let (fits, rule) = match self {
            Self::Stereo => (channels <= 2, "1 or 2"),
            Self::Surround => (channels <= 8, "1 to 8"),
            Self::Ambisonic | Self::Projection => {
                ([0, 2].contains(&(channels - channels.isqrt().pow(2))), "(order + 1)², or 2 more")
            }
            Self::Discrete => (true, ""),
        };
        if fits { Ok(()) } else { Err(FamilyError { family: self, channels, rule }) }
    }

    /// `channels` must fit.
    pub fn describe(self, channels: usize) -> String {
        let order = channels.isqrt() - 1;
        let stereo = if channels.isqrt().pow(2) == channels { "" } else { " with stereo" };
        match self {
            Self::Stereo | Self::Surround => SURROUND[channels - 1].0.into(),
            Self::Ambisonic => format!("Ambisonics of order {order}{stereo}"),
            Self::Projection => format!("Ambisonics of order {order}{stereo}, through a matrix"),
            Self::Discrete => "discrete channels".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OpusHead {
    pub channels: usize,
    pub pre_skip: u16,
    /// Of the audio that was encoded; zero if unknown.
    pub input_rate: u32,
    /// In 1/256 dB.
    pub gain: i16,
    pub family: MappingFamily,
    /// In family 3, its mapping gives each coded channel as it is.
    pub packing: Packing,
    pub demixing: Option<Demixing>,
}

impl OpusHead {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, OpusHeadError> {
        let (fixed, table) = bytes
            .strip_prefix(MAGIC)
            .ok_or(OpusHeadError::Missing)?
            .split_first_chunk::<11>()
            .ok_or(OpusHeadError::Cut)?;
        let [version, channels, s0, s1, r0, r1, r2, r3, g0, g1, family] = *fixed;
        let channels = usize::from(channels);
        if version > 15 {
            return Err(OpusHeadError::Version { version });
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(OpusHeadError::ChannelCount { channels });
        }
        let known = MappingFamily::ALL.iter().find(|known| known.number() == family);
        let family = *known.ok_or(OpusHeadError::UnknownFamily { family })?;
        family.check(channels).map_err(|cause| OpusHeadError::Family { cause })?;

        let stereo = [1, channels as u8 - 1, 0, 1];
        let (&[streams, coupled], table) =
            if family == MappingFamily::Stereo { &stereo } else { table }
                .split_first_chunk()
                .ok_or(OpusHeadError::Cut)?;
        let coded = usize::from(streams) + usize::from(coupled);
        if streams == 0 || coupled > streams || coded > MAX_CHANNELS {
            return Err(OpusHeadError::StreamCount { streams, coupled });
        }
        let (mapping, demixing) = match family {
            MappingFamily::Projection => {
                let bytes = table.get(..2 * coded * channels).ok_or(OpusHeadError::CutDemixing)?;
                ((0..coded as u8).collect(), Some(Demixing::from_bytes(bytes, channels)))
            }
            _ => (table.get(..channels).ok_or(OpusHeadError::Cut)?.to_vec(), None),
        };
        if let Some(place) =
            mapping.iter().find(|&&place| place != 255 && usize::from(place) >= coded)
        {
            return Err(OpusHeadError::Mapping { place: *place, coded });
        }
        let pre_skip = u16::from_le_bytes([s0, s1]);
        let gain = i16::from_le_bytes([g0, g1]);
        let input_rate = u32::from_le_bytes([r0, r1, r2, r3]);
        let packing = Packing { streams, coupled, mapping };
        Ok(Self { channels, pre_skip, input_rate, gain, family, packing, demixing })
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let Self { channels, pre_skip, input_rate, gain, family, packing, demixing } = self;
        let mut bytes = [
            MAGIC,
            &[1, *channels as u8],
            &pre_skip.to_le_bytes(),
            &input_rate.to_le_bytes(),
            &gain.to_le_bytes(),
            &[family.number()],
        ]
        .concat();
        if *family != MappingFamily::Stereo {
            bytes.extend([packing.streams, packing.coupled]);
            match demixing {
                Some(demixing) => {
                    bytes.extend(demixing.gains.iter().flat_map(|gain| gain.to_le_bytes()))
                }
                None => bytes.extend(&packing.mapping),
            }
        }
        bytes
    }

    /// The rate to decode to.
    pub fn original_rate(&self) -> u32 {
        Some(self.input_rate).filter(|rate| (1000..=768_000).contains(rate)).unwrap_or(RATE)
    }

    /// From the channels that libopus gives to those of the file, in WAV order.
    pub(super) fn matrix(&self) -> Matrix {
        Matrix::from_fn(self.channels, self.packing.mapping.len(), |output, channel| {
            match &self.demixing {
                Some(demixing) => demixing.gain(output, channel),
                None if self.family == MappingFamily::Surround => {
                    f64::from(SURROUND[self.channels - 1].2[channel] == output)
                }
                None => f64::from(channel == output),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::text::mutated;

    #[test]
    fn impossible_counts_are_named_and_mutants_do_no_harm() {
        let packing = Packing::new(4, &[[1, 3]]);
        let family = MappingFamily::Surround;
        let head = OpusHead {
            channels: 4,
            pre_skip: 312,
            input_rate: 44_100,
            gain: -3,
            family,
            packing,
            demixing: None,
        };
        let bytes = head.to_bytes();
        assert_eq!(OpusHead::parse(&bytes).unwrap(), head);
        for (place, value, cause) in [
            (9, 0, "channel count is 0"),
            (9, 9, "family 1 cannot have 9"),
            (18, 3, "demixing matrix is cut short"),
            (18, 7, "family is 7"),
            (19, 0, "stream count is 0"),
            (20, 4, "coupled count 4"),
            (21, 4, "coded channel 4"),
        ] {
            let mut bytes = bytes.clone();
            bytes[place] = value;
            assert!(OpusHead::parse(&bytes).unwrap_err().to_string().contains(cause), "{cause}");
        }
        let mut rng = fastrand::Rng::with_seed(70);
        for head in (0..20_000).filter_map(|_| OpusHead::parse(&mutated(&bytes, &mut rng)).ok()) {
            assert_eq!(head.matrix().rows(), head.channels);
        }
    }
}
