//! The keys that work the editor's controls.

/// The keys that the editor takes while a control has focus, as (name, Windows virtual-key code).
/// The editor takes the first, Tab, even when no control has focus.
pub const CONTROL_KEYS: [(&str, u16); 9] = [
    ("Tab", 0x09),
    ("Enter", 0x0d),
    ("Escape", 0x1b),
    ("Delete", 0x2e),
    ("Backspace", 0x08),
    ("ArrowUp", 0x26),
    ("ArrowDown", 0x28),
    ("ArrowLeft", 0x25),
    ("ArrowRight", 0x27),
];

/// The keys of Undo, Redo and Select all, which the editor takes while Ctrl or Cmd is held. Each is as above.
pub const COMMAND_KEYS: [(&str, u16); 4] = [("z", 0x5a), ("Z", 0x5a), ("y", 0x59), ("a", 0x41)];
