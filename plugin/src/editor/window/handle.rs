//! The host's hold on an open window.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, ParentWindowHandle, SpawnedEditor};
use nice_plug::nice_error;
use nice_plug_egui::EguiEditorHandle;
use nice_plug_egui::baseview::{self, Error};

use super::geometry::{Geometry, resize_hint};
use super::resize::Relay;
use super::thread_end::ThreadEnd;

pub struct Handle {
    inner: EguiEditorHandle,
    geometry: Arc<Geometry>,
}

pub struct Open {
    /// `Some` until this is dropped or run.
    inner: Option<baseview::Window>,
    end: ThreadEnd,
    relay: Option<Relay>,
}

impl Open {
    fn get(&self) -> &baseview::Window {
        self.inner.as_ref().expect("the window is only taken at its end")
    }
}

impl Drop for Open {
    /// If the graphics driver made the window's thread panic, closing raises that panic again.
    fn drop(&mut self) {
        if let Err(cause) = catch_unwind(AssertUnwindSafe(|| drop(self.inner.take()))) {
            let cause = cause.downcast_ref::<String>().map_or("an internal error", String::as_str);
            nice_error!(
                "Timbrel could not go on drawing its window, and will try again at the next open: {cause}"
            );
        }
        self.end.wait();
    }
}

impl Handle {
    pub(super) fn around(
        spawned: SpawnedEditor<EguiEditorHandle>,
        end: ThreadEnd,
        relay: Option<Relay>,
        geometry: Arc<Geometry>,
    ) -> SpawnedEditor<Self> {
        geometry.is_open.store(true);
        SpawnedEditor {
            handle: Self { inner: spawned.handle, geometry },
            window: Open { inner: Some(spawned.window), end, relay },
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.geometry.is_open.store(false);
    }
}

impl EditorHandle for Handle {
    type Window = Open;
    type Error = Error;

    fn run_until_closed(mut window: Open) -> Result<(), Error> {
        window.inner.take().map_or(Ok(()), EguiEditorHandle::run_until_closed)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Open) -> Result<(), Error> {
        self.inner.set_parent(parent, window.get())
    }

    fn show(&self, window: &Open) -> Result<(), Error> {
        self.inner.show(window.get())
    }

    fn hide(&self, window: &Open) -> Result<(), Error> {
        self.inner.hide(window.get())
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Open) -> Result<(), Error> {
        self.inner.set_size(size, window.get())
    }

    fn host_main_thread_callback(&self, window: &Open) {
        self.inner.host_main_thread_callback(window.get());
        window.relay.iter().for_each(|relay| relay.pass_on(window.get().size()));
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Open) -> Option<NativeSize<u32>> {
        let hint = resize_hint(self.geometry.zoom.load());
        Some(hint.adjust_size(size, size, window.get().size().scale_factor))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Open) -> Result<(), Error> {
        self.inner.set_fallback_scale_factor(scale, window.get())
    }

    // The view reads the parameters in every frame.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
