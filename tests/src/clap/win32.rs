//! The test host's Win32 window, with the plugin's editor inside it.
#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each passes a window of this thread, or a local"
)]

use std::collections::HashSet;
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use clack_extensions::gui::{self, GuiApiType, GuiConfiguration, GuiSize, PluginGui};
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::Graphics::Gdi::{GetDC, GetPixel, ReleaseDC};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetFocus, MAPVK_VK_TO_VSC, MapVirtualKeyW};
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use super::Host;

pub struct Window {
    handle: HWND,
    size: GuiSize,
}

impl Window {
    /// Opens the editor in the screen's corner.
    pub fn open(host: &mut Host) -> Self {
        let plugin = host.instance.plugin_handle();
        let editor: PluginGui = plugin.get_extension().unwrap();
        editor
            .create(&plugin, GuiConfiguration { api_type: GuiApiType::WIN32, is_floating: false })
            .unwrap();
        let size = editor.get_size(&plugin).unwrap();
        let (style, [width, height]) =
            (WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN, [size.width, size.height].map(|n| n as i32));
        let handle = unsafe {
            CreateWindowExW(
                0,
                w!("STATIC"),
                null(),
                style,
                0,
                0,
                width,
                height,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            )
        };
        unsafe { editor.set_parent(&plugin, gui::Window::from_win32_hwnd(handle)) }.unwrap();
        editor.show(&plugin).unwrap();
        let window = Self { handle, size };
        window.pump();
        window
    }

    /// Runs the host's loop for some frames, and gives the keys that came down in its own window.
    fn pump(&self) -> Vec<u16> {
        let (began, mut keys) = (Instant::now(), Vec::new());
        while began.elapsed() < Duration::from_millis(600) {
            let mut message = MSG::default();
            if unsafe { PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) } == 0 {
                std::thread::yield_now();
                continue;
            }
            if (message.hwnd, message.message) == (self.handle, WM_KEYDOWN) {
                keys.push(message.wParam as u16);
            }
            unsafe { DispatchMessageW(&message) };
        }
        keys
    }

    /// Waits until the knobs are on the screen, in the window's bottom right quarter. Wine 8 on
    /// Xvfb shows no program's OpenGL child window, so the editor is lifted out of its parent for good.
    pub fn wait_until_drawn(&self) {
        unsafe {
            let editor = GetWindow(self.handle, GW_CHILD);
            SetParent(editor, null_mut());
            SetWindowLongW(editor, GWL_STYLE, (WS_POPUP | WS_VISIBLE) as i32);
            SetWindowPos(editor, HWND_TOPMOST, 0, 0, 0, 0, SWP_NOSIZE | SWP_FRAMECHANGED);
        }
        let (began, x, y) =
            (Instant::now(), self.size.width as i32 - 200, self.size.height as i32 - 120);
        loop {
            self.pump();
            let screen = unsafe { GetDC(null_mut()) };
            let pixel = |n: i32| unsafe { GetPixel(screen, x + n % 180, y + n / 180 * 8) };
            let colours = HashSet::<u32>::from_iter((0..1800).map(pixel));
            unsafe { ReleaseDC(null_mut(), screen) };
            if colours.len() > 30 {
                return;
            }
            assert!(began.elapsed() < Duration::from_secs(60), "the editor stays blank");
        }
    }

    /// Clicks at a point of the editor, which so takes the keyboard.
    pub fn click(&self, x: isize, y: isize) {
        let editor = unsafe { GetWindow(self.handle, GW_CHILD) };
        for (message, buttons) in [(WM_MOUSEMOVE, 0), (WM_LBUTTONDOWN, 1), (WM_LBUTTONUP, 0)] {
            unsafe { PostMessageW(editor, message, buttons, y << 16 | x) };
            self.pump();
        }
        assert_eq!(unsafe { GetFocus() }, editor);
    }

    /// Types a key, and tells whether the host got it.
    pub fn passes_on(&self, key: u16) -> bool {
        let details = (unsafe { MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) } as isize) << 16 | 1;
        for (message, flags) in [(WM_KEYDOWN, 0), (WM_KEYUP, 3 << 30)] {
            unsafe { PostMessageW(GetFocus(), message, key.into(), details | flags) };
        }
        self.pump() == [key]
    }

    pub fn close(self, host: &mut Host) {
        let plugin = host.instance.plugin_handle();
        let editor: PluginGui = plugin.get_extension().unwrap();
        editor.hide(&plugin).unwrap();
        editor.destroy(&plugin);
        self.pump();
        unsafe { DestroyWindow(self.handle) };
    }
}
