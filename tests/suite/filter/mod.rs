//! Convolution, inverse design, whole-file deconvolution and sweeps.

mod whole_files;

use std::f64::consts::TAU;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use crate::engine::{Player, open};
use crate::support::signals::*;
use crate::support::{Folder, data};

const GRID: usize = 1 << 18;

fn spectrum(signal: &[f32], length: usize) -> Vec<Complex64> {
    let transform = RealFftPlanner::<f64>::new().plan_fft_forward(length);
    let mut input = transform.make_input_vec();
    let mut output = transform.make_output_vec();
    input.iter_mut().zip(signal).for_each(|(to, &from)| *to = from.into());
    transform.process(&mut input, &mut output).unwrap();
    output
}

/// One transform in f64, which shares nothing with the partitioned convolver.
pub fn convolve(a: &[f32], b: &[f32]) -> Vec<f32> {
    let frames = a.len() + b.len() - 1;
    let length = (a.len() + b.len()).next_power_of_two();
    let mut product: Vec<_> =
        spectrum(a, length).iter().zip(spectrum(b, length)).map(|(a, b)| a * b).collect();
    let mut output = vec![0.0; length];
    RealFftPlanner::new().plan_fft_inverse(length).process(&mut product, &mut output).unwrap();
    output[..frames].iter().map(|x| (x / length as f64) as f32).collect()
}

fn sum(a: Vec<f32>, b: Vec<f32>) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// The power at each bin from `low` to `high` Hz.
fn band(signal: &[f32], rate: f64, low: f64, high: f64) -> Vec<f64> {
    let bin = |hz: f64| (hz / rate * GRID as f64) as usize;
    spectrum(signal, GRID)[bin(low)..=bin(high)].iter().map(Complex64::norm_sqr).collect()
}

fn mean_db(powers: &[f64]) -> f64 {
    10.0 * (powers.iter().sum::<f64>() / powers.len() as f64).log10()
}

fn gain_db(signal: &[f32], rate: f64, hz: f64) -> f64 {
    let terms = signal
        .iter()
        .enumerate()
        .map(|(n, &x)| f64::from(x) * Complex64::cis(-TAU * hz / rate * n as f64));
    20.0 * terms.sum::<Complex64>().norm().log10()
}

pub fn impulse(channels: usize, frames: usize, at: usize) -> Audio {
    vec![(0..frames).map(|n| f32::from(n == at)).collect(); channels]
}

pub fn peak_at(signal: &[f32]) -> usize {
    (0..signal.len()).max_by(|&a, &b| signal[a].abs().total_cmp(&signal[b].abs())).unwrap()
}

/// The number after `label` in a report.
pub fn figure(report: &str, label: &str) -> f64 {
    let after = report.split_once(label).unwrap_or_else(|| panic!("no {label} in {report}")).1;
    after.split_whitespace().next().unwrap().replace('−', "-").parse().unwrap()
}

fn public(name: &str) -> Option<String> {
    data(name).map(|path| path.display().to_string())
}

#[test]
fn a_response_plays_with_no_automatic_gain_and_no_latency() {
    let (folder, input) = (Folder::new(), noise(3, 1000));
    folder.write("quarter.wav", &vec![vec![0.25]]);
    let expected: Audio =
        input.iter().map(|channel| channel.iter().map(|x| 0.25 * x).collect()).collect();
    assert!(folder.render(&input, "--convolve quarter.wav") == expected);
}

#[test]
fn without_a_response_any_rate_passes_bit_for_bit() {
    let folder = Folder::new();
    for rate in [8000, 44_100, 192_000] {
        folder.write_at("in.wav", &noise(2, 500), rate);
        folder.run("dematrix render in.wav out.wav --tail");
        assert!(folder.read("out.wav") == noise(2, 500));
    }
}

#[test]
fn a_resampled_response_keeps_its_gain_and_its_time() {
    let folder = Folder::new();
    for response in [vec![0.25], vec![1.0, -0.5, 0.25], noise(1, 3000).remove(0)] {
        folder.write("ir.wav", &vec![response.clone()]);
        for rate in [96_000, 44_100, 32_000] {
            folder.write_at("in.wav", &impulse(1, 1000, 500), rate);
            folder.run("dematrix render in.wav out.wav --convolve ir.wav --tail");
            let output = folder.read("out.wav").remove(0);
            for hz in [1000.0, 12_000.0] {
                let change = gain_db(&output, rate.into(), hz) - gain_db(&response, RATE, hz);
                assert!(change.abs() < 0.005, "{rate} Hz at {hz}: {change} dB");
            }
            assert!(response.len() > 1 || peak_at(&output) == 500);
        }
    }
}

