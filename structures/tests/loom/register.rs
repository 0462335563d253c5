//! A loom atomic that can be made in a constant.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::OnceLock;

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
}
