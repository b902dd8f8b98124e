//! The calls into libopus. `opusic-c` fixes channel counts at compile time, so it would not do.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};
use std::ptr::NonNull;

use opusic_sys::*;

use super::{Demixing, Packing, RATE};

const GET_DEMIXING_GAIN: c_int = 6001;
const GET_DEMIXING_MATRIX: c_int = 6005;

// The library has these, but `opusic-sys` does not declare them.
unsafe extern "C" {
    fn opus_projection_ambisonics_encoder_create(
        rate: i32,
        channels: c_int,
        family: c_int,
        streams: *mut c_int,
        coupled: *mut c_int,
        application: c_int,
        error: *mut c_int,
    ) -> *mut c_void;
    fn opus_projection_encoder_ctl(encoder: *mut c_void, request: c_int, ...) -> c_int;
    fn opus_projection_encoder_destroy(encoder: *mut c_void);
}

/// What libopus returned. Making one does not allocate, so the audio thread may.
#[derive(Debug, thiserror::Error)]
#[error("{}", describe(*code))]
pub(crate) struct CoderError {
    code: c_int,
}

fn describe(error: c_int) -> &'static str {
    // SAFETY: it gives a static C string for any number.
    unsafe { CStr::from_ptr(opus_strerror(error)) }.to_str().unwrap_or_default()
}

fn count(result: c_int) -> Result<usize, CoderError> {
    usize::try_from(result).map_err(|_| CoderError { code: result })
}

pub(crate) struct OpusEncoder {
    state: NonNull<OpusMSEncoder>,
    channels: usize,
}

// SAFETY: the state is plain memory that only this value uses.
unsafe impl Send for OpusEncoder {}

impl OpusEncoder {
    pub fn new(Packing { streams, coupled, mapping }: &Packing) -> Result<Self, CoderError> {
        let (channels, mut error) = (mapping.len(), 0);
        // SAFETY: the mapping has an entry for each channel, and libopus checks the rest.
        let state = unsafe {
            opus_multistream_encoder_create(
                RATE as i32,
                channels as c_int,
                (*streams).into(),
                (*coupled).into(),
                mapping.as_ptr(),
                OPUS_APPLICATION_AUDIO,
                &mut error,
            )
        };
        Self::adopt(state, channels, error)
    }

    /// With libopus's own packing and sharing of bits for that family.
    pub fn for_family(family: u8, channels: usize) -> Result<(Self, Packing), CoderError> {
        let mut streams = 0;
        let mut coupled = 0;
        let mut mapping = vec![0; channels];
        let mut error = 0;
        // SAFETY: the mapping has room for each channel, and libopus checks the rest.
        let state = unsafe {
            opus_multistream_surround_encoder_create(
                RATE as i32,
                channels as c_int,
                family.into(),
                &mut streams,
                &mut coupled,
                mapping.as_mut_ptr(),
                OPUS_APPLICATION_AUDIO,
                &mut error,
            )
        };
        Ok((
            Self::adopt(state, channels, error)?,
            Packing { streams: streams as u8, coupled: coupled as u8, mapping },
        ))
    }

    fn adopt(state: *mut OpusMSEncoder, channels: usize, error: c_int) -> Result<Self, CoderError> {
        let state = NonNull::new(state).ok_or(CoderError { code: error })?;
        // The speech coder does not keep the waveform, which a decode matrix depends on.
        // SAFETY: the state is live, and the request takes one integer.
        unsafe {
            opus_multistream_encoder_ctl(state.as_ptr(), OPUS_SET_SIGNAL_REQUEST, OPUS_SIGNAL_MUSIC)
        };
        Ok(Self { state, channels })
    }

    /// For all streams together. libopus keeps it within what it can do.
    pub fn set_bitrate(&mut self, kbps: f64) {
        // SAFETY: the state is live, and the request takes one integer.
        unsafe {
            opus_multistream_encoder_ctl(
                self.state.as_ptr(),
                OPUS_SET_BITRATE_REQUEST,
                (1000.0 * kbps) as i32,
            )
        };
    }

    pub fn reset(&mut self) {
        // SAFETY: the state is live, and the request takes nothing.
        unsafe { opus_multistream_encoder_ctl(self.state.as_ptr(), OPUS_RESET_STATE) };
    }

