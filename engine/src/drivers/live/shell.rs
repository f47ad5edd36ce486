//! The audio callback's side of the engine.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::conceal::Concealer;
use super::doze::Doze;
use super::host::HostConfig;
use super::link::Link;
use super::pace::Pace;
use super::patience::Patience;
use super::status::Status;
use crate::backend::{Backend, Runtime};
use crate::controls::{Controls, Latency, Mode, Timing, VOICES};
use crate::engines::Engine;
use crate::engines::modes::Modes;
use crate::engines::pitched::Pitched;
use crate::engines::remote::Remote;
use crate::error::Result;
use crate::files::audio::Mono;
use crate::files::model::Model;
use crate::mix::DryMix;
use crate::playing::{Heard, Inflection, NamedNote};
use crate::threads::flushing_denormals;

/// Drums come last.
pub(super) const TIMINGS: [Timing; 7] = [
    Timing::new(Mode::Melody, Latency::Studio, true),
    Timing::new(Mode::Melody, Latency::Studio, false),
    Timing::new(Mode::Melody, Latency::Live, false),
    Timing::new(Mode::Chords, Latency::Studio, false),
    Timing::new(Mode::Chords, Latency::Live, false),
    Timing::new(Mode::Drums, Latency::Studio, false),
    Timing::new(Mode::Drums, Latency::Live, false),
];
/// The place of the default controls' timing. No other has a greater margin.
const USUAL: usize = 1;
pub(super) const PITCHED: &[Timing] = TIMINGS.split_at(5).0;
/// For each of those, the time that the worker gets for a hop beyond one block.
const SLACK_S: [f64; TIMINGS.len()] = [0.008, 0.008, 0.0018, 0.008, 0.0036, 0.008, 0.0018];
/// However long the host's blocks are, Look ahead has no more latency than this.
const LONGEST_LATENCY_S: f64 = 0.4;
const MAX_BACKLOG_S: f64 = 0.25;

/// All that depends on the timing, and on who runs the engine.
struct Path {
    /// The frames that a sample has for its way through the worker.
    margin: usize,
    latency: usize,
    /// The frames for which the engine can ring on.
    tail: usize,
    dry: DryMix,
}

/// Runs the engine on a worker thread, for an audio callback. The callback itself computes the
/// frames that it needs and that the worker has not begun.
///
/// Only making, preparing and dropping a shell allocates, frees or locks.
pub struct Shell {
    config: HostConfig,
    remote: Remote,
    mono: Mono,
    link: Link,
    concealer: Concealer,
    doze: Doze,
    /// In the order of [`TIMINGS`], through the worker and then directly, and the place of the one in use.
    paths: [Path; 2 * TIMINGS.len()],
    chosen: usize,
    wants_look_ahead: bool,
    wants_direct: bool,
    voices: [Heard; VOICES],
    pace: Pace,
    patience: Patience,
    /// When the last block began, and how long it took.
    last_block: Option<(Instant, Duration)>,
}

