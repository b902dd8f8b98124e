//! Least-squares solvers for Toeplitz problems, shared by the filter and the filter bank. None ever
//! forms a dense matrix.

pub(crate) mod banded;
mod conjugate_gradients;
mod deconvolve;

pub(crate) use conjugate_gradients::{Solved, System};
pub(crate) use deconvolve::{Deconvolver, divide_circularly};
