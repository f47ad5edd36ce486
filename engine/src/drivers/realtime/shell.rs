//! The audio callback's side of the engine.

use std::sync::Arc;

use super::conceal::Concealer;
use super::handover::Signal;
use super::host::{HostConfig, HostState, Pace, SystemClock, WallClock};
use super::link::Link;
use super::loading::{self, Factory, Loader, Remote};
use super::silence::Silence;
use super::status::Status;
use super::threads::{Thread, Worker};
use super::waiting::WaitPolicy;
use crate::backend::{Backend, Runtime};
use crate::controls::{Controls, Latency, Midi, Mode, PADS, Timing, VOICES};
use crate::engines::Engine;
use crate::engines::output::DrumFrames;
use crate::error::Result;
use crate::files::audio::Mono;
use crate::files::model::Model;
use crate::mix::{Body, DryMix};
use crate::playing::take::Place;
use crate::playing::{Heard, Inflection, NamedNote};
use crate::threads::flushing_denormals;

/// However long the host's blocks are, Look ahead has no more latency than this.
const LONGEST_LATENCY_S: f64 = 0.4;
const MAX_BACKLOG_S: f64 = 0.25;

/// The time that the worker gets for a hop, beyond one block.
fn slack_s(Timing { mode, latency, .. }: Timing) -> f64 {
    match (mode, latency) {
        (_, Latency::Studio) => 0.008,
        (Mode::Melody | Mode::Drums, Latency::Live) => 0.0018,
        (Mode::Chords, Latency::Live) => 0.0036,
    }
}

/// All that depends on the timing, and on whether Direct is on.
struct Path {
    timing: Timing,
    is_direct: bool,
    /// The frames that a sample has for its way through the worker.
    margin: usize,
    latency: usize,
    /// The frames for which the engine can ring on.
    tail: usize,
    dry: DryMix,
}

impl Path {
    fn new(engine: &dyn Engine, config: HostConfig, timing: Timing, is_direct: bool) -> Self {
        let rate = f64::from(config.rate);
        // With no tracker to run, a block is time enough.
        let slack_s = if engine.hears() { slack_s(timing) } else { 0.0 };
        let mut margin = config.real_time_block() + (slack_s * rate) as usize;
        if is_direct {
            margin = 0;
        } else if timing.looks_ahead {
            let longest = (LONGEST_LATENCY_S * rate) as usize;
            margin = margin.min(longest.saturating_sub(engine.latency(timing)));
        }
        let latency = engine.latency(timing) + margin;
        let tail = (engine.tail_s(timing.mode) * config.rate as f32) as usize;
        Self { timing, is_direct, margin, latency, tail, dry: DryMix::new(config.rate, 2, latency) }
    }

    fn index(paths: &[Self], timing: Timing, is_direct: bool) -> usize {
        let index =
            paths.iter().position(|path| (path.timing, path.is_direct) == (timing, is_direct));
        index.expect("there is a path for every timing")
    }
}

/// Runs the engine for an audio callback. A worker thread computes ahead, the callback computes any
/// frame that it needs and that the worker has not begun, and a third thread loads models.
///
/// Only making, preparing and dropping a shell allocates, frees or locks.
pub struct Shell {
    /// The worker and the loader. They come first, so that they stop before the rest is dropped.
    threads: Vec<Thread>,
    config: HostConfig,
    clock: Arc<dyn WallClock>,
    remote: Remote,
    mono: Mono,
    link: Link,
    concealer: Concealer<2>,
    /// The same for the drums' own outputs.
    drum_concealer: Concealer<{ 2 * PADS.len() }>,
    silence: Silence,
    paths: Vec<Path>,
    /// The index of the path in use.
    chosen: usize,
    wants_look_ahead: bool,
    wants_direct: bool,
    voices: [Heard; VOICES],
    /// Where the next sample lies in the song, if a take is to play.
    place: Option<Place>,
    pace: Pace,
    wait_policy: WaitPolicy,
}

/// A shell that offers every built-in instrument, and loads only what `first` and later controls play.
pub fn shell_with_built_ins(
    runtime: &Runtime,
    first: &Controls,
    config: HostConfig,
) -> Result<Shell> {
    let mut factory = Factory::with_built_ins(runtime, config.rate);
    Shell::spawn(factory.engine(&first.checked().0)?, factory, config)
}

/// Like [`shell_with_built_ins`], with no trackers. It plays only MIDI.
pub fn shell_for_keys(runtime: &Runtime, first: &Controls, config: HostConfig) -> Result<Shell> {
    let mut factory = Factory::with_built_ins(runtime, config.rate).for_keys();
    Shell::spawn(factory.engine(&first.checked().0)?, factory, config)
}

impl Shell {
    /// Loads `models`, which [`Controls::instrument`] then chooses among, and starts the threads.
    pub fn new(runtime: &Runtime, models: &[Model], config: HostConfig) -> Result<Self> {
        let mut factory = Factory::with_models(runtime, config.rate, models);
        Self::spawn(factory.engine(&Controls::default())?, factory, config)
    }

