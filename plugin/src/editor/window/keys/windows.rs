//! Once the editor has been clicked, baseview's hook takes every key from the host's queue, wanted
//! or not. A later hook runs first, so ours redirects the unwanted keys to the host's window.

use std::ptr::{null_mut, without_provenance_mut};
use std::sync::Arc;

use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetKeyState, VK_CONTROL};
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::core::PCWSTR;
use windows_sys::w;

use super::controls::{COMMAND_KEYS, CONTROL_KEYS};

/// The window property that holds how many of `CONTROL_KEYS` the window takes. A window without
/// this property takes every key.
const TAKEN: PCWSTR = w!("TimbrelKeysTaken");

/// A hook's handle. The hook is removed when the editor's window closes.
struct Hook(usize);

impl Drop for Hook {
    fn drop(&mut self) {
        // SAFETY: the hook is ours, and a null one is refused.
        unsafe { UnhookWindowsHookEx(without_provenance_mut(self.0)) };
    }
}

unsafe extern "system" fn readdress(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: when `code` is `HC_ACTION`, Windows passes a message that may be changed.
    unsafe {
        if code == HC_ACTION as i32
            && let Some(message) = (message as *mut MSG).as_mut()
            && (WM_KEYDOWN..=WM_SYSDEADCHAR).contains(&message.message)
            && let Some(taken @ [_, ..]) = CONTROL_KEYS.get(..GetPropW(message.hwnd, TAKEN).addr())
            && let commands = COMMAND_KEYS.iter().filter(|_| GetKeyState(VK_CONTROL.into()) < 0)
            && taken.iter().chain(commands).all(|&(_, key)| usize::from(key) != message.wParam)
            && !GetParent(message.hwnd).is_null()
        {
            message.hwnd = GetParent(message.hwnd);
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}

/// Makes the window take the first `count` of `CONTROL_KEYS`, or every key if `count` is `None`.
pub fn share(context: &egui::Context, frame: &Frame, count: Option<usize>) {
    let handle = frame.baseview_window().window_handle().map(|handle| handle.as_raw());
    let Ok(RawWindowHandle::Win32(window)) = handle else { return };
    // SAFETY: the window is open, and its property is only a number.
    unsafe {
        SetPropW(window.hwnd.get() as HWND, TAKEN, without_provenance_mut(count.unwrap_or(0)))
    };
    let install = || {
        // SAFETY: the hook is removed with the window, and so before its code is unloaded.
        let hook = unsafe {
            SetWindowsHookExW(WH_GETMESSAGE, Some(readdress), null_mut(), GetCurrentThreadId())
        };
        Arc::new(Hook(hook.addr()))
    };
    context.data_mut(|data| _ = data.get_temp_mut_or_insert_with(egui::Id::NULL, install));
}
