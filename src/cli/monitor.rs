//! `dematrix monitor`

use clap::Subcommand;

use super::error::OptionError;
use super::listening_options::USUAL;
use super::settings::Settings;
use super::{Outcome, print, warn};
use crate::editor::folders::UserFolders;
use crate::formats::output;
use crate::jobs::monitor;
use crate::report::route::left_out_of_monitor;

#[derive(Subcommand)]
pub(super) enum MonitorCommand {
    /// List the saved monitors
    List,
    /// Save the speakers, the headphones and their corrections that the settings give
    Save {
        /// A monitor of the same name is replaced
        name: String,
        /// Also make it the usual one, which a new window offers
        #[arg(long)]
        usual: bool,
        #[command(flatten)]
        settings: Box<Settings>,
    },
}

impl MonitorCommand {
    pub fn run(self) -> Outcome {
        let folders = UserFolders::of_user();
        let Self::Save { name, usual, settings } = self else { return print(&list(&folders)) };
        if name.trim().is_empty()
            || name.contains(['/', '\\', ':', '*', '?', '"', '<', '>', '|'])
            || name.starts_with('.')
            || name.eq_ignore_ascii_case(USUAL)
        {
            return Err(OptionError::MonitorName { name }.into());
        }
        let document = settings.document()?;
        let path = folders.monitor(&name);
        let verb = if path.exists() { "Replaced" } else { "Saved" };
        folders.save_monitor(&path, &document, &name)?;
        warn(left_out_of_monitor(&document));
        if usual {
            monitor::write(&folders.usual_monitor(), &document, &name)?;
        }
        print(&format!("{verb} {}\n", path.display()))
    }
}

fn list(folders: &UserFolders) -> String {
    let files = std::fs::read_dir(folders.monitors()).into_iter().flatten().flatten();
    let saved = files.map(|file| file.path()).filter(|path| output::extension(path) == "json");
    let mut names: Vec<String> = saved.map(|path| output::stem(&path)).collect();
    names.sort_by_key(|name| name.to_lowercase());
    names.extend(folders.usual_monitor().is_file().then(|| USUAL.into()));
    names.into_iter().map(|name| name + "\n").collect()
}
