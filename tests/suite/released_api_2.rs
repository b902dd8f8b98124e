//! A program that uses every public item that the second release added. It compiles against that
//! release too, and is never to be changed.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::path::PathBuf;

use dematrix::engine::{Controls, Decoder, Document, DocumentError, Mode};
use dematrix::filter::{FilterError, Fir, Inverse, InverseSettings};
use dematrix::formats;
use dematrix::jobs::{self, Depth, Observer, RenderError, RenderOptions, Stopped, Written};
use dematrix::matrix::Matrix;
use dematrix::pfb::{Analysis, Frames, Inversion, Method, PfbError, Window};
use serde::Serialize;
use serde::de::DeserializeOwned;

fn is_data<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
fn is_compared<T: PartialEq>() {}
fn is_settings<T: Copy + Default + PartialEq>() {}
fn is_exact<T: Copy + Eq>() {}
fn is_choice<T: Copy + Eq + Default + Display + Serialize + DeserializeOwned>() {}
fn is_error<T: Error + Send + Sync>() {}
fn is_made_from<T: From<formats::Error> + From<DocumentError> + From<Stopped>>() {}

const _: &[fn()] = &[
    is_data::<(FilterError, Fir, Inverse, InverseSettings, Stopped, RenderOptions, Written, Depth)>,
    is_data::<(PfbError, Analysis, Frames, Inversion, Method, Window)>,
    is_compared::<(FilterError, Fir, PfbError, Frames)>,
    is_settings::<(InverseSettings, RenderOptions, Analysis, Inversion)>,
    is_exact::<(Stopped, RenderOptions, Written, Analysis)>,
    is_choice::<Depth>,
    is_choice::<Method>,
    is_choice::<Window>,
    is_error::<FilterError>,
    is_error::<PfbError>,
    is_error::<Stopped>,
    is_error::<RenderError>,
    is_made_from::<RenderError>,
];
const _: [fn(Matrix) -> Decoder; 2] = [Decoder::Allrad, Decoder::Optimized];
const _: fn(formats::Error) -> RenderError = RenderError::File;
const _: fn(DocumentError) -> RenderError = RenderError::Document;
const _: fn(Stopped) -> RenderError = RenderError::Stopped;

#[test]
fn its_errors_each_have_a_message_of_their_own() {
    let (n, path) = (0usize, PathBuf::new);
    let (mode, would_fit) = (Mode::Encode, None::<Mode>);
    let errors: &[&dyn Error] = &[
        &DocumentError::Correction { cause: "a cause".to_string() },
        &DocumentError::CorrectionChannels { found: n, outputs: n },
        &FilterError::SampleRate { rate: 0u32 },
        &FilterError::TooManyPaths,
        &FilterError::NotFinite { sample: n, channel: n },
        &FilterError::Empty,
        &FilterError::Silent,
        &FilterError::TooLoud,
        &FilterError::ChannelsDoNotDivide { inputs: n, channels: n },
        &FilterError::FramesDoNotDivide { inputs: n, frames: n },
        &FilterError::PathTooLong { taps: n },
        &FilterError::TooManyOutputs { outputs: n },
        &FilterError::TooLong { taps: n },
        &FilterError::TooLongResampled { sample_rate: 0f64, taps: n, most: n },
        &FilterError::UnknownLayout,
        &FilterError::Times,
        &FilterError::InverseLength,
        &FilterError::TrimmedToSilence,
        &FilterError::SilentChannel { channel: n },
        &FilterError::MinimumPhaseMatrix,
        &FilterError::DelayOutOfReach { delay: n, taps: n, most: n },
        &FilterError::JointTooLong { channels: n, most: n },
        &FilterError::Damaged,
        &FilterError::Inputs { inputs: n },
        &FilterError::InputChannels { found: n, expected: n },
        &FilterError::InputLength { channel: n, found: n, expected: n },
        &FilterError::Setting { name: "", value: 0f32, least: 0f32, most: 0f32 },
        &PfbError::Shape { channels: n, taps: n },
        &PfbError::Empty,
        &PfbError::TooShort { needed: n, length: n },
        &PfbError::NotFinite { frame: n },
        &PfbError::Noise { db: 0f64 },
        &RenderError::MatrixChannels { path: path(), found: n, expected: n, mode, would_fit },
        &RenderError::FilterChannels { path: path(), found: n, expected: n, name: String::new() },
        &RenderError::Design { name: String::new(), cause: Box::new(FilterError::Empty) },
    ];
    let messages: std::collections::HashSet<_> = errors.iter().map(ToString::to_string).collect();
    assert_eq!(messages.len(), errors.len());
}

