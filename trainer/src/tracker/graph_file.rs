//! The ONNX file that a trained tracker is saved to.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use timbrel_engine::OutputFile;
use timbrel_engine::internal::{Contents, RunFiles, say};

/// Checks that the graph can be written, so that a bad path fails before training.
pub fn check_output(output: &Path) -> Result<()> {
    ensure!(
        output.extension().is_some_and(|extension| extension == "onnx"),
        "the output must end in .onnx, not {}",
        output.display()
    );
    RunFiles::default().writes(output, Contents::Graph).check()?;
    drop(OutputFile::create(output)?);
    Ok(())
}

pub fn save(output: &Path, graph: &[u8]) -> Result<()> {
    let file = OutputFile::create(output)?;
    file.handle()?.write_all(graph).map_err(|cause| file.error(cause))?;
    file.commit()?;
    say!("wrote {}", output.display());
    Ok(())
}
