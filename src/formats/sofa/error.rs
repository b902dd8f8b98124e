//! Why a SOFA file cannot be read.

use crate::spatial::array::MicrophoneError;
use crate::spatial::binaural::head::HeadError;

pub(super) const MAX_DIRECTIONS: usize = 1 << 17;
/// 256 MB once they are read.
pub(super) const MAX_SAMPLES: usize = 1 << 26;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SofaError {
    #[error("it is too large to be read safely ({cause})")]
    OverLimit { cause: hdf5_reader::error::Error },
    #[error("it is cut short or damaged, so get a fresh copy ({cause})")]
    Damaged { cause: hdf5_reader::error::Error },
    #[error("it is cut short at {found} of {stated} bytes")]
    Cut { found: u64, stated: u64 },
    #[error("its {name} has {count} values")]
    ValueCount { name: &'static str, count: usize },
    #[error("its {name} is not made of numbers")]
    NotNumbers { name: &'static str },
    #[error("it is damaged")]
    ReaderPanicked,
    #[error("its Data.IR has {count} dimensions, not 3 or 4")]
    Dimensions { count: usize },
    #[error("it has {receivers} receivers, but a head has two ears")]
    Receivers { receivers: usize },
    #[error("it has no responses")]
    Empty,
    #[error("it has {count} samples; the limit is {MAX_SAMPLES}")]
    TooManySamples { count: usize },
    #[error("it has {count} directions; the limit is {MAX_DIRECTIONS}")]
    TooManyDirections { count: usize },
    #[error("it is HDF5 but not SOFA, since it has no Data.IR")]
    NotSofa,
    #[error("its data is of the type {kind:.20}, and only impulse responses (FIR) are read")]
    DataType { kind: String },
    #[error(
        "it holds the responses of headphones (SimpleHeadphoneIR), which have no directions; a head is needed"
    )]
    Headphones,
    #[error("its {name} is in spherical harmonics, and only responses from directions are read")]
    Harmonics { name: &'static str },
    #[error("it has no {name}")]
    Missing { name: &'static str },
    #[error("its Data.Delay has {count} values, which does not fit Data.IR")]
    DelayCount { count: usize },
    #[error("its {name} has {count} points, which does not fit Data.IR")]
    PointCount { name: &'static str, count: usize },
    #[error(transparent)]
    Head(#[from] HeadError),
    #[error(transparent)]
    Array(#[from] MicrophoneError),
}
