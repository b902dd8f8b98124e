//! `dematrix deconvolve` and `dematrix sweep`

use super::*;
use crate::engine::{Player, open};

#[test]
fn deconvolve_returns_noise_through_four_taps_and_through_a_room() {
    let (folder, input) = (Folder::new(), noise(2, 200_000));
    let room =
        public("ir-room/living_room_1.wav").map(|room| (folder.decode(&room).remove(0), -80.0));
    for (response, limit) in [(vec![1.0, -0.8, 0.5, 0.3], -120.0)].into_iter().chain(room) {
        folder.write("ir.wav", &vec![response.clone()]);
        folder
            .write("wet.wav", &input.iter().map(|channel| convolve(channel, &response)).collect());
        let report = folder.run("dematrix deconvolve wet.wav dry.wav --ir ir.wav");
        assert!(
            figure(&report.stdout, "residual is") < -120.0 && report.stderr.is_empty(),
            "{}",
            report.stderr
        );
        assert_within(
            limit,
            &folder.read("dry.wav"),
            &input,
            &format!("{} taps: {}", response.len(), report.stdout),
        );
    }
    folder.write("short.wav", &noise(2, 2));
    folder.refuses("dematrix deconvolve short.wav x.wav --ir ir.wav", 1, &["short.wav", "fewer"]);
}

#[test]
fn deconvolve_regularised_tames_noise_in_a_stop_band() {
    let folder = Folder::new();
    let lowpass = (1..200).map(|n| (TAU * f64::from(n) / 400.0).sin().powi(4) as f32 / 75.0);
    let response = lowpass.collect::<Vec<_>>();
    let input = vec![sine(50.0, 0.5, 20_000)];
    let hiss = noise(1, 20_198).remove(0).iter().map(|x| 1e-4 * x).collect();
    folder.write("ir.wav", &vec![response.clone()]);
    folder.write("wet.wav", &vec![sum(convolve(&input[0], &response), hiss)]);
    let plain = folder.run("dematrix deconvolve wet.wav dry.wav --ir ir.wav").stderr;
    assert!(error_db(&folder.read("dry.wav"), &input) > 0.0 && !plain.is_empty(), "{plain}");
    folder.run("dematrix deconvolve wet.wav dry.wav --ir ir.wav --regularize 1e-4");
    assert_within(-35.0, &folder.read("dry.wav"), &input, "regularised");
}

#[test]
fn a_real_sweep_recording_peaks_where_it_should() {
    let Some(recording) = public("sweep/room-FC-left.wav") else { return };
    let folder = Folder::new();
    let sweep = public("sweep/sweep-6.15s-48000Hz-32bit-2.93Hz-24000Hz.wav").unwrap();
    let report = folder
        .run(&format!("dematrix sweep analyze '{recording}' whole.wav --sweep '{sweep}' --no-trim"))
        .stdout;
    let peak = peak_at(&folder.read("whole.wav")[0]);
    println!("{report}");
    assert!(peak.abs_diff(120_495) <= 1 && figure(&report, "Delay") == peak as f64);
    folder.run(&format!("dematrix sweep analyze '{recording}' ir.wav --sweep '{sweep}'"));
    let trimmed = folder.read("ir.wav").remove(0);
    assert!(
        peak_at(&trimmed) < 500 && (4800..96_000).contains(&trimmed.len()),
        "{} {}",
        peak_at(&trimmed),
        trimmed.len()
    );
}

