//! A room's speakers, and the gains that play any layout on them.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::quality::PlacedDecoder;
use super::{DecoderMethod, ambisonics, feeds};
use crate::channels::harmonics::MAX_ORDER;
use crate::channels::speakers::{DISTANCES, layout_of};
use crate::channels::{Direction, Layout, MAX_CHANNELS, Speaker, harmonics};
use crate::matrix::Matrix;
use crate::matrix::inverse::Pseudoinverse;

/// The most that the pseudoinverse may boost. The control of that name is the programme's.
const BOOST_LIMIT_DB: f64 = 24.0;

/// The speakers of a room, in the order of their outputs. Ambisonics is decoded to them, and the
/// feeds of other speakers are panned onto them.
///
/// ```
/// use dematrix::channels::Speaker;
/// use dematrix::spatial::{DecoderMethod, Speakers};
///
/// let corners = [45.0, -45.0, 135.0, -135.0].map(|azimuth| Speaker::new("", azimuth, 0.0));
/// let room = Speakers::new(corners.into())?.with_method(DecoderMethod::Allrad);
///
/// // A centre channel plays from the front two, each at −3 dB.
/// let panning = room.gains(&"mono".parse()?);
/// assert!((panning[(0, 0)] - 0.5_f64.sqrt()).abs() < 1e-9 && panning[(2, 0)] == 0.0);
///
/// // ACN1 points left, so it feeds the two sides in opposite polarity.
/// let decoder = room.gains(&"ambix:1".parse()?);
/// assert!(decoder[(0, 1)] > 0.0 && decoder[(1, 1)] < 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "StoredSpeakers", into = "StoredSpeakers")]
pub struct Speakers {
    speakers: Vec<Speaker>,
    method: DecoderMethod,
    /// From order 1 up. Each is solved when it is first played, and is saved from then on, so that
    /// a better method never changes a project's sound.
    decoders: Arc<[OnceLock<Matrix>; MAX_ORDER]>,
}

/// Why a list of speakers is no room. Speakers count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum SpeakersError {
    #[error("there are {count} speakers; the range is 1 to {MAX_CHANNELS}")]
    Count { count: usize },
    #[error("none of the speakers has a direction")]
    NoDirections,
    #[error("speaker {speaker} has no azimuth")]
    Azimuth { speaker: usize },
    #[error(
        "speaker {speaker}: an elevation of {elevation}° is outside ±90°; the azimuth comes first"
    )]
    Elevation { speaker: usize, elevation: f64 },
    #[error("speaker {speaker}: a distance of {metres} m is outside {DISTANCES:?}")]
    Distance { speaker: usize, metres: f64 },
    #[error("a decoder of {rows}×{columns} does not take a whole order to {speakers} speakers")]
    Decoder { rows: usize, columns: usize, speakers: usize },
}

impl Speakers {
    /// Their decoder is the [optimized](DecoderMethod::Optimized) one.
    pub fn new(speakers: Vec<Speaker>) -> Result<Self, SpeakersError> {
        if !(1..=MAX_CHANNELS).contains(&speakers.len()) {
            return Err(SpeakersError::Count { count: speakers.len() });
        }
        if speakers.iter().all(|speaker| speaker.direction.is_none()) {
            return Err(SpeakersError::NoDirections);
        }
        (1..).zip(&speakers).try_for_each(|(number, speaker)| check(number, speaker))?;
        Ok(Self { speakers, method: DecoderMethod::Optimized, decoders: Arc::default() })
    }

    /// The same speakers, with another decoder for Ambisonics.
    #[must_use]
    pub fn with_method(self, method: DecoderMethod) -> Self {
        if method == self.method { self } else { Self { method, decoders: Arc::default(), ..self } }
    }

    /// The channels that feed them.
    pub fn layout(&self) -> Layout {
        layout_of(&self.speakers)
    }

