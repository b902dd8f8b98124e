//! The bar under every page: the output's level, whether it has clipped, and whether it can.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use egui::{Button, Label, RichText, Sense, Ui, vec2};

use super::background::Background;
use super::levels::MeterLevel;
use super::model::{Model, Snapshot};
use super::{loudness_bar, theme, widgets};
use crate::correction::Correction;
use crate::document::Document;
use crate::document::controls::Control;
use crate::engine::meters::MeterPoint;
use crate::math::gain::{format_db, to_db};
use crate::report::headroom;
use crate::report::headroom::Clipping;

const METER_WIDTH: f32 = 180.0;

#[derive(Default)]
pub(super) struct OutputBar {
    /// The last that was known, which stays while a filter is being designed.
    worst_case_gain: Option<f64>,
    /// The revision that `work` is for. Another value abandons it.
    asked: Arc<AtomicU64>,
    work: Background<()>,
}

impl Drop for OutputBar {
    fn drop(&mut self) {
        self.asked.store(u64::MAX, Ordering::Relaxed);
    }
}

impl OutputBar {
    pub fn is_busy(&self) -> bool {
        self.work.is_busy()
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        let snapshot = model.snapshot();
        self.follow(ui, model, &snapshot);
        ui.horizontal(|ui| {
            meter(ui, model, &snapshot);
            loudness_bar::switch(ui, model);
            ui.separator();
            let is_current = snapshot.worst_case_gain.is_some();
            match self.worst_case_gain.filter(|_| is_current || self.is_busy()) {
                Some(gain) => worst_case(ui, model, gain, is_current),
                None if self.is_busy() => drop(widgets::caption(ui, "Working out the peak gain…")),
                None => {}
            }
        });
    }

    /// A host that is not playing has no engine to make the designs.
    fn follow(&mut self, ui: &Ui, model: &Model, snapshot: &Arc<Snapshot>) {
        if self.work.poll().is_some() {
            ui.ctx().request_repaint();
        }
        if let Some(gain) = snapshot.worst_case_gain {
            self.worst_case_gain = Some(gain);
            return;
        }
        // Zero is for none yet.
        let number = snapshot.revision + 1;
        if self.asked.swap(number, Ordering::Relaxed) == number {
            return;
        }
        let session = model.session.clone();
        let snapshot = snapshot.clone();
        let asked = self.asked.clone();
        self.work.start(ui.ctx(), move || {
            let mut is_wanted = |_| asked.load(Ordering::Relaxed) == number;
            // The engine tells of a design that fails.
            let _ = session.chain(&snapshot.document, &snapshot.route).design(&mut is_wanted);
            Ok(())
        });
    }
}

/// The loudest of the output's channels, and a light that stays on after any has clipped.
fn meter(ui: &mut Ui, model: &mut Model, snapshot: &Snapshot) {
    let levels = model.levels.row(MeterPoint::Output);
    let connected = snapshot.bus.as_ref().map_or(levels.len(), |bus| bus.output.channels());
    let levels = &levels[..connected.min(levels.len())];
    let peak = levels.iter().map(|level| level.peak).fold(0.0, f32::max);
    let clipped: Vec<usize> = (0..levels.len()).filter(|&index| levels[index].clipped).collect();

    widgets::caption(ui, "Output");
    let (rect, _) = ui.allocate_exact_size(vec2(METER_WIDTH, 8.0), Sense::hover());
    MeterLevel { peak, clipped: false }.paint_scale(ui.painter(), rect);
    let reading = if peak > 0.0 { format_db(to_db(peak.into())) } else { "–".into() };
    ui.monospace(format!("{reading:>5} dB")).on_hover_text("The peak of the loudest output");

    let Some(&first) = clipped.first() else {
        let light = Button::new(RichText::new("Clip").color(theme::DIM)).small();
        ui.add_enabled(false, light).on_disabled_hover_text("No output has passed full scale");
        return;
    };
    let name = snapshot.route.output.name_of(first);
    let others = match clipped.len() {
        1 => String::new(),
        count => format!(" and {} more", count - 1),
    };
    let light = Button::new(RichText::new("Clip").color(theme::WELL)).fill(theme::ERROR).small();
    let tip = format!("Output {name}{others} went past full scale. Click to clear.");
    if widgets::named(ui.add(light), "Clipped").on_hover_text(tip).clicked() {
        model.levels.clear_clips();
    }
}

fn worst_case(ui: &mut Ui, model: &mut Model, gain: f64, is_current: bool) {
    const TIP: &str = "The highest peak that full-scale input can give, through the whole chain. \
                       Music seldom comes near it.";
    let document = &model.snapshot().document;
    // With these the worst case is 10 to 30 dB above any music, so only real peaks are warned of.
    let is_remote = document.is_binaural()
        || document.correction().is_some_and(Correction::is_heard)
        || document.has_filter_bank()
        || document.array().is_some()
        || document.has_phase();
    let Some(clipping) = Clipping::of(gain).filter(|_| !is_remote) else {
        if !is_remote {
            let peak = format!("{} dB", format_db(headroom::needed_db(gain)));
            widgets::figure(ui, "Worst-case gain", &peak, TIP);
        }
        return real_peak(ui, model, document);
    };
    let warning = RichText::new(clipping.warning()).color(theme::WARNING);
    ui.add(Label::new(warning)).on_hover_text(TIP);
    let gain_db = document.controls.gain_db;
    let Some(safe) = clipping.safe_gain_db(gain_db).filter(|_| is_current) else { return };
    offer_gain(ui, model, safe);
}

/// Offers the gain at which what has clipped would not have.
fn real_peak(ui: &mut Ui, model: &mut Model, document: &Document) {
    /// One decibel.
    const MARGIN: f64 = 1.122;
    let highest = f64::from(model.levels.highest_output());
    let clipping = Clipping::of(MARGIN * highest).filter(|_| highest > 1.0);
    let Some(safe) = clipping.and_then(|clipping| clipping.safe_gain_db(document.controls.gain_db))
    else {
        return;
    };
    ui.colored_label(theme::WARNING, format!("It peaked at {} dB.", format_db(to_db(highest))));
    if offer_gain(ui, model, safe) {
        model.levels.clear_clips();
    }
}

/// Says whether it was taken.
fn offer_gain(ui: &mut Ui, model: &mut Model, gain_db: f32) -> bool {
    let fix = Button::new(format!("Set the gain to {} dB", format_db(gain_db.into()))).small();
    let is_taken = ui.add(fix).clicked();
    if is_taken {
        model.set_control(Control::Gain, gain_db);
    }
    is_taken
}
