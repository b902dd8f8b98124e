//! The stages, a file for each. The route puts them in order.

pub(super) mod align;
pub(super) mod bass;
pub(super) mod binaural;
pub(crate) mod convolving;
pub(super) mod correction;
pub(crate) mod filter;
#[cfg(test)]
pub(super) mod late;
pub(crate) mod matrix;
pub(super) mod opus;
pub(super) mod placing;
pub(super) mod rotate;
