//! The one place where the engine sets the vector unit's mode.

/// Runs `work` with denormal numbers counted as zero. They are far below hearing, and can make
/// each operation on them a hundred times slower.
#[allow(unsafe_code)]
pub(super) fn flushed<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the mode is restored on return, and no code in the callback depends on the value of
    // a denormal for memory safety.
    unsafe { no_denormals::no_denormals(work) }
}
