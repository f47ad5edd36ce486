//! The stretch of input that one frame is judged on.

/// Samples on each side of a frame's centre: 28 ms.
pub(super) const LOOK_AHEAD: usize = 448;

/// The input around one frame; its centre is at `LOOK_AHEAD`.
pub(super) type Window = [f32; 2 * LOOK_AHEAD];

/// Each sample within `half` of the centre, with its place from -1 to 1.
pub(super) fn around_centre(window: &Window, half: f32) -> impl Iterator<Item = (f32, f32)> + '_ {
    let half = half.min(LOOK_AHEAD as f32 - 1.0);
    let reach = half as usize;
    let samples = window[LOOK_AHEAD - reach..=LOOK_AHEAD + reach].iter().enumerate();
    samples.map(move |(n, &sample)| (sample, (n as f32 - reach as f32) / half))
}
