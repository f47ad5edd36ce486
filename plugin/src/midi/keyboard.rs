//! A monophonic keyboard: the last key down plays.

use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::util::gain_to_db;
use timbrel_engine::melodic::Touch;

use super::Event;
use super::channels::Channels;

const WHEEL_CENTS: f32 = 50.0;
/// With more keys down than this, the oldest is forgotten.
const FINGERS: usize = 16;

const MODULATION: u8 = 1;
const BREATH: u8 = 2;
const EXPRESSION: u8 = 11;
const SUSTAIN: u8 = 64;
const BRIGHTNESS: u8 = 74;
const ALL_SOUND_OFF: u8 = 120;
const RESET_CONTROLLERS: u8 = 121;
const ALL_NOTES_OFF: u8 = 123;

/// A key that is down, with its note expressions.
#[derive(Clone, Copy)]
struct Finger {
    id: VoiceID,
    channel: Channel,
    key: u8,
    velocity: f32,
    pressure: f32,
    tuning: f32,
    volume_db: f32,
    expression: f32,
    vibrato: f32,
    brightness: f32,
}

/// One channel's controllers. A note follows those of its own channel, and of its zone's master.
#[derive(Clone, Copy)]
struct Wheels {
    /// From -1 to 1.
    bend: f32,
    modulation: f32,
    /// Once there is breath, it takes the place of velocity.
    breath: Option<f32>,
    expression: f32,
    pressure: f32,
    brightness: f32,
}

impl Wheels {
    const AT_REST: Self = Self {
        bend: 0.0,
        modulation: 0.0,
        breath: None,
        expression: 1.0,
        pressure: 0.0,
        brightness: 0.0,
    };

    /// All but the bend, for which each has its own range.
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

pub struct Keyboard {
    fingers: Vec<Finger>,
    /// The last note, after its key is up, while the pedal holds it.
    sustained: Option<Finger>,
    pedal: bool,
    wheels: [Wheels; 16],
    channels: Channels,
    strikes: u8,
}

impl Default for Keyboard {
    fn default() -> Self {
        let (fingers, wheels) = (Vec::with_capacity(FINGERS), [Wheels::AT_REST; _]);
        Self {
            fingers,
            sustained: None,
            pedal: false,
            wheels,
            channels: Channels::default(),
            strikes: 0,
        }
    }
}

impl Keyboard {
    pub fn touch(&self) -> Touch {
        let mut touch = Touch::default();
        touch.strikes = self.strikes;
        let Some(finger) = self.fingers.last().or(self.sustained.as_ref()) else { return touch };
        let channel = usize::from(finger.channel.number().unwrap_or(0) % 16);
        let master = self.channels.master(channel);
        let wheels = self.wheels[channel].under(master.map_or(Wheels::AT_REST, |n| self.wheels[n]));
        let bend = |channel: usize| self.wheels[channel].bend * self.channels.range(channel);
        // Pressure swells a note from its velocity up to full force.
        let pressure = finger.pressure.max(wheels.pressure);
        let struck = finger.velocity + pressure * (1.0 - finger.velocity);
        touch.note = Some(finger.key);
        touch.bend_semitones = finger.tuning + bend(channel) + master.map_or(0.0, bend);
        touch.force = wheels.breath.unwrap_or(struck) * wheels.expression * finger.expression;
        touch.volume_db = finger.volume_db;
        touch.vibrato_cents = WHEEL_CENTS * finger.vibrato.max(wheels.modulation);
        touch.brightness = finger.brightness + wheels.brightness;
        touch
    }

