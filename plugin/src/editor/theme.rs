//! Colours, type and the look of egui's own widgets.

use egui::{Color32, CornerRadius, FontId, Stroke, TextStyle, Theme, Visuals, vec2};

pub const BACKGROUND: Color32 = Color32::from_rgb(0x11, 0x13, 0x18);
pub const PANEL: Color32 = Color32::from_rgb(0x1b, 0x1e, 0x26);
pub const WELL: Color32 = Color32::from_rgb(0x0c, 0x0d, 0x11);
pub const RAISED: Color32 = Color32::from_rgb(0x29, 0x2d, 0x38);
pub const LINE: Color32 = Color32::from_rgb(0x37, 0x3c, 0x4a);
pub const TEXT: Color32 = Color32::from_rgb(0xf0, 0xed, 0xe6);
pub const MUTED: Color32 = Color32::from_rgb(0xa0, 0xa6, 0xb5);
/// The instrument, and whatever is switched on.
pub const BRASS: Color32 = Color32::from_rgb(0xf5, 0xb0, 0x4c);
/// The input.
pub const VOICE: Color32 = Color32::from_rgb(0x58, 0xc7, 0xd4);
/// The instrument that is morphed to.
pub const PARTNER: Color32 = Color32::from_rgb(0xbc, 0x9c, 0xf8);
pub const ALARM: Color32 = Color32::from_rgb(0xff, 0x7b, 0x6e);

pub const GAP: f32 = 10.0;
pub const SMALL: FontId = FontId::proportional(11.0);
pub const BODY: FontId = FontId::proportional(13.0);
pub const LARGE: FontId = FontId::proportional(15.0);

pub fn install(context: &egui::Context) {
    context.set_theme(Theme::Dark);
    // The host sets the scale, and has its own use for these keys.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        for kind in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(kind, BODY);
        }
        style.spacing.button_padding = vec2(10.0, 5.0);
        style.spacing.combo_height = 400.0;
        style.interaction.selectable_labels = false;
        let mut visuals = Visuals::dark();
        (visuals.panel_fill, visuals.window_fill) = (BACKGROUND, PANEL);
        (visuals.extreme_bg_color, visuals.window_stroke) = (WELL, Stroke::new(1.0, LINE));
        visuals.selection.bg_fill = BRASS.gamma_multiply(0.3);
        visuals.selection.stroke = Stroke::new(1.0, BRASS);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = TEXT;
        for (widget, fill, edge) in [
            (&mut widgets.inactive, RAISED, Color32::TRANSPARENT),
            (&mut widgets.hovered, LINE, Color32::TRANSPARENT),
            (&mut widgets.open, LINE, Color32::TRANSPARENT),
            (&mut widgets.active, LINE, TEXT),
        ] {
            (widget.bg_fill, widget.weak_bg_fill, widget.expansion) = (fill, fill, 0.0);
            (widget.bg_stroke, widget.fg_stroke) = (Stroke::new(1.0, edge), Stroke::new(1.0, TEXT));
            widget.corner_radius = CornerRadius::same(5);
        }
        style.visuals = visuals;
    });
}
