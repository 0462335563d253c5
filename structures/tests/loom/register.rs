//! A loom atomic that can be made in a constant.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use loom::sync::atomic::AtomicU64;

thread_local! {
    static ZEROS: RefCell<Vec<AtomicU64>> = const { RefCell::new(Vec::new()) };
}

/// For the start of each run, with more than it uses.
pub(crate) fn make_zeros(count: usize) {
    ZEROS.set((0..count).map(|_| AtomicU64::new(0)).collect());
}

/// An empty one holds 0, and on first use takes an atomic that was made before the threads began.
///
/// Loom's atomics cannot be made in a constant. Nor may a thread make those of a bucket segment,
/// since loom does not see the std atomic that hands the segment to the other threads.
///
/// It has no destructor, so that a scan treats a node as it does on the shipping backends.
pub(crate) struct Register(ManuallyDrop<OnceLock<AtomicU64>>);

impl Register {
    pub(crate) const fn zero() -> Self {
        Self(ManuallyDrop::new(OnceLock::new()))
    }

    pub(crate) fn new(value: u64) -> Self {
        Self(ManuallyDrop::new(AtomicU64::new(value).into()))
    }

    pub(crate) fn atomic(&self) -> &AtomicU64 {
        self.0.get_or_init(|| ZEROS.with_borrow_mut(Vec::pop).expect("make more zeros"))
    }

    /// A load by a CAS that always fails. Loom looks for a CAS's race only in the last access to the word.
    /// With plain loads that is the same thread's, and it would skip schedules in which a reader is
    /// overtaken. A CAS also reads the latest value, as a load does when all accesses are `SeqCst`.
    pub(crate) fn load_latest(&self, order: Ordering) -> u64 {
        const UNUSED: u64 = 0x5555_5555_5555_5555;
        let result = self.atomic().compare_exchange(UNUSED, 0, order, order);
        result.expect_err("no address, count or position has these bits")
    }
}
