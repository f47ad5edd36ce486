//! The MIDI keys that sound. With one voice, the last key pressed plays, legato. With more, each
//! key has its own voice.

use super::channels::{Channels, Zones};
use super::event::controller::*;
use super::event::{Event, Keys, Press};
use super::finger::{Finger, Wheels};
use super::zeros::{BEND, Zeros};
use crate::controls::{Controls, Midi, Mode, PADS, Technique, Touch, VOICES, drum_of_key};

/// With more keys than this, the oldest is forgotten.
const FINGERS: usize = 24;
/// A key that comes up sooner is held for this long, so that every note speaks.
const SHORTEST_S: f32 = 0.024;
/// When a key is struck while it is down, a note-off within this time is for the earlier note. The
/// later one then ends after `UNANSWERED_S`, if its own note-off never comes.
const OVERLAP_S: f32 = 0.06;
const UNANSWERED_S: f32 = 8.0;
/// The value of the volume controller that leaves the level alone, which is General MIDI's default.
const USUAL_VOLUME: f32 = 100.0 / 127.0;

/// Turns messages into the engine's input.
pub struct Keyboard {
    rate: f32,
    /// The frames that have passed.
    now: u64,
    /// The keys that are down or pedalled, the oldest first.
    fingers: Vec<Finger>,
    /// The stroke of the last key to come up. With one voice, that is the note that the pedal holds.
    last_up: Option<u8>,
    last_stroke: u8,
    strikes: u8,
    /// Each drum's velocity that has yet to be played.
    pads: [u8; PADS.len()],
    pedal: bool,
    wheels: [Wheels; 16],
    zeros: [Zeros; 16],
    channels: Channels,
    /// The Technique control as it last was, and the technique that a key has switched to since.
    techniques: (Technique, Option<Technique>),
}

impl Keyboard {
    /// Nothing but this allocates.
    pub fn new(rate: u32) -> Self {
        Self {
            rate: rate as f32,
            now: 0,
            fingers: Vec::with_capacity(FINGERS),
            last_up: None,
            last_stroke: 0,
            strikes: 0,
            pads: [0; _],
            pedal: false,
            wheels: [Wheels::AT_REST; _],
            zeros: [Zeros::NONE; _],
            channels: Channels::default(),
            techniques: Default::default(),
        }
    }

    /// The bend ranges and the zones, which a reset leaves alone.
    pub fn zones(&mut self) -> &mut Zones {
        &mut self.channels.zones
    }

    /// The technique in force: that of the last keyswitch, until the control is changed.
    pub fn technique(&mut self, controls: &Controls) -> Technique {
        if self.techniques.0 != controls.technique || !controls.keyswitches {
            self.techniques = (controls.technique, None);
        }
        self.techniques.1.unwrap_or(controls.technique)
    }

    /// Goes back to the control's technique.
    pub fn forget_keyswitch(&mut self) {
        self.techniques.1 = None;
    }

    /// Returns (the input for the coming frames, how many of `frames` it holds for), and moves on by
    /// that many.
    pub fn play(&mut self, controls: &Controls, frames: usize) -> (Midi, usize) {
        let (mut midi, now) = (Midi::default(), self.now);
        self.lift(|finger| finger.lifts_at.is_some_and(|at| at <= now));
        match (controls.mode, controls.most_notes()) {
            (Mode::Drums, _) if frames > 0 => midi.strikes = self.pads,
            (Mode::Drums, _) => {}
            (Mode::Melody, _) if controls.harmony_keys => midi.chord = self.chord(VOICES),
            (Mode::Melody | Mode::Chords, 1) => midi.touch = self.touch(),
            (Mode::Melody | Mode::Chords, voices) => midi.chord = self.chord(voices),
        }
        let waits = self.fingers.iter().filter_map(|finger| Some(finger.lifts_at? - now));
        let frames = waits.fold(frames as u64, u64::min);
        self.now += frames;
        self.pads = if frames > 0 { [0; _] } else { self.pads };
        (midi, frames as usize)
    }

