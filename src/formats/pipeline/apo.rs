//! For Equalizer APO, whose inputs and outputs are the same channels of one device.

use super::section::{FilterFile, PipelineSection};

pub(super) fn text(sections: &[PipelineSection], files: &[FilterFile]) -> String {
    let on_device = |channel: usize| (channel + 1).to_string();
    let (inputs, outputs) = (sections[0].inputs, sections[sections.len() - 1].outputs);
    // Between two stages, the channels that the device lacks are virtual ones.
    let channel_name = |channel: usize| {
        if channel < inputs.max(outputs) { on_device(channel) } else { format!("X{}", channel + 1) }
    };
    let mut text = String::new();
    for section in sections {
        let lane_name = |channel: usize| {
            if section.is_in_place() { channel_name(channel) } else { format!("V{}", channel + 1) }
        };
        text += &format!("\n# {}\n", section.slug());
        text.extend(section.split().map(|rows| copy(&rows, &channel_name, &lane_name)));
        for (channel, lane) in
            section.channels().filter(|(_, lane)| lane.filter.is_some() || lane.delay > 0)
        {
            text += &format!("Channel: {}\n", lane_name(channel));
            text.extend(lane.filter.map(|file| format!("Convolution: {}\n", files[file].name)));
            text.extend((lane.delay > 0).then(|| format!("Delay: {} samples\n", lane.delay)));
        }
        text.extend(section.sum().map(|rows| copy(&rows, &lane_name, &channel_name)));
    }
    let unused: String =
        (outputs..inputs).map(|channel| format!(" {}=0.0", on_device(channel))).collect();
    text.extend((!unused.is_empty()).then(|| format!("Copy:{unused}\n")));
    text + "Channel: all\nPreamp: 0 dB\n"
}

/// A factor always has a point, or it would be taken for the number of a channel.
fn copy(rows: &[Vec<f64>], from: &dyn Fn(usize) -> String, to: &dyn Fn(usize) -> String) -> String {
    let sum = |(output, row): (usize, &Vec<f64>)| {
        let term = |(input, &gain): (usize, &f64)| {
            let point = if (gain as f32).fract() == 0.0 { ".0" } else { "" };
            (gain != 0.0).then(|| format!("{}{point}*{}", gain as f32, from(input)))
        };
        let terms = Vec::from_iter(row.iter().enumerate().filter_map(term)).join("+");
        format!(" {}={}", to(output), if terms.is_empty() { "0.0" } else { &terms })
    };
    format!("Copy:{}\n", rows.iter().enumerate().map(sum).collect::<String>())
}
