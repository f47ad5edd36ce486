//! Makes an instrument from a recording, on a thread of its own.

use std::path::{Path, PathBuf};

use timbrel_engine::internal::{advance, file_name, free_path};
use timbrel_engine::model::Model;
use timbrel_engine::offline::Progress;
use timbrel_engine::{Error, OutputFile};
use timbrel_fit::{Family, Fitted, Input, fit_as};

use super::job::{Ending, Job};

/// Starts the job. The model is written into `folder`, and never overwrites a file.
pub fn start(
    input: Input,
    family: Option<Family>,
    name: &str,
    folder: PathBuf,
) -> std::io::Result<Job> {
    let name = file_name(name);
    let name = if name.is_empty() { "My instrument".into() } else { name };
    Job::start("timbrel-fit", move |progress| {
        match make(&input, family, &name, &folder, progress) {
            Ok(ending) => ending,
            Err(error) if matches!(error.downcast_ref(), Some(Error::Cancelled)) => {
                Ending::Cancelled
            }
            Err(error) => Ending::Failed(format!("{error:#}")),
        }
    })
}

fn make(
    input: &Input,
    family: Option<Family>,
    name: &str,
    folder: &Path,
    progress: &Progress,
) -> anyhow::Result<Ending> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::Write { path: folder.into(), cause })?;
    let path = || free_path(&folder.join(format!("{name}.timbrel")));
    drop(OutputFile::create(&path())?);
    // Not `Model::shipped`, which would keep every model in memory permanently.
    let starts = timbrel_engine::model::SHIPPED.iter().map(|model| model.load());
    let starts = starts.collect::<Result<Vec<Model>, _>>()?;
    let Fitted { model, choice, mut remarks, .. } =
        fit_as(family, name, input, &starts, &|share| advance(progress, share))?;
    let path = path();
    model.save(&path)?;
    remarks.insert(0, choice);
    Ok(Ending::Written(path, remarks))
}
