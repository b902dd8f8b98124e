//! A room that the grid holds, as the matrix or as its decode, and moving it to the monitor.

use super::alignment::Align;
use super::{Decoder, Document, Mode, Side, Solution};
use crate::channels::harmonics::degree;
use crate::channels::{Direction, Layout, LayoutKind, Speaker, harmonics, speakers};
use crate::document::alignment::Bass;
use crate::document::correction::CorrectionFor;
use crate::factory::FactoryError;
use crate::matrix::inverse::Pseudoinverse;
use crate::matrix::{Labelled, Matrix, Normalize};
use crate::spatial::quality::PlacedDecoder;
use crate::spatial::{DecoderMethod, Speakers, feeds};
use crate::{factory, spatial};

#[derive(Debug, thiserror::Error)]
pub(crate) enum RoomError {
    #[error(
        "the {method} decoder needs a matrix that has directions, such as ambisonic:3:7.1.4 or a \
         file of speakers"
    )]
    NoDirections { method: DecoderMethod },
    #[error("it is not known what the {channels} channels are for; --input-layout says so")]
    UnknownSource { channels: usize },
    #[error("none of the speakers has a direction")]
    NoSpeakers,
    #[error(transparent)]
    Speakers(#[from] FactoryError),
}

const PANNING: &str = "Vector-base amplitude panning";

/// What is to be played, on which speakers, and how.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RoomPlan {
    pub source: Layout,
    pub speakers: Vec<Speaker>,
    /// For a sound field.
    pub method: DecoderMethod,
}

/// A [`RoomPlan`] that is solved, which may have taken a while.
#[derive(Clone)]
pub(crate) struct GridRoom {
    /// The panning for speaker feeds. For a sound field, the encoder whose decode plays.
    matrix: Labelled,
    decoder: Decoder,
    mode: Mode,
}

impl RoomPlan {
    pub fn directions(&self) -> Vec<Option<Direction>> {
        self.speakers.iter().map(|speaker| speaker.direction).collect()
    }

    pub fn solve(&self) -> Result<GridRoom, RoomError> {
        let directions = self.directions();
        if directions.iter().all(Option::is_none) {
            return Err(RoomError::NoSpeakers);
        }
        let encoder = |order| factory::encoder(order, self.speakers.clone());
        let source = self.source.as_ambix().unwrap_or_else(|| self.source.clone());
        match source.kind() {
            &LayoutKind::Ambix { order } => {
                let name = format!("Order {order} to {} speakers", directions.len());
                Ok(GridRoom::decoding(Labelled { name, ..encoder(order)? }, self.method))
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
                Ok(GridRoom { matrix, decoder: Decoder::Pseudoinverse, mode: Mode::Encode })
            }
            _ => Err(RoomError::UnknownSource { channels: source.channels() }),
        }
    }
}

impl GridRoom {
    fn decoding(encoder: Labelled, method: DecoderMethod) -> Self {
        let order = degree(encoder.matrix.rows() - 1);
        let decoder = Decoder::solved(method, order, &encoder.directions);
        Self { matrix: encoder, decoder, mode: Mode::Decode }
    }

    /// From the source, or the AmbiX of it, to the speakers.
    pub fn gains(&self, max_boost_db: Option<f32>) -> Matrix {
        match (self.mode, self.decoder.solved_gains()) {
            (Mode::Encode, _) => self.matrix.matrix.clone(),
            (_, Some(gains)) => gains.clone(),
            (_, None) => Pseudoinverse::of(&self.matrix.matrix, max_boost_db.map(f64::from)).matrix,
        }
    }
}

impl Decoder {
    fn solved(method: DecoderMethod, order: usize, directions: &[Option<Direction>]) -> Self {
        match (method, spatial::decoder(method, order, directions)) {
            (DecoderMethod::Allrad, Some(gains)) => Self::Allrad(gains),
            (_, Some(gains)) => Self::Optimized(gains),
            (_, None) => Self::Pseudoinverse,
        }
    }
}

impl Document {
    /// Whether the matrix, in this mode, plays on speakers that have directions.
    pub(crate) fn has_room_on_grid(&self) -> bool {
        let mode = self.controls.mode;
        mode != Mode::Residual
            && self.placed_side().is_some_and(|(side, _)| side == mode.sides().to)
    }