    fn touch(&self) -> Touch {
        let pedalled = || self.fingers.iter().find(|it| Some(it.stroke) == self.last_up);
        let finger = self.fingers.iter().rfind(|finger| finger.is_down).or_else(pedalled);
        let touch = finger.map(|finger| finger.touch(&self.wheels, &self.channels.zones));
        Touch { strikes: self.strikes, ..touch.unwrap_or_default() }
    }

    fn chord(&mut self, voices: usize) -> Option<[Touch; VOICES]> {
        self.steal(voices);
        let voiced = self.fingers.iter().filter(|finger| finger.has_voice);
        let mut touches = voiced.map(|finger| finger.touch(&self.wheels, &self.channels.zones));
        Some(std::array::from_fn(|_| touches.next().unwrap_or_default()))
            .filter(|chord| chord[0].note.is_some())
    }

    /// Leaves at most this many keys their voices. Pedalled notes go first, and then the oldest. None
    /// comes back.
    fn steal(&mut self, voices: usize) {
        for _ in voices..self.fingers.iter().filter(|finger| finger.has_voice).count() {
            let voiced = self.fingers.iter_mut().filter(|finger| finger.has_voice);
            voiced.min_by_key(|it| it.is_down).into_iter().for_each(|it| it.has_voice = false);
        }
        self.fingers.retain(|finger| finger.is_down || finger.has_voice);
    }

    /// Takes a message, which holds from the next frame.
    pub fn take(&mut self, event: Event, controls: &Controls) {
        match event {
            Event::On(press) => match Technique::of_keyswitch(press.key) {
                Some(to) if controls.keyswitches => {
                    self.techniques = (controls.technique, Some(to))
                }
                _ => self.press(press),
            },
            Event::Off(keys) => self.release(keys),
            Event::Choke(keys) => self.fingers.retain(|finger| !keys.hold(&finger.press)),
            Event::Expression(keys, expression, value) => {
                let fingers = self.fingers.iter_mut().filter(|finger| keys.hold(&finger.press));
                fingers.for_each(|finger| finger.express(expression, value));
            }
            Event::Bend { channel, value } => {
                self.wheels(channel).bend = centred(value, 1e-4);
                self.mind_zeros(channel, BEND, value);
            }
            Event::Pressure { channel, value } => self.wheels(channel).pressure = value,
            Event::Control { channel, number, value } => {
                self.control(channel, number, value);
                self.mind_zeros(channel, number, value);
            }
        }
    }

    fn frames(&self, seconds: f32) -> u64 {
        (seconds * self.rate).round() as u64
    }

    fn press(&mut self, press: Press) {
        if let Some(drum) = drum_of_key(press.key) {
            let velocity = press.velocity * self.wheels(press.channel).volume;
            self.pads[drum] = self.pads[drum].max((127.0 * velocity).round().min(127.0) as u8);
        }
        let follows = press.plan.and_then(|plan| plan.follows);
        let led = self.fingers.iter().position(|it| follows.is_some() && it.press.id == follows);
        let inherited = led.map(|n| self.fingers.remove(n).stroke);
        let is_its_key =
            |it: &Finger| (it.press.channel, it.press.key) == (press.channel, press.key);
        let replaced = self.fingers.iter().position(is_its_key).map(|n| self.fingers.remove(n));
        let shortest = self.frames(SHORTEST_S);
        let is_held =
            |it: &Finger| it.is_down && it.lifts_at.is_none_or(|at| at > it.pressed_at + shortest);
        if !self.fingers.iter().any(is_held) {
            self.strikes = self.strikes.wrapping_add(1);
        }
        let mut strokes = (1..=u8::MAX).map(|step| self.last_stroke.wrapping_add(step));
        let free = strokes.find(|&free| self.fingers.iter().all(|finger| finger.stroke != free));
        let mut finger = Finger::new(press, inherited.or(free).unwrap_or(0), self.now);
        if let Some(earlier) = replaced.filter(is_held) {
            let overlap = self.frames(OVERLAP_S).min(self.now - earlier.pressed_at);
            finger.overlaps_until = self.now + overlap;
        }
        (self.last_stroke, self.last_up, self.zeros) = (free.unwrap_or(0), None, [Zeros::NONE; _]);
        self.steal(VOICES - 1);
        if self.fingers.len() == FINGERS {
            self.fingers.remove(0);
        }
        self.fingers.push(finger);
    }

