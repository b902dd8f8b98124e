//! For CamillaDSP 3 and later.

use std::path::Path;

use super::section::{FilterFile, PipelineSection};
use crate::formats::exchange::CamillaWriter;

pub(super) fn text(sections: &[PipelineSection], files: &[FilterFile]) -> String {
    let filter_name = |file: usize| format!("filter-{}", file + 1);
    let mut config = CamillaWriter::default();
    for (index, file) in files.iter().enumerate() {
        config.define_convolution(&filter_name(index), &file.name, None);
    }
    for (number, section) in (1..).zip(sections) {
        let name = format!("{}-{number}", section.slug());
        if let Some(rows) = section.split() {
            config.add_mixer_step(&name, &rows);
        }
        for (channel, lane) in section.channels() {
            let mut names = Vec::from_iter(lane.filter.map(filter_name));
            if lane.delay > 0 {
                let delay = format!("{name}-delay-{channel}");
                config.define_delay(&delay, lane.delay);
                names.push(delay);
            }
            if !names.is_empty() {
                config.add_filter_step(channel, &names);
            }
        }
        if let Some(rows) = section.sum() {
            config.add_mixer_step(&format!("{name}-sum"), &rows);
        }
    }
    config.into_text()
}

/// The section that the user has added to an earlier export, if there is one.
pub(super) fn devices_of(path: &Path) -> String {
    let old =
        path.is_file().then(|| std::fs::read_to_string(path).ok()).flatten().unwrap_or_default();
    let lines =
        old.trim_start_matches('\u{feff}').lines().skip_while(|line| !line.starts_with("devices:"));
    let is_within =
        |&(index, line): &(usize, &str)| index == 0 || !line.starts_with(char::is_alphabetic);
    let is_heading = |line: &str| {
        ["# Add your devices", "# In:", "# Out:"].iter().any(|ours| line.starts_with(ours))
    };
    lines
        .enumerate()
        .take_while(is_within)
        .filter(|(_, line)| !is_heading(line))
        .map(|(_, line)| format!("{line}\n"))
        .collect()
}
