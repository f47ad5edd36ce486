//! A host with a fake clock, which runs the worker and the loader on the test's own thread.
//!
//! Time passes only between blocks, and when the callback yields. Computing takes none.

use std::cell::Cell;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use assert_no_alloc::permit_alloc;

use super::*;
use crate::drivers::realtime::host::WallClock;
use crate::drivers::realtime::loading::{Factory, Loader};
use crate::drivers::realtime::threads::Worker;
use crate::engines::Engine;

const YIELD: Duration = Duration::from_micros(50);
/// The time that the loader takes over whatever it is woken for.
pub const LOAD: Duration = Duration::from_millis(30);

thread_local! {
    #[allow(clippy::missing_const_for_thread_local, reason = "for MinGW, clippy misses that it is")]
    pub static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

#[derive(Default)]
struct World {
    now: Duration,
    worker: Option<Worker>,
    /// The worker gets no processor until then.
    worker_starved_until: Duration,
    loader: Option<Loader>,
    loader_done_at: Option<Duration>,
}

#[derive(Default)]
struct FakeClock {
    now: Mutex<Duration>,
    world: Mutex<World>,
}

impl FakeClock {
    /// Lets time pass, in which the other threads do what they have been woken for.
    fn advance(&self, time: Duration) {
        let world = &mut *self.world.lock().unwrap();
        let began = world.now;
        world.now += time;
        *self.now.lock().unwrap() = world.now;
        let is_running = world.now > world.worker_starved_until;
        if let Some(worker) = world.worker.as_ref().filter(|it| is_running && it.signal.take()) {
            IS_WORKER.set(true);
            worker.serve();
            IS_WORKER.set(false);
        }
        let Some(loader) = &mut world.loader else { return };
        if loader.signal().take() {
            world.loader_done_at.get_or_insert(began + LOAD);
        }
        if world.loader_done_at.take_if(|at| *at <= world.now).is_some() {
            permit_alloc(|| loader.serve());
        }
    }
}

impl WallClock for FakeClock {
    fn now(&self) -> Duration {
        *self.now.lock().unwrap()
    }

    fn yield_now(&self) {
        self.advance(YIELD);
    }
}

pub struct Rig {
    pub shell: Shell,
    clock: Arc<FakeClock>,
    /// The longest that any call has held up the host.
    pub longest_wait: Duration,
}

impl Rig {
    pub fn around(engine: impl Engine, config: HostConfig) -> Self {
        Self::new(Box::new(engine), Factory::with_models(&native(), HOST_RATE, &[]), config)
    }

    /// The plugin's engine, with what `first` needs loaded.
    pub fn real(first: &Controls, config: HostConfig) -> Self {
        let mut factory = Factory::with_built_ins(&native(), HOST_RATE);
        Self::new(factory.engine(first).unwrap(), factory, config)
    }

    fn new(engine: Box<dyn Engine>, factory: Factory, config: HostConfig) -> Self {
        let clock = Arc::<FakeClock>::default();
        let (shell, worker, loader) = Shell::assemble(engine, factory, config, clock.clone());
        let world = World { worker: Some(worker), loader: Some(loader), ..World::default() };
        *clock.world.lock().unwrap() = world;
        Self { shell, clock, longest_wait: Duration::ZERO }
    }

    /// One call of the callback, with no time after it. It fails if anything but the loader allocates.
    pub fn process(&mut self, block: &mut [f32], controls: &Controls, midi: &Midi) {
        let began = self.clock.now();
        reset_violation_count();
        assert_no_alloc(|| {
            self.shell.process_with_midi(&mut [block], controls, midi, |_, _| (), |_, _| ())
        });
        assert_eq!(violation_count(), 0);
        self.longest_wait = self.longest_wait.max(self.clock.now() - began);
    }

    /// Lets the duration of this many frames pass.
    pub fn rest(&self, frames: usize) {
        reset_violation_count();
        assert_no_alloc(|| self.clock.advance(Duration::from_secs(frames as u64) / HOST_RATE));
        assert_eq!(violation_count(), 0);
    }

    /// Plays `samples` in real time.
    pub fn play(&mut self, samples: &mut [f32], block: usize, controls: &Controls) {
        for block in samples.chunks_mut(block) {
            self.process(block, controls, &Midi::default());
            self.rest(block.len());
        }
    }

    pub fn starve_worker(&self, time: Duration) {
        self.clock.world.lock().unwrap().worker_starved_until = self.clock.now() + time;
    }

    /// Runs `meanwhile` while the worker holds the runner, as if it were preempted within a sample.
    pub fn while_worker_is_stuck(&mut self, mut meanwhile: impl FnMut(&mut Self)) {
        let (worker, mut has_run) =
            (self.clock.world.lock().unwrap().worker.take().unwrap(), false);
        worker.runner.work(|_| {
            meanwhile(self);
            has_run = true;
            false
        });
        assert!(has_run, "the callback held the runner");
        self.clock.world.lock().unwrap().worker = Some(worker);
    }

    pub fn dropouts(&self) -> u64 {
        self.shell.status().dropouts()
    }
}

impl Drop for Rig {
    /// The worker holds the clock that holds it.
    fn drop(&mut self) {
        let _ = self.clock.world.lock().map(|mut world| world.worker.take());
    }
}
