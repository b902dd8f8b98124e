//! The system's own libopus, through its projection API, as other programs would use it.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::fs::File;
use std::path::Path;

use libloading::Library;
use ogg::{PacketReader, PacketWriteEndInfo, PacketWriter};

type State = *mut c_void;

fn function<T: Copy>(name: &str) -> T {
    // SAFETY: libopus runs nothing when loaded, it is never unloaded, and each caller gives the
    // type from opus_projection.h.
    unsafe {
        *Box::leak(Box::new(Library::new("libopus.so.0").unwrap()))
            .get::<T>(name.as_bytes())
            .unwrap()
    }
}

/// A family 3 file at 48 kHz, with its gain applied and both ends trimmed.
pub fn decode(path: &Path) -> Vec<Vec<f32>> {
    let mut ogg = PacketReader::new(File::open(path).unwrap());
    let head = ogg.read_packet_expected().unwrap().data;
    ogg.read_packet_expected().unwrap();
    let channels = usize::from(head[9]);
    let pre_skip = usize::from(u16::from_le_bytes([head[10], head[11]]));
    let gain = 10f32.powf(f32::from(i16::from_le_bytes([head[16], head[17]])) / 5120.0);
    let create: extern "C" fn(i32, i32, i32, i32, *const u8, i32, &mut i32) -> State =
        function("opus_projection_decoder_create");
    let decode: extern "C" fn(State, *const u8, i32, *mut f32, i32, i32) -> i32 =
        function("opus_projection_decode_float");
    let state = create(
        48_000,
        channels as i32,
        head[19].into(),
        head[20].into(),
        head[21..].as_ptr(),
        head.len() as i32 - 21,
        &mut 0,
    );
    assert!(head[18] == 3 && !state.is_null(), "libopus refuses the header");
    let (mut samples, mut end) = (Vec::new(), 0);
    while let Some(packet) = ogg.read_packet().unwrap() {
        let mut frame = vec![0.0; 960 * channels];
        assert_eq!(
            decode(
                state,
                packet.data.as_ptr(),
                packet.data.len() as i32,
                frame.as_mut_ptr(),
                960,
                0
            ),
            960
        );
        samples.extend(frame);
        end = packet.absgp_page() as usize;
    }
    (0..channels)
        .map(|first| {
            samples[first..]
                .iter()
                .step_by(channels)
                .take(end)
                .skip(pre_skip)
                .map(|x| gain * x)
                .collect()
        })
        .collect()
}

/// Codes Ambisonics at 48 kHz with libopus's built-in matrix.
pub fn encode(path: &Path, audio: &[Vec<f32>], kbps: i32) {
    let create: extern "C" fn(i32, i32, i32, &mut i32, &mut i32, i32, &mut i32) -> State =
        function("opus_projection_ambisonics_encoder_create");
    let control: unsafe extern "C" fn(State, i32, ...) -> i32 =
        function("opus_projection_encoder_ctl");
    let encode: extern "C" fn(State, *const f32, i32, *mut u8, i32) -> i32 =
        function("opus_projection_encode_float");
    let channels = audio.len();
    let mut streams = 0;
    let mut coupled = 0;
    let mut gain = 0i32;
    let mut pre_skip = 0i32;
    let state = create(48_000, channels as i32, 3, &mut streams, &mut coupled, 2049, &mut 0);
    assert!(!state.is_null());
    let mut matrix = vec![0u8; 2 * channels * channels];
    // SAFETY: the requests are for the bitrate, the lookahead, the gain and the matrix, with their
    // arguments.
    let errors = unsafe {
        [
            control(state, 4002, 1000 * kbps),
            control(state, 4027, &raw mut pre_skip),
            control(state, 6001, &raw mut gain),
            control(state, 6005, matrix.as_mut_ptr(), matrix.len() as i32),
        ]
    };
    assert_eq!(errors, [0; 4]);
    let pre_skip = pre_skip as u16;
    let gain = gain as i16;
    let counts = [3, streams as u8, coupled as u8];
    let head = [
        &b"OpusHead\x01"[..],
        &[channels as u8],
        &pre_skip.to_le_bytes(),
        &48_000u32.to_le_bytes(),
        &gain.to_le_bytes(),
        &counts,
        &matrix,
    ];
    let mut ogg = PacketWriter::new(File::create(path).unwrap());
    for header in [head.concat(), b"OpusTags\0\0\0\0\0\0\0\0".to_vec()] {
        ogg.write_packet(header, 1, PacketWriteEndInfo::EndPage, 0).unwrap();
    }
    let end = audio[0].len() + usize::from(pre_skip);
    for start in (0..end).step_by(960) {
        let frame: Vec<f32> = (start..start + 960)
            .flat_map(|time| audio.iter().map(move |channel| *channel.get(time).unwrap_or(&0.0)))
            .collect();
        let mut packet = vec![0; 1500 * channels];
        let length = encode(state, frame.as_ptr(), 960, packet.as_mut_ptr(), packet.len() as i32);
        packet.truncate(length.try_into().unwrap());
        let ending = if start + 960 >= end {
            PacketWriteEndInfo::EndStream
        } else {
            PacketWriteEndInfo::NormalPacket
        };
        ogg.write_packet(packet, 1, ending, end.min(start + 960) as u64).unwrap();
    }
}
