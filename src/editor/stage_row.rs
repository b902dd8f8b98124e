//! The chain as the way to get about: a tab for each stage, with its switch and a sign of its signal.

use egui::{
    Align2, Button, Popup, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo,
    pos2, vec2,
};

use super::codec_page::CodecSwitch;
use super::levels::MeterLevel;
use super::model::{Model, Snapshot};
use super::page::Page;
use super::widgets::SWITCH_SIZE;
use super::{keys, theme, widgets};
use crate::choice::Choice;
use crate::correction::Correction;
use crate::document::route::{RouteStep, StageId};
use crate::document::{Document, Mode, Side};
use crate::factory::Fold;
use crate::filter::prepare::FilterPosition;

const TITLE_HEIGHT: f32 = 15.0;
const TAB_HEIGHT: f32 = 41.0;
const TAB_GAP: f32 = 9.0;
const GROUP_GAP: f32 = 14.0;

#[derive(Clone, Copy, PartialEq)]
enum StageTab {
    Page(Page),
    /// It has a menu, and no page.
    CheckAs,
}

const GROUPS: [(&str, &[StageTab]); 2] = [
    (
        "Programme",
        &[
            StageTab::Page(Page::Mic),
            StageTab::Page(Page::Rotate),
            StageTab::Page(Page::Matrix),
            StageTab::Page(Page::Codec),
            StageTab::Page(Page::Filter),
            StageTab::Page(Page::Upmix),
        ],
    ),
    (
        "Monitor",
        &[
            StageTab::CheckAs,
            StageTab::Page(Page::Speakers),
            StageTab::Page(Page::Headphones),
            StageTab::Page(Page::Correct),
        ],
    ),
];

