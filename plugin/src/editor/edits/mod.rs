//! Every change that the editor makes goes through [`Edits`], which is how it can be undone.

mod history;
mod recorder;
mod setting;

pub use recorder::Edits;
pub use setting::Setting;
