//! The ports of whatever plays a document.

use super::Layout;

/// The channels that the host connects.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bus {
    pub input: Layout,
    pub output: Layout,
}

impl Bus {
    pub fn unlabelled(inputs: usize, outputs: usize) -> Self {
        Self { input: Layout::unlabelled(inputs), output: Layout::unlabelled(outputs) }
    }
}
