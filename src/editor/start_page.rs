//! What a new instance shows: the jobs, in groups.

use egui::{Ui, UiBuilder, vec2};

use super::dialogs::Dialogs;
use super::matrix_page::faders;
use super::model::Model;
use super::pictogram::Pictogram::{
    Field, Flat, Grid, Headphones, Microphone, Record, Speakers, Turn, Uneven,
};
use super::theme::GAP;
use super::widgets::ChoiceCard;
use super::{Page, filter_page, mic_page, rotate_page, upmix_page, widgets};
use crate::channels::Layout;
use crate::document::Document;
use crate::document::controls::Control;
use crate::document::stages::Part;
use crate::filter::prepare::Action;
use crate::upmix::MAX_ORDER;

const HEADING_HEIGHT: f32 = 28.0;
const TITLE_HEIGHT: f32 = 16.0;

struct Job {
    card: ChoiceCard<'static>,
    page: Page,
    begin: fn(&egui::Context, &mut Model, &mut Dialogs),
}

const MIXING: [Job; 4] = [
    Job {
        card: ChoiceCard {
            title: "Downmix",
            detail: "Set centre, surrounds and heights, and check the loudness",
            drawing: &[Speakers("7.1.4"), Speakers("stereo")],
        },
        page: Page::Matrix,
        begin: |_, model, _| {
            clear_programme(model);
            faders::start(model);
            model.set_control(Control::LoudnessMeter, 1.0);
        },
    },
    Job {
        card: ChoiceCard {
            title: "Upmix stereo",
            detail: "Give it a centre, surrounds and heights",
            drawing: &[Speakers("stereo"), Speakers("5.1")],
        },
        page: Page::Upmix,
        begin: |_, model, _| clear_programme(model),
    },
    Job {
        card: ChoiceCard {
            title: "Decode a record",
            detail: "Get the surround back out of SQ, QS, Lt/Rt or UHJ",
            drawing: &[Record, Speakers("quad")],
        },
        page: Page::Matrix,
        begin: |_, _, dialogs| dialogs.ask_for_record(clear_programme),
    },
    Job {
        card: ChoiceCard {
            title: "Route channels",
            detail: "Take a standard matrix, or draw your own on the grid",
            drawing: &[Grid],
        },
        page: Page::Matrix,
        begin: |context, _, dialogs| dialogs.downmixes(context),
    },
];

const AMBISONICS: [Job; 4] = [
    Job {
        card: ChoiceCard {
            title: "Start from a microphone",
            detail: "Make Ambisonics of tetrahedral A-format or an Eigenmike",
            drawing: &[Microphone(4), Field(1)],
        },
        page: Page::Mic,
        begin: |_, model, _| clear_programme(model),
    },
    Job {
        card: ChoiceCard {
            title: "Sharpen Ambisonics",
            detail: "Raise first order to third, for any decoder or head",
            drawing: &[Field(1), Field(3)],
        },
        page: Page::Upmix,
        begin: |_, model, _| {
            clear_unless_ambisonic(model);
            let given = model.snapshot().route.mixed.order().filter(|_| !model.plays_scene());
            let order = given.map_or(0, |order| order + 1);
            upmix_page::start(model, Layout::of_order(order.clamp(3, MAX_ORDER)));
        },
    },
    Job {
        card: ChoiceCard {
            title: "Turn the scene",
            detail: "Rotate it, and see the sound on a map",
            drawing: &[Turn],
        },
        page: Page::Rotate,
        begin: |_, model, _| {
            clear_unless_ambisonic(model);
            rotate_page::take_input_as_ambisonics(model);
        },
    },
    Job {
        card: ChoiceCard {
            title: "Aim a virtual microphone",
            detail: "Take mono or stereo out of it, in any direction",
            drawing: &[Field(2), Speakers("stereo")],
        },
        page: Page::Mic,
        begin: |_, model, _| {
            clear_unless_ambisonic(model);
            mic_page::start_virtual_mic(model);
        },
    },
];

