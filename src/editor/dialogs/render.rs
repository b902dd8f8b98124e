//! The standalone's Render dialog: a file, a set of stems or a folder, and how it is delivered.

use std::path::{Path, PathBuf};

use egui::{Context, Label, Ui};

use super::outbound::rate_menu;
use super::{Dialog, Dialogs, FileKind, FollowUp, follow_up};
use crate::document::Document;
use crate::editor::background::Failure;
use crate::editor::model::{Model, Snapshot};
use crate::editor::theme;
use crate::editor::widgets::{self, action, column_caption, row};
use crate::formats::audio::{AudioReader, Container, Depth};
use crate::formats::{self, Context as _, output, stems};
use crate::jobs::folder::{AudioFormat, FolderJob, OutputNaming};
use crate::jobs::loudness::{TARGETS_DBTP, TARGETS_LUFS};
use crate::jobs::observer::Collector;
use crate::jobs::{Observer, RenderOptions, monitor, render};
use crate::report::mix::layout_name;
use crate::words::counted;

const FORMATS: [(Option<AudioFormat>, &str, &str); 6] = [
    (None, "As the input", "WAV, for an input of a kind that is not written"),
    (Some(AudioFormat::Wav), "WAV", ""),
    (Some(AudioFormat::Flac), "FLAC", "Up to 8 channels in a file"),
    (Some(AudioFormat::W64), "W64", ""),
    (Some(AudioFormat::Caf), "CAF", ""),
    (Some(AudioFormat::Amb), ".amb", "FuMa Ambisonics"),
];
const DEPTHS: [(Option<Depth>, &str, &str); 3] = [
    (None, "Finest", "32-bit float, or 24 bits in FLAC"),
    (Some(Depth::Bits24), "24 bits", "Whole numbers, which clip at full scale"),
    (Some(Depth::Bits16), "16 bits", "Whole numbers, which clip at full scale"),
];

/// It is kept from one render to the next.
#[derive(Clone, Default)]
pub(super) struct RenderSetup {
    input: Option<PathBuf>,
    is_folder: bool,
    naming: OutputNaming,
    options: RenderOptions,
}

impl Dialogs {
    /// With the file that is `playing`, if there is one.
    pub fn render(&mut self, playing: Option<&Path>) {
        if let Some(path) = playing {
            (self.render.input, self.render.is_folder) = (Some(path.into()), false);
        }
        self.open = Some(Dialog::Render);
    }

    /// Asks for an audio file. If it is one of a set of stems, the user may take the set.
    pub fn choose_audio(
        &mut self,
        context: &Context,
        title: &'static str,
        job: impl FnOnce(PathBuf) -> Result<FollowUp, Failure> + Send + 'static,
    ) {
        self.choose(context, FileKind::Audio, title, None, |file| {
            let Some(set) = stems::pattern_around(&file) else { return job(file) };
            let layout = AudioReader::open(&set).map(|reader| reader.info.layout);
            let text = match &layout {
                Ok(layout) => format!("It is one of a set of stems: {layout}"),
                Err(error) => format!("It is one of a set of stems that cannot be read: {error}"),
            };
            let options = ["The whole set", "This file alone"].map(String::from);
            follow_up(move |_, dialogs, _| {
                dialogs.ask(&text, options, |index| job(if index == 0 { set } else { file }))
            })
        });
    }

    pub(super) fn show_render(&mut self, ui: &mut Ui, model: &mut Model) {
        monitor_row(ui, model);
        row(ui, "Input", |ui| self.input_row(ui));
        ui.separator();
        self.render.format_rows(ui);
        ui.separator();
        let options = &mut self.render.options;
        target(ui, "Set the loudness", &mut options.loudness_lufs, (TARGETS_LUFS, -23.0, "LUFS"));
        target(ui, "Set the true peak", &mut options.true_peak_dbtp, (TARGETS_DBTP, -1.0, "dBTP"));
        ui.weak("These set one gain for each file, and never limit. If both cannot be met, the peak wins.");
        let Some(input) = self.render.input.clone() else { return };
        if widgets::choose_where(ui, "Render to…") {
            self.ask_where(ui.ctx(), input, model.session.document());
        }
    }

    fn input_row(&mut self, ui: &mut Ui) {
        let take = |is_folder: bool| {
            move |path: PathBuf| {
                follow_up(move |_, dialogs, _| {
                    (dialogs.render.input, dialogs.render.is_folder) = (Some(path), is_folder);
                    dialogs.render(None);
                })
            }
        };
        if action(ui, "File…", "An audio file, or any one of a set of mono stems") {
            self.choose_audio(ui.ctx(), "Render a file", take(false));
        }
        if action(ui, "Folder…", "Every audio file in it and below it") {
            self.choose_folder(ui.ctx(), "Render a folder", take(true));
        }
        let shown = self
            .render
            .input
            .as_ref()
            .map_or("Nothing is chosen yet".into(), |path| path.display().to_string());
        ui.add(Label::new(shown).truncate());
    }

