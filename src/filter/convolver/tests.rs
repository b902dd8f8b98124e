use super::*;
use crate::math::dot;
use crate::matrix::mixer::instruction_sets;

fn noise(rng: &mut fastrand::Rng, length: usize) -> Vec<f32> {
    (0..length).map(|_| rng.f32() - 0.5).collect()
}

fn play(
    convolver: &mut impl Convolve,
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

#[test]
fn batches_match_direct_convolution_for_every_routing_and_come_out_the_same_each_time() {
    let mut rng = fastrand::Rng::with_seed(11);
    for (lengths, inputs) in [
        (vec![1], None),
        (vec![1025, 3, 20_000], None),
        (vec![700, 1024, 1, 90, 1000, 64], Some(2)),
        (vec![8192, 8193, 17_000, 5, 9000, 300], Some(3)),
    ] {
        let paths = lengths.iter().map(|&length| noise(&mut rng, length)).collect();
        let bank = Bank { paths, inputs };
        let mut convolver = BatchConvolver::new(&bank, 3);
        let lag = convolver.lag();
        let input: Vec<Vec<f32>> = (0..3).map(|_| noise(&mut rng, 3 * lag + 5)).collect();
        let mut play = |block: usize| {
            let mut audio = input.clone();
            let mut blocks: Vec<_> = audio.iter_mut().map(|all| all.chunks_mut(block)).collect();
            convolver.reset();
            while let Some(mut block) =
                blocks.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>()
            {
                convolver.process(&mut block);
            }
            audio
        };
        let played = play(735);
        assert!(played == play(2 * lag + 1));
        let times: Vec<usize> = (0..2 * lag + 5).step_by(lag / 100 + 1).collect();
        for (output, found) in played.iter().enumerate().take(convolver.outputs()) {
            let mut expected = vec![0.0; times.len()];
            for route in bank.routes(3).into_iter().filter(|route| route.output == output) {
                let part = direct(&bank.paths[route.path], &input[route.input], &times);
                expected.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
            }
            assert!(error_db(&found[lag..], &expected, &times) < -125.0, "{lengths:?}");
        }
    }
}

#[test]
fn short_filters_to_two_outputs_match_on_every_instruction_set_and_blocks_change_nothing() {
    let mut rng = fastrand::Rng::with_seed(11);
    let times: Vec<usize> = (0..2000).collect();
    let paths = [200, 1, 0, 0, 77, 128].map(|length| noise(&mut rng, length)).into();
    let bank = Bank { paths, inputs: Some(3) };
    let input: Vec<Vec<f32>> = (0..3).map(|_| noise(&mut rng, 2000)).collect();
    for arch in instruction_sets() {
        let mut convolver = ShortConvolver::new(&bank).unwrap();
        convolver.arch = arch;
        let whole = play(&mut convolver, &input, || 2000);
        for (ear, found) in whole.iter().enumerate().take(2) {
            let [a, b] =
                [0, 2].map(|source| direct(&bank.paths[2 * source + ear], &input[source], &times));
            let expected: Vec<f64> = a.iter().zip(b).map(|(a, b)| a + b).collect();
            assert!(error_db(found, &expected, &times) < -120.0);
        }
        convolver.reset();
        assert!(play(&mut convolver, &input, || rng.usize(1..600)) == whole);
        assert!(whole[2].iter().all(|&sample| sample == 0.0));
    }
}
