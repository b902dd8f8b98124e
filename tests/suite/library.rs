//! The library's convolution, inverse design, filter bank and rendering.

use std::f64::consts::TAU;

use dematrix::engine::{Document, Mode};
use dematrix::filter::{FilterError, Fir, InverseSettings};
use dematrix::jobs::{Depth, Observer, RenderError, RenderOptions, render};
use dematrix::pfb::{Analysis, Frames, Inversion, Method, PfbError};

use crate::support::signals::{assert_within, noise};
use crate::support::{Audio, Folder};

/// By the definition, in f64. All the paths from the first input come first.
fn convolve_plainly(paths: &Audio, input: &Audio) -> Audio {
    let outputs = paths.len() / input.len();
    let mut sums = vec![vec![0.0; input[0].len() + paths[0].len() - 1]; outputs];
    for (index, taps) in paths.iter().enumerate() {
        for (time, &x) in input[index / outputs].iter().enumerate() {
            for (sum, &tap) in sums[index % outputs][time..].iter_mut().zip(taps) {
                *sum += f64::from(x) * f64::from(tap);
            }
        }
    }
    sums.iter().map(|sums| sums.iter().map(|&sum| sum as f32).collect()).collect()
}

/// True stereo: strong direct paths, with a little crosstalk and decay.
fn room() -> Audio {
    let mut paths = noise(4, 24);
    paths.iter_mut().flatten().for_each(|tap| *tap *= 0.1);
    paths[0][0] = 1.0;
    paths[3][0] = 1.0;
    paths
}

#[test]
fn convolution_equals_the_definition() {
    for (inputs, outputs, taps) in [(1, 1, 1), (1, 3, 65), (3, 2, 700), (2, 2, 3000)] {
        let paths = noise(inputs * outputs, taps);
        let input = noise(inputs, 1500);
        let found = Fir::matrix(48_000, inputs, paths.clone()).unwrap().convolve(&input).unwrap();
        // The rounding of 32-bit transforms is near −135 dB.
        assert_within(-120.0, &found, &convolve_plainly(&paths, &input), "matrix");
    }
    let path = noise(1, 200);
    let input = noise(3, 500);
    let found = Fir::per_channel(48_000, path.clone()).unwrap().convolve(&input).unwrap();
    let alone = |channel: &Vec<f32>| convolve_plainly(&path, &vec![channel.clone()]);
    assert_within(-120.0, &found, &input.iter().flat_map(alone).collect::<Audio>(), "shared");
}

#[test]
fn an_inverse_undoes_its_response_and_is_the_programs() {
    let response = Fir::matrix(48_000, 2, room()).unwrap();
    let mut settings = InverseSettings::default();
    settings.taps = 512;
    let folder = Folder::new();
    folder.write("ir.wav", &room());
    folder.run("dematrix filter design ir.wav out.wav --taps 512 --ir-layout true-stereo");
    assert_eq!(response.inverse(&settings).unwrap().filter.paths(), folder.read("out.wav"));

    settings.band_low_hz = 0.0;
    settings.band_high_hz = None;
    settings.regularize = 1e-6;
    let inverse = response.inverse(&settings).unwrap();
    let input = noise(2, 2000);
    let heard = convolve_plainly(&room(), &input);
    let restored = convolve_plainly(&inverse.filter.paths().to_vec(), &heard);
    let aligned: Audio = restored.iter().map(|x| x[inverse.delay..][..2000].to_vec()).collect();
    // The regularisation alone leaves about −120 dB.
    assert_within(-80.0, &aligned, &input, "restored");
}

