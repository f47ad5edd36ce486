//! What a player or a score does. Channels count from 0, and values run from 0 to 1.

use crate::controls::Plan;

/// A key that goes down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Press {
    pub(super) id: Option<i32>,
    pub(super) channel: u8,
    pub(super) key: u8,
    pub(super) velocity: f32,
    pub(super) plan: Option<Plan>,
}

impl Press {
    /// `id` is the host's own number for the note, if it gives one.
    pub fn new(id: Option<i32>, channel: u8, key: u8, velocity: f32) -> Self {
        Self { id, channel: channel % 16, key, velocity, plan: None }
    }
}

/// The keys that an event is for. A field that is `None` matches any.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "they are those of `Press`")]
pub struct Keys {
    pub id: Option<i32>,
    pub channel: Option<u8>,
    pub key: Option<u8>,
}

impl Keys {
    pub(super) const ALL: Self = Self { id: None, channel: None, key: None };

    pub(super) fn hold(&self, press: &Press) -> bool {
        self.id.zip(press.id).is_none_or(|(one, other)| one == other)
            && self.channel.is_none_or(|channel| channel == press.channel)
            && self.key.is_none_or(|key| key == press.key)
    }
}

/// What can be changed for a single note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expression {
    /// Aftertouch.
    Pressure,
    /// In semitones.
    Tuning,
    /// As a gain.
    Volume,
    /// A factor on the force.
    Swell,
    /// Like the modulation wheel.
    Vibrato,
    /// Neutral at a half.
    Brightness,
    /// From -1 to 1.
    Pan,
}

/// One message.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the names are MIDI's")]
pub enum Event {
    On(Press),
    Off(Keys),
    /// Ends notes, whatever the pedal does.
    Choke(Keys),
    Expression(Keys, Expression, f32),
    Bend {
        channel: u8,
        value: f32,
    },
    Pressure {
        channel: u8,
        value: f32,
    },
    Control {
        channel: u8,
        number: u8,
        value: f32,
    },
}

/// The numbers of the controllers that are followed.
pub(super) mod controller {
    pub const MODULATION: u8 = 1;
    pub const BREATH: u8 = 2;
    pub const VOLUME: u8 = 7;
    pub const PAN: u8 = 10;
    pub const EXPRESSION: u8 = 11;
    pub const SUSTAIN: u8 = 64;
    pub const BRIGHTNESS: u8 = 74;
    pub const ALL_SOUND_OFF: u8 = 120;
    pub const RESET_CONTROLLERS: u8 = 121;
    pub const ALL_NOTES_OFF: u8 = 123;
}
