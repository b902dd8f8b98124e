//! The real-time chain, through the public API.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dematrix::engine::{Decoder, Document, Engine, Mode, Session, Solution};
use dematrix::matrix::Matrix;
use proptest::prelude::*;

use crate::support::signals::*;
use crate::support::{Folder, allocations};

pub fn open(spec: &str) -> Document {
    dematrix::formats::open(spec).unwrap().0
}

/// What `dematrix preset` makes of these `settings`.
pub fn preset_of(folder: &Folder, settings: &str) -> Document {
    folder.run(&format!("dematrix preset made.json {settings}"));
    open(folder.path("made.json").to_str().unwrap())
}

fn matrix(spec: &str) -> Matrix {
    Solution::of(&open(spec)).encode
}

pub struct Player {
    pub session: Arc<Session>,
    pub engine: Engine,
}

impl Player {
    pub fn new(document: Document) -> Self {
        let session = Session::new(document).unwrap();
        let mut engine = Engine::new(&session, RATE);
        engine.set_offline(true);
        Self { session, engine }
    }

    /// Cuts the audio into blocks of the lengths that `blocks` gives. None may allocate.
    pub fn play_in(&mut self, audio: &Audio, mut blocks: impl FnMut() -> usize) -> Audio {
        let (mut audio, mut start) = (audio.clone(), 0);
        while start < audio[0].len() {
            let end = (start + blocks()).min(audio[0].len());
            let mut block: Vec<&mut [f32]> =
                audio.iter_mut().map(|channel| &mut channel[start..end]).collect();
            assert_eq!(allocations::count(|| self.engine.process(&mut block)), 0);
            start = end;
        }
        audio
    }

    pub fn play(&mut self, audio: &Audio) -> Audio {
        self.play_in(audio, || audio[0].len())
    }

    /// In blocks of half a second, with the `change` before the second.
    pub fn play_changing(&mut self, audio: &Audio, change: impl Fn(&mut Document)) -> Audio {
        let (session, mut blocks) = (self.session.clone(), 0);
        self.play_in(audio, || {
            blocks += 1;
            if blocks == 2 {
                session.edit(&change).unwrap();
            }
            24_000
        })
    }

    pub fn edit(&self, change: impl FnOnce(&mut Document)) {
        self.session.edit(change).unwrap();
    }
}

/// The largest second difference from that frame on. A click has a large one.
pub fn sharpest_bend(channels: &[Vec<f32>], from: usize) -> f32 {
    let bends = channels.iter().flat_map(|channel| channel[from..].windows(3));
    bends.map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max)
}

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

#[test]
fn an_identity_gives_back_every_bit_in_every_mode_that_should() {
    let mut input = noise(64, 300);
    input[3][..3].copy_from_slice(&[-0.0, 1e-42, f32::MAX]);
    let bits = |audio: &Audio| audio.iter().flatten().map(|x| x.to_bits()).collect::<Vec<_>>();
    for mode in [Mode::Encode, Mode::Decode, Mode::RoundTrip] {
        let mut document = open("identity:64");
        document.controls.mode = mode;
        assert!(bits(&Player::new(document).play(&input)) == bits(&input), "{mode}");
    }
}

#[test]
fn each_mode_and_decoder_plays_its_worked_example() {
    let input = noise(2, 100);
    let check = |change: &dyn Fn(&mut Document), expected: [[f64; 2]; 2]| {
        // The pseudoinverse of [3 4] is its transpose over 25.
        let mut document = open("3 4");
        change(&mut document);
        assert_within(-130.0, &Player::new(document).play(&input), &mix(&expected, &input), "mode");
    };
    check(&|_| {}, [[3.0, 4.0], [0.0, 0.0]]);
    check(&|d| d.controls.gain_db = -20.0, [[0.3, 0.4], [0.0, 0.0]]);
    check(&|d| d.controls.bypass = true, [[1.0, 0.0], [0.0, 1.0]]);
    check(&|d| d.controls.mode = Mode::Decode, [[0.12, 0.0], [0.16, 0.0]]);
    check(&|d| d.controls.mode = Mode::RoundTrip, [[0.36, 0.48], [0.48, 0.64]]);
    check(&|d| d.controls.mode = Mode::Residual, [[0.64, -0.48], [-0.48, 0.36]]);
    let decoding = |decoder: Decoder| {
        move |document: &mut Document| {
            document.controls.mode = Mode::Decode;
            document.set_decoder(decoder.clone());
        }
    };
    check(&decoding(Decoder::Playback(matrix("0 1; 1 1"))), [[0.16, 0.0], [0.28, 0.0]]);
    check(&decoding(Decoder::Unlinked(matrix("2; -1"))), [[2.0, 0.0], [-1.0, 0.0]]);
}

