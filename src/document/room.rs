//! The speakers that a document plays on, and giving it others.

use super::alignment::Align;
use super::{Decoder, Document, Mode, Side, Solution};
use crate::channels::harmonics::degree;
use crate::channels::{Direction, Layout, LayoutKind, Speaker, harmonics, speakers};
use crate::matrix::inverse::Inverse;
use crate::matrix::{Labelled, Matrix};
use crate::spatial::quality::Placed;
use crate::spatial::{Method, feeds};
use crate::{factory, spatial};

#[derive(Debug, thiserror::Error)]
pub(crate) enum RoomError {
    #[error(
        "the {method} decoder needs a matrix that has directions, such as ambisonic:3:7.1.4 or a \
         file of speakers"
    )]
    NoDirections { method: Method },
    #[error("it is not known what the {channels} channels are for; --input-layout says so")]
    UnknownSource { channels: usize },
    #[error("none of the speakers has a direction")]
    NoSpeakers,
    #[error("{cause}")]
    Speakers { cause: String },
}

const PANNING: &str = "Vector-base amplitude panning";

/// What is to be played, on which speakers, and how.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub source: Layout,
    pub speakers: Vec<Speaker>,
    /// For a sound field.
    pub method: Method,
}

/// A [`Plan`] that is solved, which may have taken a while.
#[derive(Clone)]
pub(crate) struct Playback {
    /// The panning for speaker feeds. For a sound field, the encoder whose decode plays.
    matrix: Labelled,
    decoder: Decoder,
    mode: Mode,
}

impl Plan {
    pub fn directions(&self) -> Vec<Option<Direction>> {
        self.speakers.iter().map(|speaker| speaker.direction).collect()
    }

    pub fn solve(&self) -> Result<Playback, RoomError> {
        let directions = self.directions();
        if directions.iter().all(Option::is_none) {
            return Err(RoomError::NoSpeakers);
        }
        let encoder = |order| {
            factory::encoder(order, self.speakers.clone())
                .map_err(|cause| RoomError::Speakers { cause: cause.to_string() })
        };
        let source = self.source.as_ambix().unwrap_or_else(|| self.source.clone());
        match source.kind() {
            &LayoutKind::Ambix { order } => {
                let name = format!("Order {order} to {} speakers", directions.len());
                Ok(Playback::decoding(Labelled { name, ..encoder(order)? }, self.method))
            }
            LayoutKind::Speakers(_) => {
                let Labelled { inputs: labels, distances, .. } = encoder(1)?;
                let feeds = source.labels();
                let panning = feeds::pan(&source, &speakers::layout_of(&self.speakers));
                let matrix = Labelled {
                    name: format!(
                        "{} to {} speakers",
                        source.name().unwrap_or("Feeds"),
                        labels.len()
                    ),
                    source: PANNING.into(),
                    output_directions: directions,
                    distances,
                    ..Labelled::new(panning, feeds, labels)
                };
                Ok(Playback { matrix, decoder: Decoder::Pseudoinverse, mode: Mode::Encode })
            }
            _ => Err(RoomError::UnknownSource { channels: source.channels() }),
        }
    }
}

impl Playback {
    pub fn decoding(encoder: Labelled, method: Method) -> Self {
        let order = degree(encoder.matrix.rows() - 1);
        let decoder = Decoder::solved(method, order, &encoder.directions);
        Self { matrix: encoder, decoder, mode: Mode::Decode }
    }

    /// From the source, or the AmbiX of it, to the speakers.
    pub fn gains(&self, max_boost_db: Option<f32>) -> Matrix {
        match (self.mode, self.decoder.solved_gains()) {
            (Mode::Encode, _) => self.matrix.matrix.clone(),
            (_, Some(gains)) => gains.clone(),
            (_, None) => Inverse::of(&self.matrix.matrix, max_boost_db.map(f64::from)).matrix,
        }
    }
}

impl Decoder {
    fn solved(method: Method, order: usize, directions: &[Option<Direction>]) -> Self {
        match (method, spatial::decoder(method, order, directions)) {
            (Method::Allrad, Some(gains)) => Self::Allrad(gains),
            (_, Some(gains)) => Self::Optimized(gains),
            (_, None) => Self::Pseudoinverse,
        }
    }
}

impl Document {
    /// The same speakers, for a `source` with another number of channels. `None` unless the matrix
    /// does nothing but play on speakers.
    pub(crate) fn plan_for(&self, source: &Layout) -> Option<Plan> {
        let method = match (&self.decoder, self.controls.mode) {
            (Decoder::Allrad(_), Mode::Decode) => Method::Allrad,
            (Decoder::Optimized(_), Mode::Decode) => Method::Optimized,
            (_, Mode::Encode) if self.source == PANNING => Method::Optimized,
            _ => return None,
        };
        let source = if source.is_unknown() {
            Layout::likeliest(source.channels())?
        } else {
            source.clone()
        };
        let is_other = source.channels() != self.input_channels();
        is_other.then(|| Plan { source, speakers: self.speakers(), method })
    }

