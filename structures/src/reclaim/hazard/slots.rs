//! Hazard slots that stay set between operations.
//!
//! The textbook pays a fence for every protected load. But an operation on a stack or a queue ends
//! in a CAS, and knows which node that will leave at its end of the structure. It names that node
//! before the CAS, so the thread's next operation often finds it protected already.
//!
//! Invariant: outside the methods here, a slot that is set has been *published*, in one of two ways.
//!
//! - A fence came after it. If the thread then finds the node in a link, whoever unlinks it later
//!   has the fence of a scan after this one, and sees the slot.
//! - A CAS came after it that made the node reachable, or moved an end of the structure to it.
//!   Whoever unlinks the node later has read from that CAS, and sees the slot.
//!
//! Slots are written with Release, which pairs with the Acquire in [`Pair::names`]: what a thread read
//! of the node that it named before happens before that node is reused. Only its owner writes to a
//! slot, so the owner's loads are Relaxed and pair with nothing.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{hint, mem};

use cas_core::Backend;

use super::{Host, Word};
use crate::link::Link;

/// The two slots for one end of a structure: for the node that is there, and for the next.
#[repr(C, align(16))]
pub(crate) struct Pair<H: Host>([H::Word; 2]);

/// The slot of a pair that the protected node is not in.
pub(crate) struct OtherSlot<'p, H: Host>(&'p H::Word);

impl<H: Host> Pair<H> {
    pub(super) const fn new() -> Self {
        Self([H::Word::ZERO; 2])
    }

    /// Returns what `link` holds. If that is a node, it stays allocated until this pair is used for
    /// another `protect`, provided that nodes are retired only once `link` cannot hold them again.
    #[inline(always)]
    pub(crate) fn protect<N, B: Backend>(
        &self,
        link: &Link<*mut N, B>,
    ) -> (*mut N, OtherSlot<'_, H>) {
        let [first, second] = &self.0;
        let node = link.load();
        // These must stay branches. Were the slot computed, its store would wait for the loads, and
        // the CAS for the store.
        if node.addr() == first.load(Relaxed) {
            (node, OtherSlot(second))
        } else if node.addr() == second.load(Relaxed) || node.is_null() {
            (node, OtherSlot(first))
        } else {
            (self.protect_anew(link, node), OtherSlot(second))
        }
    }

    #[cold]
    #[inline(never)]
    fn protect_anew<N, B: Backend>(&self, link: &Link<*mut N, B>, mut node: *mut N) -> *mut N {
        loop {
            OtherSlot::<H>(&self.0[0]).publish(node);
            // The result is this load's: another node may have taken the address in between.
            let validated = link.load();
            if validated == node {
                return validated;
            }
            node = validated;
        }
    }

    /// For a scan, after its fence.
    #[inline]
    pub(super) fn names(&self) -> [usize; 2] {
        [self.0[0].load(Acquire), self.0[1].load(Acquire)]
    }

    pub(super) fn clear(&self) {
        self.0.iter().for_each(|slot| slot.store(0, Release));
    }
}

impl<H: Host> OtherSlot<'_, H> {
    /// Names `node`. It is protected if the caller then finds that it is still in the structure.
    #[inline(always)]
    pub(crate) fn publish<N>(self, node: *mut N) {
        self.0.store(node.addr(), Release);
        H::fence();
    }

    /// Changes `link` from `old` to `new`, and tells whether it did. If so, `new` is protected.
    #[inline(always)]
    pub(crate) fn hand_over<N, B: Backend>(
        self,
        link: &Link<*mut N, B>,
        old: *mut N,
        new: *mut N,
    ) -> bool {
        /// A CAS that fails or panics publishes nothing.
        struct Unpublished<'p, W: Word>(&'p W);

        impl<W: Word> Drop for Unpublished<'_, W> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.store(0, Release);
            }
        }

        self.0.store(new.addr(), Release);
        let slot = Unpublished(self.0);
        let done = link.compare_and_set(old, new);
        if done {
            mem::forget(slot);
        } else {
            hint::cold_path();
        }
        done
    }
}
