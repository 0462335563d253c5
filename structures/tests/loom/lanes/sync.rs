//! The atomics that the lanes are built from, on loom.
//!
//! Loom gives a `SeqCst` access little more than acquire and release, but it models `SeqCst` fences.
//! What the lanes need beyond acquire and release is that a `SeqCst` load cannot overtake its thread's
//! earlier `SeqCst` write. So a fence is put between two such accesses, and nowhere else: loom's
//! fences synchronise with each other, and more of them would hide an ordering that is too weak.
//!
//! Even so, the fence also orders the weaker accesses around it. A `SeqCst` that is missing goes
//! unnoticed if the thread has another write before, and another load after, that still have theirs.

use std::cell::Cell;
use std::sync::atomic::Ordering::{self, SeqCst};
use std::thread::panicking;

use loom::sync::atomic::{AtomicU64, fence};

use super::table::UNCOVERED;
use crate::register::Register;
use crate::weaken::Weaken;

loom::thread_local! {
    /// Whether the thread has made a `SeqCst` write since its last fence.
    static UNFENCED: Cell<bool> = Cell::new(false);
}

/// A word that may be made during a race. Its register starts at 0, so it holds the value XOR `first`.
pub(super) struct Word {
    register: Register,
    first: u64,
}

impl Word {
    pub(super) fn new(first: u64) -> Self {
        Self { register: Register::zero(), first }
    }

    pub(super) fn load(&self, order: Ordering) -> u64 {
        if order == SeqCst && UNFENCED.with(Cell::take) {
            fence(SeqCst);
        }
        self.register.atomic().load(order) ^ self.first
    }

    pub(super) fn swap(&self, value: u64, order: Ordering) -> u64 {
        self.for_writing(order).swap(value ^ self.first, order) ^ self.first
    }

    fn for_writing(&self, order: Ordering) -> &AtomicU64 {
        if order == SeqCst {
            UNFENCED.with(|unfenced| unfenced.set(true));
        }
        self.register.atomic()
    }
}

/// The ordering of a load that `is_alone` makes. Sweeps share the load of the awake bits.
fn alone_load(asked: Ordering) -> Ordering {
    Weaken::AloneLoad.ordering(Weaken::AloneLoadSeqCst.at_most(Ordering::Acquire, asked))
}

/// A lane's status.
pub(super) struct AtomicU8(Word);

impl AtomicU8 {
    pub(super) fn new(value: u8) -> Self {
        Self(Word::new(value.into()))
    }

    pub(super) fn load(&self, order: Ordering) -> u8 {
        self.0.load(alone_load(order)) as u8
    }

    pub(super) fn swap(&self, value: u8, order: Ordering) -> u8 {
        let order = Weaken::LaneTakeSeqCst.at_most(Ordering::AcqRel, order);
        self.0.swap(value.into(), Weaken::LaneTake.ordering(order)) as u8
    }

    /// It is a swap, because loom would not order a store after the swap of a borrower that found the
    /// lane taken. The lane could then stay taken for ever, which the language rules out.
    pub(super) fn store(&self, value: u8, order: Ordering) {
        // The leases of a failed run end as it unwinds, when loom is out of use.
        if !panicking() {
            self.0.swap(value.into(), Weaken::LaneReturn.ordering(order));
        }
    }

    pub(super) fn compare_exchange(
        &self,
        expected: u8,
        new: u8,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u8, u8> {
        let [expected, new] = [expected, new].map(|value| u64::from(value) ^ self.0.first);
        let decode = |held| (held ^ self.0.first) as u8;
        let result = self.0.for_writing(success).compare_exchange(expected, new, success, failure);
        result.map(decode).map_err(decode)
    }
}

/// What protects a lane's reads.
pub(super) struct AtomicCover(Word);

impl AtomicCover {
    pub(super) fn new(value: usize) -> Self {
        Self(Word::new(value as u64))
    }

    pub(super) fn load(&self, order: Ordering) -> usize {
        self.0.load(alone_load(order)) as usize
    }

    pub(super) fn store(&self, value: usize, order: Ordering) {
        let order = match order {
            SeqCst => Weaken::LaneCoverSeqCst.at_most(Ordering::Release, order),
            _ => Weaken::LaneRest.ordering(order),
        };
        let is_lost = value == UNCOVERED && Weaken::LaneUncover.is_chosen();
        // A rest in a failed run ends as it unwinds, when loom is out of use.
        if !is_lost && !panicking() {
            self.0.swap(value as u64, order);
        }
    }
}

/// The bits that tell which lanes are awake, or a count of the bell's.
pub(super) struct AtomicUsize(Word);

impl AtomicUsize {
    pub(super) fn new(value: usize) -> Self {
        assert_eq!(value, 0, "the `fetch` methods work on the register as it is");
        Self(Word::new(0))
    }

    pub(super) fn load(&self, order: Ordering) -> usize {
        self.0.load(alone_load(order)) as usize
    }

    pub(super) fn store(&self, value: usize, order: Ordering) {
        self.0.swap(value as u64, order);
    }

    pub(super) fn fetch_add(&self, more: usize, order: Ordering) -> usize {
        self.0.for_writing(order).fetch_add(more as u64, order) as usize
    }

    pub(super) fn fetch_sub(&self, less: usize, order: Ordering) -> usize {
        self.0.for_writing(order).fetch_sub(less as u64, order) as usize
    }

    pub(super) fn fetch_or(&self, bits: usize, order: Ordering) -> usize {
        self.0.for_writing(order).fetch_or(bits as u64, order) as usize
    }

    pub(super) fn fetch_and(&self, bits: usize, order: Ordering) -> usize {
        self.0.for_writing(order).fetch_and(bits as u64, order) as usize
    }
}
