//! The editor's window, as the host sees it.

mod app;
mod geometry;
mod handle;
mod keys;
mod resize;
mod spawn;
mod support;
mod thread_end;

pub use geometry::Geometry;
pub use spawn::Window;
pub use support::can_open;
