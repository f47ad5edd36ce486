//! One ONNX graph, run hop by hop with its state carried along.

use std::time::{Duration, Instant};

use super::batch::BatchedStream;
use super::in_use::InUse;
use super::native::{Executor, Isa};
use super::ports::Ports;
use super::runtime::{self, Backend, Runtime};
use super::session::Stream;
use super::{Failure, library};
use crate::error::{Error, Result};

/// A graph that runs natively in less than this share of its period is not timed on the other back
/// ends. They could gain little, and are slow to load.
const EASY_SHARE: f32 = 0.25;
const TRIALS: usize = 5;
/// The runs in each trial of a graph that will run in long batches.
const TRIAL_BATCH: u32 = 32;
/// The most by which a GPU's output may differ from the CPU's, as a share of the largest output.
/// Core ML may compute in 16 bits, which cannot hold an oscillator's phase.
const TOLERANCE: f32 = 5e-3;

enum Runner {
    Native(Executor),
    Session(Stream),
    Batched(BatchedStream),
}

pub(crate) struct Graph {
    name: String,
    runner: Runner,
    backend: InUse,
}

impl Graph {
    pub fn new(runtime: &Runtime, name: &str, onnx: &[u8], ports: Ports) -> Result<Self> {
        let on = |backend| Self::on(runtime, backend, name, onnx, ports);
        match on(runtime.backend) {
            Err(cause) if runtime.falls_back && runtime.backend != Backend::Auto => {
                let graph = on(Backend::Auto)?;
                let words = format!("{}, because {cause}", graph.backend.words);
                Ok(Self { backend: InUse { words, fell_back: true, ..graph.backend }, ..graph })
            }
            result => result,
        }
    }

    fn on(
        runtime: &Runtime,
        backend: Backend,
        name: &str,
        onnx: &[u8],
        ports: Ports,
    ) -> Result<Self> {
        match backend {
            Backend::Auto => Self::fastest(runtime, name, onnx, ports),
            Backend::Native => Self::native(runtime::isa()?, name, onnx, ports),
            Backend::Onnx => {
                let stream = Stream::new(&library::load()?, None, onnx, ports);
                Self::around(stream.map(Runner::Session), name, "onnx".into())
            }
            Backend::Gpu => Self::on_the_gpu(runtime, name, onnx, ports),
        }
    }

    /// The graph is batched if it can be, and if it will have several runs to make at once.
    fn on_the_gpu(runtime: &Runtime, name: &str, onnx: &[u8], ports: Ports) -> Result<Self> {
        let (gpu, environment) = (runtime.gpu()?, library::load()?);
        let provider = gpu.map_or(String::new(), |gpu| format!("{gpu:?}"));
        let mut words = format!("gpu ({provider})");
        if runtime.plans_ahead || runtime.has_voices {
            match BatchedStream::new(&environment, gpu, onnx, ports, runtime.plans_ahead) {
                Ok(stream) => return Self::around(Ok(Runner::Batched(stream)), name, words),
                Err(cause) => words = format!("gpu ({provider}, not in batches: {cause})"),
            }
        }
        Self::around(Stream::new(&environment, gpu, onnx, ports).map(Runner::Session), name, words)
    }

    pub(super) fn native(isa: Isa, name: &str, onnx: &[u8], ports: Ports) -> Result<Self> {
        let runner = Executor::new(isa, onnx, ports).map(Runner::Native);
        Self::around(runner, name, format!("native ({})", isa.name()))
    }

    fn around(
        runner: std::result::Result<Runner, Failure>,
        name: &str,
        words: String,
    ) -> Result<Self> {
        let fail = |cause| Error::model(name, format!("its graph does not load: {cause}"));
        let uses_a_library = matches!(runner, Ok(Runner::Session(_) | Runner::Batched(_)));
        let backend = InUse { words, fell_back: false, uses_a_library };
        Ok(Self { name: name.to_owned(), runner: runner.map_err(fail)?, backend })
    }

    fn fastest(runtime: &Runtime, name: &str, onnx: &[u8], ports: Ports) -> Result<Self> {
        let native = Self::on(runtime, Backend::Native, name, onnx, ports);
        // On Windows, merely loading ONNX Runtime writes an event to the system's diagnostics.
        if cfg!(windows) && native.is_ok() {
            return native;
        }
        let easy = ports.period.mul_f32(EASY_SHARE);
        let with_time = |mut graph: Self| Ok::<_, Error>((graph.time(ports, easy)?, graph));
        let timed = |backend| Self::on(runtime, backend, name, onnx, ports).and_then(with_time);
        let native = match native.and_then(with_time) {
            Ok((time, graph)) if time < easy => return Ok(graph),
            other => other,
        };
        let (cpu_time, mut cpu) = match (native, timed(Backend::Onnx)) {
            (Ok(native), Ok(onnx)) if native.0 <= onnx.0 => native,
            (native, onnx) => onnx.or(native)?,
        };
        if let Ok((time, mut gpu)) = timed(Backend::Gpu)
            && time < cpu_time
            && gpu.agrees_with(&mut cpu, ports)
        {
            return Ok(gpu);
        }
        Ok(cpu)
    }

    /// The shortest time of a few runs, or the first time that is under `enough`.
    fn time(&mut self, ports: Ports, enough: Duration) -> Result<Duration> {
        let mut shortest = Duration::MAX;
        let batch = if self.plans_ahead() { TRIAL_BATCH } else { 1 };
        self.try_out(ports, batch, |time, _| {
            shortest = shortest.min(time);
            shortest >= enough
        })?;
        Ok(shortest)
    }

