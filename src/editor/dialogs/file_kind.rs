//! The kinds of file that the user is asked for: which names fit, and where they last were.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::editor::folders::UserFolders;
use crate::formats::audio::ENDINGS as AUDIO;
use crate::formats::output;

const TEXT: &str = "txt csv tsv dat frd cal";
const RESPONSES: &str = "conf raw pcm dbl bin f32 f64 npy";
const MATRICES: &str = "json vstpreset npy config ambdec yml yaml pan remix opus";
/// Where any file was last chosen.
const ANY: &str = "any";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) enum FileKind {
    /// Presets and tables of speakers too.
    Matrix,
    Monitor,
    Audio,
    /// As audio, as text, or as a convolver's configuration.
    Response,
    Seat,
    Curve,
    Correction,
    Head,
    Array,
    /// For another program.
    Configuration,
}

impl FileKind {
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Matrix => &[MATRICES, TEXT],
            Self::Monitor => &["json vstpreset"],
            Self::Audio => &[AUDIO],
            Self::Response | Self::Seat => &[AUDIO, TEXT, RESPONSES],
            Self::Curve => &[TEXT],
            Self::Correction => &[AUDIO, "txt json vstpreset"],
            Self::Array => &[TEXT, "sofa"],
            Self::Head => &["sofa wav"],
            Self::Configuration => &["yml yaml conf txt"],
        }
    }

    /// The readers go by a file's content, so one that does not fit may still open.
    pub(super) fn fits(self, name: &str) -> bool {
        let extension = output::extension(Path::new(name));
        self.extensions().iter().flat_map(|list| list.split(' ')).any(|known| known == extension)
    }

    fn key(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Where the user last chose one, or else any file. This and the next touch the disk.
    pub(super) fn last_folder(self, folders: &UserFolders) -> PathBuf {
        let mut last = remembered(folders);
        let mut known = [&*self.key(), ANY].map(|key| last.remove(key)).into_iter().flatten();
        let presets = folders.presets();
        let home = dirs::home_dir().filter(|_| self != Self::Matrix && !presets.is_dir());
        known.find(|folder| folder.is_dir()).or(home).unwrap_or(presets)
    }

    /// To forget it is no loss, so a failure is not reported.
    pub(super) fn remember_folder(self, folders: &UserFolders, folder: &Path) {
        let mut last = remembered(folders);
        last.extend([self.key(), ANY.into()].map(|key| (key, folder.into())));
        if let (Ok(json), Ok(())) =
            (serde_json::to_vec(&last), std::fs::create_dir_all(&folders.root))
        {
            let _ = output::write(&folders.last_folders(), &json);
        }
    }
}

fn remembered(folders: &UserFolders) -> BTreeMap<String, PathBuf> {
    let json = std::fs::read(folders.last_folders()).unwrap_or_default();
    serde_json::from_slice(&json).unwrap_or_default()
}
