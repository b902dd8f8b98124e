//! What a new instance shows: the jobs, each of which lands ready to play.

use egui::{
    Align2, CursorIcon, FontId, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2,
};

use super::dialogs::{Dialogs, Target, follow_up, take_room};
use super::matrix_page::faders;
use super::model::Model;
use super::theme::GAP;
use super::{Page, filter_page, mic_page, theme, upmix_page};
use crate::channels::speakers::LAYOUTS;
use crate::channels::{Layout, speakers};
use crate::document::Document;
use crate::document::controls::Control;
use crate::document::route::StageId;
use crate::filter::prepare::Action;
use crate::spatial::{Speakers, VirtualMic};
use crate::upmix::MAX_ORDER;

const COLUMNS: usize = 2;
const WIDTH: f32 = 460.0;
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

/// For a user who has saved one, while none is set up.
const USUAL_MONITOR: Job = Job {
    title: "Use my usual monitor",
    detail: "Listen on the speakers or headphones that you saved",
    page: Page::Start,
    begin: |context, _, dialogs| dialogs.take_usual_monitor(context),
};

const JOBS: [Job; 10] = [
    Job {
        title: "Route or downmix channels",
        detail: "Take a standard downmix or conversion, or draw your own",
        page: Page::Matrix,
        begin: |context, _, dialogs| dialogs.downmixes(context),
    },
    Job {
        title: "Downmix with faders",
        detail: "Set centre, surrounds, heights and LFE; watch the loudness",
        page: Page::Matrix,
        begin: |_, model, _| {
            faders::start(model);
            model.set_control(Control::LoudnessMeter, 1.0);
        },
    },
    Job {
        title: "Upmix stereo",
        detail: "Give it a centre, surrounds and heights that fold back",
        page: Page::Upmix,
        begin: |_, _, dialogs| ask_for_upmix(dialogs),
    },
    Job {
        title: "Sharpen Ambisonics",
        detail: "Raise first order to third, for any decoder or head",
        page: Page::Upmix,
        begin: |_, model, _| {
            let given = model.snapshot().route.mixed.order().filter(|_| !model.plays_scene());
            let order = given.map_or(0, |order| order + 1);
            upmix_page::start(model, Layout::of_order(order.clamp(3, MAX_ORDER)));
        },
    },
    Job {
        title: "Encode a microphone's capsules",
        detail: "Make Ambisonics of an Ambeo, an Eigenmike or your own",
        page: Page::Mic,
        begin: |_, _, dialogs| mic_page::ask_for_array(dialogs),
    },
    Job {
        title: "Aim a virtual microphone",
        detail: "Take mono or stereo out of Ambisonics, in any direction",
        page: Page::Mic,
        begin: |_, model, _| {
            let pair = VirtualMic { is_pair: true, ..VirtualMic::default() };
            model.edit(|document| {
                document.drop_upmix_to_speakers();
                document.set_virtual_mic(document.virtual_mic().or(Some(pair)));
            });
        },
    },
    Job {
        title: "Decode to my speakers",
        detail: "Play Ambisonics or surround on the speakers that you have",
        page: Page::Speakers,
        begin: |_, model, dialogs| {
            model.edit(|document| document.set_head(None));
            if !model.snapshot().route.hears(StageId::Speakers) {
                ask_for_room(dialogs);
            }
        },
    },
    Job {
        title: "Listen on headphones",
        detail: "Hear surround or Ambisonics without the speakers",
        page: Page::Binaural,
        begin: |_, model, _| model.edit(Document::put_on_headphones),
    },
    Job {
        title: "Correct my room",
        detail: "Measure your speakers, and even out their sound",
        page: Page::Correct,
        begin: |_, model, _| {
            model.session.measuring.set_input_muted(true);
            model.edit(|document| document.set_head(None));
        },
    },
    Job {
        title: "Undo a response",
        detail: "Take a known filter or speaker back out of a signal",
        page: Page::Filter,
        begin: |context, _, dialogs| filter_page::load(context, dialogs, Some(Action::Deconvolve)),
    },
];

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, page: &mut Page) {
    let offers_usual = dialogs.has_usual_monitor() && !model.snapshot().document.has_monitor();
    let jobs: Vec<&Job> = offers_usual.then_some(&USUAL_MONITOR).into_iter().chain(&JOBS).collect();
    let rows = jobs.len().div_ceil(COLUMNS);
    let size =
        vec2(COLUMNS as f32 * (WIDTH + GAP) - GAP, TITLE_HEIGHT + rows as f32 * (HEIGHT + GAP));
    let area = Rect::from_center_size(ui.max_rect().center(), size);
    let painter = ui.painter().clone();
    painter.text(
        area.left_top(),
        Align2::LEFT_TOP,
        "What would you like to do?",
        FontId::proportional(22.0),
        theme::TEXT,
    );
    for (index, job) in jobs.into_iter().enumerate() {
        let (column, row) = ((index / rows) as f32, (index % rows) as f32);
        let corner =
            area.left_top() + vec2(column * (WIDTH + GAP), TITLE_HEIGHT + row * (HEIGHT + GAP));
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
        text(43.0, job.detail, 13.0, theme::DIM);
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

fn ask_for_room(dialogs: &mut Dialogs) {
    let options = LAYOUTS[..ROOMS].iter().chain([&FROM_A_FILE]).map(|name| name.to_string());
    dialogs.ask("Which speakers do you have?", options, move |index| {
        match LAYOUTS[..ROOMS].get(index).and_then(|name| speakers::named(name)) {
            Some(speakers) => take_room(Speakers::new(speakers)?, Vec::new()),
            None => follow_up(|_, dialogs, context| dialogs.open(context, Target::A)),
        }
    });
}

fn ask_for_upmix(dialogs: &mut Dialogs) {
    dialogs.ask("Upmix to which speakers?", upmix_page::SPEAKERS.map(String::from), |index| {
        let target: Layout = upmix_page::SPEAKERS[index].parse()?;
        follow_up(|model, _, _| upmix_page::start(model, target))
    });
}
