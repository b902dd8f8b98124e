//! The stages, a file for each. The route puts them in order.

pub(super) mod align;
pub(crate) mod array;
pub(super) mod bass;
pub(super) mod binaural;
pub(crate) mod convolving;
pub(super) mod correction;
pub(crate) mod filter;
pub(super) mod following;
#[cfg(test)]
pub(super) mod late;
pub(crate) mod matrix;
pub(super) mod opus;
pub(super) mod placing;
pub(super) mod quadrature;
pub(super) mod rotate;
mod turning_feeds;
pub(super) mod upmix;
pub(super) mod virtual_mic;
