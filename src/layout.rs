//! What a set of channels is.

/// The channels at one place in the chain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    /// One for each channel; empty where a channel has none.
    pub labels: Vec<String>,
}

impl Layout {
    pub fn unlabelled(channels: usize) -> Self {
        Self { labels: vec![String::new(); channels] }
    }

    pub fn channels(&self) -> usize {
        self.labels.len()
    }
}
