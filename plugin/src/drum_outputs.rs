//! The outputs that carry each drum by itself, beside the mix.
//!
//! nice-plug 0.4 has auxiliary outputs, but it reads past the host's buses, or skips the block, when a
//! host connects fewer than all. So it knows only of the main output, and our own entry points
//! announce these and lend their buffers to the player.

use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use timbrel_engine::drums::PADS;
use timbrel_engine::internal::drums::DrumFrames;

/// Real-time safe. Only the audio thread touches the buffers.
#[derive(Default)]
pub struct DrumOutputs {
    /// The host's buffers, while it is in its call to process. One that is not connected is null.
    channels: [[AtomicPtr<f32>; 2]; PADS.len()],
    frames: AtomicUsize,
    /// The frames that have been played. nice-plug splits the host's block at each parameter change.
    played: AtomicUsize,
    /// The outputs that a VST3 host has asked to have in mono.
    pub is_mono: [AtomicBool; PADS.len()],
}

impl DrumOutputs {
    /// Silences the host's buses, and lends them out for as long as `process` runs. Each is
    /// (its channels, their number).
    ///
    /// # Safety
    ///
    /// Each bus must be null or hold that many pointers, and each of those must be null or point to
    /// `frames` samples that may be written during this call.
    pub unsafe fn lend<R>(
        &self,
        buses: impl Iterator<Item = (*mut *mut f32, usize)>,
        frames: usize,
        process: impl FnOnce() -> R,
    ) -> R {
        for (ours, (bus, count)) in self.channels.iter().zip(buses).filter(|it| !it.1.0.is_null()) {
            for n in 0..count {
                // SAFETY: the caller guarantees that the bus has this channel, with `frames` samples.
                let channel = unsafe { *bus.add(n) };
                if !channel.is_null() {
                    // SAFETY: as above.
                    unsafe { channel.write_bytes(0, frames) };
                }
                ours.get(n).into_iter().for_each(|ours| ours.store(channel, Relaxed));
            }
        }
        self.frames.store(frames, Relaxed);
        self.played.store(0, Relaxed);
        let result = process();
        self.channels.as_flattened().iter().for_each(|channel| channel.store(null_mut(), Relaxed));
        result
    }

    /// Writes frame `at` of the part of the block that is being played.
    pub fn write(&self, at: usize, drums: DrumFrames) {
        let at = self.played.load(Relaxed) + at;
        if at >= self.frames.load(Relaxed) {
            return;
        }
        for (channels, [left, right]) in self.channels.iter().zip(drums) {
            let channels = channels.each_ref().map(|channel| channel.load(Relaxed));
            let frame =
                if channels[1].is_null() { [0.5 * (left + right); 2] } else { [left, right] };
            for (channel, sample) in channels.into_iter().zip(frame).filter(|it| !it.0.is_null()) {
                // SAFETY: a channel is not null only within `lend`, and `at` is within its frames.
                unsafe { channel.add(at).write(sample) };
            }
        }
    }

    /// Goes on to the next part of the block.
    pub fn advance(&self, frames: usize) {
        self.played.fetch_add(frames, Relaxed);
    }
}