    fn release(&mut self, keys: Keys) {
        let [shortest, unanswered] = [SHORTEST_S, UNANSWERED_S].map(|it| self.frames(it));
        let now = self.now;
        for finger in self.fingers.iter_mut().filter(|it| it.is_down && keys.hold(&it.press)) {
            let is_in_doubt = keys.key.is_some() && keys.id.and(finger.press.id).is_none();
            let is_for_earlier = std::mem::take(&mut finger.overlaps_until) > now && is_in_doubt;
            let at = if is_for_earlier { now + unanswered } else { finger.pressed_at + shortest };
            finger.lifts_at = Some(at);
        }
        self.lift(|finger| finger.lifts_at.is_some_and(|at| at <= now));
    }

    fn lift(&mut self, is_due: impl Fn(&Finger) -> bool) {
        for finger in self.fingers.iter_mut().filter(|finger| is_due(finger)) {
            let channel = usize::from(finger.press.channel);
            finger.frozen = self.channels.zones.master(channel).map(|_| self.wheels[channel]);
            (finger.is_down, finger.lifts_at, self.last_up) = (false, None, Some(finger.stroke));
        }
        self.fingers.retain(|finger| finger.is_down || self.pedal);
    }

    fn control(&mut self, channel: u8, number: u8, value: f32) {
        let channel = usize::from(channel % 16);
        self.channels.control(channel, number, (127.0 * value).round() as u8, self.now);
        let wheels = &mut self.wheels[channel];
        match number {
            MODULATION => wheels.modulation = value,
            // Hosts zero every controller when they stop, which is not a breath.
            BREATH if value > 0.0 || wheels.breath.is_some() => wheels.breath = Some(value),
            VOLUME => wheels.volume = value / USUAL_VOLUME,
            PAN => wheels.pan = centred(value, 0.01),
            EXPRESSION => wheels.expression = value,
            BRIGHTNESS => wheels.brightness = 2.0 * value - 1.0,
            SUSTAIN => self.pedal = value >= 0.5,
            RESET_CONTROLLERS => {
                *wheels = Wheels { volume: wheels.volume, pan: wheels.pan, ..Wheels::AT_REST };
                self.pedal = false;
                self.channels.choose_none(channel);
            }
            ALL_NOTES_OFF => self.release(Keys::ALL),
            ALL_SOUND_OFF => self.silence(),
            _ => {}
        }
        self.fingers.retain(|finger| finger.is_down || self.pedal);
    }

    fn mind_zeros(&mut self, channel: u8, number: u8, value: f32) {
        if self.zeros[usize::from(channel % 16)].swallows(number, value) {
            *self.wheels(channel) = Wheels::AT_REST;
        }
    }

    /// Puts every controller back where it starts.
    pub fn rest_wheels(&mut self) {
        self.wheels = [Wheels::AT_REST; _];
        (0..self.wheels.len()).for_each(|channel| self.channels.choose_none(channel));
    }

    pub(crate) fn lift_pedal(&mut self) {
        self.pedal = false;
    }

    fn silence(&mut self) {
        self.fingers.clear();
        self.pedal = false;
    }

    /// Forgets all but the zones.
    pub fn reset(&mut self) {
        self.silence();
        self.rest_wheels();
        (self.strikes, self.last_stroke, self.pads, self.techniques.1) = Default::default();
    }

    fn wheels(&mut self, channel: u8) -> &mut Wheels {
        &mut self.wheels[usize::from(channel % 16)]
    }
}

/// Converts 0 to 1 into -1 to 1. MIDI's middle value is just over a half, so anything within
/// `slack` becomes 0. The offset would be audible with a wide bend range.
fn centred(value: f32, slack: f32) -> f32 {
    let signed = 2.0 * value - 1.0;
    if signed.abs() < slack { 0.0 } else { signed }
}
