//! Colours, type and spacing.

use damascene_fonts_roboto::{ROBOTO_MEDIUM, ROBOTO_REGULAR};
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin,
    Stroke, TextStyle, Theme, vec2,
};

use crate::math::fft::Complex;
use crate::math::phase::Turned;

const fn hex(rgb: u32) -> Color32 {
    Color32::from_rgb((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
}

pub const WELL: Color32 = hex(0x0e1014);
pub const BACKGROUND: Color32 = hex(0x13161b);
pub const CARD: Color32 = hex(0x1b1f26);
pub const RAISED: Color32 = hex(0x2a303a);
pub const LINE: Color32 = hex(0x39414e);
pub const DIM: Color32 = hex(0x9aa4b3);
pub const TEXT: Color32 = hex(0xe6e9ef);
pub const ACCENT: Color32 = hex(0x63d2bd);
pub const SELECTED: Color32 = hex(0x24524d);
/// Of a number that can be dragged.
pub const VALUE: Color32 = hex(0xa8eadd);
pub const WARNING: Color32 = hex(0xf2cc6b);
pub const ERROR: Color32 = hex(0xff7b72);
/// Amber against blue stays distinct under every common form of colour blindness.
pub const POSITIVE: Color32 = hex(0xf5a941);
pub const NEGATIVE: Color32 = hex(0x5aaaf5);
const LEADING: Color32 = hex(0x8fd46a);
const LAGGING: Color32 = hex(0xc890f0);
/// Of Ambisonics, from 0 up.
pub const ORDERS: [Color32; 8] =
    [TEXT, ACCENT, POSITIVE, NEGATIVE, LAGGING, LEADING, ERROR, WARNING];
const EMPTY_CELL: Color32 = hex(0x14171c);

/// Between cards.
pub const GAP: f32 = 6.0;
const STRONG: &str = "Roboto Medium";

fn shade(hue: Color32, size: f32) -> Color32 {
    match size {
        0.0 => EMPTY_CELL,
        ..=1.0 => EMPTY_CELL.lerp_to_gamma(hue, 0.08 + 0.92 * size.powf(0.6)),
        _ => hue.lerp_to_gamma(Color32::WHITE, (0.3 * size.log2()).min(0.7)),
    }
}

/// Hue gives the sign and the phase, and lightness the size. The faintest gain is still told from none.
pub fn cell_colour(cell: Complex) -> Color32 {
    let Turned { gain, turn } = Turned::of(cell);
    let hue = if gain < 0.0 { NEGATIVE } else { POSITIVE };
    let turned = if cell.im < 0.0 { LAGGING } else { LEADING };
    shade(hue.lerp_to_gamma(turned, turn.im.powi(2) as f32), gain.abs() as f32)
}

pub fn text_on(fill: Color32) -> Color32 {
    if fill.intensity() > 0.48 { WELL } else { Color32::WHITE }
}

pub fn small() -> FontId {
    FontId::proportional(11.5)
}

/// For the scale of a plot or a meter.
pub fn tiny() -> FontId {
    FontId::proportional(10.0)
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

pub fn bar() -> Frame {
    Frame::new().fill(CARD).inner_margin(Margin::symmetric(12, 4))
}

pub fn card() -> Frame {
    Frame::new().fill(CARD).corner_radius(6).inner_margin(8)
}

pub fn dialog() -> Frame {
    card().inner_margin(16).stroke((1.0, LINE))
}

/// Roboto's digits are all as wide, and its zero is plain, so it serves for figures too. The fonts
/// behind it have the arrows and the mathematical signs.
fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Monospace].clone();
    for (family, name, data) in [
        (FontFamily::Proportional, "Roboto", ROBOTO_REGULAR),
        (FontFamily::Name(STRONG.into()), STRONG, ROBOTO_MEDIUM),
    ] {
        fonts.font_data.insert(name.into(), FontData::from_static(data).into());
        fonts.families.insert(family, [vec![name.into()], fallbacks.clone()].concat());
    }
    fonts
}

pub fn apply(context: &Context) {
    context.set_fonts(fonts());
    context.set_theme(Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.style_mut_of(Theme::Dark, |style| {
        style.text_styles.extend([
            (TextStyle::Heading, strong(14.5)),
            (TextStyle::Body, FontId::proportional(13.0)),
            (TextStyle::Button, FontId::proportional(13.0)),
            (TextStyle::Small, small()),
            (TextStyle::Monospace, FontId::proportional(13.0)),
        ]);
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size = vec2(28.0, 22.0);
        style.spacing.slider_rail_height = 4.0;
        style.spacing.tooltip_width = 340.0;
        style.spacing.scroll = egui::style::ScrollStyle::thin();

        let visuals = &mut style.visuals;
        visuals.panel_fill = BACKGROUND;
        visuals.window_fill = CARD;
        visuals.extreme_bg_color = WELL;
        visuals.window_stroke = Stroke::new(1.0, LINE);
        visuals.weak_text_color = Some(DIM);
        visuals.selection.bg_fill = SELECTED;
        visuals.selection.stroke = Stroke::new(1.0, Color32::WHITE);
        visuals.slider_trailing_fill = true;
        visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.45 };
        // A blinking cursor would keep an idle editor drawing.
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        for (widget, fill, outline) in [
            (&mut widgets.noninteractive, CARD, RAISED),
            (&mut widgets.inactive, RAISED, Color32::TRANSPARENT),
            (&mut widgets.hovered, LINE, LINE),
            (&mut widgets.active, LINE, ACCENT),
            (&mut widgets.open, LINE, LINE),
        ] {
            widget.bg_fill = fill;
            widget.weak_bg_fill = fill;
            widget.bg_stroke = Stroke::new(1.0, outline);
            widget.fg_stroke.color = TEXT;
            widget.corner_radius = CornerRadius::same(4);
            widget.expansion = 0.0;
        }
    });
}
