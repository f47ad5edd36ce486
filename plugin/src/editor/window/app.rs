//! Draws the view in one window, on that window's thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::nice_error;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{Frame, NiceEguiApp};
use parking_lot::Mutex;

use super::geometry::{Geometry, IS_X11, logical};
use super::keys;
use super::resize::Asker;
use super::thread_end::Token;
use crate::editor::view::{LEAST_SIZE, View};

pub struct App {
    view: Arc<Mutex<View>>,
    geometry: Arc<Geometry>,
    host: Option<GuiContext>,
    is_broken: bool,
    token: Option<Token>,
    asker: Option<Asker>,
}

impl App {
    pub fn new(
        view: Arc<Mutex<View>>,
        geometry: Arc<Geometry>,
        token: Token,
        asker: Option<Asker>,
    ) -> Self {
        Self { view, geometry, host: None, is_broken: false, token: Some(token), asker }
    }

    fn ask_for(&mut self, points: egui::Vec2) {
        if let Some(asker) = self.asker.as_mut().filter(|_| IS_X11) {
            asker.ask(logical(points * self.geometry.zoom.load()));
        }
    }
}

impl NiceEguiApp for App {
    /// This must not ask for a frame. See [`super::spawn::NEVER`].
    fn build(
        &mut self,
        context: egui::Context,
        host: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.geometry.system_scale.store(frame.baseview_window().scale_factor());
        self.token.take().into_iter().for_each(Token::hold);
        self.view.lock().open(&context);
        self.host = Some(host);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let Some(host) = &self.host else { return };
        ResizableWindow::new("window").min_size(LEAST_SIZE).show(ui, |ui| {
            if self.is_broken {
                ui.label("The editor stopped on an internal error. The sound is not affected.");
                if ui.button("Try again").clicked() {
                    self.view.lock().open(ui.ctx());
                    self.is_broken = false;
                }
                return;
            }
            let show = || self.view.lock().show(ui, host.param_setter().raw_context);
            self.is_broken = catch_unwind(AssertUnwindSafe(show)).is_err();
            if self.is_broken {
                nice_error!("Timbrel's editor stopped on an internal error");
            }
        });
        keys::share(ui.ctx(), frame);
        self.asker.iter_mut().for_each(Asker::repeat);
        for command in ui.ctx().viewport(|viewport| viewport.commands.clone()) {
            if let egui::ViewportCommand::InnerSize(points) = command {
                self.ask_for(points);
            }
        }
    }

    fn resized(&mut self, size: WindowSize) {
        let points = egui::vec2(size.logical.width as f32, size.logical.height as f32);
        self.geometry.points.store(points.max(LEAST_SIZE));
        self.geometry.system_scale.store(size.scale_factor / f64::from(self.geometry.zoom.load()));
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        self.geometry.zoom.store(zoom);
        self.ask_for(self.geometry.points.load());
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if let Some(host) = &self.host {
            self.view.lock().close(host.param_setter().raw_context);
        }
    }
}
