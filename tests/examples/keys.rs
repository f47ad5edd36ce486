//! How often the key is found. Run by `cargo xtask key-eval SONGS`.
//!
//! Each song's vocal line is sung by the tests' synthetic singer, with an amateur's errors. The key
//! is right if it has the notes of the song's key signature.

use std::f64::consts::TAU;
use std::path::Path;

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use timbrel_engine::internal::{Key, Transcriber};
use timbrel_engine::melodic::Analyzer;
use timbrel_engine::{Backend, Controls, Runtime, Scale};
use timbrel_tests::signal::{Audio, during};

/// In semitones: the most by which the whole song is off, the standard deviation of each note, the
/// most by which the singer drifts, the deepest scoop, and the deepest vibrato.
const OFF: f64 = 0.3;
const SPREAD: f64 = 0.25;
const DRIFT: f64 = 0.15;
const SCOOP: f64 = 1.5;
const VIBRATO: f64 = 0.4;
/// The share of notes that are a semitone wrong.
const WRONG: f64 = 0.03;
/// Longer rests are cut to this.
const LONGEST_REST_S: f64 = 0.5;
/// General MIDI's pianos, which accompany.
const PIANOS: u8 = 8;

/// (start, end, MIDI number).
type Note = (f64, f64, f64);

/// A track's notes, unless it is a piano's.
fn notes(track: &[TrackEvent], tick_s: f64) -> Vec<Note> {
    let (mut now_s, mut notes) = (0.0, Vec::<Note>::new());
    for event in track {
        now_s += f64::from(event.delta.as_int()) * tick_s;
        let TrackEventKind::Midi { message, .. } = event.kind else { continue };
        match message {
            MidiMessage::ProgramChange { program } if program < PIANOS => return Vec::new(),
            MidiMessage::NoteOn { key, vel } if vel > 0 => {
                notes.last_mut().into_iter().for_each(|last| last.1 = last.1.min(now_s));
                notes.push((now_s, f64::MAX, key.as_int().into()));
            }
            MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                let last = notes.last_mut().filter(|last| last.2 == f64::from(key.as_int()));
                last.into_iter().for_each(|last| last.1 = last.1.min(now_s));
            }
            _ => {}
        }
    }
    notes.retain(|note| note.1 > note.0 && note.1 < f64::MAX);
    notes
}

/// Returns (the longest vocal line, the major key of the signature).
fn read(path: &Path) -> (Vec<Note>, u8) {
    let bytes = std::fs::read(path).unwrap();
    let file = Smf::parse(&bytes).unwrap();
    let Timing::Metrical(ticks) = file.header.timing else { panic!("{path:?} has no beats") };
    let (mut beat_us, mut sharps) = (None, None);
    for event in file.tracks.iter().flatten() {
        match event.kind {
            TrackEventKind::Meta(MetaMessage::Tempo(us)) => _ = beat_us.get_or_insert(us.as_int()),
            TrackEventKind::Meta(MetaMessage::KeySignature(count, _)) => {
                _ = sharps.get_or_insert(count)
            }
            _ => {}
        }
    }
    let tick_s = f64::from(beat_us.unwrap_or(500_000)) * 1e-6 / f64::from(ticks.as_int());
    let line = file.tracks.iter().map(|track| notes(track, tick_s)).max_by_key(Vec::len).unwrap();
    (line, (7 * sharps.expect("every song has a key signature")).rem_euclid(12) as u8)
}

fn sing(line: &[Note], random: &mut Pcg32) -> Audio {
    let off = random.random_range(-OFF..OFF) - 12.0 * f64::from(random.random_bool(0.5));
    let (vibrato, turn) = (random.random_range(0.0..VIBRATO), random.random_range(0.0..TAU));
    // Each is a note, with its scoop and the gap that a consonant leaves after it.
    let (mut sung, mut now_s, mut written_s) = (Vec::new(), 0.0, 0.0);
    for &(start_s, end_s, key) in line {
        now_s += (start_s - std::mem::replace(&mut written_s, end_s)).min(LONGEST_REST_S);
        let error = SPREAD * (0..3).map(|_| random.random_range(-1.0..1.0)).sum::<f64>();
        let wrong = f64::from(random.random_bool(WRONG)) * [-1.0, 1.0][random.random_range(0..2)];
        let (scoop, gap_s) = (random.random_range(0.0..SCOOP), random.random_range(0.0..0.06));
        sung.push(((now_s, now_s + end_s - start_s, key + off + error + wrong), scoop, gap_s));
        now_s += end_s - start_s;
    }
    Audio::sung(now_s + 1.0, |s| {
        let ((start_s, end_s, pitch), scoop, gap_s) =
            sung[sung.partition_point(|it| it.0.0 <= s).saturating_sub(1)];
        let age_s = (s - start_s).max(0.0);
        let swing = vibrato * (age_s / 0.5).min(1.0) * (TAU * 5.4 * s).sin();
        let drift = DRIFT * (TAU * s / 23.0 + turn).sin();
        (pitch + swing + drift - scoop * (-age_s / 0.04).exp(), during(start_s..end_s - gap_s, s))
    })
}

fn main() {
    let folder = std::env::args_os().nth(1).expect("it takes a folder of songs");
    let mut paths = Vec::from_iter(std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.retain(|path| path.extension().is_some_and(|it| it == "mid"));
    paths.sort();
    let (runtime, mut controls) = (Runtime::new(Backend::Auto).unwrap(), Controls::default());
    (controls.look_ahead, controls.auto_key) = (true, true);
    // For [the whole song, its first 12 s of singing, the time in a stream].
    let mut right = [0.0; 3];
    for (seed, path) in (0..).zip(&paths) {
        let (line, signature) = read(path);
        let audio = sing(&line, &mut Pcg32::seed_from_u64(seed));
        let major = |key: Key| (key.tonic + 3 * u8::from(key.scale != Scale::MAJOR)) % 12;
        let is_right = |key: Option<Key>| f64::from(key.map(major) == Some(signature));
        let mut analyzer = Analyzer::new(&runtime, audio.rate).unwrap();
        let (mut notes, mut sung, mut in_key) = (Transcriber::new(controls, &[]), 0.0, 0.0);
        for &sample in &audio.channels[0] {
            let Some(frame) = analyzer.push(sample).unwrap() else { continue };
            if notes.step(&frame).is_some_and(|heard| heard.1[0].note.is_some()) {
                (sung, in_key) = (sung + 1.0, in_key + is_right(notes.present_key()));
                if sung == 12.0 * 125.0 {
                    right[1] += is_right(notes.key().map(|it| it.0));
                }
            }
        }
        right[0] += is_right(notes.key().map(|it| it.0));
        right[2] += in_key / sung;
    }
    let [whole, start, stream] = right.map(|sum| sum / paths.len() as f64);
    println!(
        "{} songs; right: of the whole {whole:.3}, after 12 s {start:.3}, of the time in a stream {stream:.3}",
        paths.len()
    );
}
