//! The status line, and the notices that are shown as banners.

use std::time::{Duration, Instant};

use egui::accesskit::Live;
use egui::text::LayoutJob;
use egui::{Align, Button, Label, Layout, Rect, RichText, StrokeKind, Ui, UiBuilder, pos2, vec2};

use crate::editor::theme::{ALARM, BODY, GAP, MUTED, RAISED, SMALL, TEXT, VOICE};
use crate::editor::widgets::{Described, row};
use crate::health::Running;

/// A longer notice is cut short, and its tooltip has the whole text.
const MOST_LINES: usize = 3;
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

    /// Draws the notice along the bottom of `room`, which it takes that space from. Returns whether
    /// it should stay.
    pub fn show(&self, ui: &mut Ui, room: &mut Rect, can_close: bool) -> bool {
        let mut letters = self.text.chars();
        let text = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        let colour = if self.until.is_some() { VOICE } else { ALARM };
        let mut job = LayoutJob::simple(text, BODY, TEXT, room.width() - 6.0 * GAP);
        job.wrap.max_rows = MOST_LINES;
        let galley = ui.painter().layout_job(job);
        let banner = room.with_min_y(room.bottom() - galley.size().y - 16.0);
        room.max.y = banner.top() - 6.0;
        ui.painter().rect(banner, 6, RAISED, (1.0, colour), StrokeKind::Inside);
        let label = ui.place(
            Rect::from_min_size(banner.min + vec2(GAP + 2.0, 8.0), galley.size()),
            Label::new(galley),
        );
        ui.ctx().accesskit_node_builder(label.id, |node| node.set_live(Live::Polite));
        let corner = Rect::from_center_size(
            pos2(banner.right() - 20.0, banner.center().y),
            vec2(26.0, 24.0),
        );
        let mut close = || {
            ui.place(corner, Button::new("×").frame(false))
                .accessible_name("Dismiss")
                .hint("Hides this message")
        };
        let is_closed = can_close && close().clicked();
        !is_closed && self.until.is_none_or(|until| Instant::now() < until)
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
            return item(
                &mut row(ui, rect, "status"),
                "The host has not started the audio",
                false,
                "Timbrel plays once it does",
            );
        };
        let (now, busy) = (Instant::now(), status.busy());
        let (then, was) = *self.reading.get_or_insert((now, busy));
        if now - then >= LOAD_WINDOW {
            self.load = busy.saturating_sub(was).div_duration_f32(now - then);
            self.reading = Some((now, busy));
        }
        let (dropouts, backend) = (status.dropouts(), status.backend());
        let figures = [
            (
                format!("Dropouts {dropouts}"),
                dropouts > 0,
                "Gaps where the engine was late. A larger audio buffer gives it more time",
            ),
            (
                format!("Load {:.0} %", 100.0 * self.load),
                self.load > 0.8,
                "The engine's share of one core",
            ),
            (
                format!("Latency {:.1} ms", 1e3 * latency as f32 / *rate as f32),
                false,
                "As reported to the host",
            ),
        ];
        let mut rest = rect.with_max_x(rect.right() - 2.0 * GAP);
        for (text, is_bad, hint) in figures {
            let cell;
            (rest, cell) = rest.split_left_right_at_x(rest.right() - 110.0);
            let layout = Layout::right_to_left(Align::Center);
            item(
                &mut ui.new_child(UiBuilder::new().id_salt(hint).max_rect(cell).layout(layout)),
                &text,
                is_bad,
                hint,
            );
        }
        let text = format!("{:.1} kHz     Back end: {backend}", *rate as f32 / 1e3);
        item(
            &mut row(ui, rest, "status"),
            &text,
            status.fell_back(),
            "The sample rate, and what runs the networks",
        );
    }
}

fn item(ui: &mut Ui, text: &str, is_bad: bool, hint: &str) {
    let text = if is_bad {
        RichText::new(format!("(!) {text}")).color(ALARM)
    } else {
        RichText::new(text).color(MUTED)
    };
    ui.add(Label::new(text.font(SMALL)).truncate()).hint(hint);
}
