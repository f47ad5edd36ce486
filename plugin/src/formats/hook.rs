//! The state that an instance shares with the functions that replace nice-plug's.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use clap_sys::plugin::clap_plugin;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{IAudioProcessorVtbl, IComponentVtbl};

use crate::drum_outputs::DrumOutputs;
use crate::params::Unknown;

/// The longest state that is loaded, as in nice-plug.
pub(super) const MOST_STATE_BYTES: u64 = 256 << 20;

/// One instance's function table. `ours` comes first, so that our functions can cast a pointer to
/// it into a pointer to the whole struct.
#[repr(C)]
pub(super) struct Table<Functions> {
    pub ours: Functions,
    pub inner: Functions,
    /// The tail in frames. nice-plug reports none until a block has been played, and hosts ask
    /// earlier.
    pub tail: AtomicU32,
    pub is_offline: AtomicBool,
    pub unknown: Unknown,
    pub drums: Arc<DrumOutputs>,
}

/// An instance fills only the tables of its own format. The standalone program fills neither.
#[derive(Default)]
pub(super) struct Tables {
    pub vst3: OnceLock<Table<IAudioProcessorVtbl>>,
    pub vst3_component: OnceLock<Table<IComponentVtbl>>,
    pub clap: OnceLock<Table<clap_plugin>>,
    drums: Arc<DrumOutputs>,
}

impl Tables {
    pub fn table<Functions>(
        &self,
        ours: Functions,
        inner: Functions,
        tail: u32,
    ) -> Table<Functions> {
        let (is_offline, unknown) = Default::default();
        Table { ours, inner, tail: tail.into(), is_offline, unknown, drums: self.drums.clone() }
    }
}

/// Keeps an instance's table alive for as long as the instance.
#[derive(Default)]
pub struct Hook(Arc<Tables>);

thread_local! {
    /// Carries a hook past nice-plug to the plugin that is being constructed. `ManuallyDrop` avoids
    /// a thread-local destructor, which would keep the library loaded.
    #[allow(clippy::missing_const_for_thread_local, reason = "for MinGW, clippy misses that it is")]
    static NEWEST: Cell<Option<ManuallyDrop<Hook>>> = const { Cell::new(None) };
}

impl Hook {
    /// Creates the tables for the next instance that this thread constructs.
    pub(super) fn offer() -> Arc<Tables> {
        let tables = Arc::<Tables>::default();
        NEWEST.set(Some(ManuallyDrop::new(Self(tables.clone()))));
        tables
    }

    /// Takes the hook of the instance that is being constructed.
    pub fn take() -> Self {
        NEWEST.take().map(ManuallyDrop::into_inner).unwrap_or_default()
    }

    pub fn drum_outputs(&self) -> Arc<DrumOutputs> {
        self.0.drums.clone()
    }

    /// Sets the tail in frames. Both formats read `u32::MAX` as an infinite tail.
    pub fn set_tail(&self, frames: u32) {
        let Tables { vst3, clap, .. } = &*self.0;
        if let Some(tail) = vst3.get().map(|it| &it.tail).or(clap.get().map(|it| &it.tail)) {
            tail.store(frames, Ordering::Relaxed);
        }
    }

    /// Whether a VST3 host marked the current block as offline. `None` in other formats.
    pub fn is_offline(&self) -> Option<bool> {
        Some(self.0.vst3.get()?.is_offline.load(Ordering::Relaxed))
    }
}
