//! The audio callback's side of the engine.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::conceal::Concealer;
use super::doze::Doze;
use super::host::HostConfig;
use super::link::Link;
use super::pace::{FOREVER_S, Pace};
use super::status::Status;
use crate::backend::{Backend, Runtime};
use crate::controls::{Controls, Latency, Mode, VOICES};
use crate::engines::Engine;
use crate::engines::modes::Modes;
use crate::engines::pitched::Pitched;
use crate::engines::remote::Remote;
use crate::error::Result;
use crate::files::audio::Mono;
use crate::files::model::Model;
use crate::mix::DryMix;
use crate::playing::{Heard, Inflection, Note};

pub(super) const TIMINGS: [(Mode, Latency); 6] = [
    (Mode::Melody, Latency::Studio),
    (Mode::Melody, Latency::Live),
    (Mode::Chords, Latency::Studio),
    (Mode::Chords, Latency::Live),
    (Mode::Drums, Latency::Studio),
    (Mode::Drums, Latency::Live),
];
/// For each of those, the time that the worker gets for a hop beyond one block. The first is the longest.
const SLACK_S: [f64; TIMINGS.len()] = [0.008, 0.0018, 0.008, 0.0036, 0.008, 0.0018];
const MAX_BACKLOG_S: f64 = 0.25;
const POLL: Duration = Duration::from_micros(50);

/// All that depends on the mode and the choice of latency.
struct Timing {
    /// The frames that a sample has for its way through the worker.
    margin: usize,
    latency: usize,
    /// The frames for which the engine can ring on.
    tail: usize,
    pace: Pace,
    dry: DryMix,
}

/// Runs the engine on a worker thread, for an audio callback.
///
/// Only making and dropping a shell allocates, frees or locks.
pub struct Shell {
    config: HostConfig,
    remote: Remote,
    mono: Mono,
    link: Link,
    concealer: Concealer,
    doze: Doze,
    /// In the order of [`TIMINGS`], and the place of the one in use.
    timings: [Timing; TIMINGS.len()],
    chosen: usize,

    voices: [Heard; VOICES],
    /// When the last block began, and how long it waited.
    last_block: Option<(Instant, Duration)>,
    /// The worker's count of frames when it let a bounce's whole wait pass. It
    /// is not waited for again until that moves, or the bounce would crawl.
    stuck_at: Option<u64>,
}

/// A shell with every built-in instrument, which loads only what `first` and later controls play.
/// Live, the last choice goes on until the next is ready. A bounce waits.
pub fn shell_with_stock(runtime: &Runtime, first: &Controls, config: HostConfig) -> Result<Shell> {
    let pitched = Pitched::with_stock(runtime, &first.in_range(), config.rate, &TIMINGS[..4])?;
    Shell::around(
        pitched.remote.clone(),
        Modes::new(runtime, config.rate, pitched, first.mode)?,
        config,
    )
}

impl Shell {
    /// Loads `models`, which [`Controls::instrument`] then chooses among, and
    /// starts the worker.
    pub fn new(runtime: &Runtime, models: &[Model], config: HostConfig) -> Result<Self> {
        let pitched = Pitched::new(runtime, models, config.rate, &TIMINGS[..4])?;
        Self::around(
            pitched.remote.clone(),
            Modes::new(runtime, config.rate, pitched, Mode::Melody)?,
            config,
        )
    }

    pub(super) fn around(remote: Remote, engine: impl Engine, config: HostConfig) -> Result<Self> {
        let (rate, block) = (f64::from(config.rate), config.live_block());
        let timings: [Timing; _] = std::array::from_fn(|n| {
            let ((mode, latency), slack_s) = (TIMINGS[n], SLACK_S[n]);
            let margin = block + (slack_s * rate) as usize;
            let latency = engine.latency(mode, latency) + margin;
            let pace = Pace::new(block as f64 / rate, slack_s);
            let tail = (engine.tail_s(mode) * config.rate as f32) as usize;
            Timing { margin, latency, tail, pace, dry: DryMix::new(config.rate, 2, latency) }
        });

        let max_backlog = (MAX_BACKLOG_S * rate) as usize;
        Ok(Self {
            config,
            remote,
            mono: Mono::new(config.rate),

            voices: Default::default(),
            link: Link::new(engine, config, timings[0].margin, max_backlog)?,
            concealer: Concealer::new(config.rate),
            doze: Doze::new(config.rate, timings[0].latency + timings[0].tail),
            timings,
            chosen: 0,
            last_block: None,
            stuck_at: None,
        })
    }

    /// The frames by which the output trails the input, dry and wet alike.
    pub fn latency(&self) -> usize {
        self.timings[self.chosen].latency
    }

    /// Changes the latency now, as processing with these controls would.
    pub fn set_latency(&mut self, latency: Latency) {
        self.choose(TIMINGS[self.chosen].0, latency);
    }

    /// The same for the mode.
    pub fn set_mode(&mut self, mode: Mode) {
        self.choose(mode, TIMINGS[self.chosen].1);
    }

    fn choose(&mut self, mode: Mode, latency: Latency) {
        let chosen = TIMINGS.iter().position(|&timing| timing == (mode, latency)).unwrap_or(0);
        if std::mem::replace(&mut self.chosen, chosen) != chosen {
            self.link.set_margin(self.timings[chosen].margin);
            self.doze = Doze::new(self.config.rate, self.tail());
            // The last sample fades out, as in a dropout.
            let mut concealer = self.concealer.clone();
            concealer.step(None);
            self.reset();
            self.concealer = concealer;
        }
    }

