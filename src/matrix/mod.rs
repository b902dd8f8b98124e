//! Channel matrices: their gains, normalisation, pseudoinverse and the kernel that plays them.
//!
//! Rows are outputs and columns are inputs. Indices count from 0 here and from 1 wherever a user
//! sees them.

pub(crate) mod ambisonics;
pub(crate) mod factory;
pub(crate) mod fit;
pub(crate) mod gain;
mod gains;
pub(crate) mod inverse;
pub(crate) mod mixer;
mod normalize;
pub(crate) mod speakers;
pub(crate) mod svd;

pub use gains::{Matrix, MatrixError};
pub use normalize::{DecodeNormalize, Normalize};

/// The most rows or columns that a matrix can have.
pub const MAX_CHANNELS: usize = 64;
