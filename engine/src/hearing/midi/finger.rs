//! One key, and all that shapes its note.

use super::channels::Zones;
use super::event::{Expression, Press};
use crate::controls::Touch;
use crate::dsp::gain_to_db;

const WHEEL_CENTS: f32 = 50.0;

/// One channel's controllers. A note follows those of its own channel, and of its zone's master.
#[derive(Clone, Copy)]
pub(super) struct Wheels {
    /// From -1 to 1.
    pub bend: f32,
    pub modulation: f32,
    /// Once a breath controller has been received, it replaces velocity.
    pub breath: Option<f32>,
    pub expression: f32,
    pub pressure: f32,
    pub brightness: f32,
    /// A factor whose square is the gain, as General MIDI has it.
    pub volume: f32,
    pub pan: f32,
}

impl Wheels {
    pub const AT_REST: Self = Self {
        bend: 0.0,
        modulation: 0.0,
        breath: None,
        expression: 1.0,
        pressure: 0.0,
        brightness: 0.0,
        volume: 1.0,
        pan: 0.0,
    };

    /// Combines these controllers with the zone master's. The bend is left out, as each channel has
    /// its own bend range.
    fn under(self, master: Self) -> Self {
        Self {
            modulation: self.modulation.max(master.modulation),
            breath: self.breath.or(master.breath),
            expression: self.expression * master.expression,
            pressure: self.pressure.max(master.pressure),
            brightness: self.brightness + master.brightness,
            volume: self.volume * master.volume,
            pan: self.pan + master.pan,
            ..self
        }
    }
}

/// A key that sounds. Times are in frames.
#[derive(Clone, Copy)]
pub(super) struct Finger {
    pub press: Press,
    /// An id that distinguishes this key from the others in a chord.
    pub stroke: u8,
    pub pressed_at: u64,
    /// Until this time, a note-off is for the note that this one replaced on its key.
    pub overlaps_until: u64,
    /// When the key comes up with no further message.
    pub lifts_at: Option<u64>,
    /// Whether the key is down. If not, the sustain pedal holds it.
    pub is_down: bool,
    /// Whether it still has a voice in a chord.
    pub has_voice: bool,
    /// Its own channel's controllers as the key came up, if that channel may go on to another note.
    pub frozen: Option<Wheels>,
    /// The note's own expressions, in the form of controllers, and its tuning in semitones.
    own: Wheels,
    tuning: f32,
}

impl Finger {
    pub fn new(press: Press, stroke: u8, now: u64) -> Self {
        Self {
            press,
            stroke,
            pressed_at: now,
            overlaps_until: 0,
            lifts_at: None,
            is_down: true,
            has_voice: true,
            frozen: None,
            own: Wheels::AT_REST,
            tuning: 0.0,
        }
    }

    pub fn express(&mut self, expression: Expression, value: f32) {
        match expression {
            Expression::Pressure => self.own.pressure = value,
            Expression::Tuning => self.tuning = value,
            Expression::Volume => self.own.volume = value.max(0.0).sqrt(),
            Expression::Swell => self.own.expression = value,
            Expression::Vibrato => self.own.modulation = value,
            Expression::Brightness => self.own.brightness = 2.0 * value - 1.0,
            Expression::Pan => self.own.pan = value,
        }
    }

    pub fn touch(&self, all: &[Wheels; 16], zones: &Zones) -> Touch {
        let channel = usize::from(self.press.channel);
        let (member, master) = (self.frozen.unwrap_or(all[channel]), zones.master(channel));
        let wheels = self.own.under(member.under(master.map_or(Wheels::AT_REST, |n| all[n])));
        let master_bend = master.map_or(0.0, |n| all[n].bend * zones.ranges[n]);
        // Pressure swells a note from its velocity up to full force.
        let struck = self.press.velocity + wheels.pressure * (1.0 - self.press.velocity);
        Touch {
            note: Some(self.press.key),
            strikes: self.stroke,
            bend_semitones: self.tuning + member.bend * zones.ranges[channel] + master_bend,
            force: wheels.breath.unwrap_or(struck) * wheels.expression,
            volume_db: gain_to_db(wheels.volume.powi(2)),
            vibrato_cents: WHEEL_CENTS * wheels.modulation,
            brightness: wheels.brightness,
            pan: wheels.pan,
            plan: self.press.plan,
            technique: None,
            lag: 0.0,
        }
    }
}
