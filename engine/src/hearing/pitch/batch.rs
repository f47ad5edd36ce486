//! Analysis of a recording, with the network's work spread over all cores.

use parking_lot::Mutex;

use super::analyzer::Analyzer;
use super::frame::Frame;
use super::stages::Moment;
use crate::backend::Graph;
use crate::controls::Latency;
use crate::error::{Error, Result};
use crate::threads::{cores, flushing_denormals};

/// The frames that are held at once.
const BATCH: usize = 256;
/// The fewest frames for each thread that repay its start.
const SHARE: usize = 8;

/// A moment, and once its network has run, how that went.
type Job = Mutex<(Moment, Option<Result<()>>)>;

/// Gives the very frames that an analyzer would give alone.
#[derive(Default)]
pub(crate) struct Batch {
    /// The tracker that the rest is for.
    latency: Latency,
    helpers: Vec<Graph>,
    jobs: Vec<Job>,
}

impl Batch {
    /// Calls `take` for each sample, with the frame that it completes. The other
    /// threads go on with later frames meanwhile.
    pub fn push(
        &mut self,
        analyzer: &mut Analyzer,
        mut samples: &[f32],
        mut take: impl FnMut(Option<Frame>) -> Result<()>,
    ) -> Result<()> {
        if self.latency != analyzer.latency() {
            *self = Self { latency: analyzer.latency(), ..Self::default() };
        }
        while !samples.is_empty() {
            let (heard, ends) = self.hear(analyzer, samples);
            samples = &samples[heard..];
            let helpers = match ends.len() / SHARE {
                0 => 0,
                worthwhile => worthwhile.min(cores() - 1),
            };
            let design = analyzer.design;
            while self.helpers.len() < helpers {
                self.helpers.push(analyzer.network.twin(design.graph, design.ports)?);
            }
            let jobs = &self.jobs[..ends.len()];
            std::thread::scope(|scope| {
                for network in &mut self.helpers[..helpers] {
                    let help = move || flushing_denormals(|| help(jobs, network));
                    std::thread::Builder::new().spawn_scoped(scope, help).map_err(Error::Thread)?;
                }
                let mut next = 0;
                for at in 0..heard {
                    let complete = ends.get(next) == Some(&at);
                    take(complete.then(|| conclude(analyzer, &jobs[next..])).transpose()?)?;
                    next += usize::from(complete);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Fills jobs, and gives the samples that it took and where each frame ends.
    fn hear(&mut self, analyzer: &mut Analyzer, samples: &[f32]) -> (usize, Vec<usize>) {
        let mut ends = Vec::new();
        for (at, &sample) in samples.iter().enumerate() {
            if analyzer.hear(sample) {
                if self.jobs.len() == ends.len() {
                    self.jobs.push(Mutex::new((Moment::new(analyzer.design), None)));
                }
                let job = self.jobs[ends.len()].get_mut();
                std::mem::swap(&mut job.0, &mut analyzer.moment);
                job.1 = None;
                ends.push(at);
                if ends.len() == BATCH {
                    return (at + 1, ends);
                }
            }
        }
        (samples.len(), ends)
    }
}

/// Does the job unless another thread has it or had it, and says whether it did.
fn attempt(job: &Job, network: &mut Graph) -> bool {
    let Some(mut job) = job.try_lock() else { return false };
    let open = job.1.is_none();
    if open {
        job.1 = Some(job.0.infer(network));
    }
    open
}

fn help(jobs: &[Job], network: &mut Graph) {
    jobs.iter().for_each(|job| _ = attempt(job, network));
}

/// The frame of the first of `jobs`. While a helper has it, this does another.
fn conclude(analyzer: &mut Analyzer, jobs: &[Job]) -> Result<Frame> {
    if jobs[0].is_locked() {
        jobs[1..].iter().any(|job| attempt(job, &mut analyzer.network));
    }
    let mut job = jobs[0].lock();
    match job.1.replace(Ok(())) {
        Some(outcome) => outcome?,
        None => job.0.infer(&mut analyzer.network)?,
    }
    let time_s = analyzer.next_time_s();
    let frame = analyzer.judge.judge(&job.0, time_s);
    Ok(analyzer.without_background(frame))
}
