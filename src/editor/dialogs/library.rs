//! The factory matrices and the user's presets.

use std::path::PathBuf;

use egui::{Button, ScrollArea, Ui, vec2};

use super::Target;
use super::browser::FolderListing;
use crate::editor::background::Failure;
use crate::editor::widgets::action;
use crate::editor::{theme, widgets};
use crate::factory;
use crate::factory::{FAMILIES, Family};
use crate::matrix::Labelled;

const PRESETS: &str = "Your presets";
const HEIGHT: f32 = 400.0;

pub(super) enum Pick {
    Factory(Box<Labelled>),
    /// To be decoded, adaptively.
    Decode(Box<Labelled>),
    Preset(PathBuf),
    File,
    Speakers,
}

#[derive(Default)]
pub(super) struct Library {
    /// An index into the groups of the factory, or past them for the presets.
    group: usize,
    presets: Option<Result<FolderListing, Failure>>,
}

impl Library {
    pub fn of_downmixes() -> Self {
        let mut groups = FAMILIES.chunk_by(|a, b| a.group == b.group);
        let group = groups.position(|group| group[0].group == "Surround");
        Self { group: group.expect("the factory has that group"), presets: None }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        presets: Option<Result<FolderListing, Failure>>,
        target: Target,
    ) -> Option<Pick> {
        self.presets = presets.or(self.presets.take());
        let groups: Vec<&[Family]> = FAMILIES.chunk_by(|a, b| a.group == b.group).collect();
        let mut pick = None;
        ui.horizontal(|ui| {
            let names = groups.iter().map(|group| group[0].group).chain([PRESETS]);
            for (index, name) in names.enumerate() {
                if ui.add(widgets::option(name, self.group == index)).clicked() {
                    self.group = index;
                }
            }
            widgets::from_right(ui, |ui| {
                if action(ui, "From a file…", "Open a preset or a matrix file") {
                    pick = Some(Pick::File);
                }
                // The table always replaces matrix A.
                if target == Target::A
                    && action(
                        ui,
                        "From speaker directions…",
                        "Build an Ambisonic encoder and decoder for your speakers",
                    )
                {
                    pick = Some(Pick::Speakers);
                }
            });
        });
        let area = ScrollArea::vertical()
            .id_salt(self.group)
            .auto_shrink(false)
            .max_height(HEIGHT)
            .min_scrolled_height(HEIGHT);
        let listed = area.show(ui, |ui| match groups.get(self.group) {
            Some(group) => {
                group.iter().fold(None, |pick, family| show_family(ui, family, target).or(pick))
            }
            None => self.show_presets(ui),
        });
        listed.inner.or(pick)
    }

    fn show_presets(&self, ui: &mut Ui) -> Option<Pick> {
        let FolderListing { folder, entries } = match self.presets.as_ref()? {
            Ok(listing) => listing,
            Err(error) => {
                ui.colored_label(theme::ERROR, error.to_string());
                return None;
            }
        };
        ui.weak(format!("File → Save… puts presets in {}", folder.display()));
        entries.iter().filter(|(_, is_folder)| !is_folder).fold(None, |pick, (name, _)| {
            let row = Button::new(name.trim_end_matches(".json")).right_text("").truncate();
            let clicked = ui.add(row.min_size(vec2(ui.available_width() - 12.0, 0.0))).clicked();
            clicked.then(|| Pick::Preset(folder.join(name))).or(pick)
        })
    }
}

fn show_family(ui: &mut Ui, family: &Family, target: Target) -> Option<Pick> {
    let mut pick = None;
    theme::card().fill(theme::BACKGROUND).inner_margin(vec2(10.0, 6.0)).show(ui, |ui| {
        ui.set_width(ui.available_width() - 12.0);
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.horizontal(|ui| {
            widgets::from_right(ui, |ui| {
                let built = |spec| factory::build(spec).and_then(Result::ok).map(Box::new);
                let decodes = target == Target::A && family.group == factory::MATRIX_SURROUND;
                if decodes {
                    let button =
                        widgets::named(ui.button("Decode"), format!("decode {}", family.name));
                    if button
                        .on_hover_text(format!(
                            "{}, through the adaptive decode",
                            factory::decode_title(family)
                        ))
                        .clicked()
                    {
                        pick = built(family.name).map(Pick::Decode);
                    }
                }
                for &spec in family.examples.iter().rev() {
                    let button = ui.button(
                        spec.split_once(':')
                            .map_or(if decodes { "Encode" } else { "Load" }, |(_, argument)| {
                                argument
                            })
                            .replace(':', ", "),
                    );
                    if widgets::named(button, spec).on_hover_text(factory::title(spec)).clicked() {
                        pick = built(spec).map(Pick::Factory);
                    }
                }
                widgets::caption(
                    ui,
                    family.argument.to_lowercase().split(':').next().unwrap_or_default(),
                );
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.add(egui::Label::new(family.summary).wrap())
                });
            });
        });
        ui.label(egui::RichText::new(family.source).small().weak());
    });
    pick
}
