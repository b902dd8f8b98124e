//! Errors and warnings that name the file, the place and the cause.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// Why something could not be read or written. The message is meant for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    message: String,
    #[source]
    closed_pipe: Option<ClosedPipe>,
}

/// The reader of a pipe has seen enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the pipe was closed")]
struct ClosedPipe;

/// Whether that is all that happened, whatever errors have been wrapped round it.
pub(crate) fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    std::iter::successors(Some(error), |error| error.source()).any(|cause| cause.is::<ClosedPipe>())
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
        Self { message: format!("{subject}: {cause}"), closed_pipe: None }
    }

    /// For a write to an output that may be a pipe.
    pub(super) fn of_write(path: &Path, cause: io::Error) -> Self {
        let closed_pipe = (cause.kind() == io::ErrorKind::BrokenPipe).then_some(ClosedPipe);
        Self { closed_pipe, ..Self::new(path.display(), cause) }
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

#[cfg(test)]
mod tests {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::*;

    #[test]
    fn a_closed_pipe_is_told_by_its_kind_and_not_its_words() {
        let of =
            |kind| Error::of_write(Path::new("-"), io::Error::new(kind, "the pipe was closed"));
        assert!(is_closed_pipe(&of(io::ErrorKind::BrokenPipe)));
        assert!(!is_closed_pipe(&of(io::ErrorKind::StorageFull)));
    }

    #[test]
    fn the_released_traits_hold() {
        fn has<T: Clone + Eq + std::error::Error + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
        has::<Error>();
    }
}
