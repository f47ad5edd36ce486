//! Which keys the editor takes. The host keeps the rest for its shortcuts, above all the space bar.

#[cfg(windows)]
mod windows;

use nice_plug_egui::{Frame, Key, KeyCapture};

/// The editor's with a control in focus. It always has the first.
const CONTROL_KEYS: [&str; 9] = [
    "Tab",
    "Enter",
    "Escape",
    "Delete",
    "Backspace",
    "ArrowUp",
    "ArrowDown",
    "ArrowLeft",
    "ArrowRight",
];

/// Called in every frame.
pub fn share(context: &egui::Context, frame: &mut Frame) {
    let has_focus = context.memory(|memory| memory.focused()).is_some();
    let count = if has_focus { CONTROL_KEYS.len() } else { 1 };
    let takes_all = context.text_edit_focused();
    #[cfg(windows)]
    windows::share(context, frame, (!takes_all).then_some(count));
    let some = CONTROL_KEYS[..count].iter().flat_map(|name| name.parse::<Key>());
    frame.set_key_capture(match takes_all {
        true => KeyCapture::CaptureAll,
        false => KeyCapture::CaptureKeys(some.collect()),
    });
}
