//! Between interleaved bytes and planar floats.

use crate::choice::choice;
pub(super) use crate::formats::encoding::SampleEncoding;

/// Frames per pass over the channels, so that their bytes stay in the first-level cache.
const PASS_FRAMES: usize = 64;
/// Frames per turn of a loop. With one, the loop is so short that its address decides its speed.
const RUN_FRAMES: usize = 4;

impl SampleEncoding {
    /// `bytes` are little-endian, and whole frames.
    pub(in crate::formats) fn decode(self, bytes: &[u8], to: &mut [&mut [f32]]) {
        let top = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
        match self {
            Self::Unsigned8 => split(bytes, to, |[a]| top([0, 0, 0, a ^ 0x80])),
            Self::Signed8 => split(bytes, to, |[a]| top([0, 0, 0, a])),
            Self::Signed16 => split(bytes, to, |[a, b]| top([0, 0, a, b])),
            Self::Signed24 => split(bytes, to, |[a, b, c]| top([0, a, b, c])),
            Self::Low24In32 => split(bytes, to, |[a, b, c, _]| top([0, a, b, c])),
            Self::Signed32 => split(bytes, to, top),
            Self::Float32 => split(bytes, to, f32::from_le_bytes),
            Self::Float64 => split(bytes, to, |bytes| f64::from_le_bytes(bytes) as f32),
            Self::MuLaw => split(bytes, to, |[code]| mu_law(code)),
            Self::ALaw => split(bytes, to, |[code]| a_law(code)),
        }
    }
}

/// G.711 codes are tiny floats: a sign, three bits of exponent and four of mantissa.
fn g711_fields(code: u8) -> (bool, u8, i32) {
    (code & 0x80 != 0, code >> 4 & 7, i32::from(code & 15))
}

fn mu_law(code: u8) -> f32 {
    let (negative, exponent, mantissa) = g711_fields(!code);
    let size = ((2 * mantissa + 33) << exponent) - 33;
    (if negative { -size } else { size }) as f32 / 8192.0
}

fn a_law(code: u8) -> f32 {
    let (positive, exponent, mantissa) = g711_fields(code ^ 0x55);
    let size = if exponent == 0 { 2 * mantissa + 1 } else { (2 * mantissa + 33) << (exponent - 1) };
    (if positive { size } else { -size }) as f32 / 4096.0
}

fn split<const BYTES: usize>(
    bytes: &[u8],
    to: &mut [&mut [f32]],
    value: impl Fn([u8; BYTES]) -> f32,
) {
    let (samples, _) = bytes.as_chunks::<BYTES>();
    if let [mono] = to {
        return mono.iter_mut().zip(samples).for_each(|(x, &sample)| *x = value(sample));
    }
    let width = to.len();
    for (pass, samples) in samples.chunks(PASS_FRAMES * width).enumerate() {
        for (index, channel) in to.iter_mut().enumerate() {
            let part = &mut channel[pass * PASS_FRAMES..][..samples.len() / width];
            let (runs, rest) = part.as_chunks_mut::<RUN_FRAMES>();
            let sources = samples.chunks_exact(RUN_FRAMES * width);
            for (x, frame) in rest.iter_mut().zip(sources.remainder().chunks_exact(width)) {
                *x = value(frame[index]);
            }
            for (run, frames) in runs.iter_mut().zip(sources) {
                *run = std::array::from_fn(|frame| value(frames[frame * width + index]));
            }
        }
    }
}

choice! {
    /// The sample formats that we write.
    pub enum Depth {
        /// 32-bit floats, which keep what is beyond full scale.
        Float = "float",
        /// 24-bit whole numbers.
        Bits24 = "24",
        /// 16-bit whole numbers.
        Bits16 = "16",
    }
}

impl Depth {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Float => 4,
            Self::Bits24 => 3,
            Self::Bits16 => 2,
        }
    }

    /// Integers are rounded to the nearest step after adding `dither()` steps, and clipped.
    pub(super) fn encode(
        self,
        from: &[&mut [f32]],
        bytes: &mut [u8],
        mut dither: impl FnMut() -> f32,
    ) {
        let mut quantise = |x: f32, full: f64| {
            let steps = (f64::from(x) * full + f64::from(dither())).clamp(-full, full - 1.0);
            // Truncation rounds down once all is positive, and is far quicker than `round`.
            ((steps + full + 0.5) as i32 - full as i32).to_le_bytes()
        };
        match self {
            Self::Float => join(from, bytes, f32::to_le_bytes),
            Self::Bits24 => join(from, bytes, |x| first::<3>(quantise(x, 8_388_608.0))),
            Self::Bits16 => join(from, bytes, |x| first::<2>(quantise(x, 32_768.0))),
        }
    }
}

fn first<const BYTES: usize>(bytes: [u8; 4]) -> [u8; BYTES] {
    std::array::from_fn(|i| bytes[i])
}

fn join<const BYTES: usize>(
    from: &[&mut [f32]],
    bytes: &mut [u8],
    mut code: impl FnMut(f32) -> [u8; BYTES],
) {
    let width = from.len();
    for (pass, samples) in
        bytes.as_chunks_mut::<BYTES>().0.chunks_mut(PASS_FRAMES * width).enumerate()
    {
        for (index, channel) in from.iter().enumerate() {
            for (&x, frame) in
                channel[pass * PASS_FRAMES..].iter().zip(samples.chunks_exact_mut(width))
            {
                frame[index] = code(x);
            }
        }
    }
}
