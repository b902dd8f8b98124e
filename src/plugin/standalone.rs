//! The standalone program, which remembers its last document.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::{Arc, Weak};

use super::classes::layout_index;
use super::instance::{HostLink, Instance};
use super::live_audio;
use crate::document::Document;
use crate::document::Side;
use crate::editor::folders;
use crate::formats::{Context, output};

/// Saves after each edit, so that a crash loses nothing.
struct Memory {
    instance: Weak<Instance>,
    path: PathBuf,
}

impl HostLink for Memory {
    fn mark_dirty(&self) {
        let Some(instance) = self.instance.upgrade() else { return };
        let folder = self.path.parent().unwrap_or(&self.path);
        let saved = (fs::create_dir_all(folder).in_file(folder))
            .and_then(|()| output::write(&self.path, &instance.save()));
        if let Err(error) = saved {
            instance
                .session
                .set_notice(Some(format!("This change will not be remembered. {error}")));
        }
    }
}

/// Opens the window on the remembered document, as `change` leaves it, and returns once it is
/// closed. `options` are nice-plug's.
pub(crate) fn run(
    change: impl FnOnce(&mut Document) -> Result<(), String>,
    channels: Option<usize>,
    backend: &str,
    mut options: Vec<String>,
) -> Result<(), String> {
    let instance = Instance::new(2);
    let path = folders::data().join("last.json");
    if File::open(&path).is_ok_and(|file| !instance.load(file)) {
        // It may be a newer version's, so the next edit must not replace it.
        let aside = path.with_extension("unread.json");
        fs::rename(&path, &aside).in_file(&aside)?;
        eprintln!("warning: {} could not be read, and is now {}", path.display(), aside.display());
    }
    let notice = instance.session.notice();
    let mut document = instance.session.document();
    change(&mut document)?;
    let needed = Side::ALL
        .map(|side| document.count(side))
        .into_iter()
        .chain([document.input_channels(), document.output_channels()])
        .fold(2, usize::max);
    instance.set_document(document).map_err(|error| error.to_string())?;
    instance.session.set_notice(notice);

    let has_display = std::env::var_os("DISPLAY").is_some_and(|display| !display.is_empty());
    if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
        return Err("there is no display to open the window on (DISPLAY is not set); `dematrix \
                    render` works without one"
            .into());
    }
    let memory = Arc::new(Memory { instance: Arc::downgrade(&instance), path });
    instance.link(Some(memory.clone()));
    let layout = layout_index(2, channels.unwrap_or(needed)) + 1;
    options.push(format!("--audio-layout={layout}"));
    live_audio::play(&instance, backend, &options)?;
    memory.mark_dirty();
    Ok(())
}
