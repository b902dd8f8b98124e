//! Channel matrices: their gains, normalisation, pseudoinverse and the kernel that plays them.
//!
//! Rows are outputs and columns are inputs. Indices count from 0 here and from 1 wherever a user
//! sees them.

mod conversion;
pub(crate) mod fit;
mod gains;
pub(crate) mod inverse;
mod labelled;
pub(crate) mod mixer;
mod normalize;
mod phases;
mod stored;
pub(crate) mod svd;

pub use gains::{Matrix, MatrixError};
pub(crate) use labelled::Labelled;
pub use normalize::{DecodeNormalize, Normalize};

pub use crate::channels::MAX_CHANNELS;
