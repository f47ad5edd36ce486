//! The stretch of input that one frame is judged on.

use std::f32::consts::{PI, TAU};

use realfft::num_complex::Complex32;

use crate::dsp::dot;
use crate::hearing::pitch::stages::TRACKER_RATE;

/// Samples on each side of a frame's centre: 28 ms.
pub(super) const LOOK_AHEAD: usize = 448;

/// The input around one frame; its centre is at `LOOK_AHEAD`.
pub(super) type Window = [f32; 2 * LOOK_AHEAD];

/// The samples within `half` of the centre, through a Hann window.
pub(super) struct Tapered {
    length: usize,
    samples: Window,
    /// The samples weighted by the window's derivative.
    sloped: Window,
    /// The mean square, with the window as the weights.
    pub power: f32,
}

impl Tapered {
    pub fn new(window: &Window, half: f32) -> Self {
        let half = half.min(LOOK_AHEAD as f32 - 1.0);
        let reach = half as usize;
        let sound = &window[LOOK_AHEAD - reach..=LOOK_AHEAD + reach];
        let [mut samples, mut sloped] = turns(-PI * reach as f32 / half, PI / half, sound.len());
        for ((cosine, sine), sample) in samples.iter_mut().zip(&mut sloped).zip(sound) {
            (*cosine, *sine) = ((0.5 + 0.5 * *cosine) * sample, -0.5 * PI / half * *sine * sample);
        }
        // A Hann window's weights add up to half its length.
        Self { length: sound.len(), power: dot(sound, &samples) / half, samples, sloped }
    }

    /// The spectrum at `hz` of `samples`, and of `sloped`.
    pub fn at(&self, hz: f32) -> [Complex32; 2] {
        let [cosines, sines] = turns(0.0, -TAU * hz / TRACKER_RATE as f32, self.length);
        [&self.samples, &self.sloped].map(|sound| {
            Complex32::new(dot(&sound[..self.length], &cosines), dot(&sound[..self.length], &sines))
        })
    }
}

/// The cosines and the sines of `count` or more evenly spaced angles. Rotating many phasors at once
/// costs a twentieth of computing each value.
fn turns(first: f32, step: f32, count: usize) -> [Window; 2] {
    const LANES: usize = 16;
    let (mut turn, next) = (Complex32::cis(first), Complex32::cis(step));
    let [mut re, mut im] = [[0.0; LANES]; 2];
    for lane in 0..LANES {
        (re[lane], im[lane], turn) = (turn.re, turn.im, turn * next);
    }
    let (leap, [mut cosines, mut sines]) = (Complex32::cis(LANES as f32 * step), [[0.0; _]; 2]);
    let rows = cosines.as_chunks_mut().0.iter_mut().zip(sines.as_chunks_mut().0);
    for (cosines, sines) in rows.take(count.div_ceil(LANES)) {
        (*cosines, *sines) = (re, im);
        for lane in 0..LANES {
            (re[lane], im[lane]) =
                (re[lane] * leap.re - im[lane] * leap.im, re[lane] * leap.im + im[lane] * leap.re);
        }
    }
    [cosines, sines]
}
