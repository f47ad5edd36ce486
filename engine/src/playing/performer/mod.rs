//! Plays notes as a player of the instrument would, whatever source they come from.
//!
//! The [`Line`] gives the plain notes their pitch and level. [`SnapAndDynamics`] applies the user's
//! settings to that. A real player's gesture comes last, with the [`Pluck`] and the user's
//! [`Vibrato`], so that Snap and Dynamics do not flatten them. The [`Envelope`] shapes the whole.
//! An instrument that has plucked notes plays the [`Striker`]'s strokes in place of all that.

mod choice;
mod envelope;
mod late_dip;
mod line;
mod playback;
mod pluck;
mod snap_and_dynamics;
mod striker;
mod technique;
mod vibrato;

use envelope::Envelope;
use late_dip::LateDip;
use line::Line;
use playback::Playback;
use pluck::Pluck;
use snap_and_dynamics::SnapAndDynamics;
use striker::{Aim, Striker};
use technique::{TREMOLO_RING_S, Tremolo, staccato};
use vibrato::Vibrato;

use super::cue::Cue;
use super::gesture::{Gesture, Stroke};
use super::note::{Join, Passage};
use crate::controls::{Controls, Technique};
use crate::dsp::{Ramp, db_to_gain, gain_to_db, hz_to_pitch};
use crate::files::model::{Gestures, Playing};
use crate::hearing::pitch::Clock;

const CONTROL_GLIDE_S: f32 = 0.032;
/// The time constant with which the gestures' vibrato gives way to another movement of the pitch.
const YIELD_S: f32 = 0.02;
/// A floor on the gestures' vibrato depth when scaling them up. Less movement than this is mostly
/// tracker error.
const STRAIGHT_CENTS: f32 = 2.0;
/// A gesture's level changes the timbre by this factor more, in decibels: at its edges a note
/// darkens faster than it fades.
const COLOUR_SWING: f32 = 1.8;
/// Gestures push the timbre no further above the strong notes than this, or than the instrument's own
/// force. Beyond that a generator turns harsh.
const HARDEST_DB: f32 = 1.5;

pub(super) struct Performer {
    clock: Clock,
    articulation: Ramp,
    line: Line,
    snap_and_dynamics: SnapAndDynamics,
    playback: Playback,
    /// The factor that scales the gestures' pitch movement.
    depth: Option<f32>,
    late_dip: LateDip,
    pluck: Pluck,
    vibrato: Vibrato,
    tremolo: Tremolo,
    envelope: Envelope,
    striker: Striker,
}

impl Performer {
    /// Performers with different seeds do not move in step.
    pub fn new(clock: Clock, seed: u64) -> Self {
        let ramp = || Ramp::new(clock.frames(CONTROL_GLIDE_S));
        Self {
            clock,
            articulation: ramp(),
            line: Line::default(),
            snap_and_dynamics: SnapAndDynamics::new(clock, ramp),
            playback: Playback::new(seed),
            depth: None,
            late_dip: LateDip::default(),
            pluck: Pluck::new(),
            vibrato: Vibrato::new(seed),
            tremolo: Tremolo::new(seed),
            envelope: Envelope::default(),
            striker: Striker::default(),
        }
    }

    /// The longest that the body may ring.
    pub fn most_ring_s(&self, technique: Technique) -> f32 {
        let most_s = self.line.most_ring_s();
        if technique == Technique::Tremolo { most_s.min(TREMOLO_RING_S) } else { most_s }
    }

    /// The MIDI number that Snap pulls towards, after Transpose but before Octave.
    pub fn snapped(&self) -> i32 {
        self.snap_and_dynamics.note()
    }

    pub fn step(
        &mut self,
        Cue { passage, octaves, touch, snapped, .. }: &Cue,
        (playing, gestures): (&Playing, &Gestures),
        controls: &Controls,
    ) -> (Gesture, Option<Stroke>) {
        let is_short = controls.technique == Technique::Staccato;
        let Passage { literal, note } = &if is_short { staccato(*passage) } else { *passage };
        let (clock, amount) = (self.clock, self.articulation.step(controls.articulation));
        let between = |from: f32, to: f32| from + amount * (to - from);
        let line = self.line.step(note.as_ref(), literal, playing, clock);
        let plain = Gesture {
            f0_hz: literal.f0_hz * (line.f0_hz / literal.f0_hz).powf(amount),
            sounding: if amount > 0.0 { line.sounding } else { literal.sounding },
            loudness_db: between(literal.loudness_db, line.loudness_db),
            gain: between(literal.gain, line.gain),
            ..*literal
        };
        let new = note.filter(|note| note.is_new());
        let aim = note.map_or(hz_to_pitch(literal.f0_hz), |note| note.pitch);
        let is_struck = amount > 0.0 && new.is_some_and(|note| note.begins != Join::Slur);
        let phrased = self.snap_and_dynamics.step(plain, (aim, *snapped), is_struck, controls);

        let shift = 12.0 * octaves + controls.transpose_semitones;
        let is_keyed = touch.note.is_some();
        let mut shape =
            self.playback.step(note.as_ref(), is_keyed || is_short, gestures, shift, clock);
        shape.level_db +=
            self.late_dip.step(note.filter(|it| is_keyed && it.is_unforeseen()), gestures, clock);
        let (asked, asked_cents) = self.vibrato.step(literal, controls, touch, clock);
        // Snap takes the singer's vibrato away, and so makes room for the player's.
        let room = 1.0 - self.line.sung_share() * (1.0 - controls.snap);
        // A slide has its own shape, and a note in a run has no time to swing about its pitch.
        let is_straight = note.is_some_and(|note| note.within.slides || self.line.is_short());
        let cents =
            if is_straight { 0.0 } else { room * (playing.vibrato_cents - asked_cents).max(0.0) };
        let wanted = cents / gestures.vibrato_cents().max(STRAIGHT_CENTS);
        let depth = self.depth.get_or_insert(wanted);
        *depth += clock.share(YIELD_S) * (wanted - *depth);
        let semitones = amount * *depth * shape.semitones + asked;

        let decay_db = self.pluck.step(new.is_some(), gain_to_db(phrased.gain), playing, clock);
        let shaped_db = shape.level_db.max(0.0) + playing.contrast * shape.level_db.min(0.0);
        let colour_db = COLOUR_SWING * shaped_db + decay_db + self.line.firm_db + playing.force_db;
        let hardest_db = phrased.loudness_db.max(HARDEST_DB).max(playing.force_db);
        let mut gesture = Gesture {
            f0_hz: phrased.f0_hz * (semitones / 12.0).exp2(),
            loudness_db: (phrased.loudness_db + amount * colour_db).min(hardest_db),
            gain: phrased.gain * db_to_gain(amount * (shaped_db + decay_db)),
            noise: db_to_gain(amount * (playing.breath_db + shape.noise_db)),
            ..phrased
        };
        if controls.technique == Technique::Tremolo {
            let begins = new.is_some_and(|note| note.begins == Join::Rest);
            gesture = self.tremolo.step(gesture, begins, playing.strokes_hz, clock);
        }

        let sung = note.map_or(aim, |note| note.bent_pitch());
        let snapped = self.snapped() as f32 - controls.transpose_semitones;
        let aim = Aim { pitch: sung + controls.snap * (snapped - sung), vibrato: asked, is_keyed };
        let stroke = self.striker.step(note.as_ref(), aim, (playing, controls), clock);
        (self.envelope.step(gesture, note.as_ref(), controls, clock), stroke)
    }
}
