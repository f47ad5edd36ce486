//! The engine against the packages that it has to agree with.

mod cqt;
// Its reference runs on PyTorch.
#[cfg(feature = "trainer")]
mod crepe;
