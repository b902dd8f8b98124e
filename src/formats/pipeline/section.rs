//! A matrix of responses as gains, delays and filters.

use crate::filter::bank::Bank;

/// One stage: the inputs are mixed to lanes, each lane is filtered, and the lanes are added to the outputs.
pub(super) struct PipelineSection {
    pub stage: &'static str,
    pub inputs: usize,
    pub outputs: usize,
    /// In the order of their outputs.
    pub lanes: Vec<FilterLane>,
}

/// All that reaches one output through the same filter.
pub(super) struct FilterLane {
    pub sources: Vec<LaneSource>,
    pub delay: usize,
    /// Its place among the files.
    pub filter: Option<usize>,
    pub output: usize,
}

pub(super) struct LaneSource {
    pub input: usize,
    pub gain: f64,
}

pub(super) struct FilterFile<'a> {
    /// From the folder of the configuration.
    pub name: String,
    pub taps: &'a [f32],
}

impl PipelineSection {
    /// Adds to the `files` each filter that is not among them.
    pub fn of<'a>(
        stage: &'static str,
        bank: &'a Bank,
        folder: &str,
        files: &mut Vec<FilterFile<'a>>,
    ) -> Self {
        let inputs = bank.inputs.expect("it is a matrix");
        let outputs = bank.paths.len() / inputs;
        let mut section = Self { stage, inputs, outputs, lanes: Vec::new() };
        for (output, input) in
            (0..outputs).flat_map(|output| (0..inputs).map(move |input| (output, input)))
        {
            let path = &bank.paths[input * outputs + output];
            let Some(delay) = path.iter().position(|&tap| tap != 0.0) else { continue };
            let (filter, gain) = match &path[delay..] {
                &[gain] => (None, gain.into()),
                taps => {
                    let place =
                        files.iter().position(|file| file.taps == taps).unwrap_or(files.len());
                    let name = format!("{folder}/{}-{}.wav", section.slug(), place + 1);
                    files.extend((place == files.len()).then_some(FilterFile { name, taps }));
                    (Some(place), 1.0)
                }
            };
            let source = LaneSource { input, gain };
            match section
                .lanes
                .iter_mut()
                .find(|lane| (lane.output, lane.delay, lane.filter) == (output, delay, filter))
            {
                Some(lane) => lane.sources.push(source),
                None => {
                    section.lanes.push(FilterLane { sources: vec![source], delay, filter, output })
                }
            }
        }
        section
    }

    /// Such as `bass-management`.
    pub fn slug(&self) -> String {
        self.stage.trim_start_matches("the ").replace('"', "").replace(' ', "-")
    }

    /// Whether each lane can be its output's own channel.
    pub fn is_in_place(&self) -> bool {
        self.lanes.windows(2).all(|pair| pair[0].output != pair[1].output)
    }

    /// Each lane with the channel that it is filtered on.
    pub fn channels(&self) -> impl Iterator<Item = (usize, &FilterLane)> {
        let is_in_place = self.is_in_place();
        self.lanes
            .iter()
            .enumerate()
            .map(move |(index, lane)| (if is_in_place { lane.output } else { index }, lane))
    }

    /// From the inputs to those channels. `None` if each input is one already.
    pub fn split(&self) -> Option<Vec<Vec<f64>>> {
        let count = if self.is_in_place() { self.outputs } else { self.lanes.len() };
        let mut rows = vec![vec![0.0; self.inputs]; count];
        for (channel, lane) in self.channels() {
            lane.sources.iter().for_each(|source| rows[channel][source.input] = source.gain);
        }
        let passes = |(row, gains): (usize, &Vec<f64>)| {
            gains.iter().enumerate().all(|(input, &gain)| gain == f64::from(input == row))
        };
        let is_needless =
            self.is_in_place() && count == self.inputs && rows.iter().enumerate().all(passes);
        (!is_needless).then_some(rows)
    }

    /// From those channels to the outputs, unless it is in place.
    pub fn sum(&self) -> Option<Vec<Vec<f64>>> {
        let row = |output: usize| {
            self.lanes.iter().map(|lane| f64::from(lane.output == output)).collect()
        };
        (!self.is_in_place()).then(|| (0..self.outputs).map(row).collect())
    }
}
