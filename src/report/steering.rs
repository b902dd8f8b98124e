//! What the adaptive decode can tell apart, and what it cannot.

use nalgebra::DVector;

use crate::channels::Layout;
use crate::document::Solution;
use crate::math::gain::from_db;
use crate::matrix::Matrix;
use crate::words::{MOST_NAMED, list};

/// Columns that are nearer than this, about a degree, are all but one direction.
const ALIKE: f64 = 0.9999;

pub(super) fn sentences(solution: &Solution, inputs: &Layout, max_boost_db: Option<f32>) -> String {
    let (encode, rank) = (&solution.encode, solution.rank().saturating_sub(solution.limited));
    let column = |matrix: &Matrix, input| {
        DVector::from_fn(matrix.rows(), |row, _| matrix.cell((row, input)))
    };
    let weakest = max_boost_db.map_or(0.0, |db| from_db((-db).into()));
    let is_faint =
        |&input: &usize| (f64::MIN_POSITIVE..weakest).contains(&column(encode, input).norm());
    // As the decode sees them, with the streams whitened.
    let trip = solution.inverse.after(encode);
    let direction = |input| column(&trip, input).try_normalize(0.0).filter(|_| !is_faint(&input));
    let columns: Vec<_> = (0..encode.columns()).map(direction).collect();
    let mut directions: Vec<Vec<usize>> = Vec::new();
    for (input, column) in columns.iter().enumerate() {
        let Some(column) = column else { continue };
        let is_alike = |other: usize| {
            columns[other].as_ref().is_some_and(|other| other.dotc(column).norm() > ALIKE)
        };
        match directions.iter_mut().find(|group| is_alike(group[0])) {
            Some(group) => group.push(input),
            None => directions.push(vec![input]),
        }
    }
    let mut text = match directions.len() {
        count if count <= rank => {
            "The adaptive decode has nothing to steer, and only adds latency.".into()
        }
        count => format!(
            "The adaptive decode tells {count} directions apart, while no more than {rank} sound \
             at the same pitch at once. Reverberation and noise stay as the fixed decode has them."
        ),
    };
    let twins: Vec<_> = directions.iter().filter(|group| group.len() > 1).collect();
    let named = |group: &&Vec<usize>| list(group.iter().map(|&input| inputs.name_of(input)));
    if !twins.is_empty() {
        let groups = Vec::from_iter(twins.iter().take(MOST_NAMED).map(named)).join("; ");
        let more = if twins.len() > MOST_NAMED { "; and more" } else { "" };
        text += &format!(
            " These reach the streams alike, and can never be told apart: {groups}{more}."
        );
    }
    let faint = list((0..encode.columns()).filter(is_faint).map(|input| inputs.name_of(input)));
    if !faint.is_empty() {
        text += &format!(" Too faint for the boost limit, and so not steered: {faint}.");
    }
    text
}
