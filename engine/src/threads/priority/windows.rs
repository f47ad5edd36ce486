//! Joins the MMCSS class "Pro Audio", in which hosts run their own threads. The crate
//! audio_thread_priority asks only for the class "Audio", which the host's threads would pre-empt.

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Threading::{
    AvRevertMmThreadCharacteristics, AvSetMmThreadCharacteristicsW,
};
use windows_sys::w;

pub struct Promotion(HANDLE);

impl Promotion {
    pub fn request(_block: usize, _rate: u32) -> Option<Self> {
        // SAFETY: the name is null-terminated, and the task index is 0, as a first call requires.
        let task = unsafe { AvSetMmThreadCharacteristicsW(w!("Pro Audio"), &mut 0) };
        (!task.is_null()).then(|| Self(task))
    }
}

impl Drop for Promotion {
    fn drop(&mut self) {
        // SAFETY: this is the thread that got the handle, as a raw pointer is not `Send`.
        unsafe { AvRevertMmThreadCharacteristics(self.0) };
    }
}
