//! Where each thread keeps its state.

use alloc::boxed::Box;

use super::local::Local;
use crate::reclaim::machine::Machine;

/// A machine with threads.
///
/// # Safety
///
/// All threads that share a structure get a [`Local`] of the same domain.
pub unsafe trait Host: Machine {
    /// Takes the running thread's state for one operation, or makes one.
    fn take_local() -> Box<Local<Self>>;

    /// Keeps the state for the thread's next operation, or drops it.
    fn put_local(local: Box<Local<Self>>);

    /// Drops the states of threads that have ended without doing so.
    fn find_ended_threads() {}
}