const LISTENING: [Job; 4] = [
    Job {
        card: ChoiceCard {
            title: "Decode to my speakers",
            detail: "Play Ambisonics or surround on the speakers that you have",
            drawing: &[Field(2), Speakers("7.1.4")],
        },
        page: Page::Speakers,
        begin: |_, model, _| model.edit(|document| document.set_head(None)),
    },
    Job {
        card: ChoiceCard {
            title: "Listen on headphones",
            detail: "Hear surround or Ambisonics without the speakers",
            drawing: &[Speakers("5.1"), Headphones],
        },
        page: Page::Headphones,
        begin: |_, model, _| model.edit(Document::put_on_headphones),
    },
    Job {
        card: ChoiceCard {
            title: "Correct my room",
            detail: "Measure your speakers, or bring the files from REW",
            drawing: &[Uneven, Flat],
        },
        page: Page::Correct,
        begin: |_, model, _| {
            // The standalone's player cannot feed back.
            let may_feed_back = model.studio().is_none_or(|studio| studio.sound.lock().has_input);
            model.session.measuring.set_input_muted(may_feed_back);
            model.edit(|document| document.set_head(None));
        },
    },
    Job {
        card: ChoiceCard {
            title: "Undo a response",
            detail: "Take a known filter or speaker back out of a signal",
            drawing: &[Uneven, Turn],
        },
        page: Page::Filter,
        begin: |context, _, dialogs| filter_page::load(context, dialogs, Some(Action::Deconvolve)),
    },
];

const GROUPS: [(&str, [Job; 4]); 3] =
    [("Mix", MIXING), ("Ambisonics", AMBISONICS), ("Listen and correct", LISTENING)];

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, page: &mut Page) {
    let (heading, area) = ui.max_rect().split_top_bottom_at_y(ui.max_rect().top() + HEADING_HEIGHT);
    ui.new_child(UiBuilder::new().max_rect(heading.shrink2(vec2(2.0, 0.0)))).horizontal(|ui| {
        ui.heading("What would you like to do?");
        let offers_usual = dialogs.has_usual_monitor() && !model.snapshot().document.has_monitor();
        let tip = "Listen on the speakers or headphones that you saved";
        if offers_usual
            && widgets::from_right(ui, |ui| widgets::main_action(ui, "Use my usual monitor", tip))
        {
            dialogs.take_usual_monitor(ui.ctx());
        }
    });
    let pitch = (area.height() + GAP) / GROUPS.len() as f32;
    for (index, (title, jobs)) in GROUPS.iter().enumerate() {
        let top = area.top() + index as f32 * pitch;
        widgets::group_title(ui.painter(), egui::pos2(area.left() + 2.0, top + 2.0), title);
        let row = area.with_min_y(top + TITLE_HEIGHT).with_max_y(top + pitch - GAP);
        let cards = jobs.each_ref().map(|job| job.card);
        if let Some(chosen) = widgets::choice_cards(ui, row, cards.len(), &cards) {
            *page = jobs[chosen].page;
            (jobs[chosen].begin)(ui.ctx(), model, dialogs);
        }
    }
}

/// What an earlier job left would be in the way. The monitor stays, and it gets no louder.
fn clear_programme(model: &mut Model) {
    model.reset_meters();
    let document = model.session.document();
    let is_clear = document.only_passes() && document.stages.of(Part::Programme).is_empty();
    if is_clear {
        return;
    }
    model.rework(|document| {
        let gain_db = document.controls.gain_db.min(0.0);
        document.set_programme(Document::default());
        document.controls.gain_db = gain_db;
    });
    model.note(
        "This job starts a new programme, on the same monitor. Undo brings the last one back.",
    );
}

fn clear_unless_ambisonic(model: &mut Model) {
    model.edit(Document::drop_upmix_to_speakers);
    if model.snapshot().route.mixed.order_if_ambix().is_none() {
        clear_programme(model);
    }
}
