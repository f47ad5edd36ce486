//! Whether this system can show the editor.

/// baseview calls a method that came with macOS 14, and so would crash a host on an older system.
/// This looks for the method, as macOS may give an old host a false version number.
#[cfg(target_os = "macos")]
pub fn can_open() -> bool {
    use std::ffi::{c_char, c_void};

    #[link(name = "objc")]
    unsafe extern "C" {
        fn objc_getClass(name: *const c_char) -> *const c_void;
        fn sel_registerName(name: *const c_char) -> *const c_void;
        fn class_getInstanceMethod(class: *const c_void, selector: *const c_void) -> *const c_void;
    }

    // SAFETY: both names are NUL-terminated, and a null class has no methods.
    unsafe {
        let selector = sel_registerName(c"displayLinkWithTarget:selector:".as_ptr());
        !class_getInstanceMethod(objc_getClass(c"NSView".as_ptr()), selector).is_null()
    }
}

#[cfg(not(target_os = "macos"))]
pub fn can_open() -> bool {
    true
}

#[cfg(all(test, target_os = "macos"))]
mod tests {
    #[test]
    fn the_editor_is_offered_from_macos_14() {
        let printed = std::process::Command::new("sw_vers").arg("-productVersion").output();
        let version = String::from_utf8(printed.unwrap().stdout).unwrap();
        let major: u32 = version.split('.').next().unwrap().parse().unwrap();
        assert_eq!(super::can_open(), major >= 14);
    }
}
