//! Timbrel Instrument's VST3 entry points. They forward to the library in `Timbrel.vst3`, which has
//! to lie beside this bundle.
//!
//! That library could list both plugins. But hosts that load a plugin by its path alone, such as
//! pedalboard, refuse a bundle that lists two, and scripts rely on `Timbrel.vst3` being the effect.

#![allow(non_snake_case, reason = "the format names these")]

use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use libloading::Library;

type GetFactory = extern "system" fn() -> *mut c_void;

static FACTORY: LazyLock<Option<GetFactory>> = LazyLock::new(|| {
    let report = |cause: String| {
        use std::io::Write;
        let advice = "Timbrel Instrument needs Timbrel.vst3, of the same release, beside it";
        _ = writeln!(std::io::stderr(), "{advice}: {cause}");
    };
    load().map_err(report).ok()
});

/// The effect's library. `own` is this one, at `BUNDLE/Contents/SYSTEM/NAME`.
fn beside(own: &Path) -> Option<PathBuf> {
    let (system, plugins) = (own.parent()?.file_name()?, own.ancestors().nth(4)?);
    let library = plugins.join("Timbrel.vst3").join("Contents").join(system).join("Timbrel");
    Some(library.with_extension(own.extension().unwrap_or_default()))
}

fn load() -> Result<GetFactory, String> {
    let own = process_path::get_dylib_path();
    let path = own.as_deref().and_then(beside).ok_or("it is not in its own bundle")?;
    let describe = |cause| format!("cannot load {}: {cause}", path.display());
    // SAFETY: the library is ours, and the function has this type. It is never unloaded, so the
    // function stays valid.
    unsafe {
        let library = std::mem::ManuallyDrop::new(Library::new(&path).map_err(describe)?);
        Ok(*library.get::<GetFactory>("GetTimbrelInstrumentFactory").map_err(describe)?)
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    FACTORY.map_or(std::ptr::null_mut(), |get| get())
}

include!("../../src/formats/vst3_module.rs");

fn enter() -> bool {
    FACTORY.is_some()
}
