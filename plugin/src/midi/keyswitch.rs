//! The technique that a keyswitch has chosen, shared between the audio thread and the editor.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use timbrel_engine::Technique;

/// Real-time safe.
#[derive(Default)]
pub struct Keyswitch {
    /// One more than the technique's position, or else 0.
    playing: AtomicUsize,
    is_cancelled: AtomicBool,
}

impl Keyswitch {
    /// The technique that plays in place of the parameter's, if any does.
    pub fn playing(&self) -> Option<Technique> {
        Some(Technique::ALL[self.playing.load(Ordering::Relaxed).checked_sub(1)?])
    }

    pub fn report(&self, playing: Option<Technique>) {
        self.playing.store(playing.map_or(0, |it| 1 + it as usize), Ordering::Relaxed);
    }

    /// Asks for the parameter's technique again.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
        self.report(None);
    }

    /// True once after each [`Self::cancel`].
    pub fn was_cancelled(&self) -> bool {
        self.is_cancelled.swap(false, Ordering::Relaxed)
    }
}
