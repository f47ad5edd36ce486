//! macOS's bundles.

pub mod host;
mod units;
pub mod wrapper;

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
pub use units::UNITS;
use units::Unit;

use super::runtime::{Runtime, Sign};
use crate::commands::run;
use crate::files::copy;
use crate::platform::OLDEST_MACOS;

/// Builds the VST3, CLAP and Audio Unit bundles, which all hold the library `plugin`, and the
/// instrument's VST3 bundle. It fails if an Audio Unit does not keep its state.
pub fn bundle(plugin: &Path, instrument: &Path, runtime: &Runtime, folder: &Path) -> Result<()> {
    for (name, library, runtime) in [
        ("Timbrel.vst3", plugin, runtime),
        ("Timbrel.clap", plugin, runtime),
        ("Timbrel.component", plugin, runtime),
        ("Timbrel Instrument.vst3", instrument, &Runtime::default()),
    ] {
        let bundle = folder.join(name);
        lay_out(library, runtime, &bundle, sign)?;
        sign(&bundle)?;
        run(Command::new("codesign").args(["--verify", "--strict", "--deep"]).arg(&bundle))?;
    }
    let component = folder.join("Timbrel.component");
    host::keep_only_if(&component, || host::check(&component, &["state"]))
}

/// Signs ad hoc, with no identity. That is the least that Apple silicon will load.
fn sign(path: &Path) -> Result<()> {
    run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))
}

/// Only code may lie in Contents/MacOS, and it is signed before the bundle is.
fn lay_out(plugin: &Path, runtime: &Runtime, bundle: &Path, sign: Sign) -> Result<()> {
    let _ = fs::remove_dir_all(bundle);
    let contents = bundle.join("Contents");
    copy(plugin, &contents.join("MacOS/Timbrel"))?;
    runtime.place_with(&contents.join("MacOS"), &contents.join("Resources"), Some(sign))?;
    fs::write(contents.join("PkgInfo"), "BNDL????")?;
    let [name, kind] =
        [bundle.file_stem(), bundle.extension()].map(|it| it.unwrap_or_default().to_string_lossy());
    Ok(fs::write(contents.join("Info.plist"), property_list(&name, &kind)?)?)
}

fn strings(pairs: &[(&str, &str)]) -> String {
    pairs.iter().map(|(key, value)| format!("<key>{key}</key><string>{value}</string>\n")).collect()
}

fn property_list(name: &str, kind: &str) -> Result<String> {
    let version = env!("CARGO_PKG_VERSION");
    let mut entries = strings(&[
        ("CFBundleExecutable", "Timbrel"),
        (
            "CFBundleIdentifier",
            &format!("timbrel.{}.{kind}", name.to_lowercase().replace(' ', "-")),
        ),
        ("CFBundleName", name),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", OLDEST_MACOS),
    ]);
    if kind == "component" {
        let number =
            version.split('.').try_fold(0, |sum, part| part.parse().map(|n: u32| sum << 8 | n))?;
        entries += "<key>AudioComponents</key><array>";
        for Unit { ids, name, description, factory } in UNITS {
            let keys =
                ["type", "subtype", "manufacturer", "name", "description", "factoryFunction"];
            let values = ids.into_iter().chain([name, description, factory]);
            let unit = strings(&Vec::from_iter(keys.into_iter().zip(values)));
            entries +=
                &format!("<dict>\n{unit}<key>version</key><integer>{number}</integer>\n</dict>");
        }
        entries += "</array>\n";
    }
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>\n{entries}</dict></plist>\n"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packages::python;

    #[test]
    fn code_and_data_lie_apart_and_the_checksum_is_the_signed_librarys() {
        let folder = tempfile::tempdir().unwrap();
        let [library, bundle] =
            ["library", "Timbrel.component"].map(|name| folder.path().join(name));
        fs::write(&library, "code").unwrap();
        let mut runtime = Runtime::default();
        runtime.libraries.push((library.clone(), "libonnxruntime.dylib".into()));
        lay_out(&library, &runtime, &bundle, |path| Ok(fs::write(path, "signed")?)).unwrap();
        assert_eq!(fs::read_dir(bundle.join("Contents/MacOS")).unwrap().count(), 2);
        let checksum =
            fs::read_to_string(bundle.join("Contents/Resources/libonnxruntime.dylib.crc32"));
        assert_eq!(checksum.unwrap(), format!("{:08x}\n", crc32fast::hash(b"signed")));

        let read = "import plistlib, sys; print(*(it['type'] + it['subtype'] for it in plistlib.load(open(sys.argv[1], 'rb'))['AudioComponents']))";
        let printed = python().args(["-c", read]).arg(bundle.join("Contents/Info.plist")).output();
        assert_eq!(printed.unwrap().stdout.trim_ascii(), b"aufxTmbr aumuTmbi aumfTmbm");
    }
}
