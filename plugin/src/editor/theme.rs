//! Colours, type and the look of egui's own widgets.

use egui::style::ScrollStyle;
use egui::{Color32, CornerRadius, FontId, Stroke, TextStyle, Theme, Visuals, vec2};

// A constant for each colour in assets/theme.json, and `ICON`.
include!(concat!(env!("OUT_DIR"), "/theme.rs"));

pub const GAP: f32 = 10.0;
pub const SMALL: FontId = FontId::proportional(11.0);
pub const BODY: FontId = FontId::proportional(13.0);
pub const LARGE: FontId = FontId::proportional(15.0);

pub fn install(context: &egui::Context) {
    context.set_theme(Theme::Dark);
    // The host has its own use for the zoom keys.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        for kind in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(kind, BODY);
        }
        style.spacing.button_padding = vec2(10.0, 5.0);
        style.spacing.combo_height = 400.0;
        style.interaction.selectable_labels = false;
        style.spacing.scroll = ScrollStyle { foreground_color: true, ..ScrollStyle::solid() };
        // A fade at a list's ends would take the contrast from its text.
        style.spacing.scroll.fade.strength = 0.0;
        let mut visuals = Visuals::dark();
        (visuals.weak_text_color, visuals.disabled_alpha) = (Some(MUTED), 0.6);
        (visuals.panel_fill, visuals.window_fill) = (BACKGROUND, PANEL);
        (visuals.extreme_bg_color, visuals.window_stroke) = (WELL, Stroke::new(1.0, LINE));
        visuals.selection.bg_fill = BRASS.gamma_multiply(0.2);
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
