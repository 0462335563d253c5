//! Where threads that mostly pop leave memory for threads that mostly push.
//!
//! One thread at a time gets in, and nobody waits: whoever meets another goes to the allocator.

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;
use core::{iter, mem};

use super::spare::{Batch, Spare};
use crate::reclaim::machine::Machine;
use crate::sync::{SharedWord, TryLock};

pub(super) struct Depot<M: Machine> {
    /// A bit for each class that is in stock. It is a hint, so it is Relaxed and pairs with nothing.
    stocked: M::Word,
    spare: TryLock<Spare<M>, M::Word>,
}

impl<M: Machine> Depot<M> {
    pub(super) const fn new() -> Self {
        Self { stocked: M::Word::ZERO, spare: TryLock::new(Spare::new()) }
    }

    fn visit<R>(&self, f: impl FnOnce(&mut Spare<M>) -> R) -> Option<R> {
        let mut spare = self.spare.try_lock()?;
        let result = f(&mut spare);
        self.stocked.store(spare.stocked(), Relaxed);
        Some(result)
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
