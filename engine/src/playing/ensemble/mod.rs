//! Plays several notes at once, each with a player of its own.

mod chord_keys;
mod voice_player;

pub(super) use chord_keys::ChordKeys;
use voice_player::VoicePlayer;

use super::gesture::played_level;
use super::part::Line;
use super::styles::Styles;
use crate::controls::{Controls, Touch, VOICES};
use crate::hearing::pitch::Clock;

/// Twice the most notes, since one chord's release overlaps the next chord.
pub(crate) const CHORD_VOICES: usize = 2 * VOICES;
/// The time constant with which a loud chord is turned down, and up again.
const EASING_S: f32 = 0.02;

pub(super) struct Ensemble {
    clock: Clock,
    voices: [Option<VoicePlayer>; CHORD_VOICES],
    notes: u64,
    /// The gain that keeps the sum of the voices under the same ceiling as a single voice.
    easing: f32,
}

impl Ensemble {
    pub fn new(clock: Clock) -> Self {
        Self { clock, voices: [const { None }; _], notes: 0, easing: 1.0 }
    }

    /// Takes the held keys. `is_heard` is true if they come from the audio input, and not from
    /// MIDI.
    pub fn hold(&mut self, touches: &[Touch], is_heard: bool, most_notes: usize) {
        let held = || touches.iter().filter(|touch| touch.note.is_some()).take(most_notes);
        for player in self.voices.iter_mut().flatten().filter(|player| player.touch.note.is_some())
        {
            let own = held()
                .find(|touch| touch.strikes == player.touch.strikes && is_heard == player.is_heard);
            player.touch = own.copied().unwrap_or(Touch { note: None, ..player.touch });
        }
        let mut waiting = 0;
        for &touch in held() {
            let has_voice = self.voices.iter().flatten().any(|player| player.touch == touch);
            waiting += usize::from(!has_voice && !self.allocate(touch, is_heard, 2 * most_notes));
        }
        // Steal the faintest released voices. Waiting notes begin once those have faded out.
        let stolen = self.voices.iter().flatten().filter(|player| player.is_stolen()).count();
        for _ in stolen..waiting {
            let gain = |player: &VoicePlayer| player.passage.map_or(0.0, |last| last.literal.gain);
            let playing = self.voices[..2 * most_notes].iter_mut().flatten();
            let released =
                playing.filter(|player| player.touch.note.is_none() && !player.is_stolen());
            released.min_by(|a, b| gain(a).total_cmp(&gain(b))).map(VoicePlayer::steal);
        }
    }

    /// Gives `touch` a voice, if it had one or one of the first `voices` is free. Returns whether
    /// it did.
    fn allocate(&mut self, touch: Touch, is_heard: bool, voices: usize) -> bool {
        // A key that is struck again keeps its voice.
        let had_it = |player: &&mut VoicePlayer| {
            let is_free = player.touch.note.is_none() && !player.is_stolen();
            is_free && Some(player.key) == touch.note && player.is_heard == is_heard
        };
        if let Some(player) = self.voices.iter_mut().flatten().find(had_it) {
            player.touch = touch;
            return true;
        }
        let Some(voice) = self.voices[..voices].iter_mut().find(|voice| voice.is_none()) else {
            return false;
        };
        self.notes += 1;
        *voice = Some(VoicePlayer::new(touch, is_heard, self.notes, self.clock));
        true
    }

    /// Writes what each voice plays in this frame. In a note's last frame the gain is 0.
    pub fn step(&mut self, lines: &mut [Option<Line>], controls: &Controls, styles: &Styles) {
        let mut power = 0.0;
        for (voice, line) in self.voices.iter_mut().zip(lines) {
            *line = voice.as_mut().and_then(|player| player.step(controls, styles, self.clock));
            let gain = line.as_ref().map_or(0.0, |line| line.part.gesture.gain);
            voice.take_if(|player| player.touch.note.is_none() && gain == 0.0);
            line.iter_mut().for_each(|line| line.scale(self.easing));
            power += gain.powi(2);
        }
        let level = power.sqrt();
        let wanted = if level > 0.0 { played_level(level) / level } else { 1.0 };
        self.easing += self.clock.share(EASING_S) * (wanted - self.easing);
    }

    /// The voice that holds the input's note of this id.
    pub fn voice_of(&self, id: u8) -> Option<usize> {
        let holds = |player: &VoicePlayer| {
            player.is_heard && player.touch.note.is_some() && player.touch.strikes == id
        };
        self.voices.iter().position(|voice| voice.as_ref().is_some_and(holds))
    }
}
