//! The settings of a delay that exists only in tests.

use serde::{Deserialize, Serialize};

use super::stages::{Part, Saved};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Late {
    pub frames: usize,
}

impl Saved for Late {
    const KEY: &'static str = "late";
    const SINCE: u64 = 800;
    const PART: Part = Part::Programme;
}