    fn ask_where(&mut self, context: &Context, input: PathBuf, document: Document) {
        let setup = self.render.clone();
        let (is_folder, naming) = (setup.is_folder, setup.naming);
        let suggested = naming.file_name(&input.with_file_name(format!(
            "{} rendered.{}",
            output::stem(Path::new(&OutputNaming::default().file_name(&input))),
            output::extension(&input)
        )));
        let start = move |output: PathBuf| {
            follow_up(move |_, dialogs, context| {
                dialogs.work_long(context, "Rendering…", move |progress| {
                    let mut collector = Collector::new(progress);
                    let (summary, failures) =
                        setup.run(&input, &output, document, &mut collector)?;
                    let notes = [vec![summary], failures.clone(), collector.warnings].concat();
                    follow_up(move |model, _, _| {
                        if failures.is_empty() {
                            model.add_notes(notes)
                        } else {
                            model.fail(notes.join("\n"))
                        }
                    })
                });
            })
        };
        if is_folder {
            self.choose_folder(context, "Render to a folder", start);
        } else {
            self.choose(context, FileKind::Audio, "Render to a file", Some(suggested), start);
        }
    }
}

impl RenderSetup {
    fn format_rows(&mut self, ui: &mut Ui) {
        let Self { naming, options, .. } = self;
        ui.horizontal(|ui| {
            column_caption(ui, "Format");
            widgets::list(ui, "Format", &mut naming.format, &FORMATS);
            widgets::switch(ui, &mut naming.as_stems, "A mono file for each channel");
        });
        row(ui, "Depth", |ui| {
            widgets::segments(ui, &mut naming.depth, &DEPTHS);
            options.dither &= naming.depth.is_some();
            ui.add_enabled(
                naming.depth.is_some(),
                egui::Checkbox::new(&mut options.dither, "Dither"),
            );
        });
        ui.horizontal(|ui| {
            rate_menu(ui, "Rate", &mut options.sample_rate, "Unchanged");
            widgets::switch(ui, &mut options.keep_tail, "Keep the tail")
                .on_hover_text("What rings on after the end of the input");
        });
    }

    /// Gives what was done as a sentence, and why any files of a folder failed.
    fn run(
        &self,
        input: &Path,
        output: &Path,
        document: Document,
        observer: &mut dyn Observer,
    ) -> Result<(String, Vec<String>), Failure> {
        let open = |path: &Path, observer: &mut dyn Observer| -> Result<_, formats::Error> {
            let reader = AudioReader::open(path)?;
            let mut document = document.clone();
            document.controls.bypass = false;
            document.follow_source(&reader.info.layout.as_played());
            let document =
                monitor::fitted_to_file(&document, &reader.info.layout, observer).in_file(path)?;
            Ok((reader, document))
        };
        if self.is_folder {
            if output::is_same_file(input, output) {
                return Err("That would replace the originals. Choose another folder.".into());
            }
            let outcome = FolderJob {
                input,
                output,
                naming: self.naming,
                options: self.options,
                open: &open,
            }
            .run(observer)?;
            let done = counted(outcome.total - outcome.failures.len(), "file");
            let summary = format!("Rendered {done} of {} to {}", outcome.total, output.display());
            return Ok((summary, outcome.failures.iter().map(ToString::to_string).collect()));
        }
        let (reader, document) = open(input, observer)?;
        let split = output.with_extension(format!("{}.{}", stems::MARK, output::extension(output)));
        let output =
            if self.naming.as_stems && !stems::is_pattern(output) { &split } else { output };
        let options = RenderOptions {
            depth: Container::depth_for(output, self.naming.depth),
            ..self.options
        };
        let rendered =
            render::from_reader(reader, output, &document, &options, Default::default(), observer)?;
        let level = rendered.levelling.map(|levelling| format!(". {}", levelling.sentence()));
        Ok((format!("Saved {}{}", output.display(), level.unwrap_or_default()), Vec::new()))
    }
}

/// A switch and a number, with its range, its usual value and its unit.
fn target(
    ui: &mut Ui,
    name: &str,
    chosen: &mut Option<f64>,
    (range, usual, unit): (std::ops::RangeInclusive<f64>, f64, &str),
) {
    let (mut is_on, mut value) = (chosen.is_some(), chosen.unwrap_or(usual));
    ui.horizontal(|ui| {
        let switch = widgets::switch(ui, &mut is_on, name);
        ui.add_space((140.0 - switch.rect.width()).max(0.0));
        widgets::named(
            ui.add_enabled(is_on, widgets::number(&mut value, range, unit, 1)),
            format!("Target in {unit}"),
        );
    });
    *chosen = is_on.then_some(value);
}

/// A correction for one room must not get into a delivery unnoticed.
fn monitor_row(ui: &mut Ui, model: &mut Model) {
    let Snapshot { document, route, .. } = &*model.snapshot();
    let [programme, heard] = [&route.programme, &route.output].map(layout_name);
    if !document.has_monitor() {
        ui.weak(format!(
            "It is rendered as you hear it, which is now {heard}, and never in Bypass."
        ));
        return;
    }
    if document.monitor_options().skips_bounces {
        ui.weak(format!(
            "The programme, which is now {programme}, is rendered without your monitor."
        ));
    } else {
        let change = if heard == programme {
            String::new()
        } else {
            format!(", and make {programme} into {heard}")
        };
        let text = format!(
            "Your monitor will be in the file, with any correction{change}. For a delivery, keep it out."
        );
        ui.colored_label(theme::WARNING, text);
    }
    widgets::bounce_switch(ui, model);
}
