//! What the plugin can tell or ask of the host.

use std::sync::atomic::{AtomicBool, Ordering};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_host::prelude::*;

#[derive(Default)]
pub struct Heard {
    pub restart: AtomicBool,
    pub latency: AtomicBool,
}

impl SharedHandler<'_> for Heard {
    fn request_restart(&self) {
        self.restart.store(true, Ordering::SeqCst);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostGuiImpl for Heard {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

pub struct MainThread<'a>(pub &'a Heard);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latency.store(true, Ordering::SeqCst);
    }
}

pub struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = Heard;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Heard) {
        builder.register::<HostLatency>().register::<HostGui>();
    }
}