    /// Has the worker load the models again on `backend`, or failing that on the
    /// best that there is. Live sound drops out meanwhile, and a bounce waits.
    pub fn set_backend(&mut self, backend: Backend) {
        self.link.set_backend(backend);
    }

    /// The frames for which sound can go on after the input ends.
    pub fn tail(&self) -> usize {
        self.latency() + self.timings[self.chosen].tail
    }

    /// Dropouts and failures.
    pub fn status(&self) -> &Arc<Status> {
        self.link.status()
    }

    /// For other threads: changes the models, and watches the playing.
    pub fn remote(&self) -> &Remote {
        &self.remote
    }

    /// Replaces one or two channels of input with the output. It waits for the
    /// worker only if the host is ahead of the clock.
    pub fn process(&mut self, channels: &mut [&mut [f32]], controls: &Controls) {
        self.process_with_notes(channels, controls, |_, _| ());
    }

    /// The same, and tells `heard` for each frame which note the input holds.
    /// There is none in a dropout or in bypass.
    pub fn process_with_notes(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        mut heard: impl FnMut(usize, Option<Note>),
    ) {
        self.process_with_inflection(channels, controls, |at, note, _| heard(at, note));
    }

    /// The same, with the input's exact pitch and its strength.
    pub fn process_with_inflection(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        mut heard: impl FnMut(usize, Option<Note>, Inflection),
    ) {
        self.process_with_voices(channels, controls, |at, [first, ..]| {
            heard(at, first.note, first.inflection)
        });
    }

    /// The same for every voice.
    #[doc(hidden)]
    pub fn process_with_voices(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        mut heard: impl FnMut(usize, &[Heard; VOICES]),
    ) {
        let width = channels.len().min(2);
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let mut controls = Controls { is_mono: width == 1, ..controls.in_range() };
        self.choose(controls.mode, controls.latency);
        let began = Instant::now();
        let patience = self.patience(frames, began);
        let (bouncing, mut waited) = (patience.as_secs_f64() >= FOREVER_S, Duration::ZERO);
        self.link.set(&controls, bouncing);
        self.timing().dry.set(&controls);
        self.doze.set(&controls, self.timings[self.chosen].margin);

        for at in 0..frames {
            let mut frame = [channels[0][at], channels[width - 1][at]];
            let excused = self.doze.step(frame);
            // A bounce waits afresh for each frame, a paced host once per block.
            let limit = if bouncing { waited + patience } else { patience };
            let output = self.link.exchange(self.mono.step(&frame), |link| {
                if bouncing && waited >= limit {
                    self.stuck_at = Some(link.taken());
                }
                let hopeless =
                    self.stuck_at == Some(link.taken()) || link.status().failure().is_some();
                if hopeless || waited >= limit {
                    return false;
                }
                let before = Instant::now();
                link.wake();
                std::thread::sleep(POLL);
                waited += before.elapsed();
                true
            });
            if at == 0 && controls.drums.has_strikes() {
                controls.drums.strikes = [0; _];
                self.link.set(&controls, bouncing);
            }
            match output.filter(|_| !controls.bypass) {
                Some(output) => self.voices[usize::from(output.voice) % VOICES] = output.heard,
                None => self.voices = Default::default(),
            }
            heard(at, &self.voices);
            let wet = output.map(|output| output.wet).or(excused.then_some([0.0; 2]));
            let (wet, dropout) = self.concealer.step(wet);
            if dropout {
                self.status().dropouts.fetch_add(1);
            }
            self.timing().dry.step(&mut frame, wet);
            for (channel, sample) in channels.iter_mut().zip(frame) {
                channel[at] = sample;
            }
        }
        if self.doze.wakes_worker() {
            self.link.wake();
        }
        self.last_block = Some((began, waited));
    }

    fn timing(&mut self) -> &mut Timing {
        &mut self.timings[self.chosen]
    }

    fn patience(&mut self, frames: usize, now: Instant) -> Duration {
        let (began, waited) = self.last_block.unwrap_or((now, Duration::ZERO));
        let audio_s = frames as f64 / f64::from(self.config.rate);
        let patience_s = self.timing().pace.patience_s(
            audio_s,
            (now - began).as_secs_f64(),
            waited.as_secs_f64(),
        );
        Duration::from_secs_f64(if self.config.offline { FOREVER_S } else { patience_s })
    }

    /// Starts the instrument afresh if that cannot be heard: when nothing has been
    /// played yet, or the last sound has rung out.
    pub fn restart_if_silent(&mut self) {
        if self.doze.is_silent() {
            self.link.restart();
            (self.mono, self.voices) = (Mono::new(self.config.rate), Default::default());
        }
    }

    /// Forgets all sound. What follows is what a new shell would give.
    pub fn reset(&mut self) {
        self.link.restart();
        (self.mono, self.voices) = (Mono::new(self.config.rate), Default::default());
        self.timing().pace.reset();
        self.concealer.reset();
        self.doze.reset();
        self.timing().dry.reset();
        (self.last_block, self.stuck_at) = (None, None);
    }
}
