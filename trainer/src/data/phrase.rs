//! Plays crops at a changing speed, and joins them.
//!
//! Most recordings are single steady notes, and a network that had seen nothing else would mistake
//! every slide for an attack. Bending and joining the notes gives it examples of vibrato and legato
//! in the instrument's own sound.

use std::f32::consts::FRAC_PI_2;
use std::sync::LazyLock;

use timbrel_engine::melodic::HOP;
use timbrel_engine::windowed_sinc;

use super::crops::Crop;
use crate::net::MEMORY;

/// The frame at which the audio starts: each hop leads up to its own frame.
const FIRST: usize = MEMORY as usize - 1;
const TAPS: usize = 32;
const PHASES: usize = 2048;

static SINC: LazyLock<Vec<[f32; TAPS]>> = LazyLock::new(|| {
    let half = TAPS as f64 / 2.0;
    let filter = |phase: usize| {
        let centre = half - 1.0 + phase as f64 / PHASES as f64;
        std::array::from_fn(|tap| windowed_sinc(tap as f64 - centre, 1.0, half, 7.0) as f32)
    };
    (0..PHASES).map(filter).collect()
});

/// The network's inputs and targets for one frame.
#[derive(Clone)]
pub struct Moment<'a> {
    pub f0_hz: f32,
    pub loudness_db: f32,
    pub gain: f32,
    pub harmonics: &'a [f32],
    /// From 0 to 1: how far the harmonics can be trusted.
    pub trust: f32,
}

/// `MEMORY` frames of lead-in, and then a frame for each hop of audio.
pub struct Phrase<'a> {
    pub moments: Vec<Moment<'a>>,
    /// Empty unless `with_audio` was set.
    pub audio: Vec<f32>,
    pub roughness: f32,
    pub set: usize,
    pub bandwidth_hz: f32,
}

impl<'a> Phrase<'a> {
    /// Resamples `crop`, so that each frame is higher and faster by its entry in `semitones`.
    pub fn bend(crop: Crop<'a>, semitones: &[f32], with_audio: bool) -> Self {
        let take = crop.take;
        let speeds: Vec<f64> = semitones.iter().map(|&st| (f64::from(st) / 12.0).exp2()).collect();
        let mut places = vec![0.0];
        for pair in speeds.windows(2) {
            places.push(places[places.len() - 1] + (pair[0] + pair[1]) / 2.0);
        }
        let shift = crop.middle as f64 - places[(FIRST + places.len()) / 2];
        places.iter_mut().for_each(|place| *place += shift);

        let moment = |(&place, &speed): (&f64, &f64)| {
            let place = place.clamp(0.0, take.gestures.len() as f64 - 2.0);
            let (a, b) = (take.gestures[place as usize], take.gestures[place as usize + 1]);
            let between = |a: f32, b: f32| a + (b - a) * place.fract() as f32;
            let frame = &take.recording.frames[place.round() as usize];
            Moment {
                f0_hz: speed as f32 * between(a.f0_hz, b.f0_hz),
                loudness_db: between(a.loudness_db, b.loudness_db),
                gain: between(a.gain, b.gain),
                harmonics: take.harmonics_at(place.round() as usize),
                trust: if frame.voiced { frame.periodicity.powi(4) } else { 0.0 },
            }
        };
        let hop = |n: usize| {
            let (place, from, to) = (places[n], speeds[n], speeds[n + 1]);
            let times = (0..HOP).map(|i| i as f64 / HOP as f64);
            times.map(move |t| {
                read(
                    &take.recording.audio,
                    (place + from * t + (to - from) * t * t / 2.0) * HOP as f64,
                )
            })
        };
        Self {
            moments: places.iter().zip(&speeds).map(moment).collect(),
            audio: if with_audio {
                (FIRST..places.len() - 1).flat_map(hop).collect()
            } else {
                Vec::new()
            },
            roughness: crop.roughness,
            set: take.set,
            bandwidth_hz: take.recording.bandwidth_hz * speeds[FIRST].min(1.0) as f32,
        }
    }

    /// Repeats the phrase's last moment for `hops`, at a constant `f0_hz`. The audio is silent.
    pub fn frozen(mut self, f0_hz: f32, hops: usize) -> Self {
        let last = Moment { f0_hz, ..self.moments[self.moments.len() - 1].clone() };
        self.moments = vec![last; MEMORY as usize + hops];
        Self { audio: vec![0.0; hops * HOP], ..self }
    }

    /// The RMS of the phrase's gain, after the lead-in.
    pub fn level(&self) -> f32 {
        let played = &self.moments[FIRST + 1..];
        (played.iter().map(|moment| moment.gain.powi(2)).sum::<f32>() / played.len() as f32)
            .sqrt()
            .max(1e-7)
    }

    /// Cross-fades to `next`, which is scaled to this phrase's level. `blend` is 0 to 1 for each
    /// frame, and `dip` is the gain halfway, where a player eases off.
    pub fn join(mut self, next: Self, blend: &[f32], dip: f32) -> Self {
        let scale = self.level() / next.level();
        let dipped = |blend: f32| 1.0 - (1.0 - dip) * 4.0 * blend * (1.0 - blend);
        for (n, (sample, other)) in self.audio.iter_mut().zip(&next.audio).enumerate() {
            let (from, to) = (blend[FIRST + n / HOP], blend[FIRST + n / HOP + 1]);
            let blend = from + (to - from) * (n % HOP) as f32 / HOP as f32;
            let (rising, falling) = (blend * FRAC_PI_2).sin_cos();
            *sample = dipped(blend) * (falling * *sample + rising * scale * other);
        }
        for ((moment, other), &blend) in self.moments.iter_mut().zip(&next.moments).zip(blend) {
            let between = |a: f32, b: f32| a + (b - a) * blend;
            *moment = Moment {
                f0_hz: between(moment.f0_hz, other.f0_hz),
                loudness_db: between(moment.loudness_db, other.loudness_db)
                    + 20.0 * dipped(blend).log10(),
                gain: between(moment.gain, scale * other.gain) * dipped(blend),
                ..if blend < 0.5 { moment.clone() } else { other.clone() }
            };
        }
        self.roughness = (self.roughness + next.roughness) / 2.0;
        self.bandwidth_hz = self.bandwidth_hz.min(next.bandwidth_hz);
        self
    }
}

/// Interpolates `audio` at a fractional sample position. Returns 0 beyond its ends.
fn read(audio: &[f32], place: f64) -> f32 {
    let start = (place as usize + 1).checked_sub(TAPS / 2);
    let Some(samples) = start.and_then(|start| audio.get(start..start + TAPS)) else { return 0.0 };
    samples
        .iter()
        .zip(&SINC[(place.fract() * PHASES as f64) as usize])
        .map(|(x, tap)| x * tap)
        .sum()
}
