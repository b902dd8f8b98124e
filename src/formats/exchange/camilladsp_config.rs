//! Writing the filters, mixers and pipeline of a configuration for CamillaDSP 3 and later.

use super::camilladsp::{mixer, string};

/// The entries so far under each key. Steps play in the order in which they are added.
#[derive(Default)]
pub(in crate::formats) struct CamillaWriter {
    filters: String,
    mixers: String,
    steps: String,
}

impl CamillaWriter {
    /// With no `channel`, CamillaDSP takes the file's first.
    pub fn define_convolution(&mut self, name: &str, wav: &str, channel: Option<usize>) {
        let channel = channel.map(|channel| format!(", channel: {channel}")).unwrap_or_default();
        self.define(name, "Conv", &format!("type: Wav, filename: {}{channel}", string(wav)));
    }

    pub fn define_delay(&mut self, name: &str, samples: usize) {
        self.define(name, "Delay", &format!("delay: {samples}, unit: samples"));
    }

    fn define(&mut self, name: &str, kind: &str, parameters: &str) {
        self.filters +=
            &format!("  {name}:\n    type: {kind}\n    parameters: {{ {parameters} }}\n");
    }

    pub fn add_filter_step(&mut self, channel: usize, names: &[String]) {
        let names = names.join(", ");
        self.steps += &format!("  - {{ type: Filter, channels: [{channel}], names: [{names}] }}\n");
    }

    /// Defines the mixer too.
    pub fn add_mixer_step(&mut self, name: &str, rows: &[Vec<f64>]) {
        self.mixers += &mixer(name, rows);
        self.steps += &format!("  - {{ type: Mixer, name: {name} }}\n");
    }

    pub fn into_text(self) -> String {
        [("filters", self.filters), ("mixers", self.mixers), ("pipeline", self.steps)]
            .into_iter()
            .filter(|(_, entries)| !entries.is_empty())
            .map(|(key, entries)| format!("{key}:\n{entries}"))
            .collect()
    }
}
