//! Memory for nodes that waits to be reused, by size class.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr::NonNull;

use super::kind::{CLASSES, class_layout};
use crate::reclaim::bits::ones;
use crate::reclaim::machine::Machine;

/// The most that changes hands at once.
const BATCH_BYTES: usize = 16 << 10;

/// Owns memory for some nodes of one class.
pub(super) struct Batch<M: Machine> {
    class: usize,
    nodes: Vec<NonNull<u8>>,
    machine: PhantomData<M>,
}

impl<M: Machine> Batch<M> {
    /// This memory was last used by another core. Plain stores fetch its cache lines all at once,
    /// where the CASes to come would wait for them one by one.
    pub(super) fn warm(&mut self) {
        for node in &self.nodes {
            // SAFETY: the memory is ours, holds no value and is not empty.
            unsafe { node.write_volatile(0) };
        }
    }
}

impl<M: Machine> Drop for Batch<M> {
    fn drop(&mut self) {
        for &node in &self.nodes {
            // SAFETY: the memory is ours, and has its class's layout.
            unsafe { M::deallocate(node, class_layout(self.class)) };
        }
    }
}

/// Owns memory for nodes of any class.
pub(super) struct Spare<M: Machine> {
    bins: [Vec<NonNull<u8>>; CLASSES],
    /// A bit for each bin that may have nodes.
    stocked: usize,
    machine: PhantomData<fn() -> M>,
}

// SAFETY: it owns plain memory.
unsafe impl<M: Machine> Send for Spare<M> {}

impl<M: Machine> Spare<M> {
    pub(super) const fn new() -> Self {
        Self { bins: [const { Vec::new() }; CLASSES], stocked: 0, machine: PhantomData }
    }

    pub(super) fn stocked(&self) -> usize {
        self.stocked
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, class: usize) -> Option<NonNull<u8>> {
        self.bins[class].pop()
    }

    /// # Safety
    ///
    /// The nodes have the layout of `class`, and the caller gives them up.
    #[inline]
    pub(super) unsafe fn extend(&mut self, class: usize, nodes: &[NonNull<u8>]) {
        self.stocked |= 1 << class;
        self.bins[class].extend_from_slice(nodes);
    }

    pub(super) fn add(&mut self, mut batch: Batch<M>) {
        // SAFETY: the nodes leave the batch.
        unsafe { self.extend(batch.class, &batch.nodes) };
        batch.nodes.clear();
    }

    /// Takes a batch of `class`, which may be empty.
    pub(super) fn take(&mut self, class: usize) -> Batch<M> {
        let bin = &mut self.bins[class];
        let nodes =
            bin.split_off(bin.len().saturating_sub(BATCH_BYTES / class_layout(class).size()));
        if bin.is_empty() {
            *bin = Vec::new();
            self.stocked &= !(1 << class);
        }
        Batch { class, nodes, machine: PhantomData }
    }

    /// Takes a batch of the class with the most bytes, if all together are more than `limit`.
    pub(super) fn take_excess(&mut self, limit: usize) -> Option<Batch<M>> {
        let (mut total, mut fullest) = (0, (0, 0));
        for class in ones(self.stocked) {
            let bytes = self.bins[class].len() * class_layout(class).size();
            total += bytes;
            fullest = fullest.max((bytes, class));
        }
        (total > limit).then(|| self.take(fullest.1))
    }
}

impl<M: Machine> Drop for Spare<M> {
    fn drop(&mut self) {
        while self.take_excess(0).is_some() {}
    }
}
