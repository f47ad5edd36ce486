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
            match (control.as_str(), &value) {
                ("instrument" | "morph_to", _) => {
                    write!(code, " _controls.{control} = instrument({value});")
                }
                (_, Value::String(_)) => {
                    write!(code, " choose(&TABLE.{control}, _controls, {value});")
                }
                (_, Value::Number(_)) => write!(code, " _controls.{control} = {value}_f32;"),
                _ => write!(code, " _controls.{control} = {value};"),
            }?;
        }
        writeln!(code, " }} }},")?;
    }
    let file = Path::new(&std::env::var("OUT_DIR")?).join("presets.rs");
    Ok(std::fs::write(file, format!("[{code}]"))?)
}
