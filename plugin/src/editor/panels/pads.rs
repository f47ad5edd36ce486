//! The drum pads. A pad lights when its drum sounds, and pressing it records drum examples.

use egui::{Align2, Button, Id, Key, Rect, Role, Sense, Ui, WidgetInfo, vec2};
use timbrel_engine::Latency;
use timbrel_engine::drums::{Examples, PADS};
use timbrel_engine::internal::drums::{DRUM_KEYS, Detector, Strike};
use timbrel_engine::melodic::Trace;

use super::status::Notice;
use crate::editor::edits::{Edits, Setting};
use crate::editor::theme::{BODY, BRASS, GAP, RAISED, SMALL, TEXT, VOICE};
use crate::editor::widgets::{Described, button, note_name, panel, title_row};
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

    pub fn has_heard_enough(&self) -> bool {
        self.teaching.as_ref().is_some_and(|teaching| teaching.strikes.len() >= ENOUGH)
    }

    /// Stops recording, and replaces the pad's examples with the hits that were heard, if any.
    pub fn finish(&mut self, edits: &mut Edits) -> Option<Notice> {
        let Teaching { drum, strikes, .. } = self.teaching.take()?;
        if strikes.is_empty() {
            return Some(Notice::plain("No hit was heard, and nothing has changed."));
        }
        edit(edits, |examples| {
            examples.forget(drum);
            strikes.iter().for_each(|strike| examples.add(drum, strike.print));
        });
        Some(Notice::plain(format!(
            "{} has been taught. That is saved with the project.",
            title(PADS[drum])
        )))
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, edits: &mut Edits) -> Option<Notice> {
        let hears = edits.parameters.role == crate::role::Role::Effect;
        let grid = panel(ui, rect, if hears { "Press to teach" } else { "Drums, and their keys" });
        if hears {
            forget_all(ui, rect, edits);
        }
        let (size, mut notice) =
            (vec2(grid.width() / 2.0, grid.height() / (PADS.len() / 2) as f32), None);
        for (drum, name) in PADS.into_iter().enumerate() {
            let corner = grid.min + vec2((drum % 2) as f32 * size.x, (drum / 2) as f32 * size.y);
            let pad = Rect::from_min_size(corner, size).shrink(2.0);
            let heard = self
                .teaching
                .as_ref()
                .filter(|teaching| teaching.drum == drum)
                .map(|teaching| teaching.strikes.len());
            let (detail, fill) = match (heard, edits.parameters.drum_examples.count(drum)) {
                _ if !hears => (note_name(DRUM_KEYS[drum][0].into()), RAISED),
                (Some(heard), _) => {
                    (format!("{heard} of {ENOUGH}"), RAISED.lerp_to_gamma(VOICE, 0.15))
                }
                (None, 0) => (String::new(), RAISED),
                (None, count) => (format!("taught: {count}"), RAISED),
            };
            ui.painter().rect_filled(pad, 6, fill.lerp_to_gamma(BRASS, 0.35 * self.glows[drum]));
            let lift = vec2(0.0, if detail.is_empty() { 0.0 } else { 7.0 });
            ui.painter().text(pad.center() - lift, Align2::CENTER_CENTER, title(name), BODY, TEXT);
            ui.painter().text(pad.center() + lift, Align2::CENTER_CENTER, &detail, SMALL, TEXT);
            if !hears {
                continue;
            }
            let response = ui.interact(pad, Id::unique(("pad", drum)), Sense::click());
            let label = format!("Teach {} {detail}", title(name));
            response.widget_info(|| {
                WidgetInfo::selected(Role::Button, true, heard.is_some(), label.trim())
            });
            let response = response
                .focus_ring(ui)
                .hint("Records the sound that you make for this drum. Right-click to forget it");
            if response.clicked() {
                notice = self.finish(edits);
                if heard.is_none() {
                    self.teaching = Some(Teaching { drum, detector: None, strikes: Vec::new() });
                    notice = Some(Notice::plain(format!(
                        "Make your sound for {} {ENOUGH} times. Press again to finish early.",
                        title(name)
                    )));
                }
            }
            let mut forgets =
                response.has_focus() && ui.input(|input| input.key_pressed(Key::Delete));
            response.context_menu(|ui| {
                forgets |= button(
                    ui,
                    "Forget its sound",
                    "The drum is recognised without your examples again",
                )
                .clicked()
            });
            if forgets {
                edit(edits, |examples| examples.forget(drum));
            }
        }
        notice
    }
}

fn forget_all(ui: &mut Ui, panel: Rect, edits: &mut Edits) {
    let is_taught = (0..PADS.len()).any(|drum| edits.parameters.drum_examples.count(drum) > 0);
    let title_row = &mut title_row(ui, panel, panel.right() - GAP - 78.0, "forget");
    let forget = title_row.add_enabled(is_taught, Button::new("Forget all"));
    if forget.hint("Forgets the sounds that you taught for every drum").clicked() {
        edit(edits, |examples| *examples = Examples::default());
    }
}

fn edit(edits: &mut Edits, edit: impl FnOnce(&mut Examples)) {
    edits.change(Setting::Examples(edits.parameters.drum_examples.edited(edit)));
}
