//! `dematrix pfb plot`

use std::convert::Infallible;
use std::path::PathBuf;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use clap::Args;

use super::bank::BankOptions;
use super::input::InputOptions;
use super::terminal::watch;
use super::values::between;
use super::{Outcome, values};
use crate::cli::error::OptionError;
use crate::formats::{Context, output};
use crate::jobs::pfb::{FramedClip, FramesFile, Overrides};
use crate::math::fft::Complex;
use crate::pfb::{BankSize, analyser};
use crate::report::axis::{Axis, tick_text};

const SIZE: (usize, usize) = (1280, 720);
/// The picture within it: left, top, width and height.
const AREA: (usize, usize, usize, usize) = (76, 44, 1100, 616);
const BACKGROUND: [u8; 3] = [0x13, 0x16, 0x1b];
const INK: [u8; 3] = [0xe6, 0xe9, 0xef];

#[derive(Args)]
pub(super) struct PlotArgs {
    /// Audio, or frames from `pfb analyze`. For audio the bank is 1024 channels of flat-top, 8
    /// taps
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT.png")]
    output: PathBuf,
    /// The audio channel to draw
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::channels)]
    audio_channel: usize,
    /// A linear frequency axis, not a logarithmic one
    #[arg(long)]
    linear: bool,
    /// The level that is drawn black
    #[arg(long, value_name = "DBFS", default_value = "-120", allow_negative_numbers = true, value_parser = between(-300.0, -10.0))]
    floor: f64,
    /// The frames have C bins, not C + 1; the missing one counts as zero
    #[arg(long)]
    no_nyquist: bool,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    bank: BankOptions,
}

impl PlotArgs {
    pub fn run(self) -> Outcome {
        if output::extension(&self.output) != "png" {
            return Err(OptionError::Ending { path: self.output, endings: ".png" }.into());
        }
        let channel = self.audio_channel - 1;
        let check = |count| {
            if channel < count {
                Ok(())
            } else {
                Err(OptionError::NoSuchChannel { count, number: channel + 1 }).in_file(&self.input)
            }
        };
        let overrides = Overrides { no_nyquist: self.no_nyquist, ..self.bank.overrides() };
        let (mut peaks, framing, rate);
        if output::extension(&self.input) == "npy" {
            let file = watch(|observer| FramesFile::open(&self.input, overrides, None, observer))?;
            let mut reader = file.reader;
            framing = file.framing;
            rate = file.sample_rate;
            check(reader.audio_channels)?;
            let mut frame = vec![Complex::ZERO; reader.bins];
            peaks = Peaks::new(framing.frames(), framing.shape);
            for index in 0..(channel + 1) * framing.frames() {
                reader.next(&mut frame)?;
                if index >= channel * framing.frames() {
                    peaks.add(&frame);
                }
            }
        } else {
            let shape = BankSize { channels: 1024, ..analyser::DEFAULT_SHAPE };
            let reader = self.reading.open(&self.input)?;
            let audio = watch(|observer| FramedClip::read(reader, shape, overrides, observer))?;
            let clip = audio.clip;
            framing = audio.framing;
            check(clip.info.channels)?;
            peaks = Peaks::new(framing.frames(), framing.shape);
            rate = clip.info.sample_rate;
            let Ok(()) = framing.analyse(&clip.channels[channel], |frame| {
                peaks.add(frame);
                Ok::<_, Infallible>(())
            });
        }

        let BankSize { channels, taps, window } = framing.shape;
        let nyquist = f64::from(rate) / 2.0;
        let block_seconds = framing.shape.block() as f64 / f64::from(rate);
        // A frame stands at the middle of its window.
        let start = block_seconds * (taps - 1) as f64 * if framing.padded { -0.5 } else { 0.5 };
        let time = Axis::linear(start, start + block_seconds * framing.frames() as f64);
        let frequency = Axis {
            from: if self.linear { 0.0 } else { f64::min(20.0, nyquist / 10.0) },
            to: nyquist,
            log: !self.linear,
        };
        let mut canvas = Canvas::new();
        canvas.picture(&peaks, frequency, nyquist / channels as f64, Axis::linear(self.floor, 0.0));
        canvas.axes(time, frequency, Axis::linear(self.floor, 0.0));
        let name = self.input.file_name().unwrap_or_default().to_string_lossy();
        canvas.text(
            &format!("{name}, channel {}: {channels} channels, {taps} taps, {window}", channel + 1),
            AREA.0,
            22,
            0.0,
        );
        Ok(output::write(&self.output, &canvas.to_png().in_file(&self.output)?)?)
    }
}

