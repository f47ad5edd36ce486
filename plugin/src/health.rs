//! The engine's status, shared with the threads that display it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use parking_lot::Mutex;
use timbrel_engine::melodic::Remote;
use timbrel_engine::{Backend, Controls, Mode, Shell, Status};

use crate::params::Listening;
use crate::timeline::SharedTransport;

/// (the mode, the way of listening, Direct).
type Choice = (Mode, Listening, bool);

#[derive(Clone)]
pub struct Running {
    pub status: Arc<Status>,
    pub remote: Remote,
    pub rate: u32,
    /// The frames of latency, for each choice.
    latencies: Arc<[(Choice, usize)]>,
    /// The frames that Align MIDI adds.
    aligned: usize,
}

impl Running {
    pub fn new(shell: &Shell, rate: u32, aligned: usize) -> Self {
        let mut latencies = Vec::new();
        for &mode in Mode::ALL {
            let mut controls = Controls::default();
            controls.mode = mode;
            for (&way, direct) in
                Listening::all(mode).iter().flat_map(|way| [(way, false), (way, true)])
            {
                latencies
                    .push(((mode, way, direct), shell.latency_with(&way.apply(controls), direct)));
            }
        }
        let (status, remote) = (shell.status().clone(), shell.remote().clone());
        Self { status, remote, rate, latencies: latencies.into(), aligned }
    }

    /// The latency that the plugin would report with these settings.
    pub fn latency_ms(&self, mode: Mode, way: Listening, direct: bool, aligns: bool) -> f32 {
        let wanted = (mode, way, direct && self.status.is_native());
        let frames = self.latencies.iter().find(|it| it.0 == wanted).map_or(0, |it| it.1);
        let held = if aligns && way != Listening::LookAhead { self.aligned } else { 0 };
        1e3 * (frames + held) as f32 / self.rate as f32
    }
}

#[derive(Default)]
pub struct Health {
    /// The running engine, or why it did not start. Not for the audio thread.
    engine: Mutex<Option<Result<Running, String>>>,
    latency: AtomicU32,
    /// Whether the chosen latency waits for the host to restart the plugin.
    pub awaits_restart: AtomicBool,
    pub transport: SharedTransport,
}

impl Health {
    pub fn set(&self, engine: Result<Running, String>) {
        *self.engine.lock() = Some(engine);
    }

    pub fn engine(&self) -> Option<Running> {
        self.engine.lock().clone()?.ok()
    }

    /// Why the plugin cannot play, if it cannot.
    pub fn fault(&self) -> Option<String> {
        match self.engine.lock().as_ref()? {
            Ok(running) => running.status.failure().map(str::to_owned),
            Err(cause) => Some(cause.clone()),
        }
    }

    /// The name of the back end in use, if `asked` is the one that the engine was asked for.
    pub fn backend(&self, asked: Backend) -> Option<String> {
        let status = self.engine()?.status;
        (status.asked_for() == asked).then(|| status.backend())
    }

    /// Real-time safe.
    pub fn set_latency(&self, frames: u32) {
        self.latency.store(frames, Ordering::Relaxed);
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(Ordering::Relaxed)
    }
}
