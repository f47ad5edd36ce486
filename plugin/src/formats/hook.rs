//! What an instance shares with the functions that we put in place of nice-plug's.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use clap_sys::plugin::clap_plugin;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::IAudioProcessorVtbl;

/// One instance's table of functions. The rest lies behind it, where those can find it.
#[repr(C)]
pub(super) struct Table<Functions> {
    pub ours: Functions,
    pub inner: Functions,
    /// In frames. nice-plug knows of none until a block has been played, and hosts ask before that.
    pub tail: AtomicU32,
    pub is_offline: AtomicBool,
}

impl<Functions> Table<Functions> {
    pub fn new(ours: Functions, inner: Functions, tail: u32) -> Self {
        Self { ours, inner, tail: tail.into(), is_offline: false.into() }
    }
}

/// An instance has the table of its format. The standalone program has neither.
#[derive(Default)]
pub(super) struct Tables {
    pub vst3: OnceLock<Table<IAudioProcessorVtbl>>,
    pub clap: OnceLock<Table<clap_plugin>>,
}

/// Keeps an instance's table for as long as it lives.
#[derive(Default)]
pub struct Hook(Arc<Tables>);

thread_local! {
    /// Passes through nice-plug to the plugin that it is making. A destructor would keep the library loaded.
    #[allow(clippy::missing_const_for_thread_local, reason = "for MinGW, clippy misses that it is")]
    static NEWEST: Cell<Option<ManuallyDrop<Hook>>> = const { Cell::new(None) };
}

impl Hook {
    /// For the instance that this thread makes next.
    pub(super) fn offer() -> Arc<Tables> {
        let tables = Arc::<Tables>::default();
        NEWEST.set(Some(ManuallyDrop::new(Self(tables.clone()))));
        tables
    }

    /// That of the instance that is being made.
    pub fn take() -> Self {
        NEWEST.take().map(ManuallyDrop::into_inner).unwrap_or_default()
    }

    /// Both formats take the greatest number for a tail with no end.
    pub fn set_tail(&self, frames: u32) {
        let Tables { vst3, clap } = &*self.0;
        if let Some(tail) = vst3.get().map(|it| &it.tail).or(clap.get().map(|it| &it.tail)) {
            tail.store(frames, Ordering::Relaxed);
        }
    }

    /// What a VST3 host says of the present block.
    pub fn is_offline(&self) -> Option<bool> {
        Some(self.0.vst3.get()?.is_offline.load(Ordering::Relaxed))
    }
}
