//! The stages, a file for each. [`chain`](super::chain) puts them in order.

pub(crate) mod filter;
#[cfg(test)]
pub(super) mod late;
pub(crate) mod matrix;
pub(super) mod opus;