impl StageTab {
    fn of(stage: StageId) -> Self {
        Self::Page(match stage {
            StageId::CheckAs => return Self::CheckAs,
            StageId::Array | StageId::VirtualMic => Page::Mic,
            StageId::SceneTurnBefore | StageId::SceneTurnAfter => Page::Rotate,
            StageId::FilterBefore | StageId::FilterAfter => Page::Filter,
            StageId::Codec | StageId::NoiseQuadrature | StageId::CodingNoise => Page::Codec,
            StageId::Quadrature | StageId::Matrix | StageId::Adaptive | StageId::KeepEnergy => {
                Page::Matrix
            }
            #[cfg(test)]
            StageId::Late => Page::Matrix,
            StageId::Upmix => Page::Upmix,
            StageId::Speakers | StageId::Bass | StageId::Align => Page::Speakers,
            StageId::HeadTurn | StageId::Head => Page::Headphones,
            StageId::RoomCorrection | StageId::HeadphoneCorrection => Page::Correct,
        })
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Page(page) => (page.title(), page.purpose()),
            Self::CheckAs => {
                ("Check as", "Hear the programme folded down, as a smaller system would play it")
            }
        }
    }

    fn is_on(self, document: &Document) -> bool {
        match self {
            Self::CheckAs => document.check_as().is_some(),
            Self::Page(Page::Codec) => document.codec().is_some(),
            Self::Page(Page::Headphones) => document.is_on_headphones(),
            Self::Page(Page::Correct) => document.correction().is_some_and(Correction::is_heard),
            Self::Page(page) => page.switch().is_some_and(|switch| document.is_switched_on(switch)),
        }
    }

    /// While it is off: whether it has settings to go back to.
    fn is_kept(self, document: &Document) -> bool {
        match self {
            Self::CheckAs => false,
            Self::Page(Page::Headphones) => document.headphones().is_some(),
            Self::Page(Page::Correct) => document.correction().is_some_and(|own| own.off),
            Self::Page(page) => page.switch().is_some_and(|switch| document.is_kept(switch)),
        }
    }

    /// Says whether there was anything to switch. If not, the stage has yet to be set up.
    fn flip(self, model: &mut Model, codec: &mut CodecSwitch) -> bool {
        let before = model.session.document();
        let is_on = self.is_on(&before);
        model.rework(|document| match self {
            Self::CheckAs => document.stages.set((!is_on).then_some(Fold::Stereo)),
            Self::Page(Page::Codec) => codec.flip(document),
            Self::Page(Page::Headphones) if is_on => document.set_head(None),
            Self::Page(Page::Headphones) => document.put_on_headphones(),
            Self::Page(Page::Correct) => {
                let flipped =
                    document.correction().map(|old| Correction { off: is_on, ..old.clone() });
                document.set_correction(flipped);
            }
            Self::Page(page) => match page.switch() {
                Some(switch) if is_on => document.switch_off(switch),
                Some(switch) => document.switch_on(switch),
                None => {}
            },
        });
        self.is_on(&model.session.document()) != is_on
    }

    /// A word or two on what it does, while its `steps` are heard.
    fn detail(self, Snapshot { document, .. }: &Snapshot, steps: &[&RouteStep]) -> String {
        let widths =
            |step: &RouteStep| format!("{} → {}", step.input.channels(), step.output.channels());
        match self {
            Self::CheckAs => document.check_as().unwrap_or_default().to_string(),
            Self::Page(Page::Rotate) => {
                format!("{:.0}°", document.controls.yaw_degrees).replace('-', "−")
            }
            Self::Page(Page::Codec) => format!("{:.0} kbit/s", document.controls.opus_kbps),
            Self::Page(Page::Correct) if document.is_on_headphones() => "phones".into(),
            Self::Page(Page::Correct) => "room".into(),
            Self::Page(Page::Filter) => {
                let is_before = document
                    .filter()
                    .is_some_and(|filter| filter.settings.position == FilterPosition::Before);
                if is_before { "before" } else { "after" }.into()
            }
            Self::Page(Page::Matrix) => {
                let sides: &[Side] = match document.controls.mode {
                    Mode::Encode => &Side::ALL[..2],
                    Mode::Decode => &Side::ALL[1..],
                    _ => &Side::ALL,
                };
                let counts: Vec<String> =
                    sides.iter().map(|&side| document.count(side).to_string()).collect();
                counts.join(if counts.len() == 2 { " → " } else { " › " })
            }
            Self::Page(_) => {
                let reshaping =
                    steps.iter().find(|step| step.input.channels() != step.output.channels());
                reshaping.or(steps.first()).map(|step| widths(step)).unwrap_or_default()
            }
        }
    }
}

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page, codec: &mut CodecSwitch) {
    let (_, area) = ui.allocate_space(vec2(ui.available_width(), TITLE_HEIGHT + TAB_HEIGHT));
    let count: usize = GROUPS.iter().map(|(_, tabs)| tabs.len()).sum();
    let pitch = (area.width() - GROUP_GAP + TAB_GAP) / count as f32;
    let mut left = area.left();
    for (title, tabs) in GROUPS {
        widgets::group_title(ui.painter(), pos2(left + 2.0, area.top() + 3.0), title);
        for (index, &tab) in tabs.iter().enumerate() {
            let corner = pos2(left.round(), area.top() + TITLE_HEIGHT);
            let rect = Rect::from_min_size(corner, vec2((pitch - TAB_GAP).round(), TAB_HEIGHT));
            if index > 0 {
                let between = rect.left_center() - vec2(TAB_GAP / 2.0, 0.0);
                ui.painter().add(widgets::chevron(between, Vec2::RIGHT, theme::LINE));
            }
            show_tab(ui, rect, tab, model, page, codec);
            left += pitch;
        }
        left += GROUP_GAP;
    }
}

fn show_tab(
    ui: &Ui,
    rect: Rect,
    tab: StageTab,
    model: &mut Model,
    page: &mut Page,
    codec: &mut CodecSwitch,
) {
    let (title, purpose) = tab.words();
    let is_on = tab.is_on(&model.snapshot().document);
    let is_open = tab == StageTab::Page(*page);
    let body =
        ui.interact(rect, ui.make_persistent_id(title), Sense::click()).on_hover_text(purpose);
    body.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_open, title));
    let slide = Rect::from_min_size(rect.min + vec2(7.0, 21.0), SWITCH_SIZE).expand(3.0);
    let switch = ui.interact(slide, body.id.with("switch"), Sense::click());
    switch.widget_info(|| {
        WidgetInfo::selected(Role::CheckBox, true, is_on, format!("{title} switch"))
    });
    paint_tab(ui, tab, model, &body, &switch, is_open);

    let tip = if is_on { "Switch it off. Its settings are kept." } else { "Switch it on" };
    let needs_setting_up = switch.on_hover_text(tip).clicked() && !tab.flip(model, codec);
    match tab {
        StageTab::Page(own) if body.clicked() || needs_setting_up => *page = own,
        StageTab::Page(_) => {}
        StageTab::CheckAs => drop(Popup::menu(&body).show(|ui| folds(ui, model))),
    }
    // On the Matrix page an arrow leads into the grid.
    let is_way_in =
        is_open || tab == GROUPS[0].1[0] && matches!(page, Page::Start | Page::Spectrum);
    if is_way_in && *page != Page::Matrix && keys::has_idle_arrow(ui) {
        body.request_focus();
    }
}