    /// Turns one interleaved frame into a packet, which it puts in `room`.
    pub fn encode<'a>(
        &mut self,
        samples: &[f32],
        room: &'a mut [u8],
    ) -> Result<&'a [u8], CoderError> {
        let frames = (samples.len() / self.channels) as c_int;
        // SAFETY: the state is live, and both lengths come from their slices.
        let length = unsafe {
            opus_multistream_encode_float(
                self.state.as_ptr(),
                samples.as_ptr(),
                frames,
                room.as_mut_ptr(),
                room.len() as i32,
            )
        };
        Ok(&room[..count(length)?])
    }
}

impl Drop for OpusEncoder {
    fn drop(&mut self) {
        // SAFETY: libopus made the state, and nothing uses it after this.
        unsafe { opus_multistream_encoder_destroy(self.state.as_ptr()) }
    }
}

pub(crate) struct OpusDecoder {
    state: NonNull<OpusMSDecoder>,
    channels: usize,
}

// SAFETY: the state is plain memory that only this value uses.
unsafe impl Send for OpusDecoder {}

impl OpusDecoder {
    pub fn new(Packing { streams, coupled, mapping }: &Packing) -> Result<Self, CoderError> {
        let (channels, mut error) = (mapping.len(), 0);
        // SAFETY: the mapping has an entry for each channel, and libopus checks the rest.
        let state = unsafe {
            opus_multistream_decoder_create(
                RATE as i32,
                channels as c_int,
                (*streams).into(),
                (*coupled).into(),
                mapping.as_ptr(),
                &mut error,
            )
        };
        Ok(Self { state: NonNull::new(state).ok_or(CoderError { code: error })?, channels })
    }

    pub fn reset(&mut self) {
        // SAFETY: the state is live, and the request takes nothing.
        unsafe { opus_multistream_decoder_ctl(self.state.as_ptr(), OPUS_RESET_STATE) };
    }

    /// Fills the start of `samples`, interleaved, and says how many frames that was. An empty
    /// packet stands for a lost one, and fills them all.
    pub fn decode(&mut self, packet: &[u8], samples: &mut [f32]) -> Result<usize, CoderError> {
        let frames = (samples.len() / self.channels) as c_int;
        let length = packet.len().min(i32::MAX as usize) as i32;
        // SAFETY: the state is live, and both lengths come from their slices.
        count(unsafe {
            opus_multistream_decode_float(
                self.state.as_ptr(),
                packet.as_ptr(),
                length,
                samples.as_mut_ptr(),
                frames,
                0,
            )
        })
    }
}

impl Drop for OpusDecoder {
    fn drop(&mut self) {
        // SAFETY: libopus made the state, and nothing uses it after this.
        unsafe { opus_multistream_decoder_destroy(self.state.as_ptr()) }
    }
}

/// The demixing matrix of libopus's own projection encoder, with its output gain.
pub(crate) fn projection(channels: usize) -> Result<(Demixing, i16), CoderError> {
    let mut streams = 0;
    let mut coupled = 0;
    let mut error = 0;
    let mut gain = 0i32;
    let mut bytes = vec![0u8; 2 * channels * channels];
    // SAFETY: each request gets the arguments that opus_projection.h gives it, the buffer's length
    // is checked by libopus, and the encoder is used only between its making and its end.
    unsafe {
        let encoder = opus_projection_ambisonics_encoder_create(
            RATE as i32,
            channels as c_int,
            3,
            &mut streams,
            &mut coupled,
            OPUS_APPLICATION_AUDIO,
            &mut error,
        );
        if encoder.is_null() {
            return Err(CoderError { code: error });
        }
        opus_projection_encoder_ctl(encoder, GET_DEMIXING_GAIN, &raw mut gain);
        error = opus_projection_encoder_ctl(
            encoder,
            GET_DEMIXING_MATRIX,
            bytes.as_mut_ptr(),
            bytes.len() as i32,
        );
        opus_projection_encoder_destroy(encoder);
    }
    count(error).map(|_| (Demixing::from_bytes(&bytes, channels), gain as i16))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lookahead_is_the_librarys() {
        let encoder = OpusEncoder::new(&Packing::new(3, &[[2, 0]])).unwrap();
        let mut lookahead = 0i32;
        // SAFETY: the state is live, and the request takes a pointer to an integer.
        unsafe {
            opus_multistream_encoder_ctl(
                encoder.state.as_ptr(),
                OPUS_GET_LOOKAHEAD_REQUEST,
                &raw mut lookahead,
            )
        };
        assert_eq!(lookahead as usize, crate::codec::libopus::LOOKAHEAD);
    }
}
