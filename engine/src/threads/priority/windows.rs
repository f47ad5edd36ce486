//! The scheduler's class "Pro Audio", in which hosts run their own threads. Those would pre-empt a
//! thread of the class "Audio", which is all that audio_thread_priority asks for.

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Threading::{
    AvRevertMmThreadCharacteristics, AvSetMmThreadCharacteristicsW,
};
use windows_sys::w;

pub struct Promotion(HANDLE);

impl Promotion {
    pub fn request(_block: usize, _rate: u32) -> Option<Self> {
        // SAFETY: the name ends in a zero, and a first call has to give the index 0.
        let task = unsafe { AvSetMmThreadCharacteristicsW(w!("Pro Audio"), &mut 0) };
        (!task.is_null()).then(|| Self(task))
    }
}

impl Drop for Promotion {
    fn drop(&mut self) {
        // SAFETY: this thread got the handle, as a pointer cannot be sent to another.
        unsafe { AvRevertMmThreadCharacteristics(self.0) };
    }
}
