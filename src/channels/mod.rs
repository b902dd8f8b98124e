//! What channels are: their names, roles and directions, and the buffers that hold them.

mod bus;
mod channel;
mod direction;
pub(crate) mod harmonics;
mod layout;
pub(crate) mod mirror;
pub(crate) mod named;
mod names;
pub(crate) mod planar;
mod position;
pub(crate) mod speakers;
pub(crate) mod stated;
pub(crate) mod stored;
#[cfg(test)]
mod tests;

pub(crate) use bus::Bus;
pub(crate) use channel::{Channel, Role};
pub(crate) use direction::Direction;
pub use layout::Layout;
pub(crate) use layout::LayoutKind;
pub(crate) use position::Position;
pub use speakers::Speaker;

/// The most channels anywhere, and so the most rows or columns that a matrix can have.
pub const MAX_CHANNELS: usize = 64;

/// A channel's label, or its number from 1 if it has none.
pub(crate) fn label_or_number(labels: &[String], index: usize) -> String {
    let label = labels.get(index).filter(|label| !label.is_empty());
    label.cloned().unwrap_or((index + 1).to_string())
}