#[test]
fn the_decode_inverts_the_morphed_matrix_rather_than_morphing_the_inverses() {
    let mut document = open("1");
    document.set_morph_target(Some(matrix("5")));
    document.controls.morph = 0.25;
    let solution = Solution::of(&document);
    assert_eq!((solution.encode[(0, 0)], solution.decode[(0, 0)]), (2.0, 0.5));
}

#[test]
fn thirteen_tones_reach_27_outputs_where_the_matrix_says() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut gain = || if rng.bool() { 0.0 } else { rng.f64() - 0.5 };
    let rows: Vec<Vec<f64>> = (0..27).map(|_| (0..13).map(|_| gain()).collect()).collect();
    let hz = |channel: usize| 100.0 * (channel + 1) as f64;
    // The bus is as wide as the outputs, and its spare inputs carry tones that must not get
    // through.
    let input: Audio = (0..27).map(|channel| sine(hz(channel), 1.0, 4800)).collect();
    let output = Player::new(Document::new(Matrix::from_rows(&rows).unwrap())).play(&input);
    for (row, output) in rows.iter().zip(&output) {
        for channel in 0..27 {
            let expected = row.get(channel).unwrap_or(&0.0);
            assert!((amplitude(output, hz(channel)) - expected).abs() < 1e-6);
        }
    }
}

#[test]
fn a_zeroed_matrix_gives_exact_silence_after_the_fade() {
    let mut player = Player::new(open("hadamard:4"));
    player.play(&noise(4, 100));
    player.edit(|document| *document = Document::new(Matrix::from_rows(&[[0.0; 4]; 4]).unwrap()));
    assert!(!is_silent(&player.play(&noise(4, FADE))));
    assert!(is_silent(&player.play(&noise(4, 500))));
}

/// A sine's second difference is tiny, and a step or a kink stands far out of it.
#[test]
fn no_kind_of_change_clicks() {
    let changes: [fn(&mut Document); 6] = [
        |d| d.controls.gain_db = -72.0,
        |d| d.controls.bypass = true,
        |d| d.controls.mode = Mode::Decode,
        |d| d.controls.mode = Mode::Residual,
        |d| *d = open("-1"),
        |d| d.controls.normalize = dematrix::matrix::Normalize::Peak,
    ];
    let tone = sine(100.0, 0.5, 3000);
    for (index, change) in changes.into_iter().enumerate() {
        let mut player = Player::new(open("0.5"));
        // It falls on a crest, and another change follows while it is still fading.
        let mut output = player.play(&vec![tone[..600].to_vec()]).concat();
        player.edit(change);
        output.extend(player.play(&vec![tone[600..1080].to_vec()]).concat());
        assert!((output[1079] - 0.5 * tone[1079]).abs() > 0.05, "change {index} did nothing");
        player.edit(|document| *document = open("1"));
        output.extend(player.play(&vec![tone[1080..].to_vec()]).concat());
        let kink = sharpest_bend(std::slice::from_ref(&output), 0);
        assert!(kink < 0.002, "change {index}: {kink}; a step would give 0.25 or more");
        assert_eq!(output[2999], tone[2999]);
    }
}

