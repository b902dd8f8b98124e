//! The impulse responses of a SOFA file, with their directions and delays.

use std::collections::BTreeMap;
use std::path::Path;

use super::error::{MAX_DIRECTIONS, MAX_SAMPLES, SofaError};
use super::positions::{SofaPositions, SourceCounts};
use super::variables::{SofaFile, Variable};
use crate::channels::Direction;

pub(super) struct SofaResponses {
    pub file: SofaFile,
    pub shape: IrDimensions,
    pub sample_rate: u32,
    responses: Variable,
    delays: Delays,
    /// By measurement and emitter.
    sources: BTreeMap<(usize, usize), Direction>,
}

/// What the receivers hear from one direction.
pub(super) struct Reception<'a> {
    pub direction: Direction,
    of: &'a SofaResponses,
    measurement: usize,
    emitter: usize,
    values: &'a [f64],
}

impl Reception<'_> {
    pub fn taps(&self, receiver: usize) -> Vec<f32> {
        self.of.shape.taps(self.values, receiver, self.emitter)
    }

    /// In samples, before its taps.
    pub fn delay(&self, receiver: usize) -> f32 {
        self.of.delays.at([self.measurement, receiver, self.emitter])
    }
}

impl SofaResponses {
    pub fn open(path: &Path) -> Result<Self, SofaError> {
        let file = SofaFile::open(path)?;
        let kind = file.text("DataType").unwrap_or_default();
        let Some(responses) = file.variable("Data.IR")? else {
            return Err(match &*kind {
                "" => SofaError::NotSofa,
                _ => SofaError::DataType { kind },
            });
        };
        if file.text("SOFAConventions").is_some_and(|name| name == "SimpleHeadphoneIR") {
            return Err(SofaError::Headphones);
        }
        let shape = IrDimensions::of(&responses, &kind)?;
        let rate = file
            .variable("Data.SamplingRate")?
            .ok_or(SofaError::Missing { name: "Data.SamplingRate" })?
            .values()?[0];
        let delays = Delays::read(&file, &shape)?;
        let counts = SourceCounts { measurements: shape.measurements, emitters: shape.emitters };
        let sources = SofaPositions::read(&file, counts)?.sources(counts);

        Ok(Self { file, shape, sample_rate: rate.round() as u32, responses, delays, sources })
    }

    /// In the order in which they are read.
    pub fn directions(&self) -> Vec<Direction> {
        self.sources.values().copied().collect()
    }

    /// The least and the most.
    pub fn delay_range(&self) -> [f32; 2] {
        [f64::min, f64::max]
            .map(|pick| self.delays.values.iter().copied().reduce(pick).unwrap_or(0.0) as f32)
    }

    pub fn for_each(&self, mut take: impl FnMut(Reception)) -> Result<(), SofaError> {
        self.responses.for_each_row(|measurement, values| {
            for (&(_, emitter), &direction) in
                self.sources.range((measurement, 0)..(measurement + 1, 0))
            {
                take(Reception { direction, of: self, measurement, emitter, values });
            }
        })
    }
}

/// How `Data.IR` is laid out, after its measurements and its receivers.
pub(super) struct IrDimensions {
    measurements: usize,
    pub receivers: usize,
    emitters: usize,
    pub taps: usize,
    /// As since SOFA 2.0. Before that, the taps came last.
    are_emitters_last: bool,
}

impl IrDimensions {
    fn of(responses: &Variable, kind: &str) -> Result<Self, SofaError> {
        let are_emitters_last = kind == "FIR-E";
        let (measurements, receivers, emitters, taps) = match responses.shape[..] {
            [measurements, receivers, taps] => (measurements, receivers, 1, taps),
            [measurements, receivers, taps, emitters] if are_emitters_last => {
                (measurements, receivers, emitters, taps)
            }
            [measurements, receivers, emitters, taps] => (measurements, receivers, emitters, taps),
            _ => {
                return Err(SofaError::Dimensions { count: responses.shape.len() });
            }
        };
        match responses.count() {
            0 => Err(SofaError::Empty),
            count if count > MAX_SAMPLES => Err(SofaError::TooManySamples { count }),
            _ if measurements * emitters > MAX_DIRECTIONS => {
                Err(SofaError::TooManyDirections { count: measurements * emitters })
            }
            _ => Ok(Self { measurements, receivers, emitters, taps, are_emitters_last }),
        }
    }

    /// Out of one measurement's values.
    fn taps(&self, values: &[f64], receiver: usize, emitter: usize) -> Vec<f32> {
        let (start, stride) = if self.are_emitters_last {
            (emitter, self.emitters)
        } else {
            (emitter * self.taps, 1)
        };
        let taps = &values[receiver * self.emitters * self.taps + start..];
        taps.iter().step_by(stride).take(self.taps).map(|&tap| tap as f32).collect()
    }
}

/// In samples.
struct Delays {
    values: Vec<f64>,
    /// Measurements, receivers and emitters. One of any stands for all.
    shape: [usize; 3],
}

impl Delays {
    fn read(file: &SofaFile, responses: &IrDimensions) -> Result<Self, SofaError> {
        let Some(variable) = file.variable("Data.Delay")? else {
            return Ok(Self { values: vec![0.0], shape: [1; 3] });
        };
        let shape = match variable.shape[..] {
            [measurements, receivers, emitters] => [measurements, receivers, emitters],
            [measurements, receivers] => [measurements, receivers, 1],
            _ => [1, variable.count(), 1],
        };
        let whole = [responses.measurements, responses.receivers, responses.emitters];
        if shape.iter().zip(whole).any(|(&size, whole)| size != 1 && size != whole) {
            return Err(SofaError::DelayCount { count: variable.count() });
        }
        Ok(Self { values: variable.values()?, shape })
    }

    fn at(&self, place: [usize; 3]) -> f32 {
        let index = place
            .iter()
            .zip(self.shape)
            .fold(0, |index, (place, size)| index * size + place % size);
        self.values[index] as f32
    }
}
