// The functions that a host calls as it loads and unloads a VST3 library. Both libraries include this
// file, and define `enter`.

macro_rules! module_functions {
    ($($system:meta: $abi:literal $enter:ident($($handle:ty)?) $leave:ident;)*) => {$(
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern $abi fn $enter($(_: $handle)?) -> bool {
            enter()
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern $abi fn $leave() -> bool {
            true
        }
    )*};
}

module_functions! {
    all(unix, not(target_os = "macos")): "C" ModuleEntry(*mut c_void) ModuleExit;
    target_os = "macos": "C" bundleEntry(*mut c_void) bundleExit;
    windows: "system" InitDll() ExitDll;
}
