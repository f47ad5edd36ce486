//! Does a run's tasks in parallel, with a progress bar for each.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use crossbeam::channel;
use indicatif::{MultiProgress, ProgressBar};
use timbrel_engine::internal::say;

use crate::files::progress_bar;
use crate::plan::Task;

/// The most files worked on at once by default. Each render also uses several cores, so more would
/// only take memory.
const USUAL_JOBS: usize = 4;

#[derive(Default)]
pub struct Done {
    pub backend: Option<String>,
    /// What the user should know about the result.
    pub remarks: Vec<String>,
    /// Advice that is given once for the whole run.
    pub hint: Option<String>,
    /// The files that were written beside the output.
    pub beside: Vec<PathBuf>,
}

/// Does every task. One that fails is reported, and the rest are still done. `verb` is what a
/// finished file has been, such as `rendered`.
pub fn run_all<P: Sync>(
    tasks: &[Task<P>],
    jobs: Option<u8>,
    verb: &str,
    work: impl Fn(&Task<P>, &ProgressBar) -> Result<Done> + Sync,
) -> Result<()> {
    let bars = MultiProgress::new();
    // Gives the number of earlier files that it replaced, and any hint.
    let one = |(index, task): (usize, &Task<P>)| -> Result<(usize, Option<String>)> {
        let name = task.input.file_name().unwrap_or_default().display();
        let bar = bars.add(progress_bar(&format!("{} of {}: {name}", index + 1, tasks.len())));
        let Done { backend, remarks, hint, beside } = work(task, &bar)?;
        let backend = backend.map(|name| format!("; back end: {name}")).unwrap_or_default();
        bars.suspend(|| {
            remarks.iter().for_each(|remark| say!("{}: {remark}", task.input.display()));
            say!("wrote {} from {}{backend}", task.output.display(), task.input.display());
        });
        let is_written = |file: &&PathBuf| **file == task.output || beside.contains(file);
        Ok((task.earlier.iter().filter(is_written).count(), hint))
    };
    let finished = if let [task] = tasks {
        vec![one((0, task))?]
    } else {
        let (sender, queue) = channel::unbounded();
        tasks.iter().enumerate().for_each(|task| _ = sender.send(task));
        let report = |error: &anyhow::Error| bars.suspend(|| say!("error: {error:#}"));
        let some =
            || Vec::from_iter(queue.try_iter().flat_map(|task| one(task).inspect_err(report)));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = jobs.map_or(cores.min(USUAL_JOBS), usize::from).min(tasks.len());
        std::thread::scope(|scope| {
            let threads = Vec::from_iter((0..jobs).map(|_| scope.spawn(some)));
            threads.into_iter().flat_map(|thread| thread.join().unwrap_or_default()).collect()
        })
    };
    if let Some(hint) = finished.iter().flat_map(|done| &done.1).max_by_key(|hint| hint.len()) {
        say!("hint: {hint}");
    }
    match finished.iter().map(|done| done.0).sum() {
        0 => {}
        1 => say!("replaced 1 earlier file; --skip-existing would leave it"),
        count => say!("replaced {count} earlier files; --skip-existing would leave them"),
    }
    let failed = tasks.len() - finished.len();
    ensure!(failed == 0, "{failed} of {} files were not {verb}", tasks.len());
    Ok(())
}
