//! Errors and warnings that name the file, the place and the cause.

use std::fmt::Display;
use std::path::Path;

/// Why something could not be read or written. The message is meant for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    message: String,
}

/// What was guessed or left out while reading.
pub(crate) type Warnings = Vec<String>;

/// Puts the file in front of each warning, as [`Context::in_file`] does for an error.
pub(crate) fn naming(path: &Path, warnings: &[String]) -> Warnings {
    warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()
}

impl Error {
    pub(crate) fn new(subject: impl Display, cause: impl Display) -> Self {
        let cause = cause.to_string();
        // The number that std appends to the system's message says nothing more.
        let cause = cause.split(" (os error ").next().unwrap_or_default();
        Self { message: format!("{subject}: {cause}") }
    }
}

impl From<Error> for String {
    fn from(error: Error) -> Self {
        error.message
    }
}

/// Readers know the place and the cause; their callers add the file.
pub(crate) trait Context<T> {
    fn in_file(self, path: &Path) -> Result<T, Error>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::new(path.display(), cause))
    }
}
