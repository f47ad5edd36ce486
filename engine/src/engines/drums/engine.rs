//! The engine for drums: hits are detected and named as they arrive, and played on a kit.

use std::collections::VecDeque;
use std::sync::Arc;

use super::kit::KitPlayer;
use crate::backend::{InUse, Runtime};
use crate::controls::{
    BALANCE, Controls, DRUM_KEYS, Domain, Examples, FULL_LEVEL, Midi, Mode, PADS, Timing, VOICES,
};
use crate::dsp::power_to_db;
use crate::engines::monitor::{Monitor, Trace};
use crate::engines::output::Output;
use crate::engines::{Asset, Engine};
use crate::error::Result;
use crate::files::model::OfflineModel;
use crate::hearing::hits::{Accents, Listener, Named, Sight, levels};
use crate::hearing::pitch::Frame;
use crate::playing::Heard;
use crate::playing::take::{HitReader, Place};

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

/// Strikes in order of time.
struct Schedule(VecDeque<Due>);

impl Schedule {
    fn add(&mut self, due: Due) {
        if self.0.len() < MOST_DUE {
            self.0.insert(self.0.partition_point(|other| other.at <= due.at), due);
        }
    }
}

pub(crate) struct Drums {
    rate: u32,
    monitor: Arc<Monitor>,
    examples: Box<Examples>,
    timing: Timing,
    /// `None` if only MIDI is played, which then has no latency.
    listener: Option<Listener>,
    accents: Accents,
    take: HitReader,
    place: Option<Place>,
    /// The samples since the first sound or strike, so that leading silence cannot change the
    /// output.
    samples: u64,
    /// The latency in samples.
    wait: u64,
    schedule: Schedule,
    kit: KitPlayer,
    /// The notes that MIDI out holds, each with the sample at which it ends.
    notes: [(Heard, u64); VOICES],
    /// Accumulated for the next trace: `power` is the input's sum of squares, and `struck` the
    /// drums.
    power: f32,
    struck: Option<Domain>,
}

impl Drums {
    pub fn new(hearing: Option<&Runtime>, rate: u32, monitor: Arc<Monitor>) -> Result<Self> {
        let timing = Timing::default();
        let listener = |runtime| {
            Listener::new(runtime, &OfflineModel::shipped("drums")?, rate, Sight::of(timing))
        };
        let mut drums = Self {
            rate,
            monitor,
            examples: Box::default(),
            timing,
            listener: hearing.map(listener).transpose()?,
            accents: Accents::default(),
            take: HitReader::new(rate),
            place: None,
            samples: 0,
            wait: 0,
            schedule: Schedule(VecDeque::with_capacity(MOST_DUE)),
            kit: KitPlayer::new(rate),
            notes: Default::default(),
            power: 0.0,
            struck: None,
        };
        drums.wait = drums.latency(timing) as u64;
        Ok(drums)
    }

    /// The latency in samples, which a host may ask for before there is an engine.
    pub fn latency_of(hears: bool, rate: u32, timing: Timing) -> usize {
        if hears { Sight::of(timing).samples(rate) } else { 0 }
    }

    /// Schedules what the take and MIDI play at this sample.
    fn read(&mut self, midi: &Midi) {
        let at = self.samples + self.wait;
        self.take.step(self.place, self.samples, |drum, level, strength| {
            let level = level * BALANCE[drum];
            self.schedule.add(Due { at, drum, level, strength, is_heard: true });
        });
        for drum in (0..PADS.len()).filter(|&drum| midi.strikes[drum] > 0) {
            let strength = (f32::from(midi.strikes[drum].min(127)) / 127.0).powi(2);
            let (at, level) = (
                if midi.is_audition { self.samples } else { at },
                FULL_LEVEL * BALANCE[drum] * strength,
            );
            self.schedule.add(Due { at, drum, level, strength, is_heard: false });
        }
    }

    fn hear(&mut self, sample: f32, controls: &Controls) -> Result<()> {
        let Some(listener) = &mut self.listener else { return Ok(()) };
        let hit = listener.push(sample, controls, &self.examples)?;
        let Some(Named { strike, domain }) = hit.filter(|hit| !self.take.covered(hit.strike.at))
        else {
            return Ok(());
        };
        self.accents.hear(domain, strike.level());
        let (at, levels) = (strike.at + self.wait, levels(domain, &strike.attack, &[]));
        for drum in domain.drums() {
            let strength = self.accents.strength(drum, domain, strike.level());
            self.schedule.add(Due { at, drum, level: levels[drum], strength, is_heard: true });
        }
        Ok(())
    }

    fn play(&mut self, Due { at, drum, level, strength, is_heard }: Due, controls: &Controls) {
        self.kit.sampler.strike(drum, [level, strength], None, controls);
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
    fn latency(&self, timing: Timing) -> usize {
        Self::latency_of(self.listener.is_some(), self.rate, timing)
    }

    fn tail_s(&self, _: Mode) -> f32 {
        KitPlayer::TAIL_S
    }

    fn locate(&mut self, place: Option<Place>) {
        self.place = place;
    }

    fn step(&mut self, sample: f32, controls: &Controls, midi: &Midi) -> Result<Output> {
        if std::mem::replace(&mut self.timing, controls.timing()) != self.timing {
            self.reset();
        }
        if self.samples == 0 && sample == 0.0 && !midi.has_strikes() && !self.take.plays(self.place)
        {
            return Ok(Output::default());
        }
        self.read(midi);
        self.hear(sample, controls)?;
        while let Some(due) = self.schedule.0.pop_front_if(|due| due.at <= self.samples) {
            self.play(due, controls);
        }
        self.samples += 1;
        self.trace(sample);
        let ((wet, drums), voice) = (self.kit.step(controls), self.samples as usize % VOICES);
        let (heard, end) = self.notes[voice];
        let heard = if self.samples < end { heard } else { Heard::default() };
        Ok(Output { wet, drums, voice: voice as u8, heard })
    }

    fn install(&mut self, asset: &mut Asset) {
        match asset {
            Asset::Examples(examples) => {
                std::mem::swap(&mut self.examples, examples);
                self.listener.iter_mut().for_each(Listener::relearn);
            }
            Asset::Samples(sounds) => self.kit.sampler.swap(sounds),
            Asset::Take { hits, .. } => self.take.swap(hits),
            Asset::BuiltIn { .. } | Asset::Model { .. } | Asset::Drums(_) | Asset::Engine(_) => {}
        }
    }

    fn reset(&mut self) {
        self.listener.iter_mut().for_each(|listener| listener.reset(Sight::of(self.timing)));
        self.wait = self.latency(self.timing) as u64;
        self.schedule.0.clear();
        self.take.reset();
        self.kit.reset();
        (self.samples, self.accents, self.notes, self.power, self.struck) = Default::default();
    }

    fn backends(&self, visit: &mut dyn FnMut(&InUse)) {
        self.listener.iter().for_each(|listener| visit(listener.backend()));
    }
}