    /// Whether its gains for those follow from their directions alone.
    pub(crate) fn has_solved_room(&self) -> bool {
        let is_solved = match self.controls.mode {
            Mode::Encode => self.source == PANNING,
            mode => mode == Mode::Decode && self.decoder.solved_gains().is_some(),
        };
        is_solved && self.has_room_on_grid()
    }

    /// Makes a room on the grid the monitor's, if it is one that the user listens in.
    pub(crate) fn lift_room(&mut self) {
        let is_fitted = self.stages.get::<Align>().is_some()
            || self.stages.get::<Bass>().is_some()
            || self.stages.get::<CorrectionFor<false>>().is_some();
        let is_decode_of_streams = matches!(self.decoder, Decoder::Unlinked(_));
        let is_room = self.has_solved_room()
            || self.has_room_on_grid() && (is_fitted || is_decode_of_streams);
        if !is_room || self.room().is_some() {
            return;
        }
        let Ok(mut room) = Speakers::new(self.speakers()) else { return };
        room.take_distances();
        if let Some(method) = self.decoder.method().filter(|_| self.encoder_order().is_some()) {
            room = room.with_method(method);
        }
        if let Some(gains) = self.decoder.solved_gains() {
            // Gains that do not fit are solved again.
            let _ = room.adopt(gains.clone());
        }
        self.unhook_room();
        self.stages.set(Some(room));
    }

    /// Takes a room off the grid, and leaves there what fed it.
    pub(crate) fn unhook_room(&mut self) {
        if !self.has_room_on_grid() || self.room().is_some() {
            return;
        }
        let mode = std::mem::replace(&mut self.controls.mode, Mode::Encode);
        if mode == Mode::RoundTrip {
            return self.set_decoder(Decoder::Pseudoinverse);
        }
        self.load_identity(self.owned_labels(mode.sides().from));
        self.controls.normalize = Normalize::None;
    }

    /// In place of its matrices, and of any room of the monitor.
    pub(crate) fn play(&mut self, playback: GridRoom) {
        self.stages.set::<Speakers>(None);
        self.load(playback.matrix);
        self.set_decoder(playback.decoder);
        self.controls.mode = playback.mode;
    }

    /// After its encode matrix, whose streams are the plan's source.
    pub(crate) fn play_streams(&mut self, plan: &RoomPlan) -> Result<(), RoomError> {
        let mut gains = plan.solve()?.gains(self.controls.max_boost_db);
        if let Some(ambix) = plan.source.as_ambix() {
            gains = gains.after(&plan.source.conversion_to(&ambix).expect("FuMa has its AmbiX"));
        }
        self.stages.set::<Speakers>(None);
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

    pub(crate) fn set_method(&mut self, method: DecoderMethod) -> Result<(), RoomError> {
        let decoder = match (method, self.encoder_order()) {
            (DecoderMethod::Pseudoinverse, _) => Decoder::Pseudoinverse,
            (_, Some(order)) => Decoder::solved(method, order, &self.directions),
            (_, None) => return Err(RoomError::NoDirections { method }),
        };
        self.set_decoder(decoder);
        Ok(())
    }

    /// The side whose channels have directions, with those.
    pub(crate) fn placed_side(&self) -> Option<(Side, Vec<Option<Direction>>)> {
        let on = |side: Side| -> Vec<_> {
            self.side(side).iter().map(|strip| strip.direction).collect()
        };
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

    /// Whether what it gives in this mode is meant for speakers.
    pub(crate) fn plays_speakers(&self) -> bool {
        let to = self.controls.mode.sides().to;
        match self.placed_side() {
            _ if self.room().is_some() || self.virtual_mic().is_some() => true,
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
    pub(crate) fn placed_decoder(&self, solution: &Solution) -> Option<(Side, PlacedDecoder)> {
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
        let is_fixed = side == Side::Streams || !self.can_steer();
        let is_ambix = self.layout(from).order().is_some()
            || from == Side::Streams && self.encoder_order().is_some();
        (is_ambix && is_fixed && !decoder.has_phase())
            .then(|| (side, PlacedDecoder { decoder: decoder.clone(), directions }))
    }
}
