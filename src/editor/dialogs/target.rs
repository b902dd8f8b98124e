//! Giving the document what the library or a file holds.

use std::path::Path;

use super::monitors::take_room;
use super::presets::take_preset;
use super::{FollowUp, follow_up};
use crate::adaptive::Latency;
use crate::channels::Speaker;
use crate::document::controls::Control;
use crate::document::{Controls, Decoder, Mode};
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::formats::spec::{self, Content, Found};
use crate::formats::{Warnings, output};
use crate::matrix::{Labelled, Normalize};
use crate::spatial::Speakers;

/// Where a matrix from the library or a file goes.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::editor) enum Target {
    A,
    B,
    Playback,
}

impl Target {
    pub(super) fn read(self, path: &Path) -> Result<FollowUp, Failure> {
        let mut warnings = Vec::new();
        let mut parts = match spec::read_all_parts(path, &mut warnings)? {
            Found::Document(document) => return self.give(Content::Document(document), warnings),
            Found::Parts(parts) => parts,
        };
        let names: Vec<String> = parts.parts.iter().map(|part| part.name.clone()).collect();
        let question = format!(
            "{1} has more than one {0}. Which should play? The first is the usual one.",
            parts.kind,
            output::stem(path)
        );
        // The parts of a file of speakers are its orders, and a room plays them all.
        let is_room =
            self == Self::A && parts.parts.iter().all(|part| !part.labelled.directions.is_empty());
        let answer = move |index| {
            let part = parts.parts.swap_remove(index);
            let warnings = [warnings, part.warnings].concat();
            if self != Self::A || part.labelled.directions.is_empty() {
                return self.give(Content::Matrix(part.labelled), warnings);
            }
            // A file of speakers is opened to be played on.
            take_room(Speakers::new(speakers_of(part.labelled))?, warnings)
        };
        if names.len() == 1 || is_room {
            return answer(0);
        }
        follow_up(move |_, dialogs, _| dialogs.ask(&question, names, answer))
    }

    pub(super) fn give(self, content: Content, warnings: Warnings) -> Result<FollowUp, Failure> {
        match (self, content) {
            (Self::A, Content::Document(preset)) => take_preset(*preset, warnings),
            (_, content) => {
                follow_up(move |model, _, _| self.take(content.into_matrix(), warnings, model))
            }
        }
    }

    pub(super) fn take(self, labelled: Labelled, mut warnings: Warnings, model: &mut Model) {
        match self {
            Self::A => {
                let mut controls = model.snapshot().document.controls;
                model.edit(|document| {
                    document.replace_matrix(labelled.clone());
                    controls = document.controls;
                });
                // An Ambisonic encoder is mostly loaded for its decode.
                warnings.extend(surprises(!labelled.directions.is_empty(), controls));
                model.mark_saved();
            }
            Self::B => model.edit(|document| document.set_morph_target(Some(labelled.matrix))),
            Self::Playback => {
                model.edit(|document| document.set_labelled_decoder(Decoder::Playback, labelled));
            }
        }
        model.add_notes(warnings);
    }
}

pub(super) fn decode_with(labelled: Labelled, model: &mut Model) {
    Target::A.take(labelled, Vec::new(), model);
    model.edit(|document| {
        document.controls.mode = Mode::Decode;
        document.set_adaptive(Some(Latency::default()));
    });
    model.add_notes(surprises(true, model.snapshot().document.controls));
    model.mark_saved();
}

/// Those of an Ambisonic encoder.
fn speakers_of(encoder: Labelled) -> Vec<Speaker> {
    let speaker = |(index, direction)| Speaker {
        label: encoder.inputs.get(index).cloned().unwrap_or_default(),
        direction,
        distance: encoder.distances.get(index).copied().flatten(),
    };
    encoder.directions.iter().copied().enumerate().map(speaker).collect()
}

/// The controls outlast a matrix, and some make the next one play otherwise than it reads.
fn surprises(is_for_decode: bool, Controls { normalize, mode, gain_db, .. }: Controls) -> Warnings {
    let mut surprises = Vec::new();
    if gain_db != 0.0 {
        let gain = Control::Gain.format(gain_db);
        surprises.push(format!(
            "The output gain is still {gain}. Set it to 0 to hear this matrix at its own level."
        ));
    }
    if normalize != Normalize::None {
        surprises.push(format!(
            "Normalise is still \"{normalize}\", so these gains do not play as they are written. Set it to none if they should."
        ));
    }
    if mode == Mode::Decode && !is_for_decode {
        surprises.push("Hear is still Decode, so you hear the inverse of this matrix. Choose Encode to hear it.".into());
    }
    surprises
}
