//! What a new instance shows: the jobs, each of which lands ready to play.

use egui::{
    Align2, CursorIcon, FontId, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2,
};

use super::dialogs::{Dialogs, Target, sequel};
use super::model::Model;
use super::theme::GAP;
use super::{Page, binaural_page, filter_page, theme};
use crate::channels::speakers::LAYOUTS;
use crate::channels::{Layout, speakers};
use crate::document::room::Plan;
use crate::filter::prepare::Action;
use crate::jobs::headphones;
use crate::spatial::Method;

const WIDTH: f32 = 620.0;
const HEIGHT: f32 = 62.0;
const TITLE_HEIGHT: f32 = 44.0;
const FROM_A_FILE: &str = "From a file…";
/// Those of the [`LAYOUTS`] that rooms have.
const ROOMS: usize = 14;

struct Job {
    title: &'static str,
    detail: &'static str,
    page: Page,
    begin: fn(&egui::Context, &mut Model, &mut Dialogs),
}

const JOBS: [Job; 5] = [
    Job {
        title: "Route or downmix channels",
        detail: "Take a standard downmix or conversion, or draw your own on the grid",
        page: Page::Matrix,
        begin: |context, _, dialogs| dialogs.downmixes(context),
    },
    Job {
        title: "Decode to my speakers",
        detail: "Play Ambisonics or surround on the speakers that you have",
        page: Page::Speakers,
        begin: |_, model, dialogs| decode(model, dialogs),
    },
    Job {
        title: "Listen on headphones",
        detail: "Hear surround or Ambisonics without the speakers",
        page: Page::Binaural,
        begin: |_, model, _| binaural_page::switch(model, None),
    },
    Job {
        title: "Correct my room",
        detail: "Measure your speakers with a microphone, and even out their sound",
        page: Page::Correct,
        begin: |_, model, _| {
            model.session.measuring.set_input_muted(true);
            model.edit(headphones::take_off);
        },
    },
    Job {
        title: "Undo a response",
        detail: "Take a known filter, speaker or microphone back out of a signal",
        page: Page::Filter,
        begin: |context, _, dialogs| filter_page::load(context, dialogs, Some(Action::Deconvolve)),
    },
];

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, page: &mut Page) {
    let size = vec2(WIDTH, TITLE_HEIGHT + JOBS.len() as f32 * (HEIGHT + GAP));
    let area = Rect::from_center_size(ui.max_rect().center(), size);
    let painter = ui.painter().clone();
    painter.text(
        area.left_top(),
        Align2::LEFT_TOP,
        "What would you like to do?",
        FontId::proportional(22.0),
        theme::TEXT,
    );
    for (index, job) in JOBS.iter().enumerate() {
        let corner = area.left_top() + vec2(0.0, TITLE_HEIGHT + index as f32 * (HEIGHT + GAP));
        let rect = Rect::from_min_size(corner, vec2(WIDTH, HEIGHT));
        let response = ui.interact(rect, ui.make_persistent_id(job.title), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, job.title));
        let outline =
            if response.hovered() || response.has_focus() { theme::ACCENT } else { theme::RAISED };
        painter.rect(rect, 6.0, theme::CARD, Stroke::new(1.0, outline), StrokeKind::Inside);
        let text = |down: f32, text, size, colour| {
            painter.text(
                corner + vec2(18.0, down),
                Align2::LEFT_CENTER,
                text,
                FontId::proportional(size),
                colour,
            )
        };
        text(21.0, job.title, 17.0, theme::TEXT);
        text(43.0, job.detail, 13.5, theme::DIM);
        painter.text(
            rect.right_center() - vec2(18.0, 0.0),
            Align2::RIGHT_CENTER,
            "→",
            FontId::proportional(17.0),
            theme::ACCENT,
        );
        if response.on_hover_cursor(CursorIcon::PointingHand).clicked() {
            *page = job.page;
            (job.begin)(ui.ctx(), model, dialogs);
        }
    }
}

fn decode(model: &Model, dialogs: &mut Dialogs) {
    let input = model.input_layout();
    let guess = Layout::likeliest(input.channels()).filter(|_| input.channels() > 2);
    // A new track is often stereo, and is widened afterwards.
    let known = Some(input).filter(|own| !own.is_discrete() && own.channels() > 2);
    let source = known.or(guess).unwrap_or(Layout::of_order(3));
    let options = LAYOUTS[..ROOMS].iter().chain([&FROM_A_FILE]).map(|name| name.to_string());
    dialogs.ask("Which speakers do you have?", options, move |index| {
        let Some(speakers) = LAYOUTS[..ROOMS].get(index).and_then(|name| speakers::named(name))
        else {
            return sequel(|_, dialogs, context| dialogs.open(context, Target::A));
        };
        let playback = Plan { source, speakers, method: Method::Optimized }.solve();
        let playback = playback.map_err(|error| error.to_string())?;
        sequel(move |model, _, _| model.edit(|document| document.play(playback)))
    });
}
