//! The MIDI keys that sound. With one voice, the last key pressed plays, legato. With more, each
//! key has its own voice.

use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::util::gain_to_db;
use timbrel_engine::internal::VOICES;
use timbrel_engine::melodic::Touch;

use super::Event;
use super::channels::Channels;
use super::finger::{Finger, Wheels};
use super::zeros::{BEND, Zeros};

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

pub struct Keyboard {
    fingers: Vec<Finger>,
    /// The last note, after its key is up, while the pedal holds it.
    sustained: Option<Finger>,
    /// The keys that have voices, the oldest first.
    chord: Vec<Finger>,
    last_stroke: u8,
    pedal: bool,
    wheels: [Wheels; 16],
    zeros: [Zeros; 16],
    channels: Channels,
    strikes: u8,
}

impl Default for Keyboard {
    fn default() -> Self {
        let (fingers, wheels) = (Vec::with_capacity(FINGERS), [Wheels::AT_REST; _]);
        Self {
            fingers,
            sustained: None,
            chord: Vec::with_capacity(VOICES),
            last_stroke: 0,
            pedal: false,
            wheels,
            zeros: [Zeros::NONE; _],
            channels: Channels::default(),
            strikes: 0,
        }
    }
}

impl Keyboard {
    /// The key to play when there is one voice.
    pub fn touch(&self) -> Touch {
        let finger = self.fingers.last().or(self.sustained.as_ref());
        let mut touch =
            finger.map(|finger| finger.touch(&self.wheels, &self.channels)).unwrap_or_default();
        touch.strikes = self.strikes;
        touch
    }

    /// The keys to play when there are several voices. The oldest are stolen, and do not come back.
    pub fn chord(&mut self, voices: usize) -> Option<[Touch; VOICES]> {
        self.chord.drain(..self.chord.len().saturating_sub(voices));
        let touch =
            |n: usize| self.chord.get(n).map(|finger| finger.touch(&self.wheels, &self.channels));
        (!self.chord.is_empty()).then(|| std::array::from_fn(|n| touch(n).unwrap_or_default()))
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
                self.each(voice_id, channel, key, |finger| finger.is_down = false);
                self.chord.retain(|finger| finger.is_down || self.pedal);
            }
            Event::Choke { voice_id, channel, key, .. } => {
                self.fingers.retain(|finger| !finger.is(voice_id, channel, key));
                self.chord.retain(|finger| !finger.is(voice_id, channel, key));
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
            Event::PolyPan { voice_id, channel, key, pan, .. } => {
                self.each(voice_id, channel, key, |finger| finger.pan = pan);
            }
            Event::MidiPitchBend { channel, value, .. } => {
                self.wheels(channel).bend = bend(value);
                self.mind_zeros(channel, BEND, value);
            }
            Event::MidiChannelPressure { channel, pressure, .. } => {
                self.wheels(channel).pressure = pressure;
            }
            Event::MidiCC { channel, cc, value, .. } => {
                self.control(channel, cc, value);
                self.mind_zeros(channel, cc, value);
            }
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
        (self.sustained, self.zeros) = (None, [Zeros::NONE; _]);
        self.chord.retain(|finger| (finger.channel, finger.key) != (channel, key));
        self.chord.drain(..self.chord.len().saturating_sub(VOICES - 1));
        let mut strokes = (1..=u8::MAX).map(|step| self.last_stroke.wrapping_add(step));
        self.last_stroke = strokes
            .find(|&free| self.chord.iter().all(|finger| finger.stroke != free))
            .unwrap_or(0);
        let finger = Finger::new(id, channel, key, velocity, self.last_stroke);
        self.fingers.push(finger);
        self.chord.push(finger);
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
        self.chord.retain(|finger| finger.is_down || self.pedal);
    }

    fn mind_zeros(&mut self, channel: u8, number: u8, value: f32) {
        if self.zeros[usize::from(channel % 16)].swallows(number, value) {
            *self.wheels(channel) = Wheels::AT_REST;
        }
    }

    pub fn rest_wheels(&mut self) {
        self.wheels = [Wheels::AT_REST; _];
        (0..self.wheels.len()).for_each(|channel| self.channels.choose_none(channel));
    }

    fn release_all(&mut self) {
        self.fingers.clear();
        self.chord.clear();
        (self.sustained, self.pedal) = (None, false);
    }

    pub fn reset(&mut self) {
        self.release_all();
        self.rest_wheels();
        (self.strikes, self.last_stroke) = (0, 0);
    }

    fn wheels(&mut self, channel: u8) -> &mut Wheels {
        &mut self.wheels[usize::from(channel % 16)]
    }

    fn each(&mut self, id: VoiceID, channel: Channel, key: Key, change: impl FnMut(&mut Finger)) {
        let fingers = self.fingers.iter_mut().chain(&mut self.sustained).chain(&mut self.chord);
        fingers.filter(|finger| finger.is(id, channel, key)).for_each(change);
    }
}

/// Converts a host's 0 to 1 into -1 to 1. The 14-bit wheel rests at 8192, just over half, so tiny
/// values become 0. The offset would be audible with a wide bend range.
fn bend(value: f32) -> f32 {
    let bend = 2.0 * value - 1.0;
    if bend.abs() < 1e-4 { 0.0 } else { bend }
}