/// The highest power of each bin in each column of the picture, where a full-scale sine is 1.
struct Peaks {
    columns: Vec<Vec<f32>>,
    scale: f64,
    frames: usize,
    added: usize,
}

impl Peaks {
    fn new(frames: usize, shape: BankSize) -> Self {
        let scale = (2.0 / shape.weights().iter().sum::<f64>()).powi(2);
        Self { columns: vec![vec![0.0; shape.bins()]; frames.min(AREA.2)], scale, frames, added: 0 }
    }

    fn add(&mut self, frame: &[Complex]) {
        let column = self.added * self.columns.len() / self.frames;
        self.columns[column]
            .iter_mut()
            .zip(frame)
            .for_each(|(peak, bin)| *peak = peak.max((self.scale * bin.norm_sqr()) as f32));
        self.added += 1;
    }
}

struct Canvas {
    pixels: Vec<[u8; 3]>,
    font: FontRef<'static>,
}

impl Canvas {
    fn new() -> Self {
        let font = FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
            .expect("the font is built in");
        Self { pixels: vec![BACKGROUND; SIZE.0 * SIZE.1], font }
    }

    fn fill(&mut self, (left, top, width, height): (usize, usize, usize, usize), colour: [u8; 3]) {
        (top..top + height).for_each(|y| self.pixels[y * SIZE.0 + left..][..width].fill(colour));
    }

    fn picture(&mut self, peaks: &Peaks, frequency: Axis, bin_hz: f64, level: Axis) {
        let (left, top, width, height) = AREA;
        let colour = |share: f32| colorous::INFERNO.eval_continuous(share.into()).into_array();
        for x in 0..width {
            let levels: Vec<f32> = peaks.columns[x * peaks.columns.len() / width]
                .iter()
                .map(|power| 10.0 * power.max(1e-35).log10())
                .collect();
            for (y, span) in frequency.columns(height, &levels, bin_hz).enumerate() {
                self.fill(
                    (left + x, top + height - 1 - y, 1, 1),
                    colour(span.map_or(0.0, |(_, high)| level.share(high.into()))),
                );
            }
        }
        (0..height).for_each(|y| {
            self.fill((left + width + 16, top + y, 16, 1), colour(1.0 - y as f32 / height as f32))
        });
    }

    fn axes(&mut self, time: Axis, frequency: Axis, level: Axis) {
        let (left, top, width, height) = AREA;
        let row =
            |axis: Axis, tick| top + ((1.0 - axis.share(tick)) * (height - 1) as f32) as usize;
        for tick in time.ticks(12.0) {
            let x = left + (time.share(tick) * (width - 1) as f32) as usize;
            self.fill((x, top + height, 1, 5), INK);
            self.text(&tick_text(tick), x, top + height + 16, 0.5);
        }
        for tick in frequency.ticks(12.0) {
            self.fill((left - 5, row(frequency, tick), 5, 1), INK);
            self.text(&tick_text(tick), left - 9, row(frequency, tick), 1.0);
        }
        level
            .ticks(8.0)
            .into_iter()
            .for_each(|tick| self.text(&tick_text(tick), left + width + 38, row(level, tick), 0.0));
        self.text("Time, s", left + width / 2, top + height + 40, 0.5);
        self.text("Hz", left - 24, 22, 1.0);
        self.text("dBFS", left + width + 16, 22, 0.0);
    }

    /// Centred on `y`. `anchor` is the share of the text that lies left of `x`.
    fn text(&mut self, text: &str, x: usize, y: usize, anchor: f32) {
        let font = self.font.as_scaled(16.0);
        let advance = font.h_advance(font.glyph_id('0'));
        let start = (x as f32 - anchor * advance * text.chars().count() as f32).round();
        for (index, character) in text.chars().take(AREA.2 / advance.ceil() as usize).enumerate() {
            let glyph = font.glyph_id(character).with_scale_and_position(
                16.0,
                point(start + index as f32 * advance, y as f32 + 5.0),
            );
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|dx, dy, cover| {
                if let Some(pixel) = self.pixels.get_mut(
                    (corner.y as usize + dy as usize) * SIZE.0 + corner.x as usize + dx as usize,
                ) {
                    *pixel = std::array::from_fn(|i| {
                        (f32::from(pixel[i]) + (f32::from(INK[i]) - f32::from(pixel[i])) * cover)
                            as u8
                    });
                }
            });
        }
    }

    fn to_png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, SIZE.0 as u32, SIZE.1 as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(self.pixels.as_flattened())?;
        Ok(bytes)
    }
}
