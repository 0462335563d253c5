//! The number of entries, kept in stripes so that writers do not share a cache line.
//!
//! An entry is counted before it goes in and after it has come out. Both counts only rise.

use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

/// How often `len` looks for a moment without removals before it settles for its lowest sum.
const ATTEMPTS: usize = 8;

#[derive(Default)]
pub(crate) struct Stripe {
    added: AtomicU64,
    removed: AtomicU64,
}

impl Stripe {
    /// Counts an entry that is about to go in, and returns about how many this stripe has counted.
    #[inline]
    pub(super) fn count_added(&self) -> usize {
        count(&self.added)
    }

    /// Counts an entry that has come out, or did not go in after all, and returns about how many this
    /// stripe has counted.
    #[inline]
    pub(super) fn count_removed(&self) -> usize {
        count(&self.removed)
    }
}

#[inline]
fn count(counter: &AtomicU64) -> usize {
    // Unlike the addition's own result, this needs no CAS. It only paces the resizing, and pairs with
    // nothing.
    let before = counter.load(Relaxed);
    counter.fetch_add(1, SeqCst);
    (before + 1) as usize
}

/// At least the number of entries at some moment during the call, and exact at rest: reading the
/// removals before the additions can only err upwards, by the operations that overlap the reading.
pub(super) fn len<'a, I: Iterator<Item = &'a Stripe>>(stripes: impl Fn() -> I) -> usize {
    let added = || stripes().map(|stripe| stripe.added.load(SeqCst)).sum::<u64>();
    let removed = || stripes().map(|stripe| stripe.removed.load(SeqCst)).sum::<u64>();
    let (mut lowest, mut before) = (u64::MAX, removed());
    for _ in 0..ATTEMPTS {
        lowest = lowest.min(added().saturating_sub(before));
        let after = removed();
        if after == before {
            break;
        }
        before = after;
    }
    usize::try_from(lowest).unwrap_or(usize::MAX)
}
