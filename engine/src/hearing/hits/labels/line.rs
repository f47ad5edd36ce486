//! A line of a label file, and a fault in one.

pub type Parsed<T> = Result<T, String>;
/// A line, and its number.
pub type Line<'a> = (&'a str, usize);

/// Puts a line's number before the cause of a fault.
pub fn on((_, number): Line) -> impl Fn(String) -> String + use<> {
    move |cause| format!("line {number}: {cause}")
}
