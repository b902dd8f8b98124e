//! Spectra from the audio callback.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};
use triple_buffer::{Input, Output, triple_buffer};

use super::{BankSize, RingWindow, Window};

/// At 48 kHz its bins are under 6 Hz apart. Finer ones would lag the sound by over a second.
pub(crate) const DEFAULT_SHAPE: BankSize =
    BankSize { channels: 4096, taps: 8, window: Window::FlatTop };

pub(crate) const MAX_TRACES: usize = 16;
const PICTURES_PER_SECOND: f64 = 40.0;
/// −160 dB. A picture with nothing above this is not worth waking the editor for.
pub(crate) const SILENT_POWER: f32 = 1e-16;

/// The power in each bin, where a full-scale sine is 1.
#[derive(Clone, Default)]
pub(crate) struct Picture {
    pub bank: Vec<f32>,
    /// A Hann-windowed FFT with as many bins; empty unless asked for.
    pub plain: Vec<f32>,
}

struct TraceHistory {
    ring: Vec<f32>,
    oldest: usize,
    /// Samples until the next frame.
    countdown: usize,
    /// Frames in the picture that is being gathered.
    gathered: usize,
    pictures: Input<Picture>,
}

pub(crate) struct Analyser {
    traces: Vec<TraceHistory>,
    bank: RingWindow,
    /// Hann over the newest block, and zero before it.
    plain: Option<RingWindow>,
    hop: usize,
    /// With a short window, several frames make one picture, so that no sound goes unseen.
    frames_per_picture: usize,
    transform: Arc<dyn RealToComplex<f32>>,
    sum: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Analyser {
    /// Gives the editor's end of each trace too.
    pub fn new(
        shape: BankSize,
        with_plain: bool,
        traces: usize,
        sample_rate: f64,
    ) -> (Self, Vec<Output<Picture>>) {
        let block = shape.block();
        let length = shape.taps * shape.block();
        let period = ((sample_rate / PICTURES_PER_SECOND) as usize).max(1);
        let frames_per_picture = period.div_ceil(if with_plain { block / 2 } else { length / 2 });
        let hop = period / frames_per_picture;
        let blank = Picture {
            bank: vec![0.0; shape.bins()],
            plain: vec![0.0; if with_plain { shape.bins() } else { 0 }],
        };
        let trace = |index: usize| {
            let (pictures, reader) = triple_buffer(&blank);
            // A window that is not yet full would show a click. After that the traces take turns,
            // so that no callback has all the work.
            (
                TraceHistory {
                    ring: vec![0.0; length],
                    oldest: 0,
                    countdown: length + index * hop / traces,
                    gathered: 0,
                    pictures,
                },
                reader,
            )
        };
        let (traces, readers) = (0..traces).map(trace).unzip();
        let hann = |n: usize| {
            n.checked_sub(length - block)
                .map_or(0.0, |n| (std::f64::consts::PI * n as f64 / block as f64).sin().powi(2))
        };
        let transform = RealFftPlanner::new().plan_fft_forward(block);
        let analyser = Self {
            traces,
            bank: calibrated(shape.weights()),
            plain: with_plain.then(|| calibrated((0..length).map(hann).collect())),
            hop,
            frames_per_picture,
            sum: transform.make_input_vec(),
            bins: transform.make_output_vec(),
            scratch: transform.make_scratch_vec(),
            transform,
        };
        (analyser, readers)
    }

    /// Says whether there is a new picture with anything in it.
    pub fn feed(&mut self, trace: usize, mut samples: &[f32]) -> bool {
        let mut news = false;
        while !samples.is_empty() {
            let TraceHistory { ring, oldest, countdown, .. } = &mut self.traces[trace];
            let (now, later) =
                samples.split_at(samples.len().min(*countdown).min(ring.len() - *oldest));
            ring[*oldest..]
                .iter_mut()
                .zip(now)
                .for_each(|(to, &x)| *to = if x.is_finite() { x } else { 0.0 });
            *oldest = (*oldest + now.len()) % ring.len();
            *countdown -= now.len();
            samples = later;
            if *countdown == 0 {
                news |= self.frame(trace);
            }
        }
        news
    }

    fn frame(&mut self, trace: usize) -> bool {
        let trace = &mut self.traces[trace];
        let Picture { bank, plain } = trace.pictures.input_buffer_mut();
        let kept = trace.gathered > 0;
        let share = (self.frames_per_picture as f32).recip();
        for (window, powers) in [(Some(&self.bank), &mut *bank), (self.plain.as_ref(), plain)] {
            let Some(window) = window else { continue };
            window.fold(&trace.ring, trace.oldest, &mut self.sum);
            // It fails only on a wrong length.
            let _ = self.transform.process_with_scratch(
                &mut self.sum,
                &mut self.bins,
                &mut self.scratch,
            );
            for (power, bin) in powers.iter_mut().zip(&self.bins) {
                *power = if kept { *power } else { 0.0 } + share * bin.norm_sqr();
            }
        }
        (trace.countdown, trace.gathered) =
            (self.hop, (trace.gathered + 1) % self.frames_per_picture);
        let news = trace.gathered == 0 && bank.iter().any(|&power| power > SILENT_POWER);
        if trace.gathered == 0 {
            trace.pictures.publish();
        }
        news
    }
}

/// Scaled so that a sine of amplitude 1 gives a bin of size 1.
fn calibrated(weights: Vec<f64>) -> RingWindow {
    let scale = 2.0 / weights.iter().sum::<f64>();
    RingWindow::new(weights.iter().map(|weight| weight * scale))
}
