//! Which keys the editor takes. The host keeps the rest for its shortcuts, above all the space bar.

mod controls;
#[cfg(windows)]
mod windows;

use controls::{COMMAND_KEYS, CONTROL_KEYS};
use nice_plug_egui::{Frame, Key, KeyCapture};

/// Updates which keys the editor takes. Call this in every frame.
pub fn share(context: &egui::Context, frame: &mut Frame) {
    let has_focus = context.memory(|memory| memory.focused()).is_some();
    let count = if has_focus { CONTROL_KEYS.len() } else { 1 };
    let takes_all = context.text_edit_focused();
    #[cfg(windows)]
    windows::share(context, frame, (!takes_all).then_some(count));
    let commands = COMMAND_KEYS.iter().filter(|_| context.input(|input| input.modifiers.command));
    let some =
        CONTROL_KEYS[..count].iter().chain(commands).flat_map(|(name, _)| name.parse::<Key>());
    frame.set_key_capture(match takes_all {
        true => KeyCapture::CaptureAll,
        false => KeyCapture::CaptureKeys(some.collect()),
    });
}