#[test]
fn leading_zeros_are_reported_and_can_be_trimmed() {
    let (folder, input) = (Folder::new(), noise(1, 100));
    folder.write("late.wav", &impulse(1, 48_010, 48_000));
    folder.write("in.wav", &input);
    assert!(
        folder
            .run("dematrix render in.wav out.wav --convolve late.wav --tail")
            .stderr
            .contains("48000 samples")
    );
    assert_within(-130.0, &[folder.read("out.wav")[0][48_000..48_100].to_vec()], &input, "late");
    assert_eq!(folder.render(&input, "--convolve late.wav --trim auto"), input);
}

#[test]
fn a_response_is_cut_to_length_and_faded() {
    let folder = Folder::new();
    folder.write("flat.wav", &vec![vec![0.5; 4800]]);
    let output = folder
        .render(&impulse(1, 1, 0), "--convolve flat.wav --trim 10 --length 20 --fade 10 --tail")
        .remove(0);
    assert_eq!(output.len(), 960);
    for (frame, expected) in [(0, 0.5), (479, 0.5), (720, 0.25), (959, 0.0)] {
        assert!((output[frame] - expected).abs() < 0.002, "{frame}");
    }
}

#[test]
fn four_responses_of_different_lengths_all_play() {
    let (folder, input) = (Folder::new(), noise(4, 3000));
    let mut expected = Vec::new();
    for (channel, taps) in input.iter().zip([100, 101, 4096, 48_000]) {
        folder.write(&format!("{taps}.wav"), &noise(1, taps));
        expected.push(convolve(
            channel,
            &[noise(1, taps).remove(0), vec![0.0; 48_000 - taps]].concat(),
        ));
    }
    let output = folder.render(
        &input,
        "--convolve 100.wav --convolve 101.wav --convolve 4096.wav --convolve 48000.wav --tail",
    );
    output
        .chunks(1)
        .zip(expected.chunks(1))
        .for_each(|(found, expected)| assert_within(-120.0, found, expected, "each"));
}

#[test]
fn true_stereo_packed_and_a_file_for_each_input_are_the_same_matrix_before_or_after() {
    let folder = Folder::new();
    let input = noise(2, 2000);
    let paths = noise(4, 700);
    folder.write("four.wav", &paths);
    folder.write(
        "packed.wav",
        &vec![[&paths[0][..], &paths[2]].concat(), [&paths[1][..], &paths[3]].concat()],
    );
    folder.write("left.wav", &paths[..2].to_vec());
    folder.write("right.wav", &paths[2..].to_vec());
    let through = |x: &Audio| {
        (0..2)
            .map(|to| sum(convolve(&x[0], &paths[to]), convolve(&x[1], &paths[2 + to])))
            .collect::<Audio>()
    };
    for filter in [
        "four.wav",
        "four.wav --ir-layout true-stereo",
        "packed.wav --ir-layout packed:2",
        "left.wav --convolve right.wav",
    ] {
        assert_within(
            -120.0,
            &folder.render(&input, &format!("--tail --convolve {filter}")),
            &through(&input),
            filter,
        );
    }
    let settings = "--tail --convolve four.wav --matrix '1 2; 0 -1' --filter-position";
    let gains = [[1.0, 2.0], [0.0, -1.0]];
    assert_within(
        -120.0,
        &folder.render(&input, &format!("{settings} after")),
        &through(&mix(&gains, &input)),
        "after",
    );
    assert_within(
        -120.0,
        &folder.render(&input, &format!("{settings} before")),
        &mix(&gains, &through(&input)),
        "before",
    );
}

