//! Names notes from their first moments, for a singer who has shown that this is safe.
//!
//! A scoop or a wide vibrato takes up to 0.2 s to show its note, which is late for a synthesiser
//! that is played live. Most singers have neither, and show it within a note or two.

use super::named::{NamedNote, key};

/// A guess is made this long into a note, once the pitch is no faster than this, down and up.
const EARLIEST_S: f32 = 0.03;
const CALM: std::ops::Range<f32> = -20.0..12.0;
/// A rising pitch is taken to go on for this long.
const RISES_ON_S: f32 = 0.03;
/// A guess was right if the note settles this near it. Its key stands if the note is this near.
const NEAR: f32 = 0.35;
const STANDS: f32 = 0.7;
/// Each guess's share in the trust, and the trust from which guesses are given out.
const LEARNING: f32 = 0.3;
const TRUSTED: f32 = 0.25;

#[derive(Default)]
pub(super) struct Prompt {
    pub note: Option<NamedNote>,
    trust: f32,
    /// The guess at the coming note, and whether it was given out.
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

    /// Takes a note that is now known, and where it is sung.
    pub fn confirm(&mut self, note: NamedNote, centre: f32) {
        let guess = self.guess.take();
        if let Some((pitch, _)) = guess {
            self.trust += LEARNING * (f32::from((pitch - centre).abs() < NEAR) - self.trust);
        }
        if !guess.is_some_and(|(pitch, given)| given && (pitch.round() - centre).abs() < STANDS) {
            self.note = Some(note);
        }
    }

    /// No note is coming after all, and this one goes on.
    pub fn withdraw(&mut self, note: Option<NamedNote>) {
        if self.guess.take().is_some_and(|(_, given)| given) || note.is_none() {
            self.note = note;
        }
    }

    /// The crest of a wide vibrato looks just like a note.
    pub fn distrust(&mut self) {
        self.trust = 0.0;
    }
}
