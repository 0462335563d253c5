//! A latch that the kernel opens when the thread that closed it ends, in whatever way.
//!
//! It is a robust mutex on which nobody ever waits. In the child of a `fork`, those that were closed
//! stay closed, since they belong to the ids of the parent's threads.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;

pub(super) struct Latch(UnsafeCell<libc::pthread_mutex_t>);

// SAFETY: only the C library touches the mutex, which is made for sharing.
unsafe impl Sync for Latch {}

impl Latch {
    /// # Safety
    ///
    /// This is the first call on the latch, and no other thread has it yet.
    pub(super) unsafe fn prepare(&self) {
        let mut robust = MaybeUninit::uninit();
        // SAFETY: the attributes are initialised first, and the mutex is ours. With these arguments
        // glibc's calls cannot fail.
        unsafe {
            libc::pthread_mutexattr_init(robust.as_mut_ptr());
            libc::pthread_mutexattr_setrobust(robust.as_mut_ptr(), libc::PTHREAD_MUTEX_ROBUST);
            libc::pthread_mutex_init(self.0.get(), robust.as_ptr());
            libc::pthread_mutexattr_destroy(robust.as_mut_ptr());
        }
    }

    /// Tells whether it was open. The thread's list of robust mutexes then points to it, so it must
    /// stay in place for good.
    pub(super) fn try_close(&'static self) -> bool {
        // SAFETY: the mutex is initialised and never moves. After EOWNERDEAD it is ours.
        unsafe {
            match libc::pthread_mutex_trylock(self.0.get()) {
                libc::EOWNERDEAD => libc::pthread_mutex_consistent(self.0.get()) == 0,
                outcome => outcome == 0,
            }
        }
    }

    pub(super) fn open(&self) {
        // SAFETY: the mutex is initialised. A robust one refuses any thread but its owner.
        unsafe { libc::pthread_mutex_unlock(self.0.get()) };
    }
}
