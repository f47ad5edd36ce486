//! Starts a network from a finished model, whose graph holds its weights by name.

use anyhow::{Context, Result, ensure};
use tch::Tensor;
use tch::nn::VarStore;
use timbrel_engine::model::Model;

use crate::net::Design;
use crate::onnx::stored_tensors;

pub fn start_from(model: &Model, design: &Design, variables: &VarStore) -> Result<()> {
    let theirs =
        serde_json::from_value::<Design>(model.manifest().training["architecture"].clone());
    ensure!(theirs.is_ok_and(|theirs| &theirs == design), "it was made with another --preset");
    let stored = stored_tensors(model.generator())?;
    let _no_gradients = tch::no_grad_guard();
    // Tints and untrained variables are not loaded, as each run finds its own.
    let is_stored = |(name, v): &(String, Tensor)| v.requires_grad() && !name.starts_with("tints.");
    for (name, variable) in variables.variables().into_iter().filter(is_stored) {
        let find =
            |name: &str| stored.get(name).with_context(|| format!("its graph has no {name}"));
        // A graph stores weight-normalised kernels already scaled, so a length is the
        // kernel's norm.
        let value = match name.strip_suffix("length") {
            Some(layer) => {
                find(&format!("{layer}kernel"))?.f_norm_scalaropt_dim(2, [1, 2], true)?
            }
            None => find(&name)?.shallow_clone(),
        };
        // A lower instrument has more harmonics, so copy only the rows that both have.
        let rows = variable.size()[0].min(value.size().first().copied().unwrap_or(0));
        variable
            .narrow(0, 0, rows)
            .f_copy_(&value.f_narrow(0, 0, rows)?)
            .with_context(|| format!("its {name} does not fit"))?;
    }
    Ok(())
}
