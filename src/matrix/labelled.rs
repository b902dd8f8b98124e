//! A matrix as files and the factory give it.

use super::Matrix;
use crate::channels::Direction;

/// A matrix with what is known about it. Missing labels are empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Labelled {
    pub name: String,
    /// Where the gains come from.
    pub source: String,
    pub matrix: Matrix,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// For an Ambisonic encoder, where each input stands.
    pub directions: Vec<Option<Direction>>,
    /// For a matrix that feeds speakers, where each output stands.
    pub output_directions: Vec<Option<Direction>>,
    /// In metres, for the speakers of either list, if they are to be made up for.
    pub distances: Vec<Option<f64>>,
}

impl From<Matrix> for Labelled {
    fn from(matrix: Matrix) -> Self {
        Self::new(matrix, Vec::new(), Vec::new())
    }
}

impl Labelled {
    pub fn new(matrix: Matrix, inputs: Vec<String>, outputs: Vec<String>) -> Self {
        Self {
            name: String::new(),
            source: String::new(),
            matrix,
            inputs,
            outputs,
            directions: Vec::new(),
            output_directions: Vec::new(),
            distances: Vec::new(),
        }
    }
}
