//! Decoding Vorbis with lewton. symphonia 0.6 garbles surround: it undoes the coupling of channels
//! in the wrong order, and uncoupled ones come out wrong too.

use lewton::audio::{AudioReadError, PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::codecs::audio::{AudioCodecParameters, well_known};
use symphonia::default::codecs::VorbisDecoder;

use crate::formats::opus::SURROUND;

const IDENTIFICATION_BYTES: usize = 30;

pub(super) struct Vorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    /// For each channel, its place in WAV order.
    places: &'static [usize],
}

impl Vorbis {
    /// `headers` are the identification and then the setup.
    pub fn new(headers: &[u8]) -> Option<Self> {
        // lewton makes room for any codebook that a header claims; symphonia refuses huge ones.
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(well_known::CODEC_ID_VORBIS).with_extra_data(headers.into());
        VorbisDecoder::try_new(&parameters, &Default::default()).ok()?;

        let (identification, setup) = headers.split_at_checked(IDENTIFICATION_BYTES)?;
        let identification = read_header_ident(identification).ok()?;
        let IdentHeader { audio_channels, blocksize_0, blocksize_1, .. } = identification;
        let &(_, _, places) = SURROUND.get(usize::from(audio_channels).checked_sub(1)?)?;
        let setup = read_header_setup(setup, audio_channels, (blocksize_0, blocksize_1)).ok()?;
        Some(Self { identification, setup, overlap: PreviousWindowRight::new(), places })
    }

    pub fn sample_rate(&self) -> u32 {
        self.identification.audio_sample_rate
    }

    /// In WAV order. The first packet gives no frames.
    pub fn decode(&mut self, packet: &[u8]) -> Result<Vec<Vec<f32>>, AudioReadError> {
        let stored: Vec<Vec<f32>> = read_audio_packet_generic(
            &self.identification,
            &self.setup,
            packet,
            &mut self.overlap,
        )?;
        let mut ordered = vec![Vec::new(); self.places.len()];
        for (channel, &place) in stored.into_iter().zip(self.places) {
            ordered[place] = channel;
        }
        Ok(ordered)
    }
}
