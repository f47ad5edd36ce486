//! The Windows build, under Wine.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::renders::render_as_linux;
use crate::bundle::archive;
use crate::bundle::runtime::Runtime;
use crate::commands::{run, target, with_display};
use crate::platform::{PORTABLE, WINDOWS, need};

/// The tests in `tests/tests` that need neither Python nor the trainer.
const HOST_TESTS: [&str; 5] = ["command", "package", "state", "systems", "modes"];

fn in_prefix(mut command: Command) -> Command {
    command.env("WINEPREFIX", target("wine")).env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8");
    // Wine would offer to download mscoree and mshtml, and winemenubuilder would edit the user's
    // menus.
    command.env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=");
    command.env_remove("TIMBREL_ONNXRUNTIME");
    command
}

fn wine(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = in_prefix(Command::new("wine"));
    command.arg(program);
    command
}

/// Creates the Wine prefix. Wine 8 lacks bcryptprimitives.dll, which every Rust program imports,
/// and exits silently without it. The stand-in built here must stay within the prefix.
fn make_prefix() -> Result<()> {
    let library = target("wine/drive_c/windows/system32/bcryptprimitives.dll");
    if !library.exists() {
        run(wine("wineboot").args(["--init"]).env_remove("DISPLAY"))?;
        run(wine("winecfg").args(["-v", "win10"]).env_remove("DISPLAY"))?;
    }
    if !library.exists() {
        let exports = target("wine/bcryptprimitives.def");
        fs::write(&exports, "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")?;
        run(Command::new("x86_64-w64-mingw32-gcc")
            .arg("-shared")
            .arg(exports)
            .arg("-o")
            .arg(library))?;
    }
    Ok(())
}

/// Runs `command` with a fresh Wine server, as the server keeps the first screen that it had.
fn alone(command: Command) -> Result<()> {
    let stop = || in_prefix(Command::new("wineserver")).arg("--kill").status().map(drop);
    stop()?;
    let result = run(&mut with_display(in_prefix(command)));
    stop()?;
    result
}

pub fn try_out() -> Result<()> {
    need(&[
        ("wine", "wine wine64 wine64-preloader"),
        ("xvfb-run", "xvfb xauth libgl1 libgl1-mesa-dri"),
    ])?;
    // Without the preloader, Linux sometimes puts a program's heap where Windows has its shared
    // data.
    let debians = Path::new("/usr/lib/wine/wine64");
    ensure!(
        !debians.exists() || debians.with_file_name("wine64-preloader").exists(),
        "this needs Wine's preloader, or programs fail to start at random (Debian: wine64-preloader)"
    );
    let runtime = Runtime::fetch(WINDOWS)?;
    runtime.place(&WINDOWS.built().join("deps"))?;
    archive::package(WINDOWS, runtime, false)?;
    make_prefix()?;
    render_as_linux("windows", || wine(WINDOWS.bundled().join("timbrel.exe")))?;
    let tests = |arguments: &[&str]| -> Result<Command> {
        let mut command = WINDOWS.cargo("test")?;
        command.env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
        command.env("TIMBREL_BUNDLED", WINDOWS.bundled().file_name().unwrap_or_default());
        command.args(PORTABLE).arg("--no-fail-fast").args(arguments);
        Ok(command)
    };
    let mut all = tests(&["--lib", "--bins", "--test", "analysis"])?;
    all.args(HOST_TESTS.iter().flat_map(|name| ["--test", name]));
    let ignored = tests(&["--test", "systems", "--", "--ignored", "--test-threads=1"])?;
    [all, ignored].map(alone).into_iter().collect()
}
