//! The drums that have been struck, each in its lane.

use egui::{Align2, Painter, Rect, pos2, vec2};
use timbrel_engine::drums::PADS;
use timbrel_engine::melodic::Trace;

use crate::editor::theme::{BRASS, LINE, MUTED, SMALL, WELL};
use crate::slots::title;

const NAMES: f32 = 76.0;

/// Draws the lanes. Each trace comes with its x coordinate in `rect`.
pub fn paint<'a>(painter: &Painter, rect: Rect, traces: impl Iterator<Item = (f32, &'a Trace)>) {
    painter.rect_filled(rect, 5, WELL);
    let lane = rect.height() / PADS.len() as f32;
    let y = |drum: usize| painter.round_to_pixel_center(rect.bottom() - lane * (drum as f32 + 0.5));
    for (drum, name) in PADS.into_iter().enumerate() {
        painter.hline(rect.left() + NAMES..=rect.right(), y(drum), (1.0, LINE.gamma_multiply(0.5)));
        painter.text(
            pos2(rect.left() + NAMES - 8.0, y(drum)),
            Align2::RIGHT_CENTER,
            title(name),
            SMALL,
            MUTED,
        );
    }
    for (x, trace) in traces.filter(|placed| placed.0 > rect.left() + NAMES) {
        for drum in trace.struck.iter().flat_map(|domain| domain.drums()) {
            painter.rect_filled(
                Rect::from_center_size(pos2(x, y(drum)), vec2(5.0, 0.6 * lane)),
                2,
                BRASS,
            );
        }
    }
}
