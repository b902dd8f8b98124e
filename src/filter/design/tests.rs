use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::penalty::{Gains, Penalty};
use super::*;
use crate::filter::bank;
use crate::filter::bank::Bank;
use crate::math::fft::Complex;

const PLAIN: Weights = Weights {
    regularize: 0.0,
    low_hz: 0.0,
    high_hz: f64::INFINITY,
    max_boost_db: None,
    smoothing_octaves: 0.0,
};

fn design(response: &Bank, taps: usize, delay: usize, weights: Weights) -> (Bank, InverseQuality) {
    least_squares(response, taps, delay, &weights, 48_000.0, &mut |_| true).unwrap().unwrap()
}

fn single(taps: &[f32]) -> Bank {
    Bank { paths: vec![taps.to_vec()], inputs: None }
}

/// At `turn` from 0 to 1 of half the rate.
fn gain(taps: &[f32], turn: f64) -> Complex {
    taps.iter()
        .enumerate()
        .map(|(n, &tap)| f64::from(tap) * Complex::cis(-PI * turn * n as f64))
        .sum()
}

#[track_caller]
fn assert_close(found: &[f32], expected: &DVector<f64>) {
    let found = DVector::from_iterator(found.len(), found.iter().map(|&tap| f64::from(tap)));
    let error = (found - expected).norm() / expected.norm();
    assert!(error < 1e-5, "{error:e}");
}

#[test]
fn single_and_joint_designs_equal_a_dense_solve() {
    let mut rng = fastrand::Rng::with_seed(8);
    for (inputs, outputs) in [(1, 1), (2, 2), (3, 2), (1, 3), (2, 4), (4, 4)].repeat(3) {
        let (length, taps) = (rng.usize(2..20), rng.usize(8..40));
        let (delay, regularize) = (rng.usize(0..taps), 1e-3);
        let paths: Vec<Vec<f32>> =
            (0..inputs * outputs).map(|_| (0..length).map(|_| rng.f32() - 0.5).collect()).collect();
        let response = Bank { paths, inputs: (inputs * outputs > 1).then_some(inputs) };
        let (inverse, quality) = design(&response, taps, delay, Weights { regularize, ..PLAIN });
        assert!(quality.converged);

        // The smaller side is restored, by filters on each channel of the larger.
        let few = inputs.min(outputs);
        let many = inputs.max(outputs);
        let rows = length + taps - 1;
        let h = |f: usize, m: usize| {
            &response.paths[if outputs > inputs { f * outputs + m } else { m * outputs + f }]
        };
        let g = |f: usize, m: usize| {
            &inverse.paths[if outputs > inputs { m * inputs + f } else { f * inputs + m }]
        };
        let tap = |r: usize, c: usize| {
            h(r / rows, c / taps).get((r % rows).wrapping_sub(c % taps)).map_or(0.0, |&t| t.into())
        };
        let tall = DMatrix::<f64>::from_fn(few * rows, many * taps, tap);
        let damping = regularize * response.paths.iter().map(|path| bank::power(path)).sum::<f64>()
            / few as f64;
        let gram =
            (tall.transpose() * &tall + DMatrix::identity(many * taps, many * taps) * damping).lu();
        for restored in 0..few {
            let expected = gram.solve(&tall.row(restored * rows + delay).transpose()).unwrap();
            assert_close(
                &(0..many).flat_map(|m| g(restored, m).clone()).collect::<Vec<_>>(),
                &expected,
            );
        }
    }
}

