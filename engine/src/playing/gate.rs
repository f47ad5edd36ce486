//! Turns frames into gestures: what is loud and pitched enough sounds, and the rest dies away.

use super::gesture::{Gesture, LOUDNESS_RANGE_DB, SILENT};
use crate::controls::Latency;
use crate::dsp::db_to_gain;
use crate::hearing::pitch::{Clock, Frame};

/// A note starts fading this far above the gate, so the gate never chatters.
const GATE_KNEE_DB: f32 = 6.0;
/// How fast a note dies when the input turns to a consonant or a breath.
const RELEASE_DB_PER_S: f32 = 250.0;
/// A whistled "s" is pitched, but brief and far above the tune. So a note above `FAR_HZ`, and above
/// `FAR_RATIO` times the last note's pitch, has to last `FAR_S` before it sounds.
const FAR_HZ: f32 = 1400.0;
const FAR_RATIO: f32 = 3.0;
const FAR_S: f32 = 0.128;
/// The time for which the last note is remembered.
const TUNE_S: f32 = 2.0;
/// A sound has to last this long to be remembered as the last note.
const NOTE_S: f32 = 0.048;

/// Starts, holds and releases notes.
#[derive(Default)]
pub struct Gate {
    clock: Clock,
    last: Option<Gesture>,
    /// The pitch of the last note that lasted `NOTE_S`, and the frames since.
    tune: Option<(f32, u32)>,
    /// The pitch of the last frame, and the frames for which it has been held.
    run: (f32, u32),
}

impl Gate {
    /// A gate for the frames of the tracker with this latency. The default is for Studio.
    pub fn with_latency(latency: Latency) -> Self {
        Self { clock: Clock(latency), ..Self::default() }
    }

    /// `strong_db` is the A-weighted loudness of the input's strong notes.
    pub fn step(&mut self, frame: &Frame, strong_db: f32, gate_db: f32) -> Gesture {
        let open = ((frame.level_db - gate_db) / GATE_KNEE_DB).clamp(0.0, 1.0);
        let level = db_to_gain(frame.level_db);
        let sounding = self.is_note(frame, frame.voiced && open > 0.0);
        let (quietest_db, loudest_db) = LOUDNESS_RANGE_DB;
        let rest = Gesture {
            f0_hz: frame.f0_hz,
            sounding,
            loudness_db: quietest_db,
            gain: 0.0,
            noise: 1.0,
        };
        // The last note's release, which is never louder than the input.
        let last = self.last.unwrap_or(rest);
        let released = (last.gain * db_to_gain(-RELEASE_DB_PER_S * self.clock.hop_s())).min(level);
        let mut gesture = if sounding {
            let loudness_db = frame.loudness_db - strong_db;
            Gesture { loudness_db, gain: released.max(level * open), ..rest }
        } else if released > SILENT {
            let loudness_db = last.loudness_db + 20.0 * (released / last.gain).log10();
            Gesture { f0_hz: last.f0_hz, loudness_db, gain: released, ..rest }
        } else {
            Gesture { f0_hz: last.f0_hz, ..rest }
        };
        gesture.loudness_db = gesture.loudness_db.clamp(quietest_db, loudest_db);
        *self.last.insert(gesture)
    }

    fn is_note(&mut self, frame: &Frame, pitched: bool) -> bool {
        let clock = self.clock;
        let held = if (frame.f0_hz / self.run.0).log2().abs() < 0.1 { self.run.1 } else { 0 };
        self.run = (frame.f0_hz, if pitched { held.saturating_add(1) } else { 0 });
        self.tune =
            self.tune.map(|(hz, age)| (hz, age + 1)).filter(|tune| tune.1 < clock.frames(TUNE_S));
        let far = self.tune.is_some_and(|(hz, _)| frame.f0_hz > FAR_HZ.max(FAR_RATIO * hz));
        let is_note = pitched && (!far || self.run.1 >= clock.frames(FAR_S));
        if is_note && self.run.1 >= clock.frames(NOTE_S) {
            self.tune = Some((frame.f0_hz, 0));
        }
        is_note
    }
}