/// A shell with every built-in instrument, which loads only what `first` and later controls play.
/// Live, the last choice goes on until the next is ready. A bounce waits.
pub fn shell_with_stock(runtime: &Runtime, first: &Controls, config: HostConfig) -> Result<Shell> {
    let pitched = Pitched::with_stock(runtime, &first.in_range(), config.rate, PITCHED)?;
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
        let pitched = Pitched::new(runtime, models, config.rate, PITCHED)?;
        Self::around(
            pitched.remote.clone(),
            Modes::new(runtime, config.rate, pitched, Mode::Melody)?,
            config,
        )
    }

    pub(super) fn around(remote: Remote, engine: impl Engine, config: HostConfig) -> Result<Self> {
        let (rate, block) = (f64::from(config.rate), config.live_block());
        let paths: [Path; _] = std::array::from_fn(|n| {
            let (timing, slack_s) = (TIMINGS[n % TIMINGS.len()], SLACK_S.get(n));
            let mut margin = slack_s.map_or(0, |slack_s| block + (slack_s * rate) as usize);
            if timing.looks_ahead {
                let longest = (LONGEST_LATENCY_S * rate) as usize;
                margin = margin.min(longest.saturating_sub(engine.latency(timing)));
            }
            let latency = engine.latency(timing) + margin;
            let tail = (engine.tail_s(timing.mode) * config.rate as f32) as usize;
            Path { margin, latency, tail, dry: DryMix::new(config.rate, 2, latency) }
        });

        let max_backlog = (MAX_BACKLOG_S * rate) as usize;
        Ok(Self {
            config,
            remote,
            mono: Mono::new(config.rate),

            voices: Default::default(),
            link: Link::new(engine, config, paths[USUAL].margin, max_backlog)?,
            concealer: Concealer::new(config.rate),
            doze: Doze::new(config.rate, paths[USUAL].latency + paths[USUAL].tail),
            paths,
            chosen: USUAL,
            wants_look_ahead: false,
            wants_direct: false,
            pace: Pace::default(),
            patience: Patience::new(config),
            last_block: None,
        })
    }

    /// The frames by which the output trails the input, dry and wet alike.
    pub fn latency(&self) -> usize {
        self.paths[self.chosen].latency
    }

    /// Changes the latency now, as processing with these controls would.
    pub fn set_latency(&mut self, latency: Latency) {
        self.choose(self.timing().mode, latency);
    }

    /// The same for the mode.
    pub fn set_mode(&mut self, mode: Mode) {
        self.choose(mode, self.timing().latency);
    }

    /// The same for [`Controls::look_ahead`].
    pub fn set_look_ahead(&mut self, look_ahead: bool) {
        self.wants_look_ahead = look_ahead;
        self.set_mode(self.timing().mode);
    }

    /// Has the callback run the engine altogether, which takes the host's block and the worker's
    /// time off the latency. It holds only while [`Status::is_native`] does.
    pub fn set_direct(&mut self, direct: bool) {
        self.wants_direct = direct;
        self.set_mode(self.timing().mode);
    }

    /// Passes on what the host says of the next blocks, as [`HostConfig::offline`] does at first.
    pub fn set_offline(&mut self, offline: bool) {
        self.config.offline = offline;
    }

    fn timing(&self) -> Timing {
        TIMINGS[self.chosen % TIMINGS.len()]
    }

    fn choose(&mut self, mode: Mode, latency: Latency) {
        let wanted = Timing::new(mode, latency, self.wants_look_ahead);
        let chosen = TIMINGS.iter().position(|&timing| timing == wanted).unwrap_or(USUAL);
        let chosen =
            chosen + TIMINGS.len() * usize::from(self.wants_direct && self.status().is_native());
        if std::mem::replace(&mut self.chosen, chosen) != chosen {
            self.link.set_margin(self.paths[chosen].margin);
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

    /// Takes in the models that have arrived, and loads what `controls` play. It is not real-time safe.
    ///
    /// A first block counts as a bounce, so its samples would wait for that work. A live host's
    /// second block cannot wait with them, and would drop out.
    #[doc(hidden)]
    pub fn prepare(&mut self, controls: &Controls) {
        self.link.worker.prepare(&controls.in_range());
    }

    /// The frames for which sound can go on after the input ends.
    pub fn tail(&self) -> usize {
        self.latency() + self.paths[self.chosen].tail
    }

    /// Dropouts and failures.
    pub fn status(&self) -> &Arc<Status> {
        self.link.status()
    }

    /// For other threads: changes the models, and watches the playing.
    pub fn remote(&self) -> &Remote {
        &self.remote
    }

    /// Replaces one or two channels of input with the output. It never sleeps.
    pub fn process(&mut self, channels: &mut [&mut [f32]], controls: &Controls) {
        self.process_with_notes(channels, controls, |_, _| ());
    }

    /// The same, and tells `heard` for each frame which note the input holds.
    /// There is none in a dropout or in bypass.
    pub fn process_with_notes(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        mut heard: impl FnMut(usize, Option<NamedNote>),
    ) {
        self.process_with_inflection(channels, controls, |at, note, _| heard(at, note));
    }

    /// The same, with the input's exact pitch and its strength.
    pub fn process_with_inflection(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        mut heard: impl FnMut(usize, Option<NamedNote>, Inflection),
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
        heard: impl FnMut(usize, &[Heard; VOICES]),
    ) {
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let controls = Controls { is_mono: channels.len() == 1, ..controls.in_range() };
        self.wants_look_ahead = controls.look_ahead;
        self.choose(controls.mode, controls.latency);

        let (now, rate) = (Instant::now(), f64::from(self.config.rate));
        let (began, took) = self.last_block.unwrap_or((now, Duration::ZERO));
        self.pace.step(frames as f64 / rate, (now - began).as_secs_f64(), took.as_secs_f64());
        let bouncing = self.config.offline || self.pace.is_bouncing();
        // The worker is of use only to a host that leaves it the time for a block.
        let has_time = !bouncing && self.pace.lead_s * rate <= self.path().margin as f64;
        self.patience.begin_block(bouncing, self.pace.lead_s);

        let both = ..channels.len().min(2);
        flushing_denormals(|| {
            self.play(&mut channels[both], frames, controls, (bouncing, has_time), heard)
        });

        let took = now.elapsed();
        if self.link.worker.is_relieved() {
            self.status().count_busy(took);
        }
        let is_needed =
            has_time || !self.status().is_native() || self.patience.is_far_behind(&self.link);
        self.link.worker.end_block(self.doze.wakes_worker() && is_needed);
        self.last_block = Some((now, took));
    }

    fn play(
        &mut self,
        channels: &mut [&mut [f32]],
        frames: usize,
        mut controls: Controls,
        (bouncing, has_time): (bool, bool),
        mut heard: impl FnMut(usize, &[Heard; VOICES]),
    ) {
        self.link.set(&controls, bouncing);
        self.path().dry.set(&controls);
        self.doze.set(&controls, self.paths[self.chosen].margin);
        for at in 0..frames {
            let mut frame = [channels[0][at], channels[channels.len() - 1][at]];
            let excused = self.doze.step(frame);
            let output =
                self.link.exchange(self.mono.hear(&frame, controls.mode == Mode::Melody), |link| {
                    !(excused && has_time) && self.patience.tries_again(link)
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
            self.path().dry.step(&mut frame, wet);
            for (channel, sample) in channels.iter_mut().zip(frame) {
                channel[at] = sample;
            }
        }
    }

    fn path(&mut self) -> &mut Path {
        &mut self.paths[self.chosen]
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

        self.concealer.reset();
        self.doze.reset();
        self.path().dry.reset();
        (self.pace, self.last_block) = (Pace::default(), None);
        self.patience = Patience::new(self.config);
    }
}
