//! The drum pads. A pad lights when its drum sounds, and pressing it records drum examples.

use egui::{Align2, Id, Rect, Sense, Ui, vec2};
use timbrel_engine::Latency;
use timbrel_engine::drums::PADS;
use timbrel_engine::internal::drums::{Detector, Strike};
use timbrel_engine::melodic::Trace;

use super::status::Notice;
use crate::editor::theme::{BODY, BRASS, MUTED, RAISED, SMALL, TEXT, VOICE};
use crate::editor::widgets::{focus_ring, panel, row};
use crate::params::DrumExamples;
use crate::slots::title;

/// Recording a pad's examples ends by itself after this many hits.
const ENOUGH: usize = 5;
/// A hit below this share of the strongest one's level is dropped as a mouse click or a breath.
const STRAY: f32 = 0.125;
/// The factor by which a pad's light decays with each trace.
const GLOW: f32 = 0.94;

struct Teaching {
    drum: usize,
    /// Created with the first sample, when the sample rate is known.
    detector: Option<Detector>,
    strikes: Vec<Strike>,
}

#[derive(Default)]
pub struct Pads {
    teaching: Option<Teaching>,
    glows: [f32; PADS.len()],
}

impl Pads {
    pub fn hear(&mut self, sample: f32, rate: u32) {
        let Some(Teaching { detector, strikes, .. }) = &mut self.teaching else { return };
        if let Some(strike) =
            detector.get_or_insert_with(|| Detector::new(rate, Latency::Studio)).push(sample)
        {
            strikes.push(strike);
            let strongest = strikes.iter().map(|strike| strike.level).fold(0.0, f32::max);
            strikes.retain(|strike| strike.level > STRAY * strongest);
        }
    }

    pub fn light(&mut self, traces: &[Trace]) {
        for trace in traces {
            self.glows.iter_mut().for_each(|glow| *glow *= GLOW);
            trace
                .struck
                .iter()
                .flat_map(|domain| domain.drums())
                .for_each(|drum| self.glows[drum] = 1.0);
        }
    }

    pub fn is_teaching(&self) -> bool {
        self.teaching.is_some()
    }

    /// Stops recording, and replaces the pad's examples with the hits that were heard, if any.
    pub fn finish(&mut self, drum_examples: &DrumExamples) -> Option<Notice> {
        let Teaching { drum, strikes, .. } = self.teaching.take()?;
        if strikes.is_empty() {
            return Some(Notice::plain("No hit was heard, and nothing has changed."));
        }
        drum_examples.edit(|examples| {
            examples.forget(drum);
            strikes.iter().for_each(|strike| examples.add(drum, strike.print));
        });
        Some(Notice::plain(format!(
            "{} has been taught. That is saved with the project.",
            title(PADS[drum])
        )))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        drum_examples: &DrumExamples,
    ) -> Option<Notice> {
        let inside = panel(ui, rect, "Press a pad to teach it");
        let (grid, below) = inside.split_top_bottom_at_y(inside.bottom() - 28.0);
        let (size, mut notice) =
            (vec2(grid.width() / 2.0, grid.height() / (PADS.len() / 2) as f32), None);
        if self.teaching.as_ref().is_some_and(|teaching| teaching.strikes.len() >= ENOUGH) {
            notice = self.finish(drum_examples);
        }
        for (drum, name) in PADS.into_iter().enumerate() {
            let corner = grid.min + vec2((drum % 2) as f32 * size.x, (drum / 2) as f32 * size.y);
            let pad = Rect::from_min_size(corner, size).shrink(2.0);
            let response = ui.interact(pad, Id::unique(("pad", drum)), Sense::click());
            let heard = self
                .teaching
                .as_ref()
                .filter(|teaching| teaching.drum == drum)
                .map(|teaching| teaching.strikes.len());
            let (detail, fill) = match (heard, drum_examples.count(drum)) {
                (Some(heard), _) => (format!("{heard} of {ENOUGH}"), VOICE.gamma_multiply(0.35)),
                (None, 0) => (String::new(), RAISED),
                (None, count) => (format!("taught: {count}"), RAISED),
            };
            ui.painter().rect_filled(pad, 6, fill.lerp_to_gamma(BRASS, 0.5 * self.glows[drum]));
            let lift = vec2(0.0, if detail.is_empty() { 0.0 } else { 7.0 });
            ui.painter().text(pad.center() - lift, Align2::CENTER_CENTER, title(name), BODY, TEXT);
            ui.painter().text(pad.center() + lift, Align2::CENTER_CENTER, detail, SMALL, MUTED);
            focus_ring(ui, &response);
            if response.clicked() {
                notice = self.finish(drum_examples);
                if heard.is_none() {
                    self.teaching = Some(Teaching { drum, detector: None, strikes: Vec::new() });
                    notice = Some(Notice::plain(format!(
                        "Make your sound for {} {ENOUGH} times. Press again to finish early.",
                        title(name)
                    )));
                }
            }
            response.context_menu(|ui| {
                if ui.button("Forget its sound").clicked() {
                    drum_examples.edit(|examples| examples.forget(drum));
                }
            });
        }
        let is_taught = (0..PADS.len()).any(|drum| drum_examples.count(drum) > 0);
        if row(ui, below, "forget")
            .add_enabled(is_taught, egui::Button::new("Forget all"))
            .clicked()
        {
            drum_examples.edit(|examples| *examples = Default::default());
        }
        notice
    }
}