#[test]
fn the_longest_response_plays_and_bad_ones_are_refused_by_name() {
    let folder = Folder::new();
    folder.write("longest.wav", &impulse(1, 1 << 20, (1 << 20) - 1));
    assert_eq!(
        peak_at(&folder.render(&impulse(2, 1, 0), "--convolve longest.wav --tail")[1]),
        (1 << 20) - 1
    );
    folder.write("long.wav", &impulse(1, (1 << 20) + 1, 0));
    folder.write("empty.wav", &vec![vec![]]);
    folder.write("silent.wav", &vec![vec![0.0; 9]]);
    folder.write("nan.wav", &vec![vec![1.0, f32::NAN]]);
    folder.write("three.wav", &noise(3, 9));
    folder.write("half.wav", &vec![vec![1.0], vec![0.0]]);
    for (settings, words) in [
        ("--convolve absent.wav", &["absent.wav"][..]),
        ("--convolve long.wav", &["long", "1048576"]),
        ("--convolve empty.wav", &["empty.wav", "is empty"]),
        ("--deconvolve silent.wav", &["silent.wav", "is silent"]),
        ("--convolve nan.wav", &["nan.wav", "sample 2 of channel 1"]),
        ("--convolve three.wav", &["2 channels", "three takes 3"]),
        ("--convolve three.wav --matrix mid-side", &["for 3 channels", "are 2"]),
        ("--convolve three.wav --ir-layout packed:2", &["9 frames do not divide"]),
        ("--deconvolve half.wav", &["channel 2", "no inverse"]),
        ("--convolve half.wav --trim 500", &["is silent"]),
        ("--deconvolve longest.wav --taps 8 --delay 2000000", &["out of reach"]),
    ] {
        folder.refuses(&format!("dematrix render in.wav x.wav {settings}"), 1, words);
    }
}

#[test]
fn a_preset_holds_the_samples_and_deconvolving_returns_the_input_in_time() {
    let (folder, mut input) = (Folder::new(), noise(2, 5000));
    folder.write("ir.wav", &vec![vec![0.0, 0.0, 0.25, -0.5]]);
    folder.run(
        "dematrix preset undo.json --deconvolve ir.wav --band off --regularize 0 --filter-boost \
         off",
    );
    input.iter_mut().for_each(|channel| channel[4990..].fill(0.0));
    let wet = folder.render(&input, "--convolve ir.wav");
    std::fs::remove_file(folder.path("ir.wav")).unwrap();
    assert_within(-110.0, &folder.render(&wet, "--preset undo.json"), &input, "undone");
    let blend: Audio = wet
        .iter()
        .zip(&input)
        .map(|(dry, wet)| dry.iter().zip(wet).map(|(d, w)| 0.75 * d + 0.25 * w).collect())
        .collect();
    assert_within(
        -110.0,
        &folder.render(&wet, "--preset undo.json --filter-mix 0.25"),
        &blend,
        "dry and wet",
    );
}

#[test]
fn the_living_room_inverts_to_39_db() {
    let Some(room) = public("ir-room/living_room_1.wav") else { return };
    let folder = Folder::new();
    folder.run(&format!(
        "dematrix filter design '{room}' g.wav --taps 65536 --delay 32768 --regularize 1e-4 \
         --band off --filter-boost off"
    ));
    let mut miss = convolve(&folder.decode(&room)[0], &folder.read("g.wav")[0]);
    miss[32_768] -= 1.0;
    let error = mean_db(&band(&miss, 44_100.0, 100.0, 5000.0));
    println!("living room: {error:.2} dB");
    assert!(error <= -39.0);
}

#[test]
fn a_crosstalk_canceller_separates_the_ears_by_40_db() {
    let Some((left, right)) = public("ir-hrir/E35_A45.wav").zip(public("ir-hrir/E35_A-45.wav"))
    else {
        return;
    };
    let folder = Folder::new();
    let speakers = [folder.decode(&left), folder.decode(&right)];
    for (options, least) in [("--regularize 1e-6 --filter-boost off", 40.0), ("", 10.0)] {
        folder.run(&format!("dematrix filter design '{left}' '{right}' g.wav {options}"));
        let g = folder.read("g.wav");
        let at_ear = |signal: usize, ear: usize| {
            let heard = sum(
                convolve(&g[2 * signal], &speakers[0][ear]),
                convolve(&g[2 * signal + 1], &speakers[1][ear]),
            );
            band(&heard, RATE, 300.0, 8000.0)
        };
        let ratios = [0, 1].map(|ear| {
            at_ear(ear, ear).into_iter().zip(at_ear(ear, 1 - ear)).map(|(near, far)| near / far)
        });
        let worst = 10.0 * ratios.into_iter().flatten().fold(f64::INFINITY, f64::min).log10();
        println!("separation at the worst frequency with {options:?}: {worst:.1} dB");
        assert!(worst > least);
    }
}

