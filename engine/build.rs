//! Lists the names of the solo presets in `assets/presets.json`, for the library's `PRESETS`.

use std::error::Error;
use std::path::Path;

use serde_json::Value;

const PRESETS: &str = "../assets/presets.json";
const SOLO_CATEGORIES: [&str; 4] = ["Brass", "Wind", "Strings", "Other"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={PRESETS}");
    let presets: Vec<Value> = serde_json::from_slice(&std::fs::read(PRESETS)?)?;
    let is_solo = |preset: &&Value| SOLO_CATEGORIES.iter().any(|solo| preset["category"] == *solo);
    let entry = |preset: &Value| format!("Preset {{ name: {} }},", preset["name"]);
    let code = String::from_iter(presets.iter().filter(is_solo).map(entry));
    let file = Path::new(&std::env::var("OUT_DIR")?).join("presets.rs");
    Ok(std::fs::write(file, format!("[{code}]"))?)
}
