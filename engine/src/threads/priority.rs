//! Real-time scheduling.

use audio_thread_priority::{
    RtPriorityHandle, demote_current_thread_from_real_time, promote_current_thread_to_real_time,
};

/// Real-time scheduling for the current thread until this is dropped.
pub(crate) struct AudioPriority(Option<RtPriorityHandle>);

impl AudioPriority {
    /// The system may refuse, and the thread then runs as any other.
    pub fn request(block: usize, rate: u32) -> Self {
        Self(promote_current_thread_to_real_time(block as u32, rate).ok())
    }

    pub fn is_granted(&self) -> bool {
        self.0.is_some()
    }
}

impl Drop for AudioPriority {
    fn drop(&mut self) {
        let _ = self.0.take().map(demote_current_thread_from_real_time);
    }
}
