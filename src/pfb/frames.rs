//! The library's face on the filter bank: one signal's frames, in memory.

use std::convert::Infallible;

use super::offline::{Framing, Method};
use super::{BankSize, DEFAULT_SHAPE, NOISE_DB, PfbError, Window};
use crate::channels::planar;
use crate::math::fft::Complex;

/// How a signal is cut into frames. The defaults are those of `dematrix pfb analyze`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// From 1 to 65536. A frame has one more bin, and frames are twice this many samples apart.
    pub frequency_channels: usize,
    /// The blocks in a frame, from 1 to 16.
    pub taps: usize,
    /// The weights on those blocks.
    pub window: Window,
    /// With zeros at both ends, without which the ends cannot be restored exactly.
    pub padded: bool,
}

impl Default for Analysis {
    fn default() -> Self {
        let BankSize { channels, taps, window } = DEFAULT_SHAPE;
        Self { frequency_channels: channels, taps, window, padded: true }
    }
}

/// How frames are turned back into a signal. The default is exact least squares.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Inversion {
    /// The solver.
    pub method: Method,
    /// The noise in the frames against their signal, from −300 to 60 dB, to damp it as a Wiener
    /// filter does.
    pub noise_db: Option<f64>,
}

/// The frames of one signal. A bin is `[real, imaginary]`, and bins run from 0 Hz to half the rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Frames {
    framing: Framing,
    /// Frame after frame.
    bins: Vec<[f64; 2]>,
}

impl Frames {
    /// Samples that are NaN or infinite count as silence.
    ///
    /// ```
    /// use dematrix::pfb::{Analysis, Frames};
    ///
    /// // At 48 kHz the default bins are 46.875 Hz apart, so 3 kHz is bin 64.
    /// let step = std::f32::consts::TAU * 3000.0 / 48_000.0;
    /// let tone: Vec<f32> = (0..8192).map(|n| (step * n as f32).sin()).collect();
    /// let frames = Frames::analyse(&tone, &Analysis::default())?;
    ///
    /// let frame = frames.iter().nth(5).unwrap();
    /// let level = |bin: usize| frame[bin][0].hypot(frame[bin][1]);
    /// assert_eq!((0..frame.len()).max_by(|&a, &b| level(a).total_cmp(&level(b))), Some(64));
    /// # Ok::<(), dematrix::pfb::PfbError>(())
    /// ```
    pub fn analyse(signal: &[f32], analysis: &Analysis) -> Result<Self, PfbError> {
        let Analysis { frequency_channels: channels, taps, window, padded } = *analysis;
        let shape = BankSize { channels, taps, window };
        let framing = Framing { shape, padded, length: signal.len() };
        framing.validate()?;
        let mut signal = signal.to_vec();
        planar::silence_not_finite(&mut signal);
        let mut bins = Vec::with_capacity(framing.frames() * shape.bins());
        let Ok(()) = framing.analyse(&signal, |frame| {
            bins.extend(frame.iter().map(|bin| [bin.re, bin.im]));
            Ok::<_, Infallible>(())
        });
        Ok(Self { framing, bins })
    }

    /// Each frame in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[[f64; 2]]> {
        self.bins.chunks_exact(self.framing.shape.bins())
    }

    /// Each frame in turn, to change it before inverting.
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [[f64; 2]]> {
        self.bins.chunks_exact_mut(self.framing.shape.bins())
    }

    /// The signal whose frames are nearest to these. It is as long as the one analysed; unpadded,
    /// the samples at its end that fill no block are zero.
    ///
    /// ```
    /// use dematrix::pfb::{Analysis, Frames, Inversion};
    ///
    /// let signal: Vec<f32> = (0..5000).map(|n| (n as f32).sqrt().sin()).collect();
    /// let mut frames = Frames::analyse(&signal, &Analysis::default())?;
    /// for bin in frames.iter_mut().flatten() {
    ///     *bin = bin.map(|part| 0.5 * part);
    /// }
    /// let halved = frames.invert(&Inversion::default())?;
    /// assert!(halved.iter().zip(&signal).all(|(half, x)| (2.0 * half - x).abs() < 1e-6));
    /// # Ok::<(), dematrix::pfb::PfbError>(())
    /// ```
    pub fn invert(&self, inversion: &Inversion) -> Result<Vec<f32>, PfbError> {
        let Inversion { method, noise_db } = *inversion;
        if let Some(db) = noise_db.filter(|db| !NOISE_DB.contains(db)) {
            return Err(PfbError::Noise { db });
        }
        let mut frames = self.iter().enumerate();
        let next = |target: &mut [Complex]| {
            let (frame, bins) = frames.next().expect("the framing counted them");
            if !bins.as_flattened().iter().all(|part| part.is_finite()) {
                return Err(PfbError::NotFinite { frame });
            }
            target.copy_from_slice(bytemuck::cast_slice(bins));
            Ok(())
        };
        let signal = self.framing.invert::<f64, _>(next, method, noise_db, &mut |_| true)?;
        Ok(signal.expect("nothing stops it").into_iter().map(|x| x as f32).collect())
    }
}
