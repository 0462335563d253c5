//! A latch that does not notice a thread's end, where thread-local destructors are all there is.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

pub(super) struct Latch(AtomicBool);

impl Latch {
    /// # Safety
    ///
    /// Nothing is asked here. The other latch asks that this be the first call.
    pub(super) unsafe fn prepare(&self) {}

    pub(super) fn try_close(&'static self) -> bool {
        !self.0.swap(true, SeqCst)
    }

    pub(super) fn open(&self) {
        self.0.store(false, SeqCst);
    }
}
