//! The two networks that hear hits, each with its examples and its loss.

mod names;
mod naming_examples;
mod onset_examples;
mod onsets;

pub use names::Names;
pub use naming_examples::NamingExample;
pub use onset_examples::OnsetExample;
pub use onsets::Onsets;
