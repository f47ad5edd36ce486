//! Guesses notes from their first moments, while such guesses keep proving right for this singer.
//!
//! A scoop or a wide vibrato takes up to 0.2 s to show its note, which is late for a synthesiser
//! played in real time. Most singers have neither, which is clear within a note or two.

use super::named::{NamedNote, key};

/// A guess is made this long into a note, once the pitch's speed in semitones a second is in
/// `CALM`.
const EARLIEST_S: f32 = 0.03;
const CALM: std::ops::Range<f32> = -20.0..12.0;
/// A rising pitch is extrapolated by this time.
const RISES_ON_S: f32 = 0.03;
/// In semitones: a guess was right if the note settles within `NEAR` of it. The guessed key is kept
/// if the note settles within `STANDS` of that key.
const NEAR: f32 = 0.35;
const STANDS: f32 = 0.7;
/// The weight of each guess in the running success rate, and the rate above which guesses are
/// output.
const LEARNING: f32 = 0.3;
const TRUSTED: f32 = 0.25;

#[derive(Default)]
pub(super) struct Prompt {
    pub note: Option<NamedNote>,
    trust: f32,
    /// The guessed pitch of the coming note, and whether it was output.
    guess: Option<(f32, bool)>,
}

impl Prompt {
    /// Takes the coming note as it seems so far, with the pitch and its speed.
    pub fn consider(&mut self, coming: NamedNote, pitch: f32, speed: f32) {
        if self.guess.is_none() && coming.lag_s >= EARLIEST_S && CALM.contains(&speed) {
            let pitch = pitch + RISES_ON_S * speed.max(0.0);
            let trusted = self.trust > TRUSTED;
            self.guess = Some((pitch, trusted));
            if trusted {
                self.note = Some(NamedNote { key: key(pitch), ..coming });
            }
        }
    }

    /// Takes a note that is now certain, and its sung pitch.
    pub fn confirm(&mut self, note: NamedNote, centre: f32) {
        let guess = self.guess.take();
        if let Some((pitch, _)) = guess {
            self.trust += LEARNING * (f32::from((pitch - centre).abs() < NEAR) - self.trust);
        }
        if !guess.is_some_and(|(pitch, given)| given && (pitch.round() - centre).abs() < STANDS) {
            self.note = Some(note);
        }
    }

    /// Cancels the guess, as no new note is coming after all. `note` is the note that continues, if
    /// any.
    pub fn withdraw(&mut self, note: Option<NamedNote>) {
        if self.guess.take().is_some_and(|(_, given)| given) || note.is_none() {
            self.note = note;
        }
    }

    /// Stops outputting guesses. Called on a wide vibrato, whose crests look just like notes.
    pub fn distrust(&mut self) {
        self.trust = 0.0;
    }
}
