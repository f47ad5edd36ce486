//! Renders files in parallel, with a progress bar for each.

use anyhow::{Result, ensure};
use crossbeam::channel;
use indicatif::{MultiProgress, ProgressBar};

use crate::files::progress_bar;
use crate::plan::Task;

/// The most files rendered at once by default. Each render also uses several cores, so more would
/// only take memory.
const USUAL_JOBS: usize = 4;

pub struct Done {
    pub backend: String,
    /// What the user should know about the result.
    pub remarks: Vec<String>,
}

/// Renders every task. A file that fails is reported, and the rest are still rendered.
pub fn render_all(
    tasks: &[Task],
    jobs: Option<u8>,
    render: impl Fn(&Task, &ProgressBar) -> Result<Done> + Sync,
) -> Result<()> {
    let bars = MultiProgress::new();
    let one = |(index, task): (usize, &Task)| -> Result<()> {
        let name = task.input.file_name().unwrap_or_default().display();
        let bar = bars.add(progress_bar(format!("{} of {}: {name}", index + 1, tasks.len())));
        let Done { backend, remarks } = render(task, &bar)?;
        bars.suspend(|| {
            remarks.iter().for_each(|remark| eprintln!("{}: {remark}", task.input.display()));
            eprintln!("wrote {}; back end: {backend}", task.output.display());
        });
        Ok(())
    };
    if let [task] = tasks {
        return one((0, task));
    }
    let (sender, queue) = channel::unbounded();
    tasks.iter().enumerate().for_each(|task| _ = sender.send(task));
    let work = || {
        let results = queue.try_iter().map(one);
        let report = |error: &anyhow::Error| bars.suspend(|| eprintln!("error: {error:#}"));
        results.filter_map(|result| result.inspect_err(report).ok()).count()
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = jobs.map_or(cores.min(USUAL_JOBS), usize::from).min(tasks.len());
    let written: usize = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..jobs).map(|_| scope.spawn(work)));
        threads.into_iter().map(|thread| thread.join().unwrap_or(0)).sum()
    });
    ensure!(
        written == tasks.len(),
        "{} of {} files were not rendered",
        tasks.len() - written,
        tasks.len()
    );
    Ok(())
}
