//! The engine for drums: hits are detected and classified as they arrive, and played on a kit.

use std::collections::VecDeque;
use std::sync::Arc;

use super::monitor::{Monitor, Trace};
use super::output::Output;
use super::{Asset, Engine};
use crate::backend::{InUse, Runtime};
use crate::controls::{
    BALANCE, Controls, DRUM_KEYS, Domain, Examples, FULL_LEVEL, Latency, Midi, Mode, PADS, Timing,
    VOICES,
};
use crate::dsp::{gain_to_db, power_to_db};
use crate::error::Result;
use crate::hearing::hits::{Detector, Listener};
use crate::hearing::pitch::Frame;
use crate::mix::{Limiter, Room, RoomTuning, Width};
use crate::playing::Heard;
use crate::playing::take::{HitReader, Place};
use crate::sound::drums::Sampler;

/// How long a cymbal rings when it is tuned an octave down.
const RING_S: f32 = 6.5;
/// The factor by which the remembered level of the strongest hit decays with each further hit.
const REMEMBERED: f32 = 0.99;
/// The room's tuning, which leaves the kick dry.
const ROOM: RoomTuning = RoomTuning { centre_hz: 250.0, reflections: 1.0 };
const NOTE_S: f32 = 0.03;
/// The most strikes that can be queued. No real performance reaches this.
const MOST_DUE: usize = 256;
const TRACES_PER_S: u32 = 125;

/// A scheduled strike of one drum.
#[derive(Clone, Copy)]
struct Due {
    at: u64,
    drum: usize,
    level: f32,
    strength: f32,
    /// Whether the strike came from the audio or the take. If not, it came from MIDI, and is not echoed
    /// to MIDI out.
    is_heard: bool,
}

pub(crate) struct Drums {
    rate: u32,
    monitor: Arc<Monitor>,
    examples: Box<Examples>,
    latency: Latency,
    /// `None` if only MIDI is played, which then has no latency.
    listener: Option<Listener>,
    take: HitReader,
    place: Option<Place>,
    /// The samples since the first sound or strike, so that leading silence cannot change the
    /// output.
    samples: u64,
    due: VecDeque<Due>,
    strong: f32,
    sampler: Sampler,
    /// The notes that MIDI out holds, each with the sample at which it ends.
    notes: [(Heard, u64); VOICES],
    /// Accumulated for the next trace: `power` is the input's sum of squares, and `struck` the
    /// drums.
    power: f32,
    struck: Option<Domain>,
    room: Room,
    width: Width,
    limiter: Limiter,
}

impl Drums {
    pub const TAIL_S: f32 = RING_S + Room::TAIL_S;

    pub fn new(
        hearing: Option<&Runtime>,
        rate: u32,
        examples: Examples,
        monitor: Arc<Monitor>,
    ) -> Result<Self> {
        Ok(Self {
            rate,
            monitor,
            examples: Box::new(examples),
            latency: Latency::default(),
            listener: hearing.map(|runtime| Listener::new(runtime, rate)).transpose()?,
            take: HitReader::new(rate),
            place: None,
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

    fn hear(&mut self, sample: f32, controls: &Controls, midi: &Midi) -> Result<()> {
        let wait = self.latency(Timing::new(Mode::Drums, self.latency, false)) as u64;
        self.take.step(self.place, self.samples, |drum, level, strength| {
            let (at, level) = (self.samples + wait, level * BALANCE[drum]);
            if self.due.len() < MOST_DUE {
                self.due.push_back(Due { at, drum, level, strength, is_heard: true });
            }
        });
        let has_room = self.due.len() < MOST_DUE;
        for (drum, &velocity) in
            midi.strikes.iter().enumerate().filter(|pad| has_room && *pad.1 > 0)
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
        let Some(listener) = &mut self.listener else { return Ok(()) };
        let strike = listener.push(sample).filter(|strike| !self.take.covered(strike.at));
        let Some(strike) =
            strike.filter(|strike| has_room && gain_to_db(strike.level) > controls.gate_db)
        else {
            return Ok(());
        };

        let domain = listener.label(&strike, controls.drums.source, &self.examples)?;
        self.strong = strike.level.max(REMEMBERED * self.strong);
        // Together the drums are as loud as the hit, and they keep their usual balance.
        let unit = domain.kicks_level(strike.level);
        let (at, strength) = (strike.at + wait, (unit / self.strong).min(1.0));
        for drum in domain.drums() {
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
            self.monitor.report(Trace { struck: self.struck.take(), ..Trace::of(frame) });
        }
    }
}

impl Engine for Drums {
    fn latency(&self, Timing { latency, .. }: Timing) -> usize {
        self.listener.as_ref().map_or(0, |_| Detector::look_ahead(self.rate, latency))
    }

    fn tail_s(&self, _: Mode) -> f32 {
        Self::TAIL_S
    }

    fn locate(&mut self, place: Option<Place>) {
        self.place = place;
    }

    fn step(&mut self, sample: f32, controls: &Controls, midi: &Midi) -> Result<Output> {
        if std::mem::replace(&mut self.latency, controls.latency) != controls.latency {
            self.reset();
        }
        if self.samples == 0 && sample == 0.0 && !midi.has_strikes() && !self.take.plays(self.place)
        {
            return Ok(Output::default());
        }
        self.hear(sample, controls, midi)?;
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

    fn install(&mut self, asset: &mut Asset) {
        if let Asset::Examples(examples) = asset {
            std::mem::swap(&mut self.examples, examples);
        } else if let Asset::Take { hits, .. } = asset {
            self.take.swap(hits);
        }
    }

    fn reset(&mut self) {
        self.listener.iter_mut().for_each(|listener| listener.reset(self.latency));
        self.due.clear();
        self.take.reset();
        (self.samples, self.strong, self.notes, self.power, self.struck) = Default::default();
        self.sampler.reset();
        self.room.reset();
        self.width.reset();
        self.limiter.reset();
    }

    fn backends(&self, visit: &mut dyn FnMut(&InUse)) {
        self.listener.iter().for_each(|listener| visit(listener.backend()));
    }
}
