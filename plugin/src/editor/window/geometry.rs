//! The window's size and zoom, which last while it is closed.

use crossbeam::atomic::AtomicCell;
use egui::Vec2;
use nice_plug::editor::ResizeHint;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};

use crate::editor::view::{LEAST_SIZE, SIZE};

pub(super) const IS_X11: bool = cfg!(all(unix, not(target_os = "macos")));

pub struct Geometry {
    pub(super) is_open: AtomicCell<bool>,
    /// The size before the zoom and the system's scale.
    pub(super) points: AtomicCell<Vec2>,
    pub(super) zoom: AtomicCell<f32>,
    pub(super) system_scale: AtomicCell<f64>,
}

impl Default for Geometry {
    fn default() -> Self {
        Self {
            is_open: false.into(),
            points: SIZE.into(),
            zoom: 1.0.into(),
            system_scale: 1.0.into(),
        }
    }
}

impl Geometry {
    /// Real-time safe.
    pub fn is_open(&self) -> bool {
        self.is_open.load()
    }

    pub(super) fn native_size(&self) -> NativeSize<u32> {
        let size = logical(self.points.load() * self.zoom.load());
        NativeSize::from_size(size.into(), self.system_scale.load())
    }
}

pub(super) fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

/// The sizes that the window may have at a zoom.
pub(super) fn resize_hint(zoom: f32) -> ResizeHint {
    ResizeHint::resizable().with_min_logical_size(logical(LEAST_SIZE * zoom))
}
