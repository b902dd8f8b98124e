//! What users read: figures, and the sentences that explain them.

pub(crate) mod array;
#[cfg(feature = "app")]
pub(crate) mod axis;
pub(crate) mod headroom;
mod losses;
pub(crate) mod matrix;
pub(crate) mod mix;
mod reshaping;
pub(crate) mod route;
mod steering;
pub(crate) mod verdict;
