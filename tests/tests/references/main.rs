//! The engine against the packages that it has to agree with.

mod cqt;
mod crepe;
