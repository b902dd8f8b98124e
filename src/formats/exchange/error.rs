//! Why another tool's matrix cannot be read.

use super::ambdec::AmbdecError;
use super::ambix::AmbixError;
use super::array::ArrayError;
use super::camilladsp::CamillaError;
use super::iem::IemError;
use super::list_parts;
use super::pan::PanError;
use crate::channels::MAX_CHANNELS;
use crate::formats::text::quoted;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ExchangeError {
    #[error("this is audio, not a matrix; it may be a response for the filter")]
    Audio,
    #[error(transparent)]
    Array(#[from] ArrayError),
    #[error(transparent)]
    Ambix(#[from] AmbixError),
    #[error(transparent)]
    Ambdec(#[from] AmbdecError),
    #[error(transparent)]
    CamillaDsp(#[from] CamillaError),
    #[error(transparent)]
    Iem(#[from] IemError),
    #[error(transparent)]
    Pan(#[from] PanError),
}

/// A file states more channels, or the like, than we hold, or none.
#[derive(Debug, thiserror::Error)]
#[error("it has {count} {what}; the range is 1 to {MAX_CHANNELS}")]
pub(crate) struct CountError {
    pub(super) count: usize,
    pub(super) what: &'static str,
}

#[derive(Debug, thiserror::Error)]
#[error("it has no {kind} {}; the choice is {}", quoted(name), list_parts(choice))]
pub(crate) struct NoSuchPart {
    pub(super) kind: &'static str,
    pub(super) name: String,
    pub(super) choice: Vec<String>,
}
