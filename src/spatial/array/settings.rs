//! What the user sets of a microphone array.

use serde::{Deserialize, Serialize};

use super::capsules::Capsules;
use super::error::{MicrophoneError, NOISE_GAINS_DB, TRIMS_DB};
use super::known::KNOWN;
use super::modelled::ModelledArray;
use crate::channels::Layout;
use crate::channels::harmonics::MAX_ORDER;
use crate::choice::choice;
use crate::spatial::sphere::Vector;

choice! {
    /// How a microphone stood.
    pub enum Mounting {
        /// Its top is up, and its front faces the front.
        Upright = "upright",
        /// It hangs with its top down, and its front still faces the front.
        Inverted = "inverted",
        /// Its top points to the front, and its front faces down.
        EndFire = "end-fire",
        /// Its top points to the front, and its front faces up.
        EndFireInverted = "end-fire-inverted",
    }
}

impl Mounting {
    /// Where a direction of the microphone's own lies in the room.
    pub(super) fn in_room(self, local: &Vector) -> Vector {
        match self {
            Self::Upright => *local,
            Self::Inverted => Vector::new(local.x, -local.y, -local.z),
            Self::EndFire => Vector::new(local.z, local.y, -local.x),
            Self::EndFireInverted => Vector::new(local.z, -local.y, local.x),
        }
    }
}

/// A microphone whose capsules become AmbiX. [`open_array`](crate::jobs::open_array) gives one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MicrophoneArray {
    pub(crate) name: String,
    /// Of the AmbiX.
    pub order: usize,
    /// No channel gets more noise than this over one capsule's, from 0 to 40 dB. A higher limit takes the
    /// higher orders further down.
    pub noise_gain_db: f64,
    /// How it stood.
    #[serde(default)]
    pub mounting: Mounting,
    /// None, or a gain for each capsule, within ±12 dB.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trims_db: Vec<f64>,
    pub(crate) capsules: Capsules,
}

impl MicrophoneArray {
    pub(crate) fn new(name: String, capsules: Capsules) -> Self {
        // With no capsule to spare, the highest order is poor on any array but a tetrahedron.
        let order = (capsules.count().saturating_sub(1).isqrt().saturating_sub(1)).max(1);
        Self {
            name,
            order,
            noise_gain_db: 15.0,
            mounting: Mounting::default(),
            trims_db: Vec::new(),
            capsules,
        }
    }

    /// One of [`KNOWN`].
    pub(crate) fn named(name: &str) -> Option<Self> {
        let known = KNOWN.iter().find(|known| known.name.eq_ignore_ascii_case(name))?;
        Some(Self::new(known.title.into(), Capsules::Modelled(ModelledArray::of_known(known))))
    }

    /// It stands as the `old` one did, and has its limit on noise. Trims and the order are a microphone's own.
    pub(crate) fn in_place_of(self, old: Option<&Self>) -> Self {
        let Some(&Self { mounting, noise_gain_db, .. }) = old else { return self };
        Self { mounting, noise_gain_db, ..self }
    }

    /// Eight capsules give all of the second order but one channel.
    pub(crate) fn highest_order(&self) -> usize {
        ((self.capsules.count() + 1).isqrt() - 1).min(MAX_ORDER)
    }

    pub(crate) fn input(&self) -> Layout {
        Layout::of_capsules(self.capsules.names().into_iter())
    }

    pub(crate) fn output(&self) -> Layout {
        Layout::of_order(self.order.clamp(1, MAX_ORDER))
    }

    pub(crate) fn check(&self) -> Result<(), MicrophoneError> {
        if let Capsules::Modelled(model) = &self.capsules {
            model.check()?;
        }
        let (capsules, most, trims) =
            (self.capsules.count(), self.highest_order(), self.trims_db.len());
        if !(1..=most).contains(&self.order) {
            return Err(MicrophoneError::Order { capsules, most, order: self.order });
        }
        if !NOISE_GAINS_DB.contains(&self.noise_gain_db) {
            return Err(MicrophoneError::NoiseGain { db: self.noise_gain_db });
        }
        if trims != 0 && trims != capsules {
            return Err(MicrophoneError::TrimCount { trims, capsules });
        }
        let wrong = self.trims_db.iter().find(|db| !TRIMS_DB.contains(db));
        wrong.map_or(Ok(()), |&db| Err(MicrophoneError::Trim { db }))
    }
}