#[test]
fn a_sweep_or_noise_measures_its_band_and_noise_outside_it_is_not_amplified() {
    let folder = Folder::new();
    folder.run(
        "dematrix sweep generate sweep.wav --from 100 --to 10000 --seconds 2 --silence 1 --level 0",
    );
    folder.write("noise.wav", &vec![[noise(1, 96_000).remove(0), vec![0.0; 48_000]].concat()]);
    let response = [vec![0.0; 1000], vec![0.5, 0.25]].concat();
    // Uniform noise at −60 dB RMS.
    let hiss: Vec<f32> =
        noise(1, 144_000).remove(0).iter().map(|x| 1e-3 * 12f32.sqrt() * x).collect();
    for stimulus in ["noise.wav", "sweep.wav"] {
        folder.write(
            "recording.wav",
            &vec![sum(convolve(&folder.read(stimulus)[0], &response), hiss.clone())],
        );
        let report = folder
            .run(&format!(
                "dematrix sweep analyze recording.wav ir.wav --sweep {stimulus} --no-trim"
            ))
            .stdout;
        let measured = folder.read("ir.wav").remove(0);
        assert_eq!(figure(&report, "Delay"), 1000.0);
        let snr = -10.0
            * (measured[37_000..47_000].iter().map(|x| x * x).sum::<f32>()
                / 10_000.0
                / measured[1000].powi(2))
            .log10();
        assert!(
            (figure(&report, "Signal to noise") - f64::from(snr)).abs() < 2.0,
            "{report} {snr}"
        );
        for hz in [300.0, 1000.0, 8000.0] {
            assert!(
                (gain_db(&measured[..10_000], RATE, hz) - gain_db(&response, RATE, hz)).abs()
                    < 0.05,
                "{stimulus} {hz}"
            );
        }
    }
    folder.write("recording.wav", &vec![hiss]);
    let said =
        folder.run("dematrix sweep analyze recording.wav ir.wav --sweep sweep.wav --no-trim");
    assert!(said.stderr.contains("no response stands out"), "{}", said.stdout);
    let level = |low, high| mean_db(&band(&folder.read("ir.wav")[0], RATE, low, high));
    assert!(
        level(12_000.0, 24_000.0) < level(1000.0, 8000.0) - 20.0
            && level(0.0, 50.0) < level(1000.0, 8000.0)
    );
}

#[test]
fn deconvolving_what_is_no_convolution_never_passes_in_silence() {
    let (folder, Some(speaker)) = (Folder::new(), data("ir-loudspeaker/mesa.wav")) else { return };
    folder.write("in.wav", &noise(1, 12_000));
    let command = format!("dematrix deconvolve in.wav out.wav --ir '{}'", speaker.display());
    assert!(folder.attempt(&command).stderr.contains("--regularize 1e-4"));
    assert!(folder.run(&format!("{command} --regularize 0.01")).stdout.contains("residual is"));
}

#[test]
fn a_clipped_recording_or_a_wrong_sweep_gets_a_warning() {
    let folder = Folder::new();
    folder.run("dematrix sweep generate sweep.wav --seconds 2 --silence 1 --level 0");
    folder.run("dematrix sweep generate other.wav --seconds 1 --silence 1");
    folder.run("dematrix render sweep.wav clipped.wav --gain 6 --bits 16");
    let said = |recording, sweep| {
        folder.run(&format!("dematrix sweep analyze {recording} ir.wav --sweep {sweep}")).stderr
    };
    assert_eq!(said("sweep.wav", "sweep.wav"), "");
    assert!(said("clipped.wav", "sweep.wav").contains("channel 1 is clipped"));
    assert!(said("sweep.wav", "other.wav").contains("is this the stimulus"));
}

#[test]
fn a_large_filter_renders_as_the_plugin_plays_it_and_the_same_on_any_number_of_cores() {
    let folder = Folder::new();
    let input = noise(4, 70_000);
    folder.write("ir.wav", &noise(16, 9000));
    for settings in ["", "--filter-position before --matrix hadamard:4 --gain -6"] {
        folder.run(&format!(
            "dematrix preset p.json --convolve ir.wav --ir-layout matrix:4 {settings}"
        ));
        let played = Player::new(open(folder.path("p.json").to_str().unwrap())).play(&input);
        let rendered = folder.render(&input, "--preset p.json");
        assert_within(-120.0, &rendered, &played, settings);
        assert!(rendered != played, "the filter is too small to be rendered in batches");
        for threads in ["1", "5"] {
            let mut again = folder.command("dematrix render in.wav again.wav --preset p.json");
            assert!(again.env("RAYON_NUM_THREADS", threads).output().unwrap().status.success());
            assert!(folder.bytes("again.wav") == folder.bytes("out.wav"));
        }
    }
    assert_eq!(folder.render(&input, "--preset p.json --tail")[0].len(), 70_000 + 8999);
}
