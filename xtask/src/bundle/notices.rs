//! Gathers the licences of all that the bundles hold.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use super::runtime::Runtime;
use crate::commands::{metadata, root};
use crate::files::replace;
use crate::platform::Platform;

const PRODUCTS: [&str; 4] = ["timbrel", "timbrel-instrument", "timbrel-plugin", "timbrel-train"];

/// Copies the licences of Timbrel, its models and ONNX Runtime.
pub fn copy_own(runtime: &Runtime, notices: &Path) -> Result<()> {
    fs::create_dir_all(notices)?;
    let own = [
        ("LICENSE", "Timbrel.txt"),
        ("models/README.md", "models.md"),
        ("models/crepe/LICENSE", "CREPE.txt"),
    ];
    let own = own.map(|(path, name)| (root().join(path), name));
    own.iter()
        .chain(&runtime.notices)
        .try_for_each(|(from, name)| replace(from, &notices.join(name)))
}

/// Every crate that is linked in, with its source, and each licence text once.
pub fn of_crates(platform: Platform) -> Result<String> {
    let triple = platform.triple.unwrap_or("host-tuple");
    let metadata =
        metadata(&["--features=timbrel-plugin/audio-unit", "--filter-platform", triple])?;
    let (mut list, mut texts) = (String::new(), BTreeMap::<String, Vec<String>>::new());
    let linked = linked(&metadata);
    let is_linked =
        |package: &&Value| linked.contains(text(&package["id"])) && !package["source"].is_null();
    for package in items(&metadata["packages"]).iter().filter(is_linked) {
        let [name, version, licence, source] =
            ["name", "version", "license", "repository"].map(|key| text(&package[key]));
        let authors = Vec::from_iter(items(&package["authors"]).iter().map(text)).join(", ");
        writeln!(list, "{name} {version}\t{licence}\t{source}\t{authors}")?;
        let folder = Path::new(text(&package["manifest_path"])).parent().context("no folder")?;
        let mut own = licence_texts(folder);
        if own.is_empty() {
            own.push(links_for(licence));
        }
        for licence in own {
            texts.entry(licence).or_default().push(format!("{name} {version}"));
        }
    }
    let mut all = format!(
        "These Rust crates are linked in unchanged, except clap-wrapper on macOS, which has the edits in \
         Timbrel's xtask/src/bundle/apple/wrapper.rs. Each line gives a licence, the source and the authors.\n\n{list}"
    );
    for (licence, crates) in texts {
        write!(all, "\n{}\n{}\n\n{licence}\n", "=".repeat(80), crates.join(", "))?;
    }
    Ok(all)
}

/// What stands in for the text of a crate that carries none. `expression` is in SPDX's syntax.
fn links_for(expression: &str) -> String {
    let words = expression.split([' ', '(', ')', '/']);
    let ids = words.filter(|word| !["", "OR", "AND", "WITH"].contains(word));
    let links = Vec::from_iter(ids.map(|id| format!("https://spdx.org/licenses/{id}.html")));
    format!(
        "These crates carry no licence file. The copyright is their authors', and the licence is \
         {expression}:\n{}",
        links.join("\n")
    )
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The ids of the products, and of all that they need at run time.
fn linked(metadata: &Value) -> BTreeSet<&str> {
    let is_product = |package: &&Value| PRODUCTS.contains(&text(&package["name"]));
    let products = items(&metadata["packages"]).iter().filter(is_product);
    let (mut open, mut found) =
        (Vec::from_iter(products.map(|package| text(&package["id"]))), BTreeSet::new());
    while let Some(id) = open.pop() {
        if found.insert(id) {
            let nodes = items(&metadata["resolve"]["nodes"]).iter().filter(|node| node["id"] == id);
            let is_normal =
                |need: &&Value| items(&need["dep_kinds"]).iter().any(|k| k["kind"].is_null());
            open.extend(
                nodes
                    .flat_map(|node| items(&node["deps"]))
                    .filter(is_normal)
                    .map(|need| text(&need["pkg"])),
            );
        }
    }
    found
}

/// A crate's licence files, and those of its fonts and of the C++ that it holds.
fn licence_texts(folder: &Path) -> Vec<String> {
    let files = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let is_licence = |entry: &fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().to_uppercase();
        ["LICEN", "COPYING", "COPYRIGHT", "NOTICE"].iter().any(|part| name.contains(part))
    };
    let of_fonts = files(&folder.join("fonts"))
        .filter(|entry| entry.path().extension().is_some_and(|e| e == "txt"));
    let held = files(&folder.join("external")).flat_map(|entry| files(&entry.path()));
    let paths =
        files(folder).chain(held).filter(is_licence).chain(of_fonts).map(|entry| entry.path());
    paths.flat_map(fs::read_to_string).map(|licence| licence.trim().replace("\r\n", "\n")).collect()
}
