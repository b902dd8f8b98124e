//! All that the adaptive decode knows before it hears anything.
//!
//! It works in real numbers. With a phase, each matrix is [embedded](Matrix::embedded), and a pattern
//! becomes two that share one power.

use nalgebra::DMatrix;

use super::patterns::Patterns;
use crate::math::gain::{SILENCE, from_db};
use crate::math::lanes::{LaneMixer, triangle};
use crate::matrix::Matrix;
use crate::matrix::svd::Svd;

/// What the streams hold more faintly than this share of their strongest is lost in an f32 covariance.
const FAINTEST: f64 = 3e-3;
/// How far a correction may pass the loudest that any lone source needs.
const HEADROOM: f64 = 2.0;

/// What is to be decoded.
pub(crate) struct DecodePlan<'a> {
    pub encode: &'a Matrix,
    pub patterns: &'a Patterns,
    /// Where the bands are crowded it leans on the pseudoinverse.
    pub is_cautious: bool,
    /// From the restored inputs to the outputs.
    pub playback: &'a Matrix,
    pub heard_streams: &'a [bool],
    pub max_boost_db: Option<f64>,
    /// It stays so while controls take a phase away and bring it back.
    pub has_phase: bool,
    /// −1 where the result is subtracted.
    pub polarity: f32,
}

/// The sizes that the running state depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ModelSize {
    pub streams: usize,
    pub outputs: usize,
    pub patterns: usize,
    /// The real columns that the patterns have together.
    pub columns: usize,
    /// How many numbers stand for each stream and output: 2 with a phase.
    pub parts: usize,
}

pub(crate) struct SceneModel {
    pub(super) size: ModelSize,
    /// How many independent numbers the streams hold. Zero if there is nothing to steer.
    pub(super) rank: usize,
    /// From the streams to as many numbers as the rank, in which equally loud patterns are white.
    pub(super) whiten: LaneMixer,
    pub(super) whiten_transposed: LaneMixer,
    /// From the patterns' powers to the packed covariance that they give.
    pub(super) covariance: LaneMixer,
    /// The pattern of each column.
    pub(super) owners: Vec<usize>,
    /// aᵀ a. They add up to the rank.
    pub(super) strengths: Vec<f32>,
    /// A row for each white response aᵀ; and the same, row after row.
    pub(super) responses: LaneMixer,
    pub(super) response_rows: Vec<f32>,
    /// From the patterns to the outputs, of what the streams cannot hold. So whatever is sent through it,
    /// the result still folds back to the streams.
    pub(super) lost: LaneMixer,
    /// The pseudoinverse, to the outputs.
    pub(super) fixed: LaneMixer,
    pub(super) polarity: f32,
    pub(super) is_cautious: bool,
    /// See [`BandWork::ceilings`](crate::pfb::stepping::BandWork::ceilings).
    pub ceilings: Matrix,
}

