//! Where threads that mostly pop leave memory for threads that mostly push.
//!
//! One thread at a time gets in, and nobody waits: whoever meets another goes to the allocator.

use alloc::vec::Vec;
use core::cell::UnsafeCell;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::{iter, mem};

use super::machine::{Machine, Word};
use super::spare::{Batch, Spare};

pub(super) struct Depot<M: Machine> {
    /// The threads that are in the depot, or trying to get in.
    visitors: M::Word,
    /// A bit for each class that is in stock. It is a hint, so it is Relaxed and pairs with nothing.
    stocked: M::Word,
    spare: UnsafeCell<Spare<M>>,
}

// SAFETY: `visit` gives `spare`, which is `Send`, to one thread at a time.
unsafe impl<M: Machine> Sync for Depot<M> {}

impl<M: Machine> Depot<M> {
    pub(super) const fn new() -> Self {
        let spare = UnsafeCell::new(Spare::new());
        Self { visitors: M::Word::ZERO, stocked: M::Word::ZERO, spare }
    }

    /// A lock that needs no CAS, since it may turn away everybody: of two threads that overlap, the
    /// one that adds later counts both.
    fn visit<R>(&self, f: impl FnOnce(&mut Spare<M>) -> R) -> Option<R> {
        // The load below reads this addition or a later one, so this needs no ordering.
        self.visitors.add(1, Relaxed);
        // Acquire pairs with the Release of every visitor that has left.
        let result = (self.visitors.load(Acquire) == 1).then(|| {
            // SAFETY: every other visitor has left, or will count this one.
            let spare = unsafe { &mut *self.spare.get() };
            let result = f(spare);
            self.stocked.store(spare.stocked(), Relaxed);
            result
        });
        self.visitors.add(usize::MAX, Release);
        result
    }

    /// Keeps the memory, or deallocates it or some other.
    pub(super) fn offer(&self, batch: Batch<M>) {
        let limit = 2 * M::limits().spare_bytes;
        // Dropped outside the depot, so that the allocator does not hold it up.
        let _excess = self.visit(|spare| {
            spare.add(batch);
            Vec::from_iter(iter::from_fn(|| spare.take_excess(limit)))
        });
    }

    #[inline]
    pub(super) fn may_have(&self, class: usize) -> bool {
        self.stocked.load(Relaxed) & 1 << class != 0
    }

    pub(super) fn take(&self, class: usize) -> Option<Batch<M>> {
        self.visit(|spare| spare.take(class))
    }

    pub(super) fn empty(&self) {
        if self.stocked.load(Relaxed) != 0 {
            self.visit(|spare| mem::replace(spare, Spare::new()));
        }
    }
}
