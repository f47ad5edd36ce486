//! A run's state in one safetensors file: every weight and optimiser moment by
//! name, and `run`, which holds [`Run`] as JSON.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tch::{Device, Tensor};

use super::course::{Course, Run, VERSION};

/// Replaces the checkpoint at `path` atomically.
pub fn save(path: &Path, course: &dyn Course, run: &Run) -> Result<()> {
    let on_cpu = |(name, tensor): (String, Tensor)| (name, tensor.detach().to_device(Device::Cpu));
    let state = course.state().into_iter().chain(course.newer_state());
    let mut tensors: Vec<_> = state.map(on_cpu).collect();
    tensors.push(("run".into(), Tensor::from_slice(&serde_json::to_vec(run)?)));
    let draft = path.with_extension("draft");
    let write = || -> Result<()> {
        Tensor::write_safetensors(&tensors, &draft)?;
        File::options().write(true).open(&draft)?.sync_all()?;
        Ok(fs::rename(&draft, path)?)
    };
    write().with_context(|| format!("cannot write the checkpoint {}", path.display()))
}

/// Loads the checkpoint's state into `course`. Its preset and recordings must match `new`.
pub fn resume(path: &Path, course: &dyn Course, new: &Run) -> Result<Run> {
    let read = || -> Result<Run> {
        let stored: HashMap<_, _> =
            Tensor::read_safetensors(path).context("it is damaged")?.into_iter().collect();
        let json = Vec::<u8>::try_from(stored.get("run").context("it is not a checkpoint")?)?;
        let run: serde_json::Value = serde_json::from_slice(&json).context("it is damaged")?;
        ensure!(run["version"] == VERSION, "it needs a newer Timbrel");
        let run: Run = serde_json::from_value(run).context("it is damaged")?;
        ensure!(run.preset == new.preset, "it was made with another --preset");
        ensure!(run.recordings == new.recordings, "it was made from other recordings");
        ensure!(run.stage < course.stages().len(), "it is damaged");
        let _no_gradients = tch::no_grad_guard();
        let newer = course.newer_state().into_iter().filter(|(name, _)| stored.contains_key(name));
        for (name, mut tensor) in course.state().into_iter().chain(newer) {
            let value = stored.get(&name).filter(|value| value.size() == tensor.size());
            tensor.f_copy_(value.with_context(|| format!("its {name} does not fit"))?)?;
        }
        Ok(run)
    };
    read().with_context(|| {
        format!("cannot resume from {}; delete it to start afresh", path.display())
    })
}

/// The preset of the run at `path`, if there is one that can be read.
pub fn stored_preset(path: &Path) -> Option<String> {
    let (_, json) = Tensor::read_safetensors(path).ok()?.into_iter().find(|one| one.0 == "run")?;
    Some(serde_json::from_slice::<Run>(&Vec::<u8>::try_from(json).ok()?).ok()?.preset)
}
