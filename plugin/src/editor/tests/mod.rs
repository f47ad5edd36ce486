//! The editor, used as a user would: with the pointer, the keyboard or a screen reader.

mod files;
mod instrument;
mod layout;
mod pads;
mod playing;
mod presets;
mod take;
mod undo;

use std::f32::consts::TAU;

use egui::accesskit::{Action, ActionData, ActionRequest, Node, NodeId, TreeId};
use egui::{Event, FullOutput, Key, Modifiers, PointerButton, Pos2, Shape, vec2};
use tempfile::TempDir;

use super::Headless;
use crate::role::Role;

const VIOLIN: &[u8] = include_bytes!("../../../../models/violin.timbrel");

/// An editor whose user has no folder.
fn editor() -> Headless {
    editor_in_a_folder().0
}

fn editor_in_a_folder() -> (Headless, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Headless::in_folder(Role::Effect, folder.path().into()), folder)
}

impl Headless {
    fn settled(&mut self) -> FullOutput {
        // Menus and dialogs take a frame to find their size, and then fade in.
        (0..8).for_each(|_| drop(self.draw(Vec::new())));
        self.draw(Vec::new())
    }

    /// What a screen reader is given.
    fn nodes(&mut self) -> Vec<(NodeId, Node)> {
        self.context.enable_accesskit();
        self.settled().platform_output.accesskit_update.unwrap().nodes
    }

    /// Asks something of the control of this name, as a screen reader does.
    fn request(&mut self, name: &str, action: Action, data: Option<ActionData>) {
        let nodes = self.nodes();
        let found = nodes
            .iter()
            .find(|(_, node)| node.label() == Some(name) && node.supports_action(action));
        let target_node = found.unwrap_or_else(|| panic!("no control is named {name}")).0;
        let request = ActionRequest { action, target_tree: TreeId::ROOT, target_node, data };
        self.draw(vec![Event::AccessKitActionRequest(request)]);
        self.draw(Vec::new());
    }

    fn activate(&mut self, name: &str) {
        self.request(name, Action::Click, None);
    }

    fn set(&mut self, name: &str, value: f64) {
        self.request(name, Action::SetValue, Some(ActionData::NumericValue(value)));
    }

    /// Replaces the text in the field of this name.
    fn fill(&mut self, name: &str, text: &str) {
        self.request(name, Action::Focus, None);
        self.press(Key::A, Modifiers::COMMAND);
        self.press(Key::Delete, Modifiers::NONE);
        self.draw(vec![Event::Text(text.into())]);
    }

    fn drag(&mut self, from: Pos2, upwards: f32) {
        self.button(from, true);
        for n in 1..=8u8 {
            self.draw(vec![Event::PointerMoved(from - vec2(0.0, upwards * f32::from(n) / 8.0))]);
        }
        self.button(from - vec2(0.0, upwards), false);
    }

    fn texts(&mut self) -> Vec<(String, Pos2)> {
        fn gather(shape: Shape, texts: &mut Vec<(String, Pos2)>) {
            match shape {
                Shape::Text(text) => {
                    texts.push((text.galley.text().into(), text.visual_bounding_rect().center()))
                }
                Shape::Vec(shapes) => shapes.into_iter().for_each(|shape| gather(shape, texts)),
                _ => {}
            }
        }
        let mut texts = Vec::new();
        self.settled().shapes.into_iter().for_each(|clipped| gather(clipped.shape, &mut texts));
        texts
    }

    fn shows(&mut self, part: &str) -> bool {
        self.texts().iter().any(|(text, _)| text.contains(part))
    }

    fn find(&mut self, wanted: &str) -> Pos2 {
        let texts = self.texts();
        texts
            .iter()
            .rfind(|(text, _)| text == wanted)
            .unwrap_or_else(|| panic!("{wanted}: {texts:?}"))
            .1
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.draw(vec![Event::PointerMoved(pos)]);
        self.draw(vec![Event::PointerButton { pos, button, pressed, modifiers }]);
    }

    fn click_at(&mut self, pos: Pos2) {
        self.button(pos, true);
        self.button(pos, false);
    }

    fn click(&mut self, text: &str) {
        let pos = self.find(text);
        self.click_at(pos);
    }

    fn press(&mut self, key: Key, modifiers: Modifiers) {
        for pressed in [true, false] {
            self.draw(vec![Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: false,
                modifiers,
            }]);
        }
        self.draw(Vec::new());
    }

    fn enter(&mut self, text: &str) {
        self.texts();
        self.draw(vec![Event::Text(text.into())]);
        self.press(Key::Enter, Modifiers::NONE);
    }

    fn sing(&mut self, hz: f32, level: f32, seconds: f32) -> Vec<f32> {
        let wave = |n: usize| {
            (1..6u8)
                .map(f32::from)
                .map(move |k| (TAU * k * (hz * n as f32 / 48e3).fract()).sin() / k)
        };
        let mut samples: Vec<f32> =
            (0..(48e3 * seconds) as usize).map(|n| level * wave(n).sum::<f32>()).collect();
        self.hear(&mut samples);
        samples
    }

    fn hear(&mut self, samples: &mut [f32]) {
        for block in samples.chunks_mut(Self::BLOCK) {
            self.play(block);
            self.draw(Vec::new());
        }
    }

    fn controls(&self) -> timbrel_engine::Controls {
        self.player.parameters.controls()
    }
}
