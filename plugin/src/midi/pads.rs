//! The pads that were clicked in the editor, on their way to the audio thread.

use std::sync::atomic::{AtomicU16, Ordering};

use timbrel_engine::drums::PADS;

const VELOCITY: u8 = 100;

/// One bit for each drum. Real-time safe.
#[derive(Default)]
pub struct PressedPads(AtomicU16);

impl PressedPads {
    pub fn press(&self, drum: usize) {
        self.0.fetch_or(1 << drum, Ordering::Relaxed);
    }

    /// The velocities of the pads that were pressed since the last call, if any were.
    pub fn take(&self) -> Option<[u8; PADS.len()]> {
        let pressed = self.0.swap(0, Ordering::Relaxed);
        (pressed != 0)
            .then(|| std::array::from_fn(|drum| VELOCITY * u8::from(pressed >> drum & 1 == 1)))
    }
}
