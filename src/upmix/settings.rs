//! What the user sets of an upmix, besides its controls.

use serde::{Deserialize, Serialize};

use crate::adaptive::Latency;
use crate::channels::{Layout, Position};

/// Beyond it the plane waves would take more than a core.
pub(crate) const MAX_ORDER: usize = 5;

/// An upmix. Its levels are among the [controls](crate::engine::Controls).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredUpmix", into = "StoredUpmix")]
#[non_exhaustive]
pub struct Upmix {
    pub(crate) target: Layout,
    /// The input is Lt/Rt, as Dolby Surround and Pro Logic II make it.
    pub is_dolby: bool,
    /// That of its filter bank.
    pub latency: Latency,
}

/// Why nothing can be upmixed to a layout.
#[derive(Debug, thiserror::Error)]
#[error(
    "nothing can be upmixed to {target}; give three speakers or more with L and R among them, such as \
     5.1 or 7.1.4, or ambix:2 to ambix:{MAX_ORDER}"
)]
pub struct UpmixError {
    target: Layout,
}

impl Upmix {
    /// To standard speakers, or to Ambisonics of order 2 to 5.
    pub fn to(target: Layout) -> Result<Self, UpmixError> {
        let has_front = |all: &[Position]| Position::FRONT.iter().all(|side| all.contains(side));
        let is_speakers = target.positions().is_some_and(|all| all.len() > 2 && has_front(all));
        if !is_speakers && !matches!(target.order(), Some(2..=MAX_ORDER)) {
            return Err(UpmixError { target });
        }
        Ok(Self { target: target.in_wav_order(), is_dolby: false, latency: Latency::default() })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredUpmix {
    #[serde(with = "crate::channels::stored")]
    to: Layout,
    #[serde(default)]
    dolby: bool,
    #[serde(default)]
    latency: Latency,
}

impl From<Upmix> for StoredUpmix {
    fn from(Upmix { target, is_dolby, latency }: Upmix) -> Self {
        Self { to: target, dolby: is_dolby, latency }
    }
}

impl TryFrom<StoredUpmix> for Upmix {
    type Error = UpmixError;

    fn try_from(StoredUpmix { to, dolby, latency }: StoredUpmix) -> Result<Self, UpmixError> {
        Ok(Self { is_dolby: dolby, latency, ..Self::to(to)? })
    }
}