/// Safe is within the boost limit. Right is flatter, third octave by third octave, than before.
#[test]
fn the_defaults_are_safe_and_flatten_every_real_response() {
    let Some(root) = data("") else { return };
    let folder = Folder::new();
    let unevenness = |signal: &[f32], rate: f64| {
        let powers = band(signal, rate, 0.0, 8000.0);
        let bin =
            |third: i32| (125.0 * (f64::from(third) / 3.0).exp2() / rate * GRID as f64) as usize;
        let levels: Vec<f64> =
            (0..15).map(|third| mean_db(&powers[bin(third)..bin(third + 1)])).collect();
        let mean = levels.iter().sum::<f64>() / 15.0;
        (levels.iter().map(|level| (level - mean).powi(2)).sum::<f64>() / 15.0).sqrt()
    };
    let kinds = ["ir-headphone", "ir-hrir", "ir-loudspeaker", "ir-room"].into_iter();
    for path in kinds
        .flat_map(|kind| std::fs::read_dir(root.join(kind)).unwrap())
        .map(|entry| entry.unwrap().path())
    {
        let mut path = path.display().to_string();
        if path.ends_with(".pcm") {
            folder.run(&format!("sox -t f32 -r 44100 -c 1 '{path}' raw.wav"));
            path = "raw.wav".into();
        }
        let response = folder.decode(&path);
        let rate =
            hound::WavReader::open(folder.path("decoded.wav")).unwrap().spec().sample_rate.into();
        for phase in ["mixed", "minimum"] {
            let report =
                folder.run(&format!("dematrix filter design '{path}' g.wav --phase {phase}"));
            assert!(!report.stderr.contains("converge"), "{path}");
            for (h, g) in response.iter().zip(folder.read("g.wav")) {
                let boost =
                    10.0 * band(&g, rate, 0.0, rate / 2.0).into_iter().fold(0.0, f64::max).log10();
                let before = unevenness(h, rate);
                let after = unevenness(&convolve(h, &g), rate);
                println!(
                    "{path} {phase}: boost {boost:.1} dB, unevenness {before:.1} to {after:.1} \
                     dB, error {}",
                    figure(&report.stdout, "Error left")
                );
                assert!(boost < 12.5 && after < (0.6 * before).max(0.5), "{path} {phase}");
            }
        }
    }
}

/// [`Player`] fails on any use of the allocator.
#[test]
fn swaps_are_crossfaded_without_a_gap_whatever_the_blocks() {
    let folder = Folder::new();
    folder.write("ir.wav", &vec![vec![0.5, 0.25]]);
    folder.run("dematrix preset a.json --matrix 1 --deconvolve ir.wav --taps 4096 --delay 2048");
    let tone = vec![sine(100.0, 0.5, 19_200)];
    let play = |sizes: &[usize]| {
        let mut player = Player::new(open(folder.path("a.json").to_str().unwrap()));
        let mut sizes = sizes.iter().copied().cycle();
        assert_eq!(player.engine.latency(), 2048);
        let changes: [fn(&mut dematrix::engine::Document); 5] = [
            |_| {},
            |d| d.controls.regularize = 0.1,
            |d| d.controls.filter_mix = 0.5,
            |d| d.controls.bypass = true,
            |d| *d = open("1"),
        ];
        let parts = changes.map(|change| {
            player.edit(change);
            player.play_in(&tone, || sizes.next().unwrap()).remove(0)
        });
        parts.concat()
    };
    let whole = play(&[19_200]);
    assert!(play(&[0, 1, 127, 735]) == whole);
    let settled = &whole[8000..];
    assert!(settled.windows(3).all(|w| (w[0] - 2.0 * w[1] + w[2]).abs() < 0.002), "a click");
    assert!(
        whole[8000..76_000].chunks(480).all(|cycle| cycle.iter().any(|x| x.abs() > 0.45)),
        "a gap"
    );
    assert!(
        whole[70_000..76_800] == tone[0][70_000 - 57_600 - 2048..19_200 - 2048],
        "bypass keeps the latency"
    );
    assert!(whole[90_000..] == tone[0][90_000 - 76_800..]);
}

/// Denormals are what would slow the callback, and none survives.
#[test]
fn after_a_burst_the_output_falls_to_exact_zero_without_denormals() {
    let folder = Folder::new();
    folder.write(
        "ir.wav",
        &vec![
            noise(1, 20_000)[0]
                .iter()
                .zip(0..)
                .map(|(x, n)| x * (-0.006 * n as f32).exp())
                .collect(),
        ],
    );
    folder.run("dematrix preset a.json --convolve ir.wav");
    let mut input = noise(1, 1000);
    input[0].resize(90 * 48_000, 0.0);
    input[0][5] = f32::NAN;
    let output = Player::new(open(folder.path("a.json").to_str().unwrap()))
        .play_in(&input, || 512)
        .remove(0);
    assert!(output.iter().all(|x| x.is_normal() || *x == 0.0) && output[500] != 0.0);
    assert!(output[60_000..].iter().all(|&x| x == 0.0));
}