    /// From `source` to the speakers. Where no channel has a place, they are taken by number.
    ///
    /// The first call for each order of Ambisonics solves its decoder, which can take half a second.
    pub fn gains(&self, source: &Layout) -> Matrix {
        let ambix = source.as_ambix().unwrap_or_else(|| source.clone());
        match (ambix.order(), source.conversion_to(&ambix)) {
            (Some(order), Some(from_fuma)) => self.decoder(order).after(&from_fuma),
            (Some(order), None) => self.decoder(order).clone(),
            (None, _) if source.is_placeable() => feeds::pan(source, &self.layout()),
            (None, _) => Matrix::identity(self.speakers.len(), source.channels()),
        }
    }

    pub(crate) fn list(&self) -> &[Speaker] {
        &self.speakers
    }

    pub(crate) fn method(&self) -> DecoderMethod {
        self.method
    }

    /// Its decoder of that order, to be judged.
    pub(crate) fn placed(&self, order: usize) -> PlacedDecoder {
        PlacedDecoder { decoder: self.decoder(order).clone(), directions: self.directions() }
    }

    /// Takes gains that were solved before, if they fit.
    pub(crate) fn adopt(&self, decoder: Matrix) -> Result<(), SpeakersError> {
        let (rows, columns) = decoder.shape();
        let speakers = self.speakers.len();
        let order =
            harmonics::order_of(columns).filter(|_| rows == speakers && !decoder.has_phase());
        let order = order.ok_or(SpeakersError::Decoder { rows, columns, speakers })?;
        self.decoders[order - 1].get_or_init(|| decoder);
        Ok(())
    }

    pub(crate) fn set_labels(&mut self, labels: impl IntoIterator<Item = String>) {
        self.speakers.iter_mut().zip(labels).for_each(|(speaker, label)| speaker.label = label);
    }

    /// Removes them, since a document keeps distances with its alignment.
    pub(crate) fn take_distances(&mut self) -> Vec<Option<f64>> {
        self.speakers.iter_mut().map(|speaker| speaker.distance.take()).collect()
    }

    fn directions(&self) -> Vec<Option<Direction>> {
        self.speakers.iter().map(|speaker| speaker.direction).collect()
    }

    fn decoder(&self, order: usize) -> &Matrix {
        self.decoders[order - 1].get_or_init(|| {
            let directions = self.directions();
            super::decoder(self.method, order, &directions).unwrap_or_else(|| {
                Pseudoinverse::of(&ambisonics::encoder(order, &directions), Some(BOOST_LIMIT_DB))
                    .matrix
            })
        })
    }
}

fn check(
    speaker: usize,
    Speaker { direction, distance, .. }: &Speaker,
) -> Result<(), SpeakersError> {
    let Direction { azimuth, elevation } = direction.unwrap_or_default();
    if !azimuth.is_finite() {
        return Err(SpeakersError::Azimuth { speaker });
    }
    if !(-90.0..=90.0).contains(&elevation) {
        return Err(SpeakersError::Elevation { speaker, elevation });
    }
    match distance.filter(|metres| !DISTANCES.contains(metres)) {
        Some(metres) => Err(SpeakersError::Distance { speaker, metres }),
        None => Ok(()),
    }
}

/// A decoder that only one of the two has solved so far is no difference.
impl PartialEq for Speakers {
    fn eq(&self, other: &Self) -> bool {
        let agree = |(ours, theirs): (&OnceLock<Matrix>, &OnceLock<Matrix>)| {
            ours.get().zip(theirs.get()).is_none_or(|(ours, theirs)| ours == theirs)
        };
        self.speakers == other.speakers
            && self.method == other.method
            && self.decoders.iter().zip(other.decoders.iter()).all(agree)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredSpeakers {
    outputs: Vec<Speaker>,
    method: DecoderMethod,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    decoders: Vec<Matrix>,
}

impl From<Speakers> for StoredSpeakers {
    fn from(Speakers { speakers, method, decoders }: Speakers) -> Self {
        let decoders = decoders.iter().filter_map(OnceLock::get).cloned().collect();
        Self { outputs: speakers, method, decoders }
    }
}

impl TryFrom<StoredSpeakers> for Speakers {
    type Error = SpeakersError;

    fn try_from(stored: StoredSpeakers) -> Result<Self, SpeakersError> {
        let speakers = Self::new(stored.outputs)?.with_method(stored.method);
        stored.decoders.into_iter().try_for_each(|decoder| speakers.adopt(decoder))?;
        Ok(speakers)
    }
}
