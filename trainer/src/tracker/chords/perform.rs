//! Renders strokes as audio, with ground-truth labels for each note.

use std::f32::consts::TAU;

use timbrel_engine::hz_to_pitch;
use timbrel_engine::internal::Spectra;

use super::arrange::{SECONDS, Stroke};
use crate::random::Random;
use crate::tracker::lesson::{Label, Lesson, TRACKER_RATE};

const HOP: usize = Spectra::HOP;
pub const HOPS: usize = (SECONDS * TRACKER_RATE) as usize / HOP;
/// The hops after a note's end in which either answer, on or off, is accepted.
const ENDING: f32 = 4.0;

/// The ground truth for one note in one hop.
#[derive(Clone, Copy)]
pub struct Truth {
    /// `None` if the pitch is unknown. The whole hop is then left unlabelled.
    pub pitch: Option<f32>,
    /// `None` if the note's level and its exact tuning are unknown.
    pub power: Option<f32>,
    pub age_s: Option<f32>,
    /// Whether either answer, on or off, is accepted.
    pub is_unsure: bool,
}

pub struct Performance {
    pub audio: Vec<f32>,
    /// The notes in the hop that starts at each multiple of [`Spectra::HOP`].
    pub truths: Vec<Vec<Truth>>,
}

impl Performance {
    pub fn new(strokes: &[Stroke], random: &mut Random) -> Self {
        let mut whole = Self { audio: vec![0.0; HOPS * HOP], truths: vec![Vec::new(); HOPS] };
        let tuning =
            if random.chance(0.3) { random.between(-0.5, 0.5) } else { 0.06 * random.noise() };
        strokes.iter().for_each(|stroke| whole.add(stroke, tuning, random));
        whole
    }

    /// Converts one of the melody tracker's training examples.
    pub fn sung(Lesson { audio, labels }: Lesson) -> Self {
        let truth = |label: &Label| {
            let note = Truth { pitch: None, power: Some(1.0), age_s: None, is_unsure: false };
            match *label {
                Label::Hz(hz) => vec![Truth { pitch: Some(hz_to_pitch(hz)), ..note }],
                Label::Unknown => vec![note],
                Label::NoNote => Vec::new(),
            }
        };
        Self {
            truths: labels.iter().step_by(HOP).take(audio.len() / HOP).map(truth).collect(),
            audio,
        }
    }

    fn add(&mut self, stroke: &Stroke, tuning: f32, random: &mut Random) {
        let (player, hop_s) = (stroke.player, HOP as f32 / TRACKER_RATE);
        let Some(sample) = player.instrument.sample(stroke.pitch, random) else { return };
        let (vibrato_hz, turn) = (random.between(4.5, 7.0), random.between(0.0, TAU));
        let (scoop, scoop_s) = (player.scoop * random.between(-1.5, 0.5), random.scale(0.02, 0.07));
        let lasts_s =
            sample.wave.len() as f32 / TRACKER_RATE * ((sample.pitch - stroke.pitch) / 12.0).exp2();
        let length_s = stroke.length_s.min(lasts_s - 0.1);
        let (first, mut place, mut gain) =
            ((stroke.start_s / hop_s).round() as isize, 0.0, stroke.gain);
        let (fall, mut power) = ((-1.0 / (player.release_s * TRACKER_RATE)).exp(), 0.0);
        for (age, hop) in (first..HOPS as isize).enumerate() {
            let age_s = age as f32 * hop_s;
            let pitch = stroke.pitch
                + tuning
                + player.vibrato * (TAU * vibrato_hz * age_s + turn).sin()
                + scoop * (-age_s / scoop_s).exp();
            let (speed, mut wave) = (((pitch - sample.pitch) / 12.0).exp2(), [0.0; HOP]);
            let fall = if age_s > length_s { fall } else { 1.0 };
            for (n, to) in wave.iter_mut().enumerate() {
                let at = place + speed * n as f32;
                let Some(&[a, b]) = sample.wave.get(at as usize..at as usize + 2) else { return };
                gain *= fall;
                *to = gain * (a + (b - a) * (at - at as usize as f32));
            }
            place += speed * HOP as f32;
            let now = wave.iter().map(|x| x * x).sum::<f32>() / HOP as f32;
            power += (now - power) * if age < 3 { 1.0 } else { 0.4 };
            if let Ok(hop) = usize::try_from(hop) {
                self.audio[hop * HOP..].iter_mut().zip(wave).for_each(|(sum, x)| *sum += x);
                if age_s < length_s + ENDING * hop_s {
                    let (pitch, power, is_unsure) = (Some(pitch), Some(power), age_s > length_s);
                    self.truths[hop].push(Truth { pitch, power, age_s: Some(age_s), is_unsure });
                }
            }
            if gain < 1e-3 * stroke.gain {
                return;
            }
        }
    }
}
