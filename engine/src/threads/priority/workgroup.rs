//! The audio workgroup, without which Apple silicon may run a thread on its slow cores.
//!
//! Neither CLAP nor VST3 passes on the host's workgroup, so the default output device's is used.

use std::ffi::c_void;
use std::ptr::{NonNull, null};

const SYSTEM: u32 = 1;
const DEFAULT_OUTPUT: [u8; 4] = *b"dOut";
const WORKGROUP: [u8; 4] = *b"oswg";
const GLOBAL: [u8; 4] = *b"glob";

/// `os_workgroup_join_token_s`: a signature and 36 bytes.
type Token = [u64; 5];

#[link(name = "CoreAudio", kind = "framework")]
unsafe extern "C" {
    fn AudioObjectGetPropertyData(
        object: u32,
        address: &[u32; 3],
        qualifier_size: u32,
        qualifier: *const c_void,
        size: &mut u32,
        data: *mut c_void,
    ) -> i32;
}

unsafe extern "C" {
    fn os_workgroup_join(group: NonNull<c_void>, token: &mut Token) -> i32;
    fn os_workgroup_leave(group: NonNull<c_void>, token: &mut Token);
    fn os_release(object: NonNull<c_void>);
}

/// # Safety
///
/// `T` has to be the property's type.
unsafe fn property<T: Default>(object: u32, selector: [u8; 4]) -> Option<T> {
    let address = [u32::from_be_bytes(selector), u32::from_be_bytes(GLOBAL), 0];
    let (mut value, mut size) = (T::default(), size_of::<T>() as u32);
    // SAFETY: no more than `size` bytes are written.
    let status = unsafe {
        AudioObjectGetPropertyData(object, &address, 0, null(), &mut size, (&raw mut value).cast())
    };
    (status == 0).then_some(value)
}

/// The current thread's membership of the workgroup, which ends when this is dropped.
pub struct Membership {
    group: NonNull<c_void>,
    /// `None` if the system refused to let the thread join.
    token: Option<Box<Token>>,
}

impl Membership {
    pub fn join() -> Option<Self> {
        let mut token = Box::<Token>::default();
        // SAFETY: the types match. `DEFAULT_OUTPUT` is a device's id, and `WORKGROUP` is a
        // reference that we own.
        unsafe {
            let group = property::<Option<_>>(property(SYSTEM, DEFAULT_OUTPUT)?, WORKGROUP)??;
            Some(Self {
                group,
                token: (os_workgroup_join(group, &mut token) == 0).then_some(token),
            })
        }
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        // SAFETY: this is the thread that joined, as a raw pointer is not `Send`.
        unsafe {
            if let Some(token) = &mut self.token {
                os_workgroup_leave(self.group, token);
            }
            os_release(self.group);
        }
    }
}
