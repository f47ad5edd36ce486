//! The editor and the engine with no host and no window, for tests and benchmarks.

use std::path::PathBuf;

use egui::{Event, FullOutput, Pos2, RawInput, Rect, Vec2};
use nice_plug::context::gui::GuiContextInner;
use nice_plug::prelude::*;
use timbrel_engine::HostConfig;
use timbrel_engine::internal::library;
use timbrel_engine::internal::take::Take;

use super::panels::header::Page;
use super::view::{FRAME, SIZE, View};
use crate::player::{Player, Ports};
use crate::role::Role;
use crate::take::Stored;
use crate::timeline::Transport;

/// A host that applies each change at once, and has no MIDI.
#[derive(Clone, Copy, Default)]
pub(super) struct Host(pub Transport);

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, parameter: ParamPtr, share: f32) {
        // SAFETY: the caller vouches for the pointer.
        unsafe { parameter._internal_set_normalized_value(share) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    fn get_state(&self) -> PluginState {
        unreachable!("the editor never asks for the state")
    }

    fn set_state(&self, _: PluginState) {}

    fn request_restart(&self) {}
}

impl Ports for Host {
    fn transport(&self) -> Transport {
        self.0
    }

    fn receive(&mut self) -> Option<NoteEvent<()>> {
        None
    }

    fn send(&mut self, _: NoteEvent<()>) -> bool {
        true
    }
}

#[allow(missing_docs, reason = "only the benchmark uses it from outside")]
pub struct Headless {
    pub(super) player: Player,
    pub(super) view: View,
    pub(super) context: egui::Context,
    /// The window's size, in points.
    pub(super) size: Vec2,
    time_s: f64,
    pub(super) host: Host,
}

impl Default for Headless {
    fn default() -> Self {
        Self::in_folder(Role::Effect, library::folder())
    }
}

impl Headless {
    /// `folder` stands for the user's Timbrel folder.
    pub(super) fn in_folder(role: Role, folder: PathBuf) -> Self {
        let (mut player, tapped) = Player::new(role);
        let mut config = HostConfig::new(48_000, 2048);
        config.offline = true;
        player.start(config, PluginApi::Standalone);
        let user_models = player.parameters.user_models.0.clone();
        let mut view =
            View::new(&player, tapped, Box::new(move |task| task.run(&user_models)), folder);
        let context = egui::Context::default();
        view.open(&context);
        Self { player, view, context, size: SIZE, time_s: 0.0, host: Host::default() }
    }
}

#[allow(missing_docs, reason = "only the benchmark uses it from outside")]
impl Headless {
    /// The samples at 48 kHz between two drawn frames.
    pub const BLOCK: usize = 48 * FRAME.as_millis() as usize;

    pub fn play(&mut self, samples: &mut [f32]) {
        let frames = samples.len();
        self.player.play(&mut [samples], &mut self.host, true);
        let Host(transport) = &mut self.host;
        transport.place =
            transport.playing().map(|it| it.later(frames, 48_000)).or(transport.place);
    }

    pub(super) fn draw(&mut self, events: Vec<Event>) -> FullOutput {
        self.draw_for(&Host::default(), events)
    }

    pub(super) fn draw_for(
        &mut self,
        host: &dyn GuiContextInner,
        events: Vec<Event>,
    ) -> FullOutput {
        self.time_s += FRAME.as_secs_f64();
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, self.size));
        let input = RawInput { screen_rect, time: Some(self.time_s), events, ..Default::default() };
        let mut output = self.context.run_ui(input, |ui| self.view.show(ui, host));
        output.textures_delta.clear();
        output
    }

    /// Gives the project a take, and shows it on its page.
    pub fn show_take(&mut self, take: Take) {
        self.player.parameters.take.store().put(Stored::playing(take));
        self.view.page = Page::Take;
    }

    /// Does all of a frame's work except OpenGL. Returns the number of meshes.
    pub fn frame(&mut self) -> usize {
        let shapes = self.draw(Vec::new()).shapes;
        self.context.tessellate(shapes, 1.0).len()
    }
}
