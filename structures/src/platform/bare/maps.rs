//! What a map needs on bare metal, where nothing tells one caller from another.

use core::ptr;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU64, AtomicUsize};

use crate::reclaim::Process;
use crate::reclaim::machine::LaneHost;

// SAFETY: it is core's.
unsafe impl LaneHost for Process {
    type Era = AtomicU64;

    /// So every view searches from the first lane on.
    #[inline(always)]
    fn favourite_lane() -> usize {
        0
    }

    fn set_favourite_lane(_: usize) {}
}

/// Marks a call as running a map's destructors, so that those cannot set off ever more. Nothing tells a
/// nested call from one on another core, so all count against one limit.
pub(crate) struct Dropping(());

/// It guards no data, so it is Relaxed and pairs with nothing.
static DROPPING: AtomicUsize = AtomicUsize::new(0);
const MOST_DROPPING: usize = 8;

impl Dropping {
    /// Returns `None` if none may run now.
    pub(crate) fn begin(_map: usize) -> Option<Self> {
        DROPPING.fetch_add(1, Relaxed);
        let dropping = Self(());
        (DROPPING.load(Relaxed) <= MOST_DROPPING).then_some(dropping)
    }
}

impl Drop for Dropping {
    fn drop(&mut self) {
        DROPPING.fetch_sub(1, Relaxed);
    }
}

/// Nothing here is random. Calls that race differ by their stacks.
pub(crate) fn fresh_seed() -> u64 {
    // It guards no data, so it is Relaxed and pairs with nothing.
    static CALLS: AtomicU64 = AtomicU64::new(0);
    CALLS.fetch_add(1, Relaxed);
    let calls = CALLS.load(Relaxed);
    calls.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ ptr::from_ref(&calls).addr() as u64
}
