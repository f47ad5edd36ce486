//! Phrases cut from recordings, retuned and bent, with the Studio tracker's labels.

use std::f32::consts::TAU;

use timbrel_engine::Resampler;
use timbrel_engine::internal::Correlogram;
use timbrel_engine::melodic::{GENERATOR_RATE, HOP};
use timbrel_fit::data::{Recording, is_clear};

use super::lesson::{LENGTH, Label, Lesson, TRACKER_RATE};
use crate::random::Random;

/// Recorded samples for each sample of a training example.
const RATIO: usize = (GENERATOR_RATE / Correlogram::RATE) as usize;

pub fn play(recordings: &[Recording], random: &mut Random) -> Lesson {
    let (mut audio, mut labels) = (vec![0.0; RATIO * LENGTH], vec![Label::NoNote; LENGTH]);
    // Draw from neighbouring files, as those are of the same instrument.
    let first = random.index(recordings.len());
    let (mut at, tuning) = (random.index(1600), random.scale(0.7, 1.5));
    while at < LENGTH {
        let recording = &recordings[(first + random.index(6)) % recordings.len()];
        let length = (TRACKER_RATE * random.scale(0.08, 0.7)) as usize;
        let fade = (TRACKER_RATE * random.scale(0.002, 0.025)) as usize;
        let end = (at + length + fade).min(LENGTH);
        let (audio, labels) = (&mut audio[RATIO * at..RATIO * end], &mut labels[at..end]);
        add_note(recording, tuning * random.scale(0.84, 1.19), fade, audio, labels, random);
        at += length
            + if random.chance(0.4) {
                (TRACKER_RATE * random.scale(0.02, 0.2)) as usize
            } else {
                0
            };
    }
    let mut resampler =
        Resampler::new(GENERATOR_RATE, Correlogram::RATE).expect("both are in range");
    let mut lesson = Lesson { audio: Vec::new(), labels };
    audio.iter().for_each(|&sample| resampler.push(sample, |sample| lesson.audio.push(sample)));
    lesson.audio.resize(LENGTH, 0.0);
    lesson
}

/// Plays from a note's own attack or from its middle, at about `speed`.
fn add_note(
    recording: &Recording,
    speed: f32,
    fade: usize,
    audio: &mut [f32],
    labels: &mut [Label],
    random: &mut Random,
) {
    let clear: Vec<_> = recording.clear_frames().collect();
    let Some(middle) = clear.get(random.index(clear.len().max(1))) else { return };
    let start_s = if random.chance(0.4) { clear[0].time_s - 0.03 } else { middle.time_s };
    let gain = random.scale(0.3, 1.0) * 10f32.powf(-middle.level_db / 20.0);
    let (vibrato, vibrato_hz) = (random.between(-0.03, 0.05).max(0.0), random.between(4.0, 7.5));
    let scoop = if random.chance(0.4) { random.between(-0.2, 0.1) } else { 0.0 };
    let scoop_s = random.scale(0.015, 0.06);

    let (mut place, length) = (start_s * f64::from(GENERATOR_RATE), labels.len());
    for (n, (samples, label)) in audio.chunks_mut(RATIO).zip(labels).enumerate() {
        let time_s = n as f32 / TRACKER_RATE;
        let bend = vibrato * (TAU * vibrato_hz * time_s).sin() + scoop * (-time_s / scoop_s).exp();
        let (speed, frame) = (speed * (1.0 + bend), place / HOP as f64);
        let Some([early, late]) = recording.frames.get(frame as usize..frame as usize + 2) else {
            return;
        };
        let presence = (n.min(length - n) as f32 / fade as f32).min(1.0);
        if presence > 0.5 || *label == Label::NoNote && presence > 0.1 {
            let under_db = middle.level_db - early.level_db.max(late.level_db);
            let ratio = late.f0_hz / early.f0_hz;
            let sure = is_clear(early) && is_clear(late) && (ratio - 1.0).abs() < 0.05;
            *label = match under_db {
                ..30.0 if sure => Label::Hz(speed * early.f0_hz * ratio.powf(frame.fract() as f32)),
                20.0.. if !early.voiced && !late.voiced => Label::NoNote,
                _ => Label::Unknown,
            };
        }
        for sample in samples {
            if let Some([a, b]) = recording.audio.get(place as usize..place as usize + 2) {
                *sample += gain * presence * (a + (b - a) * place.fract() as f32);
            }
            place += f64::from(speed);
        }
    }
}
