//! Turns `assets/presets.json` into Rust, so that a mistake in it stops the build.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;

use serde_json::{Map, Value};

const PRESETS: &str = "../assets/presets.json";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={PRESETS}");
    let presets: Vec<Map<String, Value>> = serde_json::from_slice(&std::fs::read(PRESETS)?)?;
    let mut code = String::new();
    for mut preset in presets {
        let name = preset.remove("name").ok_or("a preset has no name")?;
        write!(code, "Preset {{ name: {name}, edit: |_controls| {{")?;
        for (control, value) in preset {
            let value = match control.as_str() {
                "instrument" | "morph_to" => format!("instrument({value})"),
                "scale" => format!("scale({value})"),
                "octave" => format!("Octave::Fixed({value})"),
                _ => format!(
                    "{:?}",
                    value.as_f64().ok_or(format!("{name}: {control} is no number"))?
                ),
            };
            write!(code, " _controls.{control} = {value};")?;
        }
        writeln!(code, " }} }},")?;
    }
    let file = Path::new(&std::env::var("OUT_DIR")?).join("presets.rs");
    Ok(std::fs::write(file, format!("[{code}]"))?)
}
