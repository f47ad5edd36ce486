//! The extra files and checks for the Windows archive.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use object::Object;

/// The libraries that Windows 10 comes with, besides those whose names start with `api-ms-win-`.
const SYSTEM_LIBRARIES: &str = "advapi32 avrt bcrypt bcryptprimitives combase comctl32 dbghelp dwmapi dxgi gdi32 imm32 \
    kernel32 msvcrt ntdll ole32 oleaut32 opengl32 rpcrt4 setupapi shcore shell32 shlwapi user32 userenv uxtheme ws2_32";

/// Scripts to double-click. Each asks for an administrator's rights, and then runs the command.
pub fn add_scripts(folder: &Path) -> Result<()> {
    for (name, command) in [("Install", "install"), ("Uninstall", "uninstall")] {
        // The path goes through a variable, as no quoting survives every folder's name.
        let script = format!(
            r#"@echo off
if not exist "%~dp0timbrel.exe" (echo Extract the whole zip first. & pause & exit /b 1)
"%~dp0timbrel.exe" {command}
if not errorlevel 1 goto done
if "%~1"=="again" goto done
echo Trying again as an administrator.
set "TIMBREL_SCRIPT=%~f0"
powershell -NoProfile -Command "Start-Process -Verb RunAs -FilePath $env:ComSpec -ArgumentList ('/s /c ' + [char]34 + [char]34 + $env:TIMBREL_SCRIPT + [char]34 + ' again' + [char]34)"
if not errorlevel 1 exit /b
:done
pause
"#
        );
        fs::write(folder.join(format!("{name}.cmd")), script.replace('\n', "\r\n"))?;
    }
    Ok(())
}

/// Checks that every import of every binary under `folder` is part of Windows. Only ONNX Runtime
/// may need Visual C++'s runtime, whose licence does not let the archive hold it.
pub fn check_imports(folder: &Path) -> Result<()> {
    for path in fs::read_dir(folder)?.flatten().map(|entry| entry.path()) {
        if path.is_dir() {
            check_imports(&path)?;
            continue;
        }
        let bytes = fs::read(&path)?;
        if !bytes.starts_with(b"MZ") || path.file_stem().is_some_and(|name| name == "timbrel-train")
        {
            continue;
        }
        for import in object::File::parse(&*bytes)?.imports()? {
            let name = String::from_utf8_lossy(import.library()).to_lowercase();
            let is_excused = ["msvcp140", "vcruntime140"].iter().any(|it| name.starts_with(it))
                && path.file_name().is_some_and(|own| own.to_string_lossy().starts_with("onnx"));
            ensure!(
                is_excused
                    || name.starts_with("api-ms-win-")
                    || SYSTEM_LIBRARIES
                        .split_whitespace()
                        .any(|own| name.strip_suffix(".dll") == Some(own)),
                "{} needs {name}, which Windows may lack",
                path.display()
            );
        }
    }
    Ok(())
}
