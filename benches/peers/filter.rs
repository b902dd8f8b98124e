//! The convolver against zita-convolver and fft-convolver, and the design against scipy.

use std::path::Path;
use std::sync::Arc;

use dematrix::engine::{Engine, Session};
use fft_convolver::TwoStageFFTConvolver;

use crate::measure::*;
use crate::zita::{Load, SECONDS, Zita};

pub fn run() {
    let folder = scratch();
    let folder = folder.path();
    let zita = Zita::build(folder);
    for (channels, taps, block, matrix) in
        [(2, 65_536, 64, false), (16, 16_384, 128, false), (8, 8192, 128, true)]
    {
        let load = Load { inputs: channels, outputs: channels, is_matrix: matrix, taps, block };
        convolution(folder, &zita, load);
    }
    silence(folder);
    design(folder);
    activation(folder);
}

fn engine(folder: &Path, channels: usize, paths: usize, taps: &[f32]) -> Engine {
    write_wav(&folder.join("ir.wav"), paths, taps);
    let settings = format!("preset p.json --convolve ir.wav --matrix identity:{channels}");
    succeed(dematrix().current_dir(folder).args(settings.split(' ')));
    let document = open(&folder.join("p.json"));
    Engine::new(&Session::new(document).unwrap(), 48_000.0)
}

fn convolution(folder: &Path, zita: &Zita, load: Load) {
    let Load { inputs: channels, is_matrix: matrix, taps, block, .. } = load;
    let paths = if matrix { channels * channels } else { channels };
    let responses = noise(paths, taps);
    let input = noise(channels, block);
    let mut engine = engine(folder, channels, paths, &responses);
    let times = callback_times(&mut engine, &input, block, SECONDS);
    let ours: f64 = times.iter().sum();

    let zita = zita.seconds(load);
    let convolver = |response| {
        let mut convolver = TwoStageFFTConvolver::<f32>::default();
        convolver.init_default(block, response).unwrap();
        convolver
    };
    let (mut convolvers, mut output): (Vec<_>, _) =
        (responses.chunks(taps).map(convolver).collect(), vec![0.0; block]);
    let other = seconds(|| {
        for _ in &times {
            convolvers
                .iter_mut()
                .for_each(|convolver| convolver.process(&input[..block], &mut output).unwrap());
        }
    });

    let case = format!(
        "{channels}{} × {taps} taps, block {block}",
        if matrix { "×8 matrix" } else { " channels" }
    );
    let load = |seconds: f64| share_of_core(seconds, SECONDS);
    for (name, peer) in [("zita-convolver", zita), ("fft-convolver", other)] {
        report(
            &case,
            &load(ours),
            &format!("{name}: {}", load(peer)),
            ours / peer,
            "×",
            Target::AtMost(1.0),
        );
    }
    report_slow_callbacks(&case, times, block);
}

/// A response that decays into the denormal range, a burst, then 90 s of nothing.
fn silence(folder: &Path) {
    let decaying: Vec<f32> =
        noise(1, 65_536).iter().zip(0..).map(|(x, n)| x * (-0.0015 * n as f32).exp()).collect();
    let mut engine = engine(folder, 2, 1, &decaying);
    let mean = |times: &[f64]| times.iter().sum::<f64>() / times.len() as f64;
    let burst = mean(&callback_times(&mut engine, &noise(2, 64), 64, 5));
    let after = callback_times(&mut engine, &[0.0; 128], 64, 90);
    let slowest = after.chunks(5 * 750).map(mean).fold(0.0, f64::max);
    let ours = format!("slowest 5 s: {}", time(slowest));
    let peer = format!("during the burst: {}", time(burst));
    report("A block in 90 s of silence", &ours, &peer, slowest / burst, "×", Target::AtMost(1.5));
}

fn design(folder: &Path) {
    let Some(room) = data("ir-room/living_room_1.wav") else { return };
    let mut ours = dematrix();
    ours.current_dir(folder).args(["filter", "design", &room, "g.wav"]);
    ours.args(
        "--taps 65536 --delay 32768 --regularize 1e-4 --band off --filter-boost off".split(' '),
    );
    let [own] = race(5, 1, [&mut || drop(succeed(&mut ours))]);
    succeed(dematrix().current_dir(folder).args(["render", &room, "float.wav"]));
    let [peer, difference] = python(folder, "solve_toeplitz.py", &["float.wav", "g.wav"])[..]
    else {
        panic!()
    };
    let text =
        format!("scipy solve_toeplitz: {}; the filters differ by {difference:.0} dB", time(peer));
    report(
        "A 65,536-tap design",
        &time(own),
        &text,
        peer / own,
        "× as fast",
        Target::AtLeast(15.0),
    );
}

/// A host activates on the thread that draws its windows.
fn activation(folder: &Path) {
    write_wav(&folder.join("ir.wav"), 16, &noise(16, 48_000));
    let settings = "preset p.json --deconvolve ir.wav --taps 65536 --matrix identity:16";
    succeed(dematrix().current_dir(folder).args(settings.split(' ')));
    let document = open(&folder.join("p.json"));
    // A session keeps its designs, so each case gets a new one.
    let session = || Session::new(document.clone()).unwrap();
    let time_one = |activate: fn(&Arc<Session>, f64) -> Engine, session: &Arc<Session>| {
        let mut engine = None;
        seconds(|| engine = Some(activate(session, 48_000.0)))
    };
    let waiting = format!("waiting for the design: {}", time(time_one(Engine::new, &session())));
    // The first finds the latency for its rate, as loading a state does for the rate last known.
    let twice = |session| [(); 2].map(|()| time_one(Engine::without_waiting, &session));
    let times: Vec<[f64; 2]> = (0..5).map(|_| twice(session())).collect();
    for (index, case) in ["at a new sample rate", "at the rate last known"].iter().enumerate() {
        let slowest = times.iter().map(|pair| pair[index]).fold(0.0, f64::max);
        report(
            &format!("A live activation with a 16-channel deconvolution, {case}"),
            &format!("slowest of 5: {}", time(slowest)),
            &waiting,
            1000.0 * slowest,
            " ms",
            Target::AtMost(50.0),
        );
    }
}
