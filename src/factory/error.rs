//! Why a factory matrix cannot be built.

use crate::channels::MAX_CHANNELS;
use crate::channels::speakers::LAYOUTS;
use crate::codec::libopus::CoderError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum FactoryError {
    #[error("{name} takes nothing after its name")]
    Argument { name: &'static str },
    #[error("{what} must be from {least} to {most}, not \"{text}\"")]
    OutOfRange { what: &'static str, least: usize, most: usize, text: String },
    #[error("the number of channels must be a power of two, not {size}")]
    NotPowerOfTwo { size: usize },
    #[error("the layout must be 5.1 or 7.1, not \"{layout}\"")]
    FilmLayout { layout: String },
    #[error("there are {count} directions; the range is 1 to {MAX_CHANNELS}")]
    DirectionCount { count: usize },
    #[error("an elevation of {degrees}° is outside ±90°; the azimuth comes first")]
    Elevation { degrees: f64 },
    #[error("give an order and a layout, as in ambisonic:3:7.1.4")]
    NoLayout,
    #[error(
        "\"{text}\" is not a layout ({}; up to 64 speakers), a file or a direction such as \
         \"30,0\"",
        LAYOUTS.join(", ")
    )]
    UnknownLayout { text: String },
    #[error(transparent)]
    Opus(#[from] CoderError),
}
