//! Grace periods: turns crossbeam-epoch's deferred closures into a clock that anyone can read.
//!
//! A batch takes a [`Stamp`] after its nodes were unlinked. A closure that is deferred later runs
//! once every operation that was pinned at that time has ended, and all it does is declare every
//! stamp up to then ripe.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use crossbeam_utils::CachePadded;

use super::seat::Lease;

/// Each deferred closure takes about 2 KiB in the collector, so a stalled epoch must not gather
/// them without bound.
const MAX_IN_FLIGHT: usize = 4;

/// Two steps of the epoch let the closures in flight run, and three more a new one.
const STEPS_TO_RIPEN: usize = 5;

/// More stamps than are unripe at any time while a few threads run and none stalls.
const USUALLY_UNRIPE: u64 = 16;

struct Clock {
    issued: AtomicU64,
    ripe: AtomicU64,
    in_flight: AtomicUsize,
}

static CLOCK: CachePadded<Clock> = CachePadded::new(Clock {
    issued: AtomicU64::new(0),
    ripe: AtomicU64::new(0),
    in_flight: AtomicUsize::new(0),
});

#[derive(Clone, Copy)]
pub(super) struct Stamp(u64);

impl Stamp {
    pub(super) fn now() -> Self {
        Self(CLOCK.issued.fetch_add(1, SeqCst) + 1)
    }

    /// Whether every operation that was pinned when the stamp was taken has ended.
    pub(super) fn is_ripe(self) -> bool {
        self.0 <= CLOCK.ripe.load(SeqCst)
    }
}

/// How many stamps are unripe because some operation has stayed pinned for long.
pub(super) fn overdue() -> u64 {
    let ripe = CLOCK.ripe.load(SeqCst);
    (CLOCK.issued.load(SeqCst) - ripe).saturating_sub(USUALLY_UNRIPE)
}

/// Starts a grace period for all stamps so far, and tries to move the epoch on by one step.
pub(super) fn advance(lease: &Lease) {
    // SAFETY: the guard is dropped in this function, which borrows the lease.
    let guard = unsafe { lease.pin() };
    if CLOCK.in_flight.load(SeqCst) < MAX_IN_FLIGHT {
        CLOCK.in_flight.fetch_add(1, SeqCst);
        let issued = CLOCK.issued.load(SeqCst);
        guard.defer(move || {
            // Not `fetch_max`, which ThreadSanitizer does not see: it would report frees as races.
            let _ = CLOCK.ripe.fetch_update(SeqCst, SeqCst, |ripe| Some(ripe.max(issued)));
            CLOCK.in_flight.fetch_sub(1, SeqCst);
        });
    }
    guard.flush();
}

/// Makes all stamps so far ripe, unless a pinned operation stands in the way.
pub(super) fn hurry(lease: &Lease) {
    let latest = Stamp(CLOCK.issued.load(SeqCst));
    for _ in 0..STEPS_TO_RIPEN {
        if latest.is_ripe() {
            return;
        }
        advance(lease);
    }
}