#[test]
fn a_filter_refuses_bad_input() {
    assert_eq!(Fir::per_channel(48_000, vec![]), Err(FilterError::Empty));
    assert_eq!(Fir::matrix(48_000, 0, room()), Err(FilterError::Inputs { inputs: 0 }));
    assert!(Fir::matrix(48_000, 3, room()).is_err());
    assert!(Fir::per_channel(0, room()).is_err());
    assert!(Fir::per_channel(48_000, vec![vec![f32::NAN]]).is_err());

    let fir = Fir::matrix(48_000, 2, room()).unwrap();
    let wrong_width = FilterError::InputChannels { found: 3, expected: 2 };
    assert_eq!(fir.convolve(&noise(3, 9)), Err(wrong_width));
    assert!(fir.convolve(&noise(0, 9)).is_err());
    assert!(fir.convolve(&[vec![0.0; 2], vec![0.0; 3]]).is_err());
    assert_eq!(fir.convolve(&[[f32::NAN]; 2]).unwrap(), [[0.0; 24]; 2]);

    let faults: [fn(&mut InverseSettings); 8] = [
        |settings| settings.taps = 0,
        |settings| settings.taps = usize::MAX,
        |settings| settings.delay = Some(usize::MAX),
        |settings| settings.minimum_phase = true,
        |settings| settings.regularize = f32::NAN,
        |settings| settings.band_high_hz = Some(20.0),
        |settings| settings.max_boost_db = Some(-1.0),
        |settings| settings.smoothing_octaves = f32::INFINITY,
    ];
    for fault in faults {
        let mut settings = InverseSettings::default();
        fault(&mut settings);
        assert!(fir.inverse(&settings).is_err(), "{settings:?}");
    }
}

#[test]
fn extreme_filters_do_not_panic() {
    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..200 {
        let inputs = rng.usize(1..3);
        let scale = rng.choice([1e-14, 1.0, 1e9]).unwrap();
        let mut paths = Vec::new();
        for _ in 0..inputs * rng.usize(1..3) {
            paths.push((0..rng.usize(..4)).map(|_| scale * f32::from(rng.i8(-1..2))).collect());
        }
        let rate = rng.choice([1000, 48_000, 768_000]).unwrap();
        let fir = if rng.bool() {
            Fir::matrix(rate, inputs, paths)
        } else {
            Fir::per_channel(rate, paths)
        };
        let Ok(fir) = fir else { continue };
        let mut settings = InverseSettings::default();
        settings.taps = rng.usize(1..5);
        settings.delay = rng.bool().then(|| rng.usize(..8));
        settings.minimum_phase = rng.bool();
        settings.smoothing_octaves = rng.choice([0.0, 1.0]).unwrap();
        settings.regularize = rng.choice([0.0, 1.0]).unwrap();
        settings.band_low_hz = rng.choice([0.0, 20_000.0]).unwrap();
        settings.band_high_hz = rng.choice([None, Some(20.0), Some(f32::MAX)]).unwrap();
        settings.max_boost_db = rng.choice([None, Some(0.0), Some(120.0)]).unwrap();
        let _ = fir.inverse(&settings);
        let _ = fir.convolve(&noise(inputs, rng.usize(..3)));
    }
}

#[test]
fn frames_follow_the_definition_and_invert() {
    let signal = noise(1, 1001).remove(0);
    let mut analysis = Analysis::default();
    analysis.frequency_channels = 8;
    let frames = Frames::analyse(&signal, &analysis).unwrap();
    let restored = frames.invert(&Inversion::default()).unwrap();
    assert_within(-140.0, &[restored], std::slice::from_ref(&signal), "round trip");

    // After three blocks of padding, this frame is the first 64 samples.
    let frame = frames.iter().nth(3).unwrap();
    assert_eq!(frame.len(), 9);
    for (bin, &[real, imaginary]) in frame.iter().enumerate() {
        let mut error = [real, imaginary];
        for (n, &x) in (0..64).map(f64::from).zip(&signal) {
            let angle = TAU * (n - 32.0) / 32.0;
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            let weighted = f64::from(x) * sinc * (0.5 - 0.5 * (TAU * n / 64.0).cos());
            error[0] -= weighted * (TAU * bin as f64 * n / 16.0).cos();
            error[1] += weighted * (TAU * bin as f64 * n / 16.0).sin();
        }
        assert!(error[0].hypot(error[1]) < 1e-12, "bin {bin}");
    }
}

