//! Keeps what one row leaves behind out of the next one's memory.
//!
//! A meter counts what is allocated less what is freed. Spare nodes that a thread has kept would
//! serve a later row unseen, and old garbage that is freed meanwhile would be taken off its count.

use std::{panic, thread};

use crate::Error;
use crate::workload::limits;

/// Runs `work` on a thread of its own, with the pools that it starts. Then frees all that these
/// threads have left, so that the next call starts as the first did.
pub(super) fn isolated<T: Send>(
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    // Only `join` waits for the thread-locals' destructors, which free a thread's spare nodes.
    let ended = thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, work).map(|own| own.join())
    });
    empty_global_collectors();
    ended?.unwrap_or_else(|panic| panic::resume_unwind(panic))
}

fn empty_global_collectors() {
    // scc's. Each guard may start a new epoch. Garbage ripens in three, and dropping it may make more.
    for _ in 0..1_024 {
        scc::Guard::new().accelerate();
    }
    // crossbeam-epoch's, where each of rayon's threads leaves a bag. 128 pins free eight of them.
    for _ in 0..32 * limits::THREADS.end() {
        crossbeam_epoch::pin();
    }
}
