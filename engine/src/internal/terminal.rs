//! Messages for a terminal. A file's or a model's name must not be able to command it.

use std::fmt::Arguments;
use std::io::Write;

/// Like `eprintln!`, for one line that is made [`printable`].
#[macro_export]
#[doc(hidden)]
macro_rules! __say {
    ($($format:tt)*) => { $crate::internal::write_line(format_args!($($format)*)) };
}

/// `text` with its control characters, and those that reorder text, written as escapes.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for letter in text.chars() {
        if letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// Writes to the standard error. If that is closed, the line is dropped.
pub fn write_line(line: Arguments) {
    let _ = writeln!(std::io::stderr(), "{}", printable(&line.to_string()));
}
