//! Hazard pointers that stay set between operations.
//!
//! The textbook pays a fence for every protected load. But an operation on a stack or a queue ends
//! in a CAS, and knows which node that will leave at its end of the structure. It names that node
//! before the CAS, so the thread's next operation often finds it protected already.
//!
//! Invariant: outside the methods here, a hazard pointer that is set has been *published*, in one of
//! two ways.
//!
//! - A fence came after it. If the thread then finds the node in a link, whoever unlinks it later
//!   has the fence of a scan after this one, and sees the hazard pointer.
//! - A CAS came after it that made the node reachable, claimed it, or moved an end of the structure
//!   to it. Whoever unlinks the node later has read from that CAS, and sees the hazard pointer.
//!
//! Hazard pointers are written with Release, which pairs with the Acquire in [`Pair::names`]: what a
//! thread read of the node that it named before happens before that node is reused. Only its owner
//! writes to a hazard pointer, so the owner's loads are Relaxed and pair with nothing.

use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::{hint, mem};

use cas_core::Backend;

use crate::link::Link;
use crate::link::turns::Turn;
use crate::platform::prefetch;
use crate::reclaim::machine::Machine;
use crate::sync::SharedWord;

/// The two hazard pointers for one end of a structure: for the node that is there, and for the next.
#[repr(C, align(16))]
pub(crate) struct Pair<M: Machine>([M::Word; 2]);

/// The hazard pointer of a pair that the protected node is not in.
pub(crate) struct Other<'p, M: Machine>(&'p M::Word);

impl<M: Machine> Clone for Other<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Machine> Copy for Other<'_, M> {}

impl<M: Machine> Pair<M> {
    pub(super) const fn new() -> Self {
        Self([M::Word::ZERO; 2])
    }

    /// Returns what `link` holds. If that is a node, it stays allocated until this pair is used for
    /// another `protect`, provided that nodes are retired only once `link` cannot hold them again.
    #[inline(always)]
    pub(crate) fn protect<N, B: Backend>(
        &self,
        link: &Link<*mut N, B>,
        turn: &Turn<'_>,
    ) -> (*mut N, Other<'_, M>) {
        let [first, second] = &self.0;
        loop {
            let node = link.load();
            // These must stay branches. Were the other pointer computed, its store would wait for the
            // loads, and the CAS for the store.
            if node.addr() == first.load(Relaxed) {
                return (node, Other(second));
            } else if node.addr() == second.load(Relaxed) || node.is_null() {
                return (node, Other(first));
            }
            turn.found_changed();
            if let Some(node) = self.protect_anew(link, node) {
                return (node.as_ptr(), Other(second));
            }
            turn.lost();
        }
    }

    #[cold]
    #[inline(never)]
    fn protect_anew<N, B: Backend>(
        &self,
        link: &Link<*mut N, B>,
        node: *mut N,
    ) -> Option<NonNull<N>> {
        // Another core has the node, and fetching it can overlap with the fence.
        prefetch(node);
        Other::<M>(&self.0[0]).publish(node);
        // The result is this load's: another node may have taken the address in between.
        NonNull::new(link.load()).filter(|validated| validated.as_ptr() == node)
    }

    /// The pointer that `protect` returned with `node`.
    pub(crate) fn beside<N>(&self, node: *mut N) -> Other<'_, M> {
        Other(&self.0[usize::from(self.0[0].load(Relaxed) == node.addr())])
    }

    /// For a scan, after its fence.
    #[inline]
    pub(super) fn names(&self) -> [usize; 2] {
        [self.0[0].load(Acquire), self.0[1].load(Acquire)]
    }

    pub(super) fn clear(&self) {
        self.0.iter().for_each(|hazard| hazard.store(0, Release));
    }
}

impl<M: Machine> Other<'_, M> {
    /// Names `node`. It is protected if the caller then finds that it is still in the structure.
    #[inline(always)]
    pub(crate) fn publish<N>(self, node: *mut N) {
        self.0.store(node.addr(), Release);
        M::fence();
    }

    /// Changes `link` from `old` to `new`, and tells whether it did. If so, `new` is protected.
    #[inline(always)]
    pub(crate) fn hand_over<N, B: Backend>(
        self,
        link: &Link<*mut N, B>,
        old: *mut N,
        new: *mut N,
    ) -> bool {
        self.publish_by(new, || link.compare_and_set(old, new))
    }

    /// Runs `cas`, and tells whether it succeeded. If so `node` is protected, provided that no thread
    /// can unlink it without having read from that CAS.
    #[inline(always)]
    pub(crate) fn publish_by<N>(self, node: *mut N, cas: impl FnOnce() -> bool) -> bool {
        /// A CAS that fails or panics publishes nothing.
        struct Unpublished<'p, W: SharedWord>(&'p W);

        impl<W: SharedWord> Drop for Unpublished<'_, W> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.store(0, Release);
            }
        }

        self.0.store(node.addr(), Release);
        let hazard = Unpublished(self.0);
        let done = cas();
        if done {
            mem::forget(hazard);
        } else {
            hint::cold_path();
        }
        done
    }
}
