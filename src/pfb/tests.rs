use std::convert::Infallible;
use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::analyser::Analyser;
use super::listen::{BandListener, Mask};
use super::offline::{Framing, Method};
use super::*;
use crate::math::fft::Complex;

const TRIAL: BankSize = BankSize { channels: 512, taps: 4, window: Window::SincHann };

fn noise(length: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|_| rng.f64() - 0.5).collect()
}

fn frames(framing: Framing, signal: &[f64]) -> Vec<Vec<Complex>> {
    let mut frames = Vec::new();
    let Ok(()) = framing.analyse(signal, |frame| {
        frames.push(frame.to_vec());
        Ok::<_, Infallible>(())
    });
    frames
}

fn invert(
    framing: Framing,
    frames: &[Vec<Complex>],
    method: Method,
    noise_db: Option<f64>,
) -> Vec<f64> {
    let mut frames = frames.iter();
    let next = |bins: &mut [Complex]| {
        bins.copy_from_slice(frames.next().unwrap());
        Ok::<_, Infallible>(())
    };
    framing.invert(next, method, noise_db, &mut |_| true).unwrap().unwrap()
}

fn error_db(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let error: f64 = found.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum();
    10.0 * (error / expected.iter().map(|x| x * x).sum::<f64>()).log10()
}

#[test]
fn frames_equal_the_explicit_product() {
    for (channels, taps) in [(1, 1), (4, 4), (5, 3), (8, 2)] {
        let (block, signal) = (2 * channels, noise(14 * channels));
        let length = taps * block;
        let weight = |n: usize| {
            let x = std::f64::consts::PI * (n as f64 - length as f64 / 2.0) / block as f64;
            (if x == 0.0 { 1.0 } else { x.sin() / x })
                * (TAU / 2.0 * n as f64 / length as f64).sin().powi(2)
        };
        let f = DMatrix::from_fn(channels + 1, block, |k, n| {
            Complex::cis(-TAU * (k * n) as f64 / block as f64)
        });
        let s =
            DMatrix::from_fn(block, length, |row, n| Complex::from(f64::from(n % block == row)));
        let w = DMatrix::from_fn(length, length, |row, n| {
            Complex::from(f64::from(row == n) * weight(n))
        });
        let found = frames(
            Framing {
                shape: BankSize { channels, taps, ..TRIAL },
                padded: false,
                length: signal.len(),
            },
            &signal,
        );
        assert_eq!(found.len(), signal.len() / block - taps + 1);
        for (index, frame) in found.into_iter().enumerate() {
            let d = DVector::from_fn(length, |n, _| Complex::from(signal[index * block + n]));
            assert!((&f * &s * &w * d - DVector::from_vec(frame)).norm() < 1e-13);
        }
    }
}

#[test]
fn padded_least_squares_returns_every_sample_at_any_length_and_shape() {
    let odd =
        [(3, 2, Window::SincHamming), (20, 8, Window::FlatTop), (64, 16, Window::SincBlackman)];
    let shapes = odd.map(|(channels, taps, window)| (BankSize { channels, taps, window }, 5000));
    for (shape, length) in
        [480_000, 4095, 4096, 4097, 1].map(|length| (TRIAL, length)).into_iter().chain(shapes)
    {
        let signal = noise(length);
        let framing = Framing { shape, padded: true, length };
        let error = error_db(
            &invert(framing, &frames(framing, &signal), Method::LeastSquares, None),
            &signal,
        );
        println!("{shape:?}, {length} samples: {error:.0} dB");
        assert!(error < -200.0);
    }
}

#[test]
fn unpadded_least_squares_gives_the_frames_back_from_a_smaller_signal() {
    let signal = noise(20_485);
    let framing = Framing { shape: TRIAL, padded: false, length: 20_485 };
    let original = frames(framing, &signal);
    let power = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
    let smallest = invert(framing, &original, Method::LeastSquares, None);
    assert!(smallest.len() == 20_485 && power(&smallest) < 0.95 * power(&signal));
    assert!(
        frames(framing, &smallest)
            .concat()
            .iter()
            .zip(original.concat())
            .all(|(a, b)| (a - b).norm() < 1e-9)
    );
}

