//! How a VST3 instance learns what our step before each block has seen.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::IAudioProcessorVtbl;

/// One instance's table of functions. The rest lies behind it, where `process` can find it.
#[repr(C)]
pub struct Table {
    pub ours: IAudioProcessorVtbl,
    pub inner: IAudioProcessorVtbl,
    pub is_offline: AtomicBool,
    /// In frames, as of the last activation. Before the first it has no end.
    pub tail: AtomicU32,
}

/// Keeps an instance's table for as long as it lives. In other formats there is none.
#[derive(Clone, Default)]
pub struct Hook(pub Arc<OnceLock<Table>>);

thread_local! {
    /// Passes through nice-plug to the plugin that it is making. A destructor would keep the library loaded.
    #[allow(clippy::missing_const_for_thread_local, reason = "for MinGW, clippy misses that it is")]
    static NEWEST: Cell<Option<ManuallyDrop<Hook>>> = const { Cell::new(None) };
}

impl Hook {
    /// For the instance that this thread makes next.
    pub fn offer() -> Self {
        let hook = Self::default();
        NEWEST.set(Some(ManuallyDrop::new(hook.clone())));
        hook
    }

    /// That of the instance that is being made.
    pub fn take() -> Self {
        NEWEST.take().map(ManuallyDrop::into_inner).unwrap_or_default()
    }

    pub fn set_tail(&self, frames: u32) {
        self.0.get().inspect(|table| table.tail.store(frames, Ordering::Relaxed));
    }

    /// What a VST3 host says of the present block.
    pub fn is_offline(&self) -> Option<bool> {
        Some(self.0.get()?.is_offline.load(Ordering::Relaxed))
    }
}
