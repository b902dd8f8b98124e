//! Where the user's own files are kept.

use std::path::{Path, PathBuf};

use crate::document::Document;
use crate::formats;
use crate::jobs::monitor;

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

    pub fn last_folders(&self) -> PathBuf {
        self.root.join("folders.json")
    }

    pub fn usual_monitor(&self) -> PathBuf {
        self.root.join("usual-monitor.json")
    }

    /// The usual monitor is a copy, which follows a saved one of its name.
    pub fn save_monitor(
        &self,
        path: &Path,
        document: &Document,
        name: &str,
    ) -> Result<(), formats::Error> {
        monitor::write(path, document, name)?;
        let usual = monitor::read(&self.usual_monitor(), &mut Vec::new());
        if usual.is_ok_and(|usual| usual.monitor_options().name == name) {
            monitor::write(&self.usual_monitor(), document, name)?;
        }
        Ok(())
    }

    pub fn is_ours(&self, folder: &Path) -> bool {
        folder == self.presets() || folder == self.monitors()
    }
}