#[test]
fn its_filters() -> Result<(), FilterError> {
    let fir = Fir::per_channel(48_000u32, vec![vec![2f32]])?;
    assert_eq!((fir.sample_rate(), fir.paths()), (48_000u32, &[vec![2f32]][..]));
    assert_eq!(Fir::matrix(48_000, 1usize, vec![vec![1.0]; 2])?.matrix_inputs(), Some(1usize));
    let convolved: Vec<Vec<f32>> = fir.convolve(&[[0.5f32]])?;
    assert_eq!(convolved, [[1.0]]);

    let mut settings = InverseSettings::default();
    settings.taps = 64usize;
    settings.delay = Some(3usize);
    settings.minimum_phase = false;
    settings.smoothing_octaves = 0f32;
    settings.regularize = 1e-6f32;
    settings.band_low_hz = 0f32;
    settings.band_high_hz = None::<f32>;
    settings.max_boost_db = None::<f32>;
    let Inverse { filter, delay, error_db, peak_boost_db, level_db, converged, .. } =
        fir.inverse(&settings)?;
    assert!(converged && delay == 3usize && (filter.paths()[0][3] - 0.5).abs() < 1e-3);
    assert!(error_db < -60f64 && peak_boost_db < 1f64 && level_db.abs() < 7f64);
    Ok(())
}

#[test]
fn its_filter_bank() -> Result<(), PfbError> {
    let windows = [Window::SincHann, Window::SincHamming, Window::SincBlackman, Window::FlatTop];
    assert_eq!(windows.map(|window| window as usize), [0, 1, 2, 3]);
    assert_eq!([Method::LeastSquares, Method::Circulant].map(|method| method as usize), [0, 1]);
    let mut analysis = Analysis::default();
    analysis.frequency_channels = 16usize;
    analysis.taps = 4usize;
    analysis.window = Window::SincHann;
    analysis.padded = true;
    let mut inversion = Inversion::default();
    inversion.method = Method::LeastSquares;
    inversion.noise_db = None::<f64>;

    let mut frames = Frames::analyse(&[0.5f32; 256], &analysis)?;
    assert!(frames.iter().len() > 0 && frames.iter().all(|bins: &[[f64; 2]]| bins.len() == 17));
    frames.iter_mut().for_each(|bins: &mut [[f64; 2]]| bins.fill([0.0; 2]));
    assert_eq!(frames.invert(&inversion)?, [0f32; 256]);
    Ok(())
}

struct Steps(Vec<&'static str>);

impl Observer for Steps {
    fn warn(&mut self, _: String) {}

    fn begin(&mut self, step: &'static str) {
        self.0.push(step);
    }

    fn advance(&mut self, _: Option<f64>) -> bool {
        true
    }
}

#[test]
fn its_render() -> Result<(), RenderError> {
    let Controls { yaw_degrees: 0f32, pitch_degrees: 0f32, roll_degrees: 0f32, .. } =
        Controls::default()
    else {
        panic!("a default has changed")
    };
    assert_eq!([Depth::Float, Depth::Bits24, Depth::Bits16].map(|depth| depth as usize), [0, 1, 2]);
    let mut options = RenderOptions::default();
    options.keep_tail = false;
    options.depth = Depth::Bits16;
    options.dither = true;

    let folder = tempfile::tempdir().unwrap();
    let input = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/sound-v1/input.wav");
    let (output, document) = (folder.path().join("out.wav"), Document::default());
    let mut steps = Steps(Vec::new());
    let written = jobs::render(input, &output, &document, &options, &mut steps)?;
    let Written { channels, frames, overs, .. } = written;
    assert!(
        channels > 0usize && frames > 0u64 && overs == 0usize && steps.0.contains(&"Rendering")
    );
    assert_eq!(
        jobs::render(input, output, &document, &options, &mut Vec::<String>::new())?,
        written
    );
    Ok(())
}
