use super::*;
use crate::matrix::mixer::instruction_sets;
use crate::toeplitz::dot;

fn noise(rng: &mut fastrand::Rng, length: usize) -> Vec<f32> {
    (0..length).map(|_| rng.f32() - 0.5).collect()
}

fn play(
    convolver: &mut Convolver,
    input: &[Vec<f32>],
    mut block: impl FnMut() -> usize,
) -> Vec<Vec<f32>> {
    let (mut audio, mut start) = (input.to_vec(), 0);
    while start < input[0].len() {
        let end = (start + block()).min(input[0].len());
        convolver.process(
            &mut audio.iter_mut().map(|channel| &mut channel[start..end]).collect::<Vec<_>>(),
        );
        start = end;
    }
    audio
}

/// The plain sum in f64, at each of `times`.
fn direct(taps: &[f32], input: &[f32], times: &[usize]) -> Vec<f64> {
    let reversed: Vec<f64> = taps.iter().rev().map(|&tap| tap.into()).collect();
    let padded: Vec<f64> =
        std::iter::repeat_n(0.0, taps.len() - 1).chain(input.iter().map(|&x| x.into())).collect();
    times.iter().map(|&time| dot(&reversed, &padded[time..])).collect()
}

fn error_db(found: &[f32], expected: &[f64], times: &[usize]) -> f64 {
    let error: f64 =
        times.iter().zip(expected).map(|(&time, x)| (f64::from(found[time]) - x).powi(2)).sum();
    10.0 * (error / dot(expected, expected)).log10()
}

#[test]
fn noise_through_65536_taps_matches_direct_convolution_at_every_partitioning() {
    let mut rng = fastrand::Rng::with_seed(9);
    let bank = Bank { paths: vec![noise(&mut rng, 65_536)], inputs: None };
    let input = [noise(&mut rng, 82_000)];
    // 101 shares no factor with a partition, so these fall on every place within one.
    let times: Vec<usize> = (0..82_000).step_by(101).collect();
    let expected = direct(&bank.paths[0], &input[0], &times);
    let mut worst = f64::NEG_INFINITY;
    for sizes in partitions::all() {
        let output =
            play(&mut Convolver::with_sizes(&bank, &bank.routes(1), &sizes), &input, || 735);
        worst = worst.max(error_db(&output[0], &expected, &times));
        assert!(worst < -110.0, "{sizes:?}: {worst}");
    }
    println!("65,536 taps, worst partitioning: {worst:.1} dB");
}

#[test]
fn every_routing_length_and_instruction_set_matches_and_blocks_change_nothing() {
    let mut rng = fastrand::Rng::with_seed(10);
    let times: Vec<usize> = (0..5000).step_by(7).collect();
    for (count, inputs) in
        [(1, None), (3, None), (6, Some(2)), (6, Some(3)), (3, Some(1))].repeat(4)
    {
        let mut length =
            || [1, 63, 64, 65, 101, rng.usize(1..4000), rng.usize(1..4000)][rng.usize(0..7)];
        let lengths: Vec<usize> = (0..count).map(|_| length()).collect();
        let bank =
            Bank { paths: lengths.iter().map(|&length| noise(&mut rng, length)).collect(), inputs };
        let input: Vec<Vec<f32>> = (0..3).map(|_| noise(&mut rng, 5000)).collect();
        for arch in instruction_sets() {
            let mut convolver = Convolver { arch, ..Convolver::new(&bank, 3) };
            let whole = play(&mut convolver, &input, || 5000);
            for (output, found) in whole.iter().enumerate().take(convolver.outputs()) {
                let routes = bank.routes(3).into_iter().filter(|route| route.output == output);
                let parts = routes
                    .map(|route| direct(&bank.paths[route.path], &input[route.input], &times));
                let expected =
                    parts.reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect()).unwrap();
                assert!(error_db(found, &expected, &times) < -120.0, "{arch:?} {lengths:?}");
            }
            convolver.reset();
            assert!(
                play(&mut convolver, &input, || [0, 1, 127, 735, rng.usize(0..200)]
                    [rng.usize(0..5)])
                    == whole
            );
        }
    }
}
