//! Where the user's own files are kept.

use std::path::PathBuf;

pub(crate) fn data() -> PathBuf {
    dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("Dematrix")
}

pub(super) fn presets() -> PathBuf {
    data().join("Presets")
}