    pub(super) fn spawn(
        engine: Box<dyn Engine>,
        factory: Factory,
        config: HostConfig,
    ) -> Result<Self> {
        let clock = Arc::new(SystemClock::start());
        let (mut shell, worker, loader) = Self::assemble(engine, factory, config, clock);
        shell.threads = vec![Thread::for_worker(worker, config)?, Thread::for_loader(loader)?];
        Ok(shell)
    }

    /// A shell with no threads. The caller has to run the worker and the loader.
    pub(super) fn assemble(
        engine: Box<dyn Engine>,
        factory: Factory,
        config: HostConfig,
        clock: Arc<dyn WallClock>,
    ) -> (Self, Worker, Loader) {
        Body::make_all_responses();
        let both =
            |timing| [false, true].map(|is_direct| Path::new(&*engine, config, timing, is_direct));
        let paths = Vec::from_iter(Timing::all().into_iter().flat_map(both));
        // No other path has a longer margin than the default one.
        let chosen = Path::index(&paths, Timing::default(), false);
        let Path { margin, latency, tail, .. } = paths[chosen];
        let max_backlog = (MAX_BACKLOG_S * f64::from(config.rate)) as usize;

        let (status, signal) = (Arc::<Status>::default(), Arc::<Signal>::default());
        let (remote, loader, installer) = loading::connect(factory, &status);
        let (link, runner) =
            Link::new((engine, installer), status.clone(), signal.clone(), margin, max_backlog);
        let shell = Self {
            threads: Vec::new(),
            config,
            clock: clock.clone(),
            remote,
            mono: Mono::new(config.rate),
            link,
            concealer: Concealer::new(config.rate),
            drum_concealer: Concealer::new(config.rate),
            silence: Silence::new(config.rate, latency + tail),
            paths,
            chosen,
            wants_look_ahead: false,
            wants_direct: false,
            voices: Default::default(),
            place: None,
            pace: Pace::default(),
            wait_policy: WaitPolicy::new(config),
        };
        (shell, Worker { runner, signal, status, clock }, loader)
    }

    /// The frames by which the output trails the input, dry and wet alike.
    pub fn latency(&self) -> usize {
        self.paths[self.chosen].latency
    }

