//! The project's take, and capturing it.
//!
//! ```text
//! audio callback --- ring: frames, places ---> capture thread ---> Store ---> engine
//!      Feed                                       Recorder          ^--- editor, saved state
//! ```

mod feed;
mod project;
mod recorder;
mod store;

pub use feed::{Block, Feed};
pub use project::ProjectTake;
pub use store::Stored;