#[test]
fn the_filter_bank_refuses_bad_input() {
    let mut analysis = Analysis::default();
    assert_eq!(Frames::analyse(&[], &analysis), Err(PfbError::Empty));
    let mut frames = Frames::analyse(&[1.0], &analysis).unwrap();
    let mut inversion = Inversion::default();
    inversion.noise_db = Some(f64::NAN);
    assert!(frames.invert(&inversion).is_err());
    frames.iter_mut().nth(2).unwrap()[0][0] = f64::NAN;
    assert_eq!(frames.invert(&Inversion::default()), Err(PfbError::NotFinite { frame: 2 }));
    analysis.padded = false;
    let too_short = PfbError::TooShort { needed: 4096, length: 1 };
    assert_eq!(Frames::analyse(&[1.0], &analysis), Err(too_short));

    let mut rng = fastrand::Rng::with_seed(12);
    for _ in 0..500 {
        analysis.frequency_channels = rng.choice([0, 1, 3, 9, usize::MAX]).unwrap();
        analysis.taps = rng.choice([0, 1, 2, 16, usize::MAX]).unwrap();
        analysis.padded = rng.bool();
        let signal = noise(1, rng.usize(..60)).remove(0);
        let Ok(mut frames) = Frames::analyse(&signal, &analysis) else { continue };
        frames.iter_mut().flatten().for_each(|bin| bin[1] += 1.0);
        inversion.method = rng.choice([Method::LeastSquares, Method::Circulant]).unwrap();
        inversion.noise_db = rng.choice([None, Some(60.0)]).unwrap();
        assert_eq!(frames.invert(&inversion).unwrap().len(), signal.len(), "{analysis:?}");
    }
}

#[test]
fn rendering_gives_the_programs_file_and_warnings() {
    let folder = Folder::new();
    folder.write("in.wav", &noise(2, 5000));
    folder.write("ir.wav", &room());
    folder.run("dematrix preset p.json --matrix mid-side --convolve ir.wav --gain 12");
    let said = folder.run("dematrix render in.wav cli.wav --preset p.json --tail --bits 24").stderr;

    let (document, _) = dematrix::formats::open(folder.path("p.json").to_str().unwrap()).unwrap();
    let mut options = RenderOptions::default();
    options.keep_tail = true;
    options.depth = Depth::Bits24;
    let mut warnings = Vec::new();
    let (input, output) = (folder.path("in.wav"), folder.path("out.wav"));
    let written = render(input, output, &document, &options, &mut warnings).unwrap();
    assert_eq!(folder.bytes("out.wav"), folder.bytes("cli.wav"));
    assert_eq!((written.channels, written.frames), (2, 5023));
    let clipped = format!("{} samples clipped", written.overs);
    assert!(said.contains(&clipped) && warnings[0].contains(&clipped), "{said} {warnings:?}");
}

#[test]
fn a_render_that_fails_or_is_stopped_writes_nothing() {
    struct Impatient;
    impl Observer for Impatient {
        fn warn(&mut self, _: String) {}

        fn advance(&mut self, _: Option<f64>) -> bool {
            false
        }
    }
    let folder = Folder::new();
    folder.write("in.wav", &noise(3, 100));
    let attempt = |input: &str, document: &Document| {
        let options = RenderOptions::default();
        let output = folder.path("out.wav");
        render(folder.path(input), output, document, &options, &mut Impatient).unwrap_err()
    };
    assert!(matches!(attempt("in.wav", &Document::default()), RenderError::Stopped(_)));
    assert!(matches!(attempt("absent.wav", &Document::default()), RenderError::File(_)));
    let (mut document, _) = dematrix::formats::open("mid-side").unwrap();
    assert!(matches!(
        attempt("in.wav", &document),
        RenderError::MatrixChannels { found: 3, expected: 2, mode: Mode::Encode, .. }
    ));
    document.controls.gain_db = f32::NAN;
    assert!(matches!(attempt("in.wav", &document), RenderError::Document(_)));
    assert_eq!(folder.names(), ["in.wav"]);
}
