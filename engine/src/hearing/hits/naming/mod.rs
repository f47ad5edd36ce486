//! Names the drum of each hit.
//!
//! One person's sounds differ more from each other than from one repetition to the next. So a
//! network looks at each hit beside the others around it, and the user's examples overrule it.

mod hihats;
mod namer;
mod patch;
mod taught;

pub(super) use hihats::Hihats;
pub(super) use namer::Namer;
pub use namer::{NEIGHBOURS, VERDICT};
pub use patch::{Patch, Sight, VIEW};
pub(super) use taught::Pupil;
