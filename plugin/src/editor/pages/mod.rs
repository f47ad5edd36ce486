//! The pages that the top bar switches between.

pub mod play;
pub mod presets;
pub mod settings;
pub mod take;
