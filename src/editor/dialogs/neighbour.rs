//! The previous preset and the next.

use egui::Context;

use super::{Dialogs, Target, browser};
use crate::editor::model::Model;
use crate::factory;
use crate::factory::FAMILIES;
use crate::formats::output;
use crate::formats::spec::Content;
use crate::matrix::Labelled;

impl Dialogs {
    /// Among the factory's matrices if the document is one of those or the user has no presets, and
    /// else among the user's.
    pub fn open_neighbour(&mut self, context: &Context, model: &Model, forward: bool) {
        let name = model.snapshot().document.name.clone();
        let folder = self.folders.presets();
        self.work(context, move || {
            let entries = browser::list(folder.clone(), true)?.entries.into_iter();
            let files =
                entries.filter(|(_, is_folder)| !is_folder).map(|(name, _)| folder.join(name));
            let presets: Vec<_> = files.filter(|path| output::extension(path) == "json").collect();
            let specs = FAMILIES.iter().flat_map(|family| family.examples);
            let mut built: Vec<Labelled> =
                specs.filter_map(|spec| factory::build(spec)?.ok()).collect();
            let current = presets.iter().position(|path| output::stem(path) == name);
            let made = built.iter().position(|labelled| labelled.name == name);
            if current.is_some() || made.is_none() && !presets.is_empty() {
                return Target::A.read(&presets[step(current, presets.len(), forward)]);
            }
            let next = built.swap_remove(step(made, built.len(), forward));
            Target::A.give(Content::Matrix(next), Vec::new())
        });
    }
}

/// It goes round. From nowhere it leads to either end.
fn step(from: Option<usize>, count: usize, forward: bool) -> usize {
    if forward {
        from.map_or(0, |index| (index + 1) % count)
    } else {
        (from.unwrap_or(0) + count - 1) % count
    }
}
