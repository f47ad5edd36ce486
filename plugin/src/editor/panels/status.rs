//! The status line, and the notices that are shown as banners.

use std::time::{Duration, Instant};

use egui::{Align2, Color32, Id, Rect, Sense, Ui, pos2, vec2};

use crate::editor::theme::{ALARM, BODY, GAP, MUTED, RAISED, SMALL, TEXT, VOICE};
use crate::editor::widgets::fitted;
use crate::health::Running;

const PLAIN_LASTS: Duration = Duration::from_secs(8);
const LOAD_WINDOW: Duration = Duration::from_millis(500);

pub struct Notice {
    pub text: String,
    /// When the notice expires. An alarm has no expiry, and stays until it is dismissed.
    until: Option<Instant>,
}

impl Notice {
    pub fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), until: Some(Instant::now() + PLAIN_LASTS) }
    }

    pub fn alarm(text: impl Into<String>) -> Self {
        Self { text: text.into(), until: None }
    }

    /// Draws the notice across the top of `rect`, and returns whether it should stay.
    pub fn show(&self, ui: &mut Ui, rect: Rect, can_close: bool) -> bool {
        let mut letters = self.text.chars();
        let sentence = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters);
        let colour = if self.until.is_some() { VOICE } else { ALARM };
        let galley =
            ui.painter().layout(sentence.take(600).collect(), BODY, TEXT, rect.width() - 80.0);
        let size = vec2(rect.width() - 2.0 * GAP, galley.size().y + 2.0 * GAP);
        let banner = Rect::from_min_size(rect.min + vec2(GAP, GAP), size);
        ui.painter().rect(banner, 6, RAISED, (1.0, colour), egui::StrokeKind::Inside);
        ui.painter().galley(banner.min + vec2(GAP + 2.0, GAP), galley, TEXT);
        let corner = Rect::from_center_size(
            pos2(banner.right() - 20.0, banner.center().y),
            vec2(26.0, 24.0),
        );
        let closed = can_close && ui.place(corner, egui::Button::new("×").frame(false)).clicked();
        !closed && self.until.is_none_or(|until| Instant::now() < until)
    }
}

#[derive(Default)]
pub struct StatusLine {
    /// When the engine's busy time was last read, and what it was.
    reading: Option<(Instant, Duration)>,
    load: f32,
}

impl StatusLine {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, engine: Option<&Running>, latency: u32) {
        let Some(Running { status, rate, .. }) = engine else {
            return fitted(ui.painter(), rect, "The host has not started the audio", SMALL, MUTED);
        };
        let (now, busy) = (Instant::now(), status.busy());
        let (then, was) = *self.reading.get_or_insert((now, busy));
        if now - then >= LOAD_WINDOW {
            self.load = busy.saturating_sub(was).div_duration_f32(now - then);
            self.reading = Some((now, busy));
        }
        let warn = |bad: bool| if bad { ALARM } else { MUTED };
        let mut right = rect.right() - 2.0 * GAP;
        let mut item = |text: String, colour: Color32, hint: &str| {
            let drawn = ui.painter().text(
                pos2(right, rect.center().y),
                Align2::RIGHT_CENTER,
                text,
                SMALL,
                colour,
            );
            ui.interact(drawn, Id::unique(hint), Sense::hover()).on_hover_text(hint);
            right -= 110.0;
        };
        let dropouts = status.dropouts();
        item(
            format!("Dropouts {dropouts}"),
            warn(dropouts > 0),
            "Gaps where the engine was late. A larger audio buffer gives it more time",
        );
        item(
            format!("Load {:.0} %", 100.0 * self.load),
            warn(self.load > 0.8),
            "The engine's share of one core",
        );
        item(
            format!("Latency {:.1} ms", 1e3 * latency as f32 / *rate as f32),
            MUTED,
            "As reported to the host",
        );
        let backend = status.backend();
        let text = format!("{:.1} kHz     Back end: {backend}", *rate as f32 / 1e3);
        fitted(ui.painter(), rect.with_max_x(right), &text, SMALL, warn(status.fell_back()));
        ui.interact(rect.with_max_x(right), Id::unique("back end"), Sense::hover())
            .on_hover_text(backend);
    }
}
