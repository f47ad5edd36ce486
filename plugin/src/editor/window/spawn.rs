//! Opens a window whenever the host asks for one. Nothing of an earlier window is used again, so one
//! that failed does not harm the next.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{Editor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, RepaintNotifier, create_egui_editor};
use parking_lot::Mutex;
use timbrel_engine::internal::library;

use super::app::App;
use super::geometry::{Geometry, logical, resize_hint};
use super::handle::Handle;
use super::{resize, thread_end};
use crate::editor::view::View;
use crate::folder::{Settings, ZOOMS_PERCENT};
use crate::player::Player;
use crate::tap::Tapped;
use crate::tasks::Spawn;

/// The interval of egui-baseview's timer, which must not ask for a frame before the window is shown.
///
/// On X11, baseview 0.4 asks the server for each frame, and listens for the answer only once the
/// window is mapped. An earlier request is never answered, and no other is sent while one is open,
/// so the window stays blank for good. The view asks for its own frames, and needs no timer.
pub(super) const NEVER: Duration = Duration::from_secs(24 * 3600);

pub struct Window {
    view: Arc<Mutex<View>>,
    geometry: Arc<Geometry>,
}

impl Window {
    pub fn new(geometry: Arc<Geometry>, player: &Player, tapped: Tapped, spawn: Spawn) -> Self {
        Self {
            view: Arc::new(View::new(player, tapped, spawn, library::folder()).into()),
            geometry,
        }
    }

    /// The zoom of the open window, or else the one that the user last chose in any instance.
    fn zoom(&self) -> f32 {
        if !self.geometry.is_open() {
            self.geometry.zoom.store(Settings::read(&library::folder()).unwrap_or_default().zoom());
        }
        self.geometry.zoom.load()
    }
}

impl Editor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        // The window's own limit cannot change while it is open, so it has to suit every zoom.
        let settings = EguiNiceSettings::new()
            .with_tile("Timbrel")
            .with_resize_hint(resize_hint(f32::from(ZOOMS_PERCENT[0]) / 100.0))
            .with_repaint_poll_interval(NEVER);
        let state = EguiEditorState::from_size(logical(self.geometry.points.load()), self.zoom());
        let (token, end) = thread_end::pair();
        let (host, ends) =
            host.map(resize::share).map(|(host, asker, relay)| (host, (asker, relay))).unzip();
        let (asker, relay) = ends.unzip();
        let app = App::new(self.view.clone(), self.geometry.clone(), token, asker);
        let editor = create_egui_editor(state, RepaintNotifier::new(), settings, app)
            .ok_or("there is no editor")?;
        let spawned = editor.spawn(parent, wait_for_parent, fallback_scale_factor, context, host);
        let spawned = spawned.map_err(|cause| {
            format!("Timbrel cannot draw its window, which needs OpenGL 3.2, and will try again at the next open: {cause}")
        })?;
        Ok(Handle::around(spawned, end, relay, self.geometry.clone()))
    }

    fn size(&self) -> NativeSize<u32> {
        self.zoom();
        self.geometry.native_size()
    }

    fn resize_hint(&self) -> ResizeHint {
        resize_hint(self.zoom())
    }

    unsafe fn assume_standalone_in_process(&self) {
        // SAFETY: the caller promises what baseview asks for.
        unsafe { nice_plug_egui::baseview::assume_standalone_in_process() };
    }
}