fn paint_tab(
    ui: &Ui,
    tab: StageTab,
    model: &Model,
    body: &Response,
    switch: &Response,
    is_open: bool,
) {
    let snapshot = model.snapshot();
    let Snapshot { document, route, .. } = &*snapshot;
    let is_on = tab.is_on(document);
    let own_steps = || route.steps.iter().filter(|step| StageTab::of(step.stage) == tab);
    let heard: Vec<&RouteStep> =
        own_steps().filter(|step| step.is_heard() && !document.controls.bypass).collect();
    let (painter, rect) = (ui.painter(), body.rect);
    let (fill, outline) = match (is_open, body.hovered()) {
        (true, _) => (theme::SELECTED.lerp_to_gamma(theme::CARD, 0.35), theme::ACCENT),
        (_, true) => (theme::RAISED, theme::LINE),
        _ if is_on => (theme::CARD, theme::LINE),
        _ => (theme::BACKGROUND, theme::RAISED),
    };
    painter.rect(rect, 5.0, fill, Stroke::new(1.0, outline), StrokeKind::Inside);
    let ink = if is_on || is_open { theme::TEXT } else { theme::DIM };
    painter.text(
        rect.min + vec2(7.0, 4.0),
        Align2::LEFT_TOP,
        tab.words().0,
        theme::strong(12.5),
        ink,
    );
    if tab == StageTab::CheckAs {
        painter.add(widgets::chevron(rect.right_top() + vec2(-11.0, 12.0), Vec2::DOWN, ink));
    }
    widgets::focus_ring(painter, body);

    let is_hindered = heard.is_empty() && own_steps().any(RouteStep::is_idle);
    // A fold is for a while, and must not be forgotten.
    let colour =
        if is_hindered || tab == StageTab::CheckAs { theme::WARNING } else { theme::ACCENT };
    widgets::paint_switch(painter, switch.rect.center(), is_on.then_some(colour), switch);
    let detail = match heard[..] {
        _ if !is_on && tab.is_kept(document) => "off".into(),
        _ if !is_on && !heard.is_empty() => "through".into(),
        [] if is_hindered => "can't play".into(),
        [] if is_on => "not heard".into(),
        [] => String::new(),
        _ => tab.detail(&snapshot, &heard),
    };
    let start = switch.rect.right_center() + vec2(2.0, 0.0);
    let detail = widgets::fitted(
        painter,
        &detail,
        rect.right() - start.x - 1.0,
        if is_hindered { theme::WARNING } else { theme::DIM },
    );
    painter.galley(start - vec2(0.0, detail.size().y / 2.0), detail, theme::DIM);

    if let Some(last) = heard.last() {
        let level = MeterLevel::loudest(model.levels_after(Some(last.stage)));
        let track = Rect::from_min_max(
            rect.left_bottom() + vec2(7.0, -5.0),
            rect.right_bottom() - vec2(7.0, 3.0),
        );
        painter.rect_filled(track, 1.0, theme::WELL);
        painter.rect_filled(
            track.with_max_x(track.left() + level.share() * track.width()),
            1.0,
            theme::ACCENT,
        );
    }
}

fn folds(ui: &mut Ui, model: &mut Model) {
    let current = model.snapshot().document.check_as();
    for fold in [None].into_iter().chain(Fold::ALL.iter().copied().map(Some)) {
        let name = fold.map_or("As it is", Fold::name);
        if ui.add(Button::selectable(fold == current, name)).clicked() {
            model.edit(|document| document.stages.set(fold));
        }
    }
}