#[test]
fn a_banded_design_equals_a_dense_solve_of_the_cost_summed_over_frequency() {
    let h = [0.2, -1.0, 0.5, 0.3];
    let taps = 48;
    let delay = 20;
    let bins = 2049;
    let weights = Weights { regularize: 1e-2, low_hz: 2000.0, high_hz: 12_000.0, ..PLAIN };
    let turn = |bin: usize| bin as f64 / (bins - 1) as f64;
    let heard: Vec<f64> = (0..bins).map(|bin| gain(&h, turn(bin)).norm()).collect();
    let gains = Gains { strongest: heard.clone(), weakest: heard, power: bank::power(&h) };
    let Penalty { band, typical, .. } = Penalty::new(&gains, &weights, 48_000.0);

    let mut gram = DMatrix::<f64>::zeros(taps, taps);
    let mut target = DVector::<f64>::zeros(taps);
    for (bin, band) in band.into_iter().enumerate() {
        let shift = |samples: usize| Complex::cis(-PI * turn(bin) * samples as f64);
        let share = if bin == 0 || bin == bins - 1 { 0.5 } else { 1.0 };
        // Each term is weight · |factor · G − wanted|². The largest tap is the second, and
        // negative.
        for (weight, factor, wanted) in [
            (band, gain(&h, turn(bin)), shift(delay)),
            (band * weights.regularize * gains.power, Complex::ONE, Complex::ZERO),
            (1.0 - band, typical.into(), -shift(delay - 1)),
        ] {
            let row = DVector::from_fn(taps, |n, _| factor * shift(n));
            gram += (&row * row.adjoint()).map(|x| share * weight * x.re);
            target += row.map(|x| share * weight * (x.conj() * wanted).re);
        }
    }
    assert_close(
        &design(&single(&h), taps, delay, weights).0.paths[0],
        &gram.lu().solve(&target).unwrap(),
    );
}

#[test]
fn a_response_that_is_not_minimum_phase_inverts_given_delay() {
    let response = single(&[1.0, -2.0]);
    let error_db = |delay| {
        let inverse = design(&response, 64, delay, PLAIN).0.paths.remove(0);
        let miss = |n: usize| {
            inverse.get(n).unwrap_or(&0.0)
                - 2.0 * inverse.get(n.wrapping_sub(1)).unwrap_or(&0.0)
                - f32::from(n == delay)
        };
        10.0 * (0..=64).map(|n| miss(n).powi(2)).sum::<f32>().log10()
    };
    println!("[1, -2]: {:.1} dB", error_db(32));
    assert!(error_db(32) < -100.0 && error_db(automatic_delay(&response, 64, 48_000.0)) < -100.0);
    assert!(error_db(0) > -2.0);
}

#[test]
fn a_zero_on_the_unit_circle_gives_a_filter_that_honours_the_boost_limit() {
    for (taps, limit) in [(16, 6.0), (64, 12.0), (1024, 6.0), (1024, 20.0), (4096, 12.0)] {
        let weights = Weights { max_boost_db: Some(limit), ..PLAIN };
        let (inverse, quality) = design(&single(&[1.0, 1.0]), taps, taps / 2, weights);
        let peak = (0..=2000)
            .map(|step| gain(&inverse.paths[0], f64::from(step) / 2000.0).norm())
            .fold(0.0, f64::max);
        let peak_db = 20.0 * peak.log10();
        println!("[1, 1], {taps} taps, limit {limit}: {peak_db:.2} dB");
        assert!(peak_db < limit + 0.5 && (taps < 1000 || peak_db > limit - 0.5));
        assert!((peak_db - quality.peak_boost_db).abs() < 0.1);
    }
}

#[test]
fn minimum_phase_finds_the_causal_inverse_of_the_magnitude() {
    // [1, −2] has the magnitude of [2, −1], whose inverse is ½, ¼, ⅛…
    let (inverse, _) =
        minimum_phase(&single(&[1.0, -2.0]), 64, &PLAIN, 48_000.0, &mut |_| true).unwrap();
    assert_close(&inverse.paths[0], &DVector::from_fn(64, |n, _| 0.5f64.powi(n as i32 + 1)));
}

#[test]
fn outside_the_band_the_signal_passes_at_the_level_of_the_band() {
    let response = single(&[0.0, 0.0, 4.0, 1.0]);
    let weights = Weights { low_hz: 1000.0, high_hz: 4000.0, ..PLAIN };
    let minimum = minimum_phase(&response, 2048, &weights, 48_000.0, &mut |_| true).unwrap();
    for (inverse, _) in [design(&response, 2048, 1024, weights), minimum] {
        let at = |hz: f64| gain(&inverse.paths[0], hz / 24_000.0).norm();
        for hz in [100.0, 10_000.0, 20_000.0] {
            assert!((at(hz) / at(2000.0) - 1.0).abs() < 0.01, "{hz} Hz");
        }
        assert!(
            (at(3500.0) * gain(&response.paths[0], 3500.0 / 24_000.0).norm() - 1.0).abs() < 0.001
        );
    }
}