    pub fn take(&mut self, event: Event) {
        match event {
            Event::NoteOn { voice_id, channel, key: Key::Number(key), velocity, .. } => {
                self.press(voice_id, channel, key, velocity);
            }
            Event::NoteOff { voice_id, channel, key, .. } => {
                let playing = self.fingers.last().copied().or(self.sustained);
                self.fingers.retain(|finger| !finger.is(voice_id, channel, key));
                self.sustained = playing.filter(|_| self.pedal && self.fingers.is_empty());
            }
            Event::Choke { voice_id, channel, key, .. } => {
                self.fingers.retain(|finger| !finger.is(voice_id, channel, key));
                self.sustained.take_if(|finger| finger.is(voice_id, channel, key));
            }
            Event::PolyPressure { voice_id, channel, key, pressure, .. } => {
                self.each(voice_id, channel, key, |finger| finger.pressure = pressure);
            }
            Event::PolyTuning { voice_id, channel, key, tuning, .. } => {
                self.each(voice_id, channel, key, |finger| finger.tuning = tuning);
            }
            Event::PolyVolume { voice_id, channel, key, gain, .. } => {
                self.each(voice_id, channel, key, |finger| finger.volume_db = gain_to_db(gain));
            }
            Event::PolyExpression { voice_id, channel, key, expression, .. } => {
                self.each(voice_id, channel, key, |finger| finger.expression = expression);
            }
            Event::PolyVibrato { voice_id, channel, key, vibrato, .. } => {
                self.each(voice_id, channel, key, |finger| finger.vibrato = vibrato);
            }
            Event::PolyBrightness { voice_id, channel, key, brightness, .. } => {
                self.each(voice_id, channel, key, |f| f.brightness = 2.0 * brightness - 1.0);
            }
            Event::MidiPitchBend { channel, value, .. } => {
                self.wheels(channel).bend = bend(value);
            }
            Event::MidiChannelPressure { channel, pressure, .. } => {
                self.wheels(channel).pressure = pressure;
            }
            Event::MidiCC { channel, cc, value, .. } => self.control(channel, cc, value),
            _ => {}
        }
    }

    fn press(&mut self, id: VoiceID, channel: Channel, key: u8, velocity: f32) {
        self.fingers.retain(|finger| (finger.channel, finger.key) != (channel, key));
        if self.fingers.is_empty() {
            self.strikes = self.strikes.wrapping_add(1);
        } else if self.fingers.len() == FINGERS {
            self.fingers.remove(0);
        }
        self.sustained = None;
        self.fingers.push(Finger {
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
        });
    }

    fn control(&mut self, channel: u8, number: u8, value: f32) {
        let channel = usize::from(channel % 16);
        self.channels.control(channel, number, (127.0 * value).round() as u8);
        let wheels = &mut self.wheels[channel];
        match number {
            MODULATION => wheels.modulation = value,
            // Hosts zero every controller when they stop, which is not a breath.
            BREATH if value > 0.0 || wheels.breath.is_some() => wheels.breath = Some(value),
            EXPRESSION => wheels.expression = value,
            BRIGHTNESS => wheels.brightness = 2.0 * value - 1.0,
            SUSTAIN => self.pedal = value >= 0.5,
            RESET_CONTROLLERS => {
                (*wheels, self.pedal) = (Wheels::AT_REST, false);
                self.channels.choose_none(channel);
            }
            ALL_SOUND_OFF | ALL_NOTES_OFF => self.release_all(),
            _ => {}
        }
        self.sustained.take_if(|_| !self.pedal);
    }

    pub fn rest_wheels(&mut self) {
        self.wheels = [Wheels::AT_REST; _];
        (0..self.wheels.len()).for_each(|channel| self.channels.choose_none(channel));
    }

    fn release_all(&mut self) {
        self.fingers.clear();
        (self.sustained, self.pedal) = (None, false);
    }

    pub fn reset(&mut self) {
        self.release_all();
        self.rest_wheels();
        self.strikes = 0;
    }

    fn wheels(&mut self, channel: u8) -> &mut Wheels {
        &mut self.wheels[usize::from(channel % 16)]
    }

    fn each(&mut self, id: VoiceID, channel: Channel, key: Key, change: impl FnMut(&mut Finger)) {
        let fingers = self.fingers.iter_mut().chain(&mut self.sustained);
        fingers.filter(|finger| finger.is(id, channel, key)).for_each(change);
    }
}

/// From a host's 0 to 1. The wheel's 14 bits rest at 8192, which is just over half, and that would
/// be heard at a wide range.
fn bend(value: f32) -> f32 {
    let bend = 2.0 * value - 1.0;
    if bend.abs() < 1e-4 { 0.0 } else { bend }
}

impl Finger {
    fn is(&self, id: VoiceID, channel: Channel, key: Key) -> bool {
        (id.is_wildcard() || self.id.is_wildcard() || id == self.id)
            && (channel.is_wildcard() || channel == self.channel)
            && key.number().is_none_or(|key| key == self.key)
    }
}