impl SceneModel {
    pub fn new(plan: &DecodePlan) -> Self {
        let parts = if plan.has_phase { 2 } else { 1 };
        let in_parts =
            |matrix: &Matrix| if plan.has_phase { matrix.embedded() } else { matrix.clone() };
        let (mut patterns, owners) = plan.patterns.in_parts(plan.has_phase);
        let size = ModelSize {
            streams: plan.encode.rows(),
            outputs: plan.playback.rows(),
            patterns: plan.patterns.count(),
            columns: owners.len(),
            parts,
        };
        let svd = Svd::of(&in_parts(plan.encode));
        let (encode, playback) =
            (in_parts(plan.encode).to_nalgebra(), in_parts(plan.playback).to_nalgebra());
        let (left, right) = (svd.left.to_nalgebra(), svd.right.to_nalgebra());
        // Steering must not raise what the boost limit holds back.
        let knee = plan.max_boost_db.map_or(SILENCE, |db| from_db(-db) * (1.0 - 1e-9));
        let weakest = knee.max(FAINTEST * svd.values[0]);
        let count = |least: f64| svd.values.iter().filter(|&&value| value > least).count();
        let (held, clear) = (count((1e-12 * svd.values[0]).max(SILENCE)), count(weakest));

        for mut pattern in patterns.column_iter_mut() {
            if (&encode * &pattern).norm() <= weakest * pattern.norm() {
                pattern.fill(0.0);
            }
        }
        let is_heard = |stream: usize| plan.heard_streams[stream % size.streams];
        let rank = clear.max(1);
        let direct = DMatrix::from_fn(rank, encode.nrows(), |row, stream| {
            if row < clear && is_heard(stream) {
                left[(row, stream)] / svd.values[row]
            } else {
                0.0
            }
        });
        let held = right.rows(0, held);
        let lost = (&patterns - held.transpose() * (held * &patterns)).map(without_dust);
        let whitening = whitening(&(right.rows(0, rank) * &patterns));
        let responses = &whitening * right.rows(0, rank) * &patterns;
        let whiten = whitening * &direct;
        let outer = outer_products(&responses, &owners, size.patterns);
        let strength = |pattern: usize| {
            (0..rank).map(|row| outer[(triangle(row + 1) - 1, pattern)]).sum::<f64>()
        };
        let is_exact = clear == 0 || lost.amax() == 0.0;
        let lost = &playback * lost;
        Self {
            size,
            rank: if is_exact { 0 } else { rank },
            whiten: LaneMixer::new(&whiten),
            whiten_transposed: LaneMixer::new(&whiten.transpose()),
            covariance: LaneMixer::new(&outer),
            response_rows: responses.iter().map(|&gain| gain as f32).collect(),
            strengths: (0..size.patterns).map(|pattern| strength(pattern) as f32).collect(),
            responses: LaneMixer::new(&responses.transpose()),
            lost: LaneMixer::new(&lost),
            fixed: LaneMixer::new(&(playback * right.rows(0, rank).transpose() * direct)),
            polarity: plan.polarity,
            is_cautious: plan.is_cautious,
            owners,
            ceilings: ceilings(size, &lost, &(encode * patterns)),
        }
    }
}

fn without_dust(gain: f64) -> f64 {
    if gain.abs() < 1e-9 { 0.0 } else { gain }
}

/// What makes the rows of `responses` orthonormal, or as near as a little loading allows.
fn whitening(responses: &DMatrix<f64>) -> DMatrix<f64> {
    let identity = DMatrix::identity(responses.nrows(), responses.nrows());
    let gram = responses * responses.transpose() + &identity * 1e-6;
    let factor = gram.cholesky().and_then(|factor| factor.l().solve_lower_triangular(&identity));
    factor.unwrap_or(identity)
}

/// A column for each pattern: a aᵀ, packed, and summed over its columns.
fn outer_products(responses: &DMatrix<f64>, owners: &[usize], patterns: usize) -> DMatrix<f64> {
    let mut outer = DMatrix::zeros(triangle(responses.nrows()), patterns);
    for (response, &owner) in responses.column_iter().zip(owners) {
        for row in 0..response.len() {
            for column in 0..=row {
                outer[(triangle(row) + column, owner)] += response[row] * response[column];
            }
        }
    }
    outer
}

/// From what each pattern adds to the outputs, and what it gives the streams.
fn ceilings(size: ModelSize, corrections: &DMatrix<f64>, streams: &DMatrix<f64>) -> Matrix {
    let magnitude = |matrix: &DMatrix<f64>, channel: usize, pattern: usize| {
        let rows = (channel..matrix.nrows()).step_by(matrix.nrows() / size.parts);
        rows.map(|row| matrix[(row, pattern)].powi(2)).sum::<f64>().sqrt()
    };
    let total =
        |pattern| (0..size.streams).map(|stream| magnitude(streams, stream, pattern)).sum::<f64>();
    let totals: Vec<f64> = (0..size.columns).map(total).collect();
    let loudest = |output: usize| {
        let needed =
            |pattern: usize| magnitude(corrections, output, pattern) / totals[pattern].max(SILENCE);
        HEADROOM * (0..size.columns).map(needed).fold(0.0, f64::max)
    };
    let loudest: Vec<f64> = (0..size.outputs).map(loudest).collect();
    Matrix::from_fn(size.outputs, size.streams, |output, _| loudest[output])
}
