//! Finds, checks and loads the ONNX Runtime library.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ort::environment::Environment;
use parking_lot::Mutex;

use crate::error::{Error, Result};

const PATH_VARIABLE: &str = "TIMBREL_ONNXRUNTIME";
const NO_TELEMETRY_VARIABLE: &str = "ORT_DISABLE_TELEMETRY";
/// What to try when the system refuses to load one of ONNX Runtime's libraries.
pub(super) const LOADING_ADVICE: &str = if cfg!(windows) {
    "; it needs Microsoft's Visual C++ Redistributable, so install the latest one"
} else {
    ""
};

/// Loads the library once. It stays loaded for the process's life.
pub(super) fn load() -> Result<Environment> {
    static LOADED: Mutex<Option<Environment>> = Mutex::new(None);
    let mut loaded = LOADED.lock();
    match &*loaded {
        Some(environment) => Ok(environment.clone()),
        None => Ok(loaded.insert(open(locate())?).clone()),
    }
}

fn open(path: PathBuf) -> Result<Environment> {
    if !path.is_file() {
        return Err(Error::RuntimeMissing(path));
    }
    let unusable = |cause: String| Error::RuntimeUnusable { path: path.clone(), cause };
    check_intact(&path).map_err(|cause| unusable(cause.to_string()))?;
    if std::env::var_os(NO_TELEMETRY_VARIABLE).is_none_or(|value| value != "1") {
        // SAFETY: this races only with C code that reads the environment on
        // another thread at this instant, once in a process. Nothing else
        // stops the library's uploader: its API switch acts after the first
        // event has been sent.
        unsafe { std::env::set_var(NO_TELEMETRY_VARIABLE, "1") };
    }
    #[cfg(windows)]
    load_with_neighbours(&path);
    let builder = ort::init_from(&path).map_err(|cause| match &cause {
        ort::LoadDynamicError::Dlopen { error, .. } => {
            let cause = std::error::Error::source(error).unwrap_or(error);
            unusable(format!("{cause}{LOADING_ADVICE}"))
        }
        _ => unusable(cause.to_string()),
    })?;
    let environment = builder.with_name("timbrel").with_telemetry(false).build();
    let environment = environment.map_err(|cause| unusable(cause.to_string()))?;
    // Failures come back as errors; the library would print them again.
    environment.set_log_level(ort::logging::LogLevel::Fatal);
    Ok(environment)
}

/// The libraries that ONNX Runtime needs, such as CUDA's, may be in its folder, but Windows would
/// look for them only beside the host. A failure is ignored here, as the load that follows then fails
/// too and reports the cause.
#[cfg(windows)]
fn load_with_neighbours(path: &Path) {
    use std::os::windows::ffi::OsStrExt;

    use windows_sys::Win32::System::LibraryLoader::{
        LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR, LoadLibraryExW,
    };

    let path = Vec::from_iter(path.as_os_str().encode_wide().chain([0]));
    let places = LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
    // SAFETY: the path ends in a zero, and names the library that is about to be loaded anyway.
    unsafe { LoadLibraryExW(path.as_ptr(), std::ptr::null_mut(), places) };
}

/// The library's path. It is always absolute: a bare name would load whichever copy the system
/// finds.
pub(super) fn locate() -> PathBuf {
    let named = std::env::var_os(PATH_VARIABLE).filter(|path| !path.is_empty());
    let path = named.map(PathBuf::from).unwrap_or_else(|| {
        // In an executable, the loader reports the name that the program was started by, which need
        // not be a path. So its answer is used only in a plugin.
        let is_plugin = |path: &PathBuf| {
            let mut extensions = path.ancestors().filter_map(Path::extension);
            extensions.any(|one| ["clap", "vst3", "component"].iter().any(|kind| one == *kind))
        };
        let plugin = process_path::get_dylib_path().filter(is_plugin);
        let module = plugin.or_else(|| std::env::current_exe().ok()).unwrap_or_default();
        let module = module.canonicalize().unwrap_or(module);
        module.with_file_name(format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}"))
    });
    std::path::absolute(&path).unwrap_or(path)
}

/// The system's loader crashes on a library that is cut short or overwritten,
/// so damage has to be found first. Bundles carry a checksum beside the
/// library; any other copy is at least checked for its length.
pub(super) fn check_intact(path: &Path) -> io::Result<()> {
    let mut file = File::open(path)?;
    let mut header = [0; 64];
    file.read_exact(&mut header).map_err(|_| io::Error::other("the file is cut short"))?;
    if header.starts_with(b"\x7fELF\x02\x01") {
        let field = |at: usize, len: usize| {
            header[at..at + len].iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
        };
        // A 64-bit ELF file ends with its section header table.
        let end = field(0x28, 8).saturating_add(field(0x3a, 2) * field(0x3c, 2));
        if file.metadata()?.len() < end {
            return Err(io::Error::other("the file is cut short"));
        }
    }
    // On macOS the checksum is in `Resources`, as a bundle with data among its code cannot be
    // signed.
    let beside = path.with_added_extension("crc32");
    let resource = path.with_file_name("../Resources").join(beside.file_name().unwrap_or_default());
    let Some(expected) = [beside, resource].iter().find_map(|at| std::fs::read_to_string(at).ok())
    else {
        return Ok(());
    };
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&header);
    let mut block = vec![0; 1 << 16];
    while let read @ 1.. = file.read(&mut block)? {
        checksum.update(&block[..read]);
    }
    if format!("{:08x}", checksum.finalize()) != expected.trim() {
        return Err(io::Error::other("it does not match the checksum stored beside it"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_checksum_among_a_bundles_resources_counts() {
        let contents = tempfile::tempdir().unwrap();
        let [library, checksum] =
            ["MacOS/runtime", "Resources/runtime.crc32"].map(|name| contents.path().join(name));
        for path in [&library, &checksum] {
            fs::create_dir(path.parent().unwrap()).unwrap();
        }
        fs::write(checksum, format!("{:08x}\n", crc32fast::hash(&[1; 99]))).unwrap();
        let is_intact = |byte| {
            fs::write(&library, [byte; 99]).unwrap();
            check_intact(&library).is_ok()
        };
        assert_eq!([1, 2].map(is_intact), [true, false]);
    }
}
