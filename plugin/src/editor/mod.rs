//! The plugin's window.

mod dialog;
mod headless;
mod keys;
mod knob;
mod learn;
mod panels;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod widgets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub use headless::Headless;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::ResizeHint;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};
use view::{LEAST_SIZE, SIZE, View};
pub use widgets::set;

use crate::player::Player;
use crate::tap::Tapped;
use crate::tasks::Spawn;

pub fn window() -> Arc<EguiEditorState> {
    EguiEditorState::from_size(LogicalSize::new(SIZE[0], SIZE[1]), 1.0)
}

pub fn create(
    window: Arc<EguiEditorState>,
    player: &Player,
    tapped: Tapped,
    spawn: Spawn,
) -> Option<EguiEditor<App>> {
    let least = LogicalSize::new(LEAST_SIZE[0], LEAST_SIZE[1]);
    let settings = EguiNiceSettings::new()
        .with_tile("Timbrel")
        .with_resize_hint(ResizeHint::resizable().with_min_logical_size(least))
        // The view asks for its own frames, at no more than this rate.
        .with_repaint_poll_interval(view::FRAME);
    let app = App { view: View::new(player, tapped, spawn), broken: false };
    create_egui_editor(window, RepaintNotifier::new(), settings, app)
}

pub struct App {
    view: View,
    broken: bool,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        host: GuiContext,
        _: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.view.open(&context);
        // The host's context is stored in the window's data, so that it is dropped with the window.
        // nice-plug-egui 0.6 never calls `editor_closed`.
        context.data_mut(|data| _ = data.insert_temp(egui::Id::NULL, host));
        self.broken = false;
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let Some(host) = ui.data(|data| data.get_temp::<GuiContext>(egui::Id::NULL)) else {
            return;
        };
        ResizableWindow::new("window").min_size(LEAST_SIZE.into()).show(ui, |ui| {
            if self.broken {
                ui.label("The editor stopped on an internal error. Close it and open it again.");
            } else {
                let show = || self.view.show(ui, &host.param_setter());
                self.broken = catch_unwind(AssertUnwindSafe(show)).is_err();
            }
        });
        keys::share(ui.ctx(), frame);
    }
}
