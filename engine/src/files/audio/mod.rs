//! Audio files in and out, a block at a time.
#![forbid(unsafe_code)]

mod bwf;
mod format;
mod metadata;
mod mono;
mod read;
mod speakers;
mod surround;
#[cfg(test)]
mod tests;
mod write;

pub use format::{Depth, Format};
pub use metadata::Metadata;
pub use mono::Mono;
pub use read::{AUDIO_EXTENSIONS, AudioReader, Conversion, VIDEO_EXTENSIONS, is_audio};
pub(crate) use speakers::{Side, Speakers};
pub use write::{AudioWriter, WavWriter};

/// The largest sample that is passed on: 36 dB over full scale. Nothing real
/// is louder, and its square cannot overflow.
const CEILING: f32 = 64.0;

/// Makes any value safe to filter: NaN and infinity become silence.
pub(crate) fn sanitise(sample: f32) -> f32 {
    if sample.is_finite() { sample.clamp(-CEILING, CEILING) } else { 0.0 }
}

/// The mean of one frame of any number of channels. It is always finite.
pub fn downmix(frame: &[f32]) -> f32 {
    frame.iter().copied().map(sanitise).sum::<f32>() / frame.len().max(1) as f32
}

/// The number of samples in interleaved `sound` up to its last frame over -90 dBFS.
pub(crate) fn audible_length(sound: &[f32], channels: usize) -> usize {
    let last = sound.iter().rposition(|sample| sample.abs() > 3e-5);
    last.map_or(0, |last| (last + 1).next_multiple_of(channels))
}
