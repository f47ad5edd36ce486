//! All that comes after the hearing: the playing, the sound and the mix.

use std::collections::VecDeque;

use super::remote::{Remote, Trace};
use crate::backend::{InUse, Runtime};
use crate::controls::{Controls, Latency, Touch};
use crate::dsp::{HOP, HighPass, RATE, Resampler};
use crate::engines::output::{Heard, Output};
use crate::error::Result;
use crate::files::model::Model;
use crate::hearing::pitch::{Analyzer, Clock, Frame};
use crate::mix::{Limiter, Ring, Room, Width};
use crate::playing::{Note, Player, Ways};
use crate::sound::instrument::{Morph, Tone, Voice};

/// Works a sample at a time, so that no block size can change its output.
pub(crate) struct Chain {
    rate: u32,
    clock: Clock,
    remote: Remote,
    frames: usize,
    /// Frames tell of the past, so the keys wait as long. Each change is kept
    /// with the sample at which it is due.
    touches: VecDeque<(u64, Touch)>,
    samples: u64,
    look_ahead: u64,
    /// Those that were given, by place.
    pub models: Vec<Option<Model>>,
    pub ways: Ways,
    player: Player,
    voice: Voice,
    ring: Ring,
    to_discard: usize,
    high_pass: HighPass,
    resampler: Resampler,
    /// Finished samples at the host's rate. It starts with the latency's zeros.
    ready: VecDeque<f32>,
    centre_hz: f32,
    room: Room,
    width: Width,
    limiter: Limiter,
}

impl Chain {
    /// It plays once it has been reset.
    pub fn new(
        runtime: &Runtime,
        models: &[Option<Model>],
        rate: u32,
        remote: Remote,
    ) -> Result<Self> {
        let mut ways = Ways::default();
        for (place, model) in models.iter().enumerate() {
            ways.replace(place, model.as_ref().map(Model::manifest));
        }
        Ok(Self {
            rate,
            models: models.into(),
            ways,
            clock: Clock::default(),
            remote,
            frames: 0,
            touches: VecDeque::with_capacity(256),
            samples: 0,
            look_ahead: 0,
            player: Player::new(Clock::default()),
            voice: Voice::new(Tone::new(Morph::new(runtime, models)?)),
            ring: Ring::new(RATE),
            to_discard: 0,
            high_pass: HighPass::rumble(RATE),
            resampler: Resampler::new(RATE, rate)?,
            ready: VecDeque::with_capacity(rate as usize / 8),
            centre_hz: 440.0,
            room: Room::new(rate),
            width: Width::new(rate),
            limiter: Limiter::new(rate),
        })
    }

    pub fn morph(&mut self) -> &mut Morph {
        &mut self.voice.tone.morph
    }

    pub fn backends(&self) -> impl Iterator<Item = &InUse> {
        self.voice.tone.morph.backends()
    }

    /// The samples by which the output trails the input of `analyzer`.
    pub fn latency(&self, analyzer: &Analyzer) -> usize {
        let latency_s = analyzer.look_ahead_s()
            + Clock(analyzer.latency()).delay() as f64 / f64::from(RATE)
            + self.resampler.look_ahead_s();
        (latency_s * f64::from(self.rate)).ceil() as usize
    }

    /// Takes what one sample gave the analyzer, and gives a frame of output.
    pub fn step(&mut self, frame: Option<Frame>, controls: &Controls) -> Result<Output> {
        if self.touches.back().is_none_or(|last| last.1 != controls.touch) {
            self.touches.push_back((self.samples + self.look_ahead, controls.touch));
        }
        self.samples += 1;
        if let Some(frame) = frame {
            while self.touches.get(1).is_some_and(|next| next.0 <= self.samples) {
                self.touches.pop_front();
            }
            let touch = self.touches[0].1;
            let brightness = (controls.brightness + touch.brightness).clamp(-1.0, 1.0);
            self.play(frame, &Controls { touch, brightness, ..*controls })?;
        }
        let sample = self.ready.pop_front().expect("the latency covers the longest wait for a hop");
        if self.frames == 0 {
            // The room is tuned with the first frame.
            return Ok(Output::default());
        }
        let wet = self.room.step(sample, controls.room, self.centre_hz);
        let mut wet = self.width.step(wet, controls.width);
        self.limiter.step(&mut wet);
        // A frame's note is passed on at once, ahead of its sound.
        let ahead_s = self.clock.delay() as f32 / RATE as f32;
        let ahead = |note: Note| Note { lag_s: note.lag_s - ahead_s, ..note };
        let (note, mut inflection) = (self.player.note.map(ahead), self.player.inflection);
        inflection.settled = inflection.settled.map(ahead);
        Ok(Output { wet, voice: 0, heard: Heard { note, inflection } })
    }

    fn play(&mut self, frame: Frame, controls: &Controls) -> Result<()> {
        self.remote.deliver(|place, arrival| {
            let (model, instrument) = arrival.unzip();
            self.ways.replace(place, model.as_ref().map(Model::manifest));
            self.models.resize(self.models.len().max(place + 1), None);
            self.models[place] = model;
            self.voice.tone.morph.replace(place, instrument);
        });
        self.centre_hz = self.ways.centre_hz(controls.instrument).unwrap_or(self.centre_hz);
        let (gesture, octaves) = self.player.step(&frame, controls, &mut self.ways);
        let hop = &mut [0.0; HOP][..self.clock.hop()];
        self.voice.play(&gesture, octaves, controls, hop)?;
        self.ring.set(self.player.way().ring_s, self.player.is_damping());
        self.ring.add(hop, controls.articulation, self.player.way().ring_db);
        if (self.frames * hop.len()).is_multiple_of(HOP) {
            let played_hz = gesture.sounding.then_some(self.voice.last_hz);
            self.remote.report(Trace { frame, played_hz });
        }
        self.frames += 1;

        let discard = self.to_discard.min(hop.len());
        self.to_discard -= discard;
        for &sample in &hop[discard..] {
            self.resampler.push(self.high_pass.step(sample), |sample| self.ready.push_back(sample));
        }
        Ok(())
    }

    pub fn mode(&self) -> Latency {
        self.clock.0
    }

    /// Starts afresh, to play the frames of `analyzer`.
    pub fn reset(&mut self, analyzer: &Analyzer) {
        self.clock = Clock(analyzer.latency());
        (self.frames, self.samples, self.to_discard) = (0, 0, self.clock.delay());
        self.look_ahead = (analyzer.look_ahead_s() * f64::from(self.rate)) as u64;
        self.touches.clear();
        self.touches.push_back((0, Touch::default()));
        self.ways.reset();
        self.player = Player::new(self.clock);
        self.voice.reset(self.clock);
        self.ring.reset();
        self.high_pass.reset();
        self.resampler.reset();
        self.ready.clear();
        self.ready.resize(self.latency(analyzer), 0.0);
        self.room.reset();
        self.width.reset();
        self.limiter.reset();
    }
}