    /// What [`Self::latency`] would be with the mode, the latency and Look ahead of `controls`.
    #[doc(hidden)]
    pub fn latency_with(&self, controls: &Controls, is_direct: bool) -> usize {
        self.paths[Path::index(&self.paths, controls.timing(), is_direct)].latency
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

    /// Has the callback do all the computing, which takes the host's block and the worker's
    /// time off the latency. It holds only while [`Status::is_native`] does.
    pub fn set_direct(&mut self, direct: bool) {
        self.wants_direct = direct;
        self.set_mode(self.timing().mode);
    }

    /// Passes on what the host says of the next blocks, as [`HostConfig::offline`] does at first.
    pub fn set_offline(&mut self, offline: bool) {
        self.config.offline = offline;
    }

    /// Says where the next sample lies in the song. With `None`, the input plays, and no take.
    #[doc(hidden)]
    pub fn locate(&mut self, place: Option<Place>) {
        self.place = place;
    }

    /// Keeps the worker awake for a note that is auditioned.
    #[doc(hidden)]
    pub fn wake(&mut self) {
        self.silence.interrupt();
    }

    fn timing(&self) -> Timing {
        self.paths[self.chosen].timing
    }

    fn choose(&mut self, mode: Mode, latency: Latency) {
        let wanted = Timing::new(mode, latency, self.wants_look_ahead);
        let is_direct = self.wants_direct && self.status().is_native();
        let chosen = Path::index(&self.paths, wanted, is_direct);
        if std::mem::replace(&mut self.chosen, chosen) != chosen {
            self.link.set_margin(self.paths[chosen].margin);
            let Path { latency, tail, .. } = self.paths[chosen];
            self.silence.set_tail(latency + tail);
            // The last sample fades out, as in a dropout.
            let mut concealer = self.concealer.clone();
            concealer.step(None);
            self.reset();
            self.concealer = concealer;
        }
    }

    /// Loads the models again on `backend`, or failing that on the best that there is. The sound
    /// starts afresh when they are ready. A bounce waits for that.
    pub fn set_backend(&mut self, backend: Backend) {
        self.link.set_backend(backend);
    }

    /// Waits until all that `controls` play has been loaded, so that the first block has it. It is
    /// not real-time safe.
    #[doc(hidden)]
    pub fn prepare(&mut self, controls: &Controls) {
        let (controls, midi) = controls.checked();
        self.silence.set(&controls, &midi, self.paths[self.chosen].margin);
        while self.status().failure().is_none() && !self.link.prepare(&controls) {
            self.clock.yield_now();
        }
        self.link.runner.release();
    }

    /// The frames for which sound can go on after the input ends.
    pub fn tail(&self) -> usize {
        self.latency() + self.paths[self.chosen].tail + self.silence.release
    }

    /// Dropouts and failures.
    pub fn status(&self) -> &Arc<Status> {
        &self.link.status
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
        self.process_with_midi(channels, controls, &controls.checked().1, heard, |_, _| ());
    }

    /// The same, with the MIDI apart. `midi` is played, and any MIDI within `controls` is not. In
    /// Drums mode, `apart` gets each frame of the drums' own outputs.
    #[doc(hidden)]
    pub fn process_with_midi(
        &mut self,
        channels: &mut [&mut [f32]],
        controls: &Controls,
        midi: &Midi,
        heard: impl FnMut(usize, &[Heard; VOICES]),
        apart: impl FnMut(usize, DrumFrames),
    ) {
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let (controls, _) = Controls { is_mono: channels.len() == 1, ..*controls }.checked();
        self.wants_look_ahead = controls.look_ahead;
        self.choose(controls.mode, controls.latency);

        let (began, rate, margin) =
            (self.clock.now(), f64::from(self.config.rate), self.path().margin);
        let state = self.pace.begin_block(began, frames as f64 / rate, self.config.offline);
        self.status().is_bouncing.store(state == HostState::Bouncing);
        self.wait_policy.begin_block(state, self.pace.lead_s);
        // The worker is of use only to a host that leaves it the time for a block.
        let worker_has_time =
            state == HostState::Playing && self.pace.lead_s * rate <= margin as f64;

        self.link.set(&controls, &midi.in_range());
        self.path().dry.set(&controls);
        self.silence.set(&controls, midi, margin);
        let both = ..channels.len().min(2);
        flushing_denormals(|| {
            self.play(&mut channels[both], frames, &controls, worker_has_time, heard, apart)
        });

        let ended = self.clock.now();
        self.pace.end_block(ended);
        if self.link.runner.is_holding() {
            self.status().count_busy(ended - began);
        }
        let needs_worker = worker_has_time
            || !self.status().is_native()
            || self.wait_policy.is_far_behind(&self.link);
        if self.silence.wakes_worker() && needs_worker {
            self.link.runner.release();
        }
    }

    fn play(
        &mut self,
        channels: &mut [&mut [f32]],
        frames: usize,
        controls: &Controls,
        worker_has_time: bool,
        mut heard: impl FnMut(usize, &[Heard; VOICES]),
        mut apart: impl FnMut(usize, DrumFrames),
    ) {
        let (first, rate) = (self.place, self.config.rate);
        self.place = first.map(|place| place.later(frames, rate));
        for at in 0..frames {
            let mut frame = [channels[0][at], channels[channels.len() - 1][at]];
            let place = first.map(|place| place.later(at, rate));
            if place.is_some() {
                self.silence.interrupt();
            }
            let known_silent = self.silence.step(frame);
            let sample = self.mono.hear(&frame, controls.mode.is_monophonic());
            let output = self.link.exchange((sample, place), |link| {
                !(known_silent && worker_has_time)
                    && self.wait_policy.tries_again(link, &*self.clock)
            });
            match output.filter(|_| !controls.bypass) {
                Some(output) => self.voices[usize::from(output.voice) % VOICES] = output.heard,
                None => self.voices = Default::default(),
            }
            heard(at, &self.voices);
            let wet = output.map(|output| output.wet).or(known_silent.then_some([0.0; 2]));
            let (wet, dropout) = self.concealer.step(wet);
            if dropout {
                self.status().dropouts.fetch_add(1);
            }
            if controls.mode == Mode::Drums {
                apart(at, self.drums_apart(output.map(|output| output.drums)));
            }
            self.path().dry.step(&mut frame, wet);
            for (channel, sample) in channels.iter_mut().zip(frame) {
                channel[at] = sample;
            }
        }
    }

    /// A frame of the drums' own outputs, with a dropout's edges hidden and Output applied.
    fn drums_apart(&mut self, drums: Option<DrumFrames>) -> DrumFrames {
        let flat = drums.map(|drums| std::array::from_fn(|n| drums[n / 2][n % 2]));
        let (flat, gain) = (self.drum_concealer.step(flat).0, self.path().dry.step_apart());
        std::array::from_fn(|drum| [gain * flat[2 * drum], gain * flat[2 * drum + 1]])
    }

    fn path(&mut self) -> &mut Path {
        &mut self.paths[self.chosen]
    }

    /// Starts the instrument afresh if that cannot be heard: when nothing has been
    /// played yet, or the last sound has rung out.
    pub fn restart_if_silent(&mut self) {
        if self.silence.is_silent() {
            self.link.restart();
            (self.mono, self.voices) = (Mono::new(self.config.rate), Default::default());
        }
    }

    /// Forgets all sound. What follows is what a new shell would give.
    pub fn reset(&mut self) {
        self.link.restart();
        (self.mono, self.voices) = (Mono::new(self.config.rate), Default::default());
        self.concealer.reset();
        self.drum_concealer.reset();
        self.silence.reset();
        self.path().dry.reset();
        (self.pace, self.wait_policy) = (Pace::default(), WaitPolicy::new(self.config));
    }
}
