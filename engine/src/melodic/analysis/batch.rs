//! Analysis of a recording, with the network's work spread over all cores.

use std::sync::{Mutex, PoisonError};

use super::stages::Moment;
use super::{Analyzer, Frame};
use crate::backend::Graph;
use crate::threads::{cores, flushing_denormals, lock};
use crate::{Error, Result};

/// The frames that are held at once.
const BATCH: usize = 256;
/// The fewest frames for each thread that repay its start.
const SHARE: usize = 8;

/// A moment, and once its network has run, how that went.
type Job = Mutex<(Moment, Option<Result<()>>)>;

/// Gives the very frames that its analyzer would give alone.
pub(crate) struct BatchAnalyzer {
    analyzer: Analyzer,
    spare_cores: usize,
    helpers: Vec<Graph>,
    jobs: Vec<Job>,
}

impl BatchAnalyzer {
    pub fn new(analyzer: Analyzer) -> Self {
        Self { analyzer, spare_cores: cores() - 1, helpers: Vec::new(), jobs: Vec::new() }
    }

    pub fn backend(&self) -> &str {
        self.analyzer.backend()
    }

    /// Calls `take` for each sample, with the frame that it completes. The other
    /// threads go on with later frames meanwhile.
    pub fn push(
        &mut self,
        mut samples: &[f32],
        mut take: impl FnMut(Option<Frame>) -> Result<()>,
    ) -> Result<()> {
        while !samples.is_empty() {
            let (heard, ends) = self.hear(samples);
            samples = &samples[heard..];
            let (design, helpers) =
                (self.analyzer.design, (ends.len() / SHARE).min(self.spare_cores));
            while self.helpers.len() < helpers {
                self.helpers.push(self.analyzer.network.twin(design.graph, design.ports)?);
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
                    take(
                        complete
                            .then(|| conclude(&mut self.analyzer, &jobs[next..]))
                            .transpose()?,
                    )?;
                    next += usize::from(complete);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Fills jobs, and gives the samples that it took and where each frame ends.
    fn hear(&mut self, samples: &[f32]) -> (usize, Vec<usize>) {
        let mut ends = Vec::new();
        for (at, &sample) in samples.iter().enumerate() {
            if self.analyzer.hear(sample) {
                if self.jobs.len() == ends.len() {
                    self.jobs.push(Mutex::new((Moment::new(self.analyzer.design), None)));
                }
                let job = self.jobs[ends.len()].get_mut().unwrap_or_else(PoisonError::into_inner);
                std::mem::swap(&mut job.0, &mut self.analyzer.moment);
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
    let Ok(mut job) = job.try_lock() else { return false };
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
    if jobs[0].try_lock().is_err() {
        jobs[1..].iter().any(|job| attempt(job, &mut analyzer.network));
    }
    let mut job = lock(&jobs[0]);
    match job.1.replace(Ok(())) {
        Some(outcome) => outcome?,
        None => job.0.infer(&mut analyzer.network)?,
    }
    let time_s = analyzer.next_time_s();
    let frame = analyzer.judge.judge(&job.0, time_s);
    Ok(analyzer.without_background(frame))
}
