//! For Equalizer APO, whose inputs and outputs are the same channels of one device.

use super::section::{FilterFile, PipelineSection};

pub(super) fn text(sections: &[PipelineSection], files: &[FilterFile]) -> String {
    let real = |channel: usize| (channel + 1).to_string();
    let (inputs, outputs) = (sections[0].inputs, sections[sections.len() - 1].outputs);
    // What lies between two stages may have more channels than the device.
    let held = |channel: usize| {
        if channel < inputs.max(outputs) { real(channel) } else { format!("X{}", channel + 1) }
    };
    let mut text = String::new();
    for section in sections {
        let lane = |channel: usize| {
            if section.is_in_place() { held(channel) } else { format!("V{}", channel + 1) }
        };
        text += &format!("\n# {}\n", section.slug());
        text.extend(section.split().map(|rows| copy(&rows, &held, &lane)));
        for (channel, own) in
            section.channels().filter(|(_, own)| own.filter.is_some() || own.delay > 0)
        {
            text += &format!("Channel: {}\n", lane(channel));
            text.extend(own.filter.map(|file| format!("Convolution: {}\n", files[file].name)));
            text.extend((own.delay > 0).then(|| format!("Delay: {} samples\n", own.delay)));
        }
        text.extend(section.sum().map(|rows| copy(&rows, &lane, &held)));
    }
    let unused: String =
        (outputs..inputs).map(|channel| format!(" {}=0.0", real(channel))).collect();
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
