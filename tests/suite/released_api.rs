//! A program that uses every public item of the first release. It compiles against that release
//! too, and is never to be changed.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;
use std::sync::Arc;

use dematrix::engine::{
    Controls, Decoder, Document, DocumentError, Engine, Mode, Session, Solution,
};
use dematrix::formats::{self, preset};
use dematrix::matrix::{DecodeNormalize, MAX_CHANNELS, Matrix, MatrixError, Normalize};
use serde::Serialize;
use serde::de::DeserializeOwned;

fn is_data<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_stored<T: PartialEq + Serialize + DeserializeOwned>() {}
fn is_error<T: Error + PartialEq>() {}
fn is_shared<T: Send + Sync + Unpin>() {}
fn is_sent<T: Send + Unpin>() {}

fn spellings<T: Copy + Eq + Default + Display, const N: usize>(values: [T; N]) -> String {
    assert!(values[0] == T::default());
    values.map(|value| value.to_string()).join(" ")
}

const _: &[fn()] = &[
    is_data::<(Controls, Decoder, Document, DocumentError, Mode, Solution)>,
    is_data::<(Matrix, MatrixError, Normalize, DecodeNormalize, formats::Error)>,
    is_stored::<(Controls, Decoder, Mode, Matrix, Normalize, DecodeNormalize)>,
    is_error::<DocumentError>,
    is_error::<MatrixError>,
    is_error::<formats::Error>,
    is_shared::<Session>,
    is_sent::<Engine>,
];
const _: fn() -> ExitCode = dematrix::run_command_line;

#[test]
fn its_matrices_and_choices() {
    let mut matrix = Matrix::from_rows(&[[1.0, 2.0]]).unwrap();
    matrix[(0, 1)] = 3.0;
    assert_eq!((matrix.rows(), matrix.columns(), matrix[(0, 1)]), (1, 2, 3.0));
    assert_eq!(matrix.iter_rows().collect::<Vec<&[f64]>>(), [[1.0, 3.0]]);
    assert_eq!(Matrix::try_from(Vec::<Vec<f64>>::from(matrix.clone())), Ok(matrix));
    for (rows, error) in [
        (vec![], MatrixError::Empty),
        (vec![vec![0.0; MAX_CHANNELS + 1]], MatrixError::TooLarge { rows: 1, columns: 65 }),
        (vec![vec![0.0], vec![0.0; 2]], MatrixError::Ragged { row: 2, found: 2, expected: 1 }),
        (vec![vec![1e9]], MatrixError::Gain { row: 1, column: 1, gain: 1e9 }),
    ] {
        assert_eq!(Matrix::from_rows(&rows), Err(error));
    }

    let modes = [Mode::Encode, Mode::Decode, Mode::RoundTrip, Mode::Residual];
    assert_eq!(modes.map(|mode| mode as usize), [0, 1, 2, 3]);
    assert_eq!(spellings(modes), "encode decode round-trip residual");
    let encode = [Normalize::None, Normalize::Columns, Normalize::Rows, Normalize::Peak];
    assert_eq!(spellings(encode), "none columns rows peak");
    let decode = [DecodeNormalize::None, DecodeNormalize::Energy, DecodeNormalize::Peak];
    assert_eq!(spellings(decode), "none energy peak");
}

#[test]
fn its_documents_and_errors() {
    let (mut document, warnings): (Document, Vec<String>) = formats::open("3 4").unwrap();
    assert!(warnings.is_empty() && document != Document::default());
    let Controls {
        mode: Mode::Encode,
        normalize: Normalize::None,
        decode_normalize: DecodeNormalize::None,
        max_boost_db: Some(24f32),
        morph: 0f32,
        gain_db: 0f32,
        bypass: false,
        filter_mix: 1f32,
        regularize: 0.001f32,
        band_low_hz: 20f32,
        band_high_hz: Some(20_000f32),
        filter_boost_db: Some(12f32),
        smoothing_octaves: 0.16f32..0.17,
        opus_kbps: 64f32,
        ..
    } = Controls::default()
    else {
        panic!("a default has changed")
    };

    let solution = Solution::of(&document);
    let Solution { encode, decode, singular_values, .. } = &solution;
    assert_eq!((encode.rows(), decode.rows()), (1, 2));
    assert_eq!((singular_values.len(), solution.rank(), solution.condition()), (1, 1, Some(1.0)));
    assert!((solution.round_trip()[(0, 0)] - 0.36).abs() < 1e-12);

    document.set_morph_target(Some(encode.clone()));
    for decoder in [Decoder::Playback(encode.clone()), Decoder::Unlinked(decode.clone())] {
        assert!(decoder != Decoder::Pseudoinverse && Decoder::default() == Decoder::Pseudoinverse);
        document.set_decoder(decoder);
        assert_eq!(preset::from_json(&preset::to_json(&document)).as_ref(), Ok(&document));
    }
    assert_eq!((document.input_channels(), document.output_channels()), (2, 1));
    assert!(String::from(preset::from_json("{}").unwrap_err()).contains("preset"));

    document.controls.morph = 2.0;
    let errors = [
        DocumentError::Control { control: "morph".into(), value: 2f32, least: 0f32, most: 1f32 },
        DocumentError::Gain { matrix: "", cause: MatrixError::Empty },
        DocumentError::Shape { part: "", side: "", found: 0usize, expected: 0usize },
        DocumentError::Binding { slot: 0usize },
        DocumentError::Residual { inputs: 0usize, outputs: 0usize },
        DocumentError::Filter { cause: String::new() },
        DocumentError::FilterChannels { position: "", found: 0usize, expected: 0usize },
    ];
    assert_eq!(document.validate().as_ref(), Err(&errors[0]));
}

#[test]
fn its_engine() {
    let document = Document::new(Matrix::from_rows(&[[0.5]]).unwrap());
    let session: Arc<Session> = Session::new(document).unwrap();
    let mut engine = Engine::new(&session, 48_000f64);
    engine.set_offline(true);
    let edited: Result<(), DocumentError> =
        session.edit(|document| document.controls.gain_db = 20.0);
    engine.reset();
    let mut audio = [1f32];
    engine.process(&mut [&mut audio]);
    assert_eq!((edited, audio, engine.latency()), (Ok(()), [5.0], 0usize));
    assert_eq!(session.document().controls.gain_db, 20.0);
}
