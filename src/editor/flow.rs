//! The stages that are heard, in words.

use super::model::Snapshot;
use crate::document::route::StageId;
use crate::document::{Mode, Side};
use crate::report::mix::encode_title;

/// In the order of the signal.
pub(super) fn stages(Snapshot { document, route, .. }: &Snapshot) -> Vec<String> {
    let mode = document.controls.mode;
    let [inputs, streams, outputs] = Side::ALL.map(|side| document.count(side));
    let mut words = Vec::new();
    for step in route.heard() {
        let mut add = |text: &str| words.push(text.to_owned());
        match step.stage {
            StageId::SceneTurnBefore | StageId::SceneTurnAfter => add("Rotate"),
            StageId::FilterBefore | StageId::FilterAfter => add("Filter"),
            StageId::Matrix if document.only_passes() && mode == Mode::Encode => {}
            StageId::Matrix => {
                if mode != Mode::Decode {
                    add(&format!("{} {inputs} to {streams}", encode_title(document)));
                }
                if route.hears(StageId::Codec) {
                    add("Opus");
                }
                if mode != Mode::Encode {
                    let name = if route.hears(StageId::Adaptive) { "Adaptive" } else { "Decode" };
                    add(&format!("{name} {streams} to {outputs}"));
                }
            }
            // These are heard inside the matrix.
            StageId::Quadrature
            | StageId::Codec
            | StageId::NoiseQuadrature
            | StageId::CodingNoise
            | StageId::Adaptive => {}
            StageId::Array => {
                add(&format!("Mic {} to {}", step.input.channels(), step.output.channels()))
            }
            StageId::Upmix => {
                add(&format!("Upmix {} to {}", step.input.channels(), step.output.channels()))
            }
            StageId::VirtualMic => add("Virtual mic"),
            StageId::KeepEnergy => add("Keep energy"),
            #[cfg(test)]
            StageId::Late => {}
            StageId::HeadTurn => add("Turn"),
            StageId::CheckAs => add(&format!("As {}", document.check_as().unwrap_or_default())),
            StageId::Speakers => {
                add(&format!("Speakers {} to {}", step.input.channels(), step.output.channels()));
            }
            StageId::Bass => add("Bass"),
            StageId::RoomCorrection | StageId::HeadphoneCorrection => add("Correction"),
            StageId::Align => add("Align"),
            StageId::Head => {
                if route.turns_feeds {
                    add("Turn");
                }
                add("Headphones");
            }
        }
    }
    words
}