#[test]
fn a_nan_stays_out_of_a_crossfade_too() {
    let mut player = Player::new(open("hadamard:4"));
    let mut input = noise(4, 500);
    player.play(&input);
    player.edit(|document| document.controls.bypass = true);
    input[1][7] = f32::NAN;
    input[2][9] = f32::INFINITY;
    assert!(player.play(&input).iter().flatten().all(|x| x.is_finite()));
}

#[test]
fn a_reset_engine_equals_a_new_one() {
    let mut used = Player::new(open("mid-side"));
    let input = noise(2, 300);
    used.play(&input);
    used.edit(|document| document.controls.mode = Mode::Decode);
    used.play(&input);
    used.edit(|document| document.controls.gain_db = -6.0);
    used.engine.reset();
    assert_eq!(used.play(&input), Player::new(used.session.document()).play(&input));
}

#[test]
fn an_invalid_edit_changes_nothing() {
    let player = Player::new(open("mid-side"));
    let error = player
        .session
        .edit(|document| document.set_morph_target(Some(matrix("1 2 3"))))
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "the inputs of matrix B number 3, but those of the encode matrix 2"
    );
    assert_eq!(player.session.document(), open("mid-side"));
}

/// An edit holds the session's lock, which also stalls the solver. A callback that took the lock
/// or waited for the solver would hang here.
#[test]
fn the_callback_plays_on_while_the_session_is_locked() {
    let mut player = Player::new(open("0.5"));
    player.engine.set_offline(false);
    player.edit(|document| document.controls.gain_db = 6.0);
    player.session.clone().edit(|_| assert!(!is_silent(&player.play(&noise(1, 5000))))).unwrap();
}

#[test]
fn an_open_editor_with_its_map_of_the_field_changes_no_sample_and_allocates_nothing() {
    let settings = "--input-layout ambix:1 --rotate 30,0,0 --upmix ambix:3 --binaural sphere";
    let document = preset_of(&Folder::new(), settings);
    let [mut seen, mut unseen] = [(); 2].map(|()| Player::new(document.clone()));
    let mut editor = dematrix::editor::Offscreen::open(&seen.session);
    // The longest fill the map's queue between two frames.
    for frames in [1, 64, 700, 48_000, 64] {
        editor.frame();
        let input = [noise(4, frames), vec![vec![0.0; frames]; 12]].concat();
        assert!(seen.play(&input) == unseen.play(&input));
    }
    assert!(editor.frame(), "the meters are moving");
}

#[test]
fn swaps_from_another_thread_never_allocate_in_the_callback_and_the_last_one_wins() {
    let mut player = Player::new(open("identity:64"));
    player.engine.set_offline(false);
    let session = player.session.clone();
    let done = AtomicBool::new(false);
    let input = noise(64, 512);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for spec in ["hadamard:64", "mid-side", "ambisonic:7:sphere-64", "-1"].repeat(25) {
                session.edit(|document| *document = open(spec)).unwrap();
            }
            done.store(true, Ordering::Relaxed);
        });
        while !done.load(Ordering::Relaxed) {
            player.play(&input);
        }
    });
    assert!((0..1_000_000).any(|_| player.play(&vec![vec![1.0; 512]]) == [[-1.0; 512]]));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_blocks_give_the_output_of_one_big_block(
        random in prop::collection::vec(1..1500usize, 1..8),
        width in 1..=16usize,
    ) {
        let input = noise(width, 3000);
        let play = |sizes: &[usize]| {
            let mut sizes = sizes.iter().copied().cycle();
            let mut player = Player::new(open("ambisonic:2:7.1.4"));
            let before = player.play_in(&input, || sizes.next().unwrap());
            player.edit(|document| document.controls.mode = Mode::RoundTrip);
            [before, player.play_in(&input, || sizes.next().unwrap())]
        };
        let whole = play(&[3000]);
        for sizes in [&[1][..], &[0, 127], &[735], &random] {
            prop_assert!(play(sizes) == whole, "{sizes:?}");
        }
    }
}
