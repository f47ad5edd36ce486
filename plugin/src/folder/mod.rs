//! What the editor reads and changes in the user's Timbrel folder. A disk may be slow, so this runs
//! on the background thread.

mod catalogue;
mod change;
pub mod presets;
mod settings;

pub use catalogue::{Catalogue, Entry, YOURS};
pub use change::FileChange;
pub use settings::{Settings, ZOOMS_PERCENT};
