//! The engine for drums: hits are found and named as they come, and played on a kit.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Engine;
use super::output::Output;
use super::remote::{Remote, Trace};
use crate::backend::{Backend, InUse, Runtime};
use crate::controls::{
    BALANCE, Controls, DRUM_KEYS, Domain, Examples, Latency, Mode, PADS, Timing, VOICES,
};
use crate::dsp::{gain_to_db, power_to_db};
use crate::error::Result;
use crate::hearing::hits::{Detector, Listener};
use crate::hearing::pitch::Frame;
use crate::mix::{Limiter, Room, RoomTuning, Width};
use crate::playing::Heard;
use crate::sound::drums::Sampler;

/// How long a cymbal rings, an octave down.
pub(super) const RING_S: f32 = 6.5;
/// The level of a kick at full velocity.
const FULL_LEVEL: f32 = 0.22;
/// What is left of the level of the input's strongest hit, after each further one.
const REMEMBERED: f32 = 0.99;
/// The room leaves the kick dry.
const ROOM: RoomTuning = RoomTuning { centre_hz: 250.0, reflections: 1.0 };
const NOTE_S: f32 = 0.03;
/// No more drums wait than these, which no player reaches.
const MOST_DUE: usize = 256;
const TRACES_PER_S: u32 = 125;

/// A drum that is to sound.
#[derive(Clone, Copy)]
struct Due {
    at: u64,
    drum: usize,
    level: f32,
    strength: f32,
    /// If not, MIDI played it, and it is not sent back.
    is_heard: bool,
}

pub(crate) struct Drums {
    asked_for: Backend,
    rate: u32,
    remote: Remote,
    examples: Arc<Examples>,
    latency: Latency,
    listener: Listener,
    /// Since the first sound or strike, so that the output is the same whatever silence comes first.
    samples: u64,
    due: VecDeque<Due>,
    strong: f32,
    sampler: Sampler,
    /// What MIDI out holds, each with the sample at which it ends.
    notes: [(Heard, u64); VOICES],
    /// For the next trace: the input's sum of squares, and the drums.
    power: f32,
    struck: Option<Domain>,
    room: Room,
    width: Width,
    limiter: Limiter,
}

impl Drums {
    pub fn new(runtime: &Runtime, rate: u32, remote: Remote) -> Result<Self> {
        Ok(Self {
            asked_for: runtime.backend,
            rate,
            examples: remote.examples(),
            remote,
            latency: Latency::default(),
            listener: Listener::new(runtime, rate)?,
            samples: 0,
            due: VecDeque::with_capacity(MOST_DUE + 2 * PADS.len()),
            strong: 0.0,
            sampler: Sampler::new(rate),
            notes: Default::default(),
            power: 0.0,
            struck: None,
            room: Room::new(rate),
            width: Width::new(rate),
            limiter: Limiter::new(rate),
        })
    }

    fn hear(&mut self, sample: f32, controls: &Controls) -> Result<()> {
        let wait = Detector::look_ahead(self.rate, self.latency) as u64;
        let has_room = self.due.len() < MOST_DUE;
        for (drum, &velocity) in
            controls.drums.strikes.iter().enumerate().filter(|pad| has_room && *pad.1 > 0)
        {
            let strength = (f32::from(velocity.min(127)) / 127.0).powi(2);
            let level = FULL_LEVEL * BALANCE[drum] * strength;
            self.due.push_back(Due {
                at: self.samples + wait,
                drum,
                level,
                strength,
                is_heard: false,
            });
        }
        let strike = self.listener.push(sample);
        let Some(strike) =
            strike.filter(|strike| has_room && gain_to_db(strike.level) > controls.gate_db)
        else {
            return Ok(());
        };

        let drums = self.listener.label(&strike, controls.drums.source, &self.examples)?.drums();
        self.strong = strike.level.max(REMEMBERED * self.strong);
        // Together they are as loud as the hit, and keep their usual balance.
        let unit =
            strike.level / drums.clone().map(|drum| BALANCE[drum].powi(2)).sum::<f32>().sqrt();
        let (at, strength) = (strike.at + wait, (unit / self.strong).min(1.0));
        for drum in drums {
            let place = self.due.partition_point(|other| other.at <= at);
            self.due.insert(
                place,
                Due { at, drum, level: unit * BALANCE[drum], strength, is_heard: true },
            );
        }
        Ok(())
    }

    fn play(&mut self, Due { at, drum, level, strength, is_heard }: Due, controls: &Controls) {
        self.sampler.strike(drum, level, strength, &controls.drums);
        self.struck = Some(self.struck.unwrap_or(Domain::of(drum)).with(Domain::of(drum)));
        if let Some(oldest) = self.notes.iter_mut().min_by_key(|note| note.1).filter(|_| is_heard) {
            let heard = Heard::of_hit(DRUM_KEYS[drum][0], strength, at as f32 / self.rate as f32);
            *oldest = (heard, at + (NOTE_S * self.rate as f32) as u64);
        }
    }

    fn trace(&mut self, sample: f32) {
        let hop = self.rate / TRACES_PER_S;
        self.power += sample * sample;
        if self.samples.is_multiple_of(hop.into()) {
            let level_db = power_to_db(std::mem::take(&mut self.power) / hop as f32);
            let frame = Frame {
                time_s: self.samples as f64 / f64::from(self.rate),
                level_db,
                ..Frame::SILENT
            };
            self.remote.report(Trace { struck: self.struck.take(), ..Trace::of(frame) });
        }
    }
}

impl Engine for Drums {
    fn latency(&self, Timing { latency, .. }: Timing) -> usize {
        Detector::look_ahead(self.rate, latency)
    }

    fn tail_s(&self, _: Mode) -> f32 {
        RING_S + Room::TAIL_S
    }

    fn step(&mut self, sample: f32, controls: &Controls) -> Result<Output> {
        if std::mem::replace(&mut self.latency, controls.latency) != controls.latency {
            self.reset();
        }
        if self.samples == 0 && sample == 0.0 && !controls.drums.has_strikes() {
            return Ok(Output::default());
        }
        self.hear(sample, controls)?;
        while let Some(due) = self.due.pop_front_if(|due| due.at <= self.samples) {
            self.play(due, controls);
        }
        self.samples += 1;
        self.trace(sample);
        let wet = self.room.step(self.sampler.step(), controls.room, ROOM);
        let mut wet = self.width.step(wet, controls.width);
        self.limiter.step(&mut wet);
        let voice = self.samples as usize % VOICES;
        let (heard, end) = self.notes[voice];
        Ok(Output {
            wet,
            voice: voice as u8,
            heard: if self.samples < end { heard } else { Heard::default() },
        })
    }

    fn has_chores(&self, _: &Controls) -> bool {
        self.remote.has_new_examples()
    }

    fn do_chores(&mut self, _: &Controls, _: bool) -> Result<()> {
        self.examples = self.remote.examples();
        Ok(())
    }

    fn reset(&mut self) {
        self.listener.reset(self.latency);
        self.due.clear();
        (self.samples, self.strong, self.notes, self.power, self.struck) = Default::default();
        self.sampler.reset();
        self.room.reset();
        self.width.reset();
        self.limiter.reset();
    }

    fn backend(&self) -> (Backend, InUse) {
        (self.asked_for, self.listener.backend().clone())
    }

    fn move_to(&mut self, runtime: &Runtime) -> Result<()> {
        *self = Self::new(runtime, self.rate, self.remote.clone())?;
        Ok(())
    }
}