#[test]
fn the_circulant_inverse_is_good_in_the_middle_and_better_for_knowing_the_noise() {
    let signal = noise(480_000);
    let framing = Framing { shape: TRIAL, padded: false, length: 480_000 };
    let middle = |frames: &[Vec<Complex>], method, noise_db| {
        error_db(
            &invert(framing, frames, method, noise_db)[120_000..360_000],
            &signal[120_000..360_000],
        )
    };
    let clean = frames(framing, &signal);
    let exact = middle(&clean, Method::Circulant, None);
    // Rounding to a step adds a power of step² / 12 to each of the two parts.
    let power =
        clean.iter().flatten().map(Complex::norm_sqr).sum::<f64>() / clean.concat().len() as f64;
    let step = (6.0 * 0.01 * power).sqrt();
    let round =
        |bin: &Complex| Complex::new((bin.re / step).round(), (bin.im / step).round()) * step;
    let noisy: Vec<Vec<Complex>> =
        clean.iter().map(|frame| frame.iter().map(round).collect()).collect();
    for method in [Method::Circulant, Method::LeastSquares] {
        let plain = middle(&noisy, method, None);
        let damped = middle(&noisy, method, Some(-20.0));
        println!(
            "circulant: {exact:.1} dB; {method} with noise: {plain:.1} dB, damped {damped:.1} dB"
        );
        assert!(
            exact < -30.0 && damped < plain - if method == Method::Circulant { 2.0 } else { 1.0 }
        );
    }
}

fn tone(bins: f64, channels: usize, length: usize) -> Vec<f32> {
    (0..length)
        .map(|n| (TAU * bins * n as f64 / (2 * channels) as f64 + 1.0).sin() as f32)
        .collect()
}

#[test]
fn the_default_view_reads_a_sine_right_at_every_size_and_leaks_almost_nothing() {
    let mut worst_level = 0f32;
    let mut worst_leak = f32::MIN;
    let mut plain_level = 0f32;
    for channels in [128, 256, 512, 1024, 2048, 4096, 8192] {
        let shape = BankSize { channels, ..analyser::DEFAULT_SHAPE };
        let (mut analyser, mut readers) = Analyser::new(shape, true, 1, 48_000.0);
        for offset in (0..=10).map(|step| 50.0 + f64::from(step) / 10.0) {
            assert!(analyser.feed(0, &tone(offset, channels, 16 * channels + 3000)));
            let picture = readers[0].read();
            let highest = |powers: &mut dyn Iterator<Item = &f32>| {
                10.0 * powers.fold(0.0, |a, &b| b.max(a)).log10()
            };
            let far = picture
                .bank
                .iter()
                .enumerate()
                .filter(|(bin, _)| (*bin as f64 - offset).abs() >= 1.5);
            worst_level = worst_level.max(highest(&mut picture.bank.iter()).abs());
            worst_leak = worst_leak.max(highest(&mut far.map(|(_, power)| power)));
            plain_level = plain_level.max(highest(&mut picture.plain.iter()).abs());
        }
    }
    println!(
        "level within {worst_level:.2} dB, leak {worst_leak:.1} dB; plain FFT within \
         {plain_level:.2} dB"
    );
    assert!(worst_level < 0.3 && worst_leak < -110.0 && (plain_level - 1.42).abs() < 0.02);
}

#[test]
fn pictures_come_at_least_30_times_a_second_at_every_size() {
    for (channels, taps) in [(128, 1), (8192, 16)] {
        let (mut analyser, _readers) =
            Analyser::new(BankSize { channels, taps, ..TRIAL }, false, 16, 44_100.0);
        analyser.feed(15, &tone(9.0, channels, 2 * channels * taps));
        let pictures =
            tone(9.0, channels, 88_200).chunks(64).filter(|block| analyser.feed(15, block)).count();
        assert!((60..=90).contains(&pictures), "{pictures}");
    }
}

#[test]
fn listening_to_every_bin_nulls_and_a_tone_three_bins_away_is_gone() {
    for channels in [128, 2048] {
        let hear = |signal: &[f32], bins, inverted| {
            let mut listener = BandListener::new(channels, 3);
            let mut audio = [signal.to_vec(), signal.to_vec()];
            for start in (0..signal.len()).step_by(735) {
                let mut block = audio
                    .each_mut()
                    .map(|channel| &mut channel[start..signal.len().min(start + 735)]);
                listener
                    .process(&mut block, &Mask { bins: std::ops::Range::clone(&bins), inverted });
            }
            let widen = |samples: &[f32]| samples.iter().map(|&x| x.into()).collect::<Vec<f64>>();
            let delay = listener.delay();
            (widen(&audio[1][2 * delay..]), widen(&signal[delay..signal.len() - delay]))
        };
        let hiss: Vec<f32> = noise(40 * channels).iter().map(|&x| x as f32).collect();
        let (heard, delayed) = hear(&hiss, 0..channels + 1, false);
        let null = error_db(&heard, &delayed);
        let (heard, delayed) = hear(&tone(37.0, channels, 40 * channels), 40..60, false);
        let outside = 10.0
            * (heard.iter().map(|x| x * x).sum::<f64>() / (delayed.len() as f64 / 2.0)).log10();
        let (heard, delayed) = hear(&tone(37.0, channels, 40 * channels), 40..60, true);
        println!("{channels} channels: null {null:.0} dB, three bins outside {outside:.0} dB");
        assert!(null < -100.0 && outside < -80.0 && error_db(&heard, &delayed) < -80.0);
    }
}
