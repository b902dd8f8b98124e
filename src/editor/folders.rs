//! Where the user's own files are kept.

use std::path::{Path, PathBuf};

pub(crate) fn data() -> PathBuf {
    dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("Dematrix")
}

/// Each is made only when the first file is saved in it.
#[derive(Clone)]
pub(crate) struct UserFolders {
    pub root: PathBuf,
}

impl UserFolders {
    pub fn of_user() -> Self {
        Self { root: data() }
    }

    pub fn presets(&self) -> PathBuf {
        self.root.join("Presets")
    }

    pub fn monitors(&self) -> PathBuf {
        self.root.join("Monitors")
    }

    pub fn monitor(&self, name: &str) -> PathBuf {
        self.monitors().join(format!("{name}.json"))
    }

    pub fn usual_monitor(&self) -> PathBuf {
        self.root.join("usual-monitor.json")
    }

    pub fn is_ours(&self, folder: &Path) -> bool {
        folder == self.presets() || folder == self.monitors()
    }
}
