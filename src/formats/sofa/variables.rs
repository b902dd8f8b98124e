//! The arrays of a SOFA file, which is netCDF on HDF5.

use std::path::Path;

use hdf5_reader::error::Error;
use hdf5_reader::{Dataset, Datatype, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem};

use super::error::{MAX_SAMPLES, SofaError};

pub(super) const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
/// Some writers put all the responses in one chunk, as doubles.
const MAX_CHUNK_BYTES: usize = 8 * MAX_SAMPLES;
const PART_VALUES: usize = 1 << 23;
const MAX_HEADER_BYTES: usize = 4 << 20;

pub(super) struct SofaFile(Hdf5File);

pub(super) struct Variable {
    pub name: &'static str,
    pub shape: Vec<usize>,
    dataset: Dataset,
}

fn damaged(cause: Error) -> SofaError {
    match cause {
        Error::ResourceLimit { .. } => SofaError::OverLimit { cause },
        _ => SofaError::Damaged { cause },
    }
}

fn is_missing(cause: &Error) -> bool {
    match cause {
        Error::Context { source, .. } => is_missing(source),
        _ => matches!(cause, Error::DatasetNotFound(_)),
    }
}

impl SofaFile {
    pub fn open(path: &Path) -> Result<Self, SofaError> {
        let options = OpenOptions::default()
            .with_max_chunk_bytes(MAX_CHUNK_BYTES)
            .with_max_read_bytes(8 * PART_VALUES)
            .with_max_object_header_bytes(MAX_HEADER_BYTES);
        let file = Hdf5File::open_with_options(path, options).map_err(damaged)?;
        let (found, stated) = (file.storage().len(), file.superblock().eof_address);
        if found < stated {
            return Err(SofaError::Cut { found, stated });
        }
        Ok(Self(file))
    }

    pub fn text(&self, attribute: &str) -> Option<String> {
        self.0.root_group().ok()?.attribute(attribute).ok()?.read_string().ok()
    }

    pub fn variable(&self, name: &'static str) -> Result<Option<Variable>, SofaError> {
        match self.0.dataset(name) {
            Ok(dataset) => {
                let size = |&size: &u64| usize::try_from(size).unwrap_or(usize::MAX);
                Ok(Some(Variable {
                    name,
                    shape: dataset.shape().iter().map(size).collect(),
                    dataset,
                }))
            }
            Err(cause) if is_missing(&cause) => Ok(None),
            Err(cause) => Err(damaged(cause)),
        }
    }
}

impl Variable {
    pub fn text(&self, attribute: &str) -> Option<String> {
        self.dataset.attribute(attribute).ok()?.read_string().ok()
    }

    pub fn count(&self) -> usize {
        self.shape.iter().fold(1, |count, &size| count.saturating_mul(size))
    }

    /// For one that is small.
    pub fn values(&self) -> Result<Vec<f64>, SofaError> {
        if !(1..=PART_VALUES / 8).contains(&self.count()) {
            return Err(SofaError::ValueCount { name: self.name, count: self.count() });
        }
        self.read(&SliceInfo::all(self.shape.len()))
    }

    /// Hands `take` the values for each index of the first dimension in turn.
    pub fn for_each_row(&self, mut take: impl FnMut(usize, &[f64])) -> Result<(), SofaError> {
        let width = self.count() / self.shape[0];
        let step = (PART_VALUES / width).max(1);
        for start in (0..self.shape[0]).step_by(step) {
            let mut part = SliceInfo::all(self.shape.len());
            let end = self.shape[0].min(start + step) as u64;
            part.selections[0] = SliceInfoElem::Slice { start: start as u64, end, step: 1 };
            (start..)
                .zip(self.read(&part)?.chunks_exact(width))
                .for_each(|(row, values)| take(row, values));
        }
        Ok(())
    }

    fn read(&self, part: &SliceInfo) -> Result<Vec<f64>, SofaError> {
        match self.dataset.dtype() {
            Datatype::FloatingPoint { size: 8, .. } => self.read_as(part, |value: f64| value),
            Datatype::FloatingPoint { size: 4, .. } => self.read_as::<f32>(part, f64::from),
            Datatype::FixedPoint { size: 4, .. } => self.read_as::<i32>(part, f64::from),
            Datatype::FixedPoint { size: 8, .. } => self.read_as(part, |value: i64| value as f64),
            _ => Err(SofaError::NotNumbers { name: self.name }),
        }
    }

    fn read_as<T: H5Type>(
        &self,
        part: &SliceInfo,
        widen: fn(T) -> f64,
    ) -> Result<Vec<f64>, SofaError> {
        let values = if self.shape.is_empty() {
            self.dataset.read_array()
        } else {
            self.dataset.read_slice(part)
        };
        Ok(values.map_err(damaged)?.into_raw_vec_and_offset().0.into_iter().map(widen).collect())
    }
}
