//! Why a SPEC, a file or pasted text gives no matrix.

use crate::factory::FactoryError;
use crate::formats::directions::DirectionsError;
use crate::formats::exchange::{ExchangeError, NoSuchPart};
use crate::formats::opus::MappingFamily;
use crate::formats::preset::PresetError;
use crate::formats::response::JconvolverError;
use crate::formats::table::TableError;
use crate::formats::text::TextError;
use crate::matrix::MatrixError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SpecError {
    #[error("there is no such file or factory matrix; {}", hint(*nearest))]
    Unknown { nearest: Option<&'static str> },
    #[error("a preset has no parts to choose from")]
    PartOfPreset,
    #[error("a sox remix can be written, but not read")]
    Remix,
    #[error("this is a measurement from REW, not a matrix")]
    Measurement,
    #[error("it is of family {family}, and carries no matrix")]
    NoOpusMatrix { family: MappingFamily },
    /// The file still plays, so its reader gives the cause only as a warning.
    #[error("{warning}")]
    UnusableOpusMatrix { warning: String },
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(transparent)]
    Directions(#[from] DirectionsError),
    #[error(transparent)]
    Exchange(#[from] ExchangeError),
    #[error(transparent)]
    Jconvolver(#[from] JconvolverError),
    #[error(transparent)]
    Preset(#[from] PresetError),
    #[error(transparent)]
    Part(#[from] NoSuchPart),
    #[error(transparent)]
    Encoder(#[from] FactoryError),
    #[error(transparent)]
    Gain(#[from] MatrixError),
}

fn hint(nearest: Option<&str>) -> String {
    match nearest {
        Some(name) => format!("did you mean {name}?"),
        None => "`dematrix matrix list` shows the names".into(),
    }
}
