//! A real-time policy on Linux and macOS.

use audio_thread_priority::{
    RtPriorityHandle, demote_current_thread_from_real_time, promote_current_thread_to_real_time,
};

pub struct Promotion(Option<RtPriorityHandle>);

impl Promotion {
    pub fn request(block: usize, rate: u32) -> Option<Self> {
        promote_current_thread_to_real_time(block as u32, rate)
            .ok()
            .map(|handle| Self(Some(handle)))
    }
}

impl Drop for Promotion {
    fn drop(&mut self) {
        let _ = self.0.take().map(demote_current_thread_from_real_time);
    }
}