    /// In place of its matrices.
    pub(crate) fn play(&mut self, playback: Playback) {
        self.load(playback.matrix);
        self.set_decoder(playback.decoder);
        self.controls.mode = playback.mode;
    }

    /// After its encode matrix, whose streams are the plan's source.
    pub(crate) fn play_streams(&mut self, plan: &Plan) -> Result<(), RoomError> {
        let mut gains = plan.solve()?.gains(self.controls.max_boost_db);
        if let Some(ambix) = plan.source.as_ambix() {
            gains = gains.after(&plan.source.conversion_to(&ambix).expect("FuMa has its AmbiX"));
        }
        self.fill_labels(Side::Streams, &plan.source);
        self.set_decoder(Decoder::Unlinked(gains));
        self.set_labels(Side::Outputs, plan.speakers.iter().map(|speaker| speaker.label.clone()));
        self.place(Side::Outputs, plan.directions());
        let distances: Vec<_> = plan.speakers.iter().map(|speaker| speaker.distance).collect();
        self.stages.set(Align::of_distances(&distances));
        if self.controls.mode != Mode::Decode {
            self.controls.mode = Mode::RoundTrip;
        }
        Ok(())
    }

    /// That of the sound field, if the encode matrix is an encoder for known directions.
    pub(crate) fn encoder_order(&self) -> Option<usize> {
        let order = harmonics::order_of(self.a.rows())?;
        self.directions.iter().any(Option::is_some).then_some(order)
    }

    pub(crate) fn set_method(&mut self, method: Method) -> Result<(), RoomError> {
        let decoder = match (method, self.encoder_order()) {
            (Method::Pseudoinverse, _) => Decoder::Pseudoinverse,
            (_, Some(order)) => Decoder::solved(method, order, &self.directions),
            (_, None) => return Err(RoomError::NoDirections { method }),
        };
        self.set_decoder(decoder);
        Ok(())
    }

    /// The side whose channels have directions, with those.
    pub(crate) fn placed_side(&self) -> Option<(Side, Vec<Option<Direction>>)> {
        let on =
            |side: Side| -> Vec<_> { self.side(side).iter().map(|own| own.direction).collect() };
        let returns_inputs = self.has_residual() && !matches!(self.decoder, Decoder::Playback(_));
        let of_inputs = if returns_inputs { self.directions.clone() } else { Vec::new() };
        [
            (Side::Outputs, on(Side::Outputs)),
            (Side::Outputs, of_inputs),
            (Side::Streams, on(Side::Streams)),
        ]
        .into_iter()
        .find(|(_, directions)| directions.iter().any(Option::is_some))
    }

    /// Whether what the matrix gives in this mode is meant for speakers.
    pub(crate) fn plays_speakers(&self) -> bool {
        let to = self.controls.mode.sides().to;
        match self.placed_side() {
            Some((side, _)) => side == to,
            None => !self.layout(to).is_sound_field(),
        }
    }

    /// Empty unless their directions are known.
    pub(crate) fn speakers(&self) -> Vec<Speaker> {
        let Some((side, directions)) = self.placed_side() else { return Vec::new() };
        let distance = |index: usize| self.stages.get::<Align>()?.0.get(index)?.distance;
        let speaker = |(index, (label, direction)): (usize, (&str, _))| Speaker {
            label: label.into(),
            direction,
            distance: distance(index),
        };
        self.labels(side).zip(directions).enumerate().map(speaker).collect()
    }

    /// The Ambisonic decoder among its matrices, and the side that it feeds, if the speakers are
    /// known by their directions or by standard names.
    pub(crate) fn placed_decoder(&self, solution: &Solution) -> Option<(Side, Placed)> {
        let by_name = |side: Side| {
            let layout = self.layout(side);
            layout.positions().map(|_| (side, layout.directions()))
        };
        let (side, directions) = self
            .placed_side()
            .or_else(|| by_name(Side::Streams))
            .or_else(|| by_name(Side::Outputs))?;
        let (decoder, from) = match side {
            Side::Streams => (&solution.encode, Side::Inputs),
            _ => (&solution.decode, Side::Streams),
        };
        let is_ambix = self.layout(from).order().is_some()
            || from == Side::Streams && self.encoder_order().is_some();
        is_ambix.then(|| (side, Placed { decoder: decoder.clone(), directions }))
    }
}
