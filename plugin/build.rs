//! Turns the theme and the icon in `assets/` into Rust, so that a mistake in them stops the build.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;

const THEME: &str = "../assets/theme.json";
const ICON: &str = "../assets/icon.svg";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={THEME}\ncargo::rerun-if-changed={ICON}");
    let theme: BTreeMap<String, serde_json::Value> = serde_json::from_slice(&fs::read(THEME)?)?;
    let mut code = String::new();
    for (name, entry) in theme {
        let hex = entry["colour"].as_str().and_then(|colour| colour.strip_prefix('#'));
        let hex = hex.filter(|hex| hex.len() == 6).ok_or(format!("{name} is not #rrggbb"))?;
        let [_, r, g, b] = u32::from_str_radix(hex, 16)?.to_be_bytes();
        let name = name.to_uppercase();
        writeln!(code, "pub const {name}: Color32 = Color32::from_rgb({r}, {g}, {b});")?;
    }

    let (icon, mut lines) = (fs::read_to_string(ICON)?, Vec::new());
    for points in icon.split(" points=\"").skip(1).filter_map(|rest| rest.split('"').next()) {
        let numbers = points.split([' ', ',']).map(str::parse).collect::<Result<Vec<f32>, _>>()?;
        lines.push(format!("&{:?}", numbers.as_chunks::<2>().0));
    }
    writeln!(code, "pub const ICON: [&[[f32; 2]]; 2] = [{}];", lines.join(", "))?;
    Ok(fs::write(Path::new(&std::env::var("OUT_DIR")?).join("theme.rs"), code)?)
}
