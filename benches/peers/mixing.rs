//! The whole callback against OpenBLAS and memcpy, and the time from an edit to its sound.

use std::ffi::{CStr, c_char, c_int};
use std::hint::black_box;

use dematrix::engine::{Document, Engine, Session};
use dematrix::matrix::Matrix;

use crate::measure::{Target, noise, percentile, race, report, seconds, time};

const FRAMES: usize = 512;
const PAGE_SAMPLES: usize = 1024;

pub fn run() {
    let blas = OpenBlas::load();
    for (size, target) in [(64, 1.25), (16, 1.0)] {
        // Dense and orthogonal, so that mixing one block over and over keeps its level.
        let (document, _) = dematrix::formats::open(&format!("hadamard:{size}")).unwrap();
        let gains = noise(size, size);
        let input = noise(size, FRAMES);
        let mut output = vec![0.0; size * FRAMES];
        let [ours, peer] =
            against(document, size, &mut || blas.multiply(&gains, &input, &mut output, size));
        let gflops = |seconds| 2e-9 * (size * size * FRAMES) as f64 / seconds;
        let describe = |seconds| format!("{}, {:.0} GFLOP/s", time(seconds), gflops(seconds));
        let peer_text = format!("OpenBLAS sgemm ({}): {}", blas.kernel, describe(peer));
        report(
            &format!("Dense {size}×{size}"),
            &describe(ours),
            &peer_text,
            ours / peer,
            "×",
            Target::AtMost(target),
        );
    }

    let rows: Vec<Vec<f64>> =
        (0..64).map(|r| (0..64).map(|c| f64::from(c == (r * 27 + 5) % 64)).collect()).collect();
    let input = noise(64, FRAMES);
    let mut output = vec![0.0; 64 * FRAMES + PAGE_SAMPLES];
    let mut copy_to = |offset: usize| {
        black_box(&mut output[offset..][..input.len()]).copy_from_slice(black_box(&input))
    };
    // On some processors an unlucky distance between the two makes it fifteen times slower.
    let timed = (0..PAGE_SAMPLES).step_by(68).map(|offset| {
        let [time] = race(5, 20, [&mut || copy_to(offset)]);
        (offset, time)
    });
    let (best, _) = timed.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    let copy = &mut || copy_to(best);
    let [ours, peer] = against(Document::new(Matrix::from_rows(&rows).unwrap()), 64, copy);
    report(
        "64-channel permutation",
        &time(ours),
        &format!("memcpy: {}", time(peer)),
        ours / peer,
        "×",
        Target::AtMost(3.0),
    );

    edit_latency();
}

fn against(document: Document, width: usize, peer: &mut dyn FnMut()) -> [f64; 2] {
    let mut engine = Engine::new(&Session::new(document).unwrap(), 48_000.0);
    let mut audio = noise(width, FRAMES);
    let mut channels: Vec<&mut [f32]> = audio.chunks_mut(FRAMES).collect();
    race(201, 100, [&mut || engine.process(&mut channels), peer])
}

pub fn random_matrix(rng: &mut fastrand::Rng, size: usize) -> Matrix {
    let rows: Vec<Vec<f64>> =
        (0..size).map(|_| (0..size).map(|_| rng.f64() - 0.5).collect()).collect();
    Matrix::from_rows(&rows).unwrap()
}

/// From the edit, through the solver thread, to the first sample played with the new matrices.
fn edit_latency() {
    let mut rng = fastrand::Rng::with_seed(2);
    let session = Session::new(Document::default()).unwrap();
    let mut engine = Engine::new(&session, 48_000.0);
    engine.set_offline(true);
    let mut one_edit = |_| {
        let mut document = Document::new(random_matrix(&mut rng, 64));
        document.controls.mode = dematrix::engine::Mode::RoundTrip;
        engine.reset();
        seconds(|| {
            session.edit(|old| *old = document).unwrap();
            engine.process(&mut [&mut [0.0]]);
        })
    };
    let times: Vec<f64> = (0..500).map(&mut one_edit).collect();
    let median = percentile(times.clone(), 50.0);
    let slow = percentile(times, 99.0);
    let ours = format!("median {}, 99th percentile {}", time(median), time(slow));
    report("64×64 edit ready to play", &ours, "", 1e3 * slow, " ms", Target::AtMost(3.0));
}

type Sgemm = unsafe extern "C" fn(
    c_int,
    c_int,
    c_int,
    c_int,
    c_int,
    c_int,
    f32,
    *const f32,
    c_int,
    *const f32,
    c_int,
    f32,
    *mut f32,
    c_int,
);

struct OpenBlas {
    sgemm: Sgemm,
    kernel: String,
    _library: libloading::Library,
}

#[allow(unsafe_code)]
impl OpenBlas {
    fn load() -> Self {
        // SAFETY: these are the signatures in OpenBLAS's cblas.h.
        unsafe {
            let library = libloading::Library::new("libopenblas.so.0").unwrap();
            library.get::<unsafe extern "C" fn(c_int)>(b"openblas_set_num_threads").unwrap()(1);
            let kernel = library
                .get::<unsafe extern "C" fn() -> *const c_char>(b"openblas_get_corename")
                .unwrap()();
            let kernel = CStr::from_ptr(kernel).to_string_lossy().into();
            Self { sgemm: *library.get(b"cblas_sgemm").unwrap(), kernel, _library: library }
        }
    }

    fn multiply(&self, gains: &[f32], input: &[f32], output: &mut [f32], size: usize) {
        const ROW_MAJOR: c_int = 101;
        const AS_IS: c_int = 111;
        assert!(gains.len() == size * size && [input.len(), output.len()] == [size * FRAMES; 2]);
        let (n, frames) = (size as c_int, FRAMES as c_int);
        let a = gains.as_ptr();
        let b = input.as_ptr();
        let c = output.as_mut_ptr();
        // SAFETY: the lengths were just checked.
        unsafe {
            (self.sgemm)(
                ROW_MAJOR, AS_IS, AS_IS, n, frames, n, 1.0, a, n, b, frames, 0.0, c, frames,
            )
        }
    }
}
