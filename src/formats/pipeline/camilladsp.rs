//! For CamillaDSP 3 and later.

use std::path::Path;

use super::section::{FilterFile, PipelineSection};
use crate::formats::exchange::camilladsp::{mixer, string};

pub(super) fn text(sections: &[PipelineSection], files: &[FilterFile]) -> String {
    let (mut filters, mut mixers, mut steps) = (String::new(), String::new(), String::new());
    for (number, file) in (1..).zip(files) {
        filters += &format!(
            "  filter-{number}:\n    type: Conv\n    parameters: {{ type: Wav, filename: {} }}\n",
            string(&file.name)
        );
    }
    for (number, section) in (1..).zip(sections) {
        let name = format!("{}-{number}", section.slug());
        let mut mix = |name: String, rows: Option<Vec<Vec<f64>>>| {
            mixers += &mixer(&name, &rows?);
            Some(format!("  - {{ type: Mixer, name: {name} }}\n"))
        };
        steps.extend(mix(name.clone(), section.split()));
        for (channel, lane) in section.channels() {
            let mut names = Vec::from_iter(lane.filter.map(|file| format!("filter-{}", file + 1)));
            if lane.delay > 0 {
                let delay = format!("{name}-delay-{channel}");
                filters += &format!(
                    "  {delay}:\n    type: Delay\n    parameters: {{ delay: {}, unit: samples }}\n",
                    lane.delay
                );
                names.push(delay);
            }
            if !names.is_empty() {
                steps += &format!(
                    "  - {{ type: Filter, channels: [{channel}], names: [{}] }}\n",
                    names.join(", ")
                );
            }
        }
        steps.extend(mix(format!("{name}-sum"), section.sum()));
    }
    let parts = [("filters", filters), ("mixers", mixers), ("pipeline", steps)];
    parts
        .into_iter()
        .filter(|(_, lines)| !lines.is_empty())
        .map(|(key, lines)| format!("{key}:\n{lines}"))
        .collect()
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