    /// Whether this graph's output matches that of `trusted`, within [`TOLERANCE`].
    pub(super) fn agrees_with(&mut self, trusted: &mut Self, ports: Ports) -> bool {
        let [Ok(own), Ok(wanted)] = [self, trusted].map(|graph| {
            let mut all = Vec::<f32>::new();
            let keep = |_, output: &[f32]| {
                all.extend(output);
                true
            };
            graph.try_out(ports, 2, keep).map(|()| all)
        }) else {
            return false;
        };
        let slack = TOLERANCE * wanted.iter().fold(0.0, |most, x| x.abs().max(most));
        own.iter().zip(wanted).all(|(own, wanted)| (own - wanted).abs() <= slack)
    }

    /// Makes a few trials of `batch` runs on a test signal, and then resets. `goes_on` gets each
    /// trial's time for one run and its last output, and returns whether to continue.
    fn try_out(
        &mut self,
        ports: Ports,
        batch: u32,
        mut goes_on: impl FnMut(Duration, &[f32]) -> bool,
    ) -> Result<()> {
        let wave =
            |length| Vec::from_iter((0..length).map(|n| 0.5 + 0.25 * (0.1 * n as f32).sin()));
        let inputs: Vec<Vec<f32>> = ports.inputs.iter().map(|port| wave(port.1)).collect();
        let inputs: Vec<&[f32]> = inputs.iter().map(Vec::as_slice).collect();
        let mut output = vec![0.0; ports.output.1];
        for _ in 0..TRIALS {
            let began = Instant::now();
            (0..batch).for_each(|_| self.plan(&inputs));
            (0..batch).try_for_each(|_| self.run(&inputs, &mut output))?;
            if !goes_on(began.elapsed() / batch, &output) {
                break;
            }
        }
        self.reset();
        Ok(())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn backend(&self) -> &InUse {
        &self.backend
    }

    /// Another stream of the same graph, for another thread. It is always on the
    /// same back end, so that both give the same result.
    pub fn twin(&self, onnx: &[u8], ports: Ports) -> Result<Self> {
        let runner = match &self.runner {
            Runner::Native(executor) => Ok(Runner::Native(executor.twin())),
            Runner::Session(stream) => {
                Stream::new(&library::load()?, stream.gpu(), onnx, ports).map(Runner::Session)
            }
            Runner::Batched(stream) => Ok(Runner::Batched(stream.beside())),
        };
        Ok(Self {
            backend: self.backend.clone(),
            ..Self::around(runner, &self.name, String::new())?
        })
    }

    /// Another stream of the same graph, for the same thread. It costs only the memory for its
    /// state.
    pub fn beside(&self) -> Result<Self> {
        let runner = match &self.runner {
            Runner::Native(executor) => Ok(Runner::Native(executor.twin())),
            Runner::Session(stream) => stream.beside().map(Runner::Session),
            Runner::Batched(stream) => Ok(Runner::Batched(stream.beside())),
        };
        Ok(Self {
            backend: self.backend.clone(),
            ..Self::around(runner, &self.name, String::new())?
        })
    }

    /// Asks for this share of the next step to be computed by [`Self::catch_up`], if the back end
    /// can. A share of 0 restarts the step. Until the step ends or restarts, every call has to pass the same inputs.
    pub fn prepare(&mut self, inputs: &[&[f32]], share: f32) {
        match &mut self.runner {
            Runner::Native(executor) => executor.prepare(inputs, share),
            Runner::Session(_) => {}
            Runner::Batched(stream) => stream.prepare(inputs, share),
        }
    }

    /// Whether [`Self::plan`] is of use: the graph is on a GPU, for a file.
    pub fn plans_ahead(&self) -> bool {
        matches!(&self.runner, Runner::Batched(stream) if stream.plans_ahead())
    }

    /// Names a further step that is likely to be run, so that it can be computed along with others.
    /// A wrong plan costs only time. A graph with no state may leave planned steps out.
    pub fn plan(&mut self, inputs: &[&[f32]]) {
        if let Runner::Batched(stream) = &mut self.runner {
            stream.plan(inputs);
        }
    }

    /// Does what streams of one graph have planned, or been asked to prepare, as a batch.
    pub fn catch_up<'a>(all: impl Iterator<Item = &'a mut Self>) {
        let mut streams = Vec::new();
        Executor::catch_up(all.filter_map(|graph| match &mut graph.runner {
            Runner::Native(executor) => Some(executor),
            Runner::Session(_) => None,
            Runner::Batched(stream) => {
                streams.push(stream);
                None
            }
        }));
        // After a failure each stream tries again when it runs, and then reports the cause.
        let _ = BatchedStream::catch_up(&mut streams);
    }

    /// Runs one step, or what [`Self::prepare`] left of it. The slices have the lengths of their
    /// ports.
    pub fn run(&mut self, inputs: &[&[f32]], output: &mut [f32]) -> Result<()> {
        let fail = |cause| Error::model(&self.name, format!("its graph fails: {cause}"));
        match &mut self.runner {
            Runner::Native(executor) => executor.run(inputs, output),
            Runner::Session(stream) => stream.run(inputs, output).map_err(fail)?,
            Runner::Batched(stream) => stream.run(inputs, output).map_err(fail)?,
        }
        Ok(())
    }

    pub fn reset(&mut self) {
        match &mut self.runner {
            Runner::Native(executor) => executor.reset(),
            Runner::Session(stream) => stream.reset(),
            Runner::Batched(stream) => stream.reset(),
        }
    }
}
