//! For jconvolver and fconvolver, which play one matrix of responses.

use super::section::{FilterFile, FilterLane, LaneSource, PipelineSection};

const PARTITION: usize = 256;

pub(super) fn text(section: &PipelineSection, files: &[FilterFile]) -> String {
    let length =
        |lane: &FilterLane| lane.delay + lane.filter.map_or(1, |file| files[file].taps.len());
    let longest = section.lanes.iter().map(length).fold(PARTITION, usize::max);
    let mut text =
        format!("/convolver/new {} {} {PARTITION} {longest} 1\n", section.inputs, section.outputs);
    for FilterLane { sources, delay, filter, output } in &section.lanes {
        for LaneSource { input, gain } in sources {
            let path = format!("{} {} {} {delay}", input + 1, output + 1, *gain as f32);
            text += &match filter {
                Some(file) => format!("/impulse/read {path} 0 0 1 {}\n", files[*file].name),
                None => format!("/impulse/dirac {path}\n"),
            };
        }
    }
    text
}
