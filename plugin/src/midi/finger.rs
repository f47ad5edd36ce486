//! One key, and all that shapes its note.

use nice_plug::midi::{Channel, Key, VoiceID};
use timbrel_engine::melodic::Touch;

use super::channels::Channels;

const WHEEL_CENTS: f32 = 50.0;

/// A key that sounds, with its note expressions.
#[derive(Clone, Copy)]
pub(super) struct Finger {
    pub id: VoiceID,
    pub channel: Channel,
    pub key: u8,
    pub velocity: f32,
    pub pressure: f32,
    pub tuning: f32,
    pub volume_db: f32,
    pub expression: f32,
    pub vibrato: f32,
    pub brightness: f32,
    pub pan: f32,
    /// An id that distinguishes this key from the others in a chord.
    pub stroke: u8,
    /// Whether the key is physically down. If not, the sustain pedal holds it.
    pub is_down: bool,
}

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
}

impl Wheels {
    pub const AT_REST: Self = Self {
        bend: 0.0,
        modulation: 0.0,
        breath: None,
        expression: 1.0,
        pressure: 0.0,
        brightness: 0.0,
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
            ..self
        }
    }
}

impl Finger {
    pub fn new(id: VoiceID, channel: Channel, key: u8, velocity: f32, stroke: u8) -> Self {
        Self {
            id,
            channel,
            key,
            velocity,
            pressure: 0.0,
            tuning: 0.0,
            volume_db: 0.0,
            expression: 1.0,
            vibrato: 0.0,
            brightness: 0.0,
            pan: 0.0,
            stroke,
            is_down: true,
        }
    }

    pub fn touch(&self, all: &[Wheels; 16], channels: &Channels) -> Touch {
        let channel = usize::from(self.channel.number().unwrap_or(0) % 16);
        let master = channels.master(channel);
        let wheels = all[channel].under(master.map_or(Wheels::AT_REST, |n| all[n]));
        let bend = |channel: usize| all[channel].bend * channels.range(channel);
        // Pressure swells a note from its velocity up to full force.
        let pressure = self.pressure.max(wheels.pressure);
        let struck = self.velocity + pressure * (1.0 - self.velocity);
        let mut touch = Touch::default();
        (touch.note, touch.strikes, touch.pan) = (Some(self.key), self.stroke, self.pan);
        touch.bend_semitones = self.tuning + bend(channel) + master.map_or(0.0, bend);
        touch.force = wheels.breath.unwrap_or(struck) * wheels.expression * self.expression;
        touch.volume_db = self.volume_db;
        touch.vibrato_cents = WHEEL_CENTS * self.vibrato.max(wheels.modulation);
        touch.brightness = self.brightness + wheels.brightness;
        touch
    }

    pub fn is(&self, id: VoiceID, channel: Channel, key: Key) -> bool {
        (id.is_wildcard() || self.id.is_wildcard() || id == self.id)
            && (channel.is_wildcard() || channel == self.channel)
            && key.number().is_none_or(|key| key == self.key)
    }
}
