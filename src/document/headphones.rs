//! Listening on headphones in place of the speakers.

use serde::{Deserialize, Serialize};

use super::Document;
use super::stages::Saved;
use crate::document::stages::Part;
use crate::spatial::Head;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Headphones {
    /// The speakers are listened to, and the head is only kept.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
    pub head: Head,
}

impl Saved for Headphones {
    const KEY: &'static str = "headphones";
    const SINCE: u64 = 3;
    const PART: Part = Part::Monitor;

    fn version(&self) -> u64 {
        if matches!(&self.head, Head::Measured(head) if head.hole_weight.is_some()) { 4 } else { 3 }
    }
}

impl Document {
    /// Listens on headphones through `head`, or with `None` on the speakers again.
    pub fn set_head(&mut self, head: Option<Head>) {
        match head {
            Some(head) => self.stages.set(Some(Headphones { off: false, head })),
            None => self
                .stages
                .get_mut::<Headphones>()
                .into_iter()
                .for_each(|headphones| headphones.off = true),
        }
    }

    /// Through the last head, or else the computed one.
    pub(crate) fn put_on_headphones(&mut self) {
        self.set_head(Some(
            self.headphones().map(|headphones| headphones.head.clone()).unwrap_or_default(),
        ));
    }

    pub(crate) fn headphones(&self) -> Option<&Headphones> {
        self.stages.get()
    }

    pub(crate) fn is_on_headphones(&self) -> bool {
        self.headphones().is_some_and(|headphones| !headphones.off)
    }

    /// Whether its output is two ears.
    pub(crate) fn is_binaural(&self) -> bool {
        self.headphones().is_some_and(|headphones| !headphones.off && headphones.head != Head::None)
    }
}
