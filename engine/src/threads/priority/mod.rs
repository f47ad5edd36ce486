//! Real-time scheduling.

#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(windows), path = "unix.rs")]
mod system;
#[cfg(target_os = "macos")]
mod workgroup;

/// Real-time scheduling for the current thread until this is dropped.
pub(crate) struct AudioPriority {
    /// Only a real-time thread may be in the workgroup, so it is joined after the promotion. This
    /// field comes first so that it is dropped first.
    #[cfg(target_os = "macos")]
    _membership: Option<workgroup::Membership>,
    promotion: Option<system::Promotion>,
}

impl AudioPriority {
    /// Asks for real-time scheduling. If the system refuses, the thread keeps its normal priority.
    pub fn request(block: usize, rate: u32) -> Self {
        let promotion = system::Promotion::request(block, rate);
        Self {
            #[cfg(target_os = "macos")]
            _membership: promotion.as_ref().and_then(|_| workgroup::Membership::join()),
            promotion,
        }
    }

    pub fn is_granted(&self) -> bool {
        self.promotion.is_some()
    }
}
