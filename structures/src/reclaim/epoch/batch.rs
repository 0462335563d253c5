//! What waits for a grace period.

use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;

use super::collector::Grace;
use super::pace;
use crate::platform::prefetch;

/// Memory for a node.
pub(super) type Spare<N> = Box<MaybeUninit<N>>;

/// Owns a node that is out of its map, but that views may still be reading.
///
/// Invariant: it is dropped or emptied only after a grace period, or together with its map.
pub(super) struct Retired<N>(NonNull<N>);

// SAFETY: it owns the node, like a `Box`.
unsafe impl<N: Send> Send for Retired<N> {}

impl<N> Retired<N> {
    /// # Safety
    ///
    /// `node` came from a `Box`, and the caller gives it up.
    #[inline]
    pub(super) unsafe fn new(node: NonNull<N>) -> Self {
        Self(node)
    }

    #[inline]
    fn prefetch(&self) {
        prefetch(self.0.as_ptr());
    }

    /// Drops the node and keeps its memory.
    #[inline]
    fn empty(self) -> Spare<N> {
        // SAFETY: by the invariant nobody else reaches the node, and `ManuallyDrop` gives up our
        // claim to it. If its destructor panics, the box frees the memory alone.
        unsafe {
            let mut memory: Spare<N> = Box::from_raw(ManuallyDrop::new(self).0.as_ptr().cast());
            memory.assume_init_drop();
            memory
        }
    }
}

impl<N> Drop for Retired<N> {
    fn drop(&mut self) {
        // SAFETY: by the invariant nobody else reaches the node.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// Retired nodes, and the grace periods of memory that its owner frees by itself.
pub(super) struct Batch<N> {
    pub(super) nodes: Vec<Retired<N>>,
    pub(super) graces: Vec<Grace>,
}

impl<N> Batch<N> {
    pub(super) fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.graces.is_empty()
    }

    /// Whether it should go soon even if only lookups follow.
    pub(super) fn is_urgent(&self) -> bool {
        pace::are_urgent::<N>(self.nodes.len()) || !self.graces.is_empty()
    }

    /// Moves all of `other` here, in the time that the shorter one takes.
    pub(super) fn absorb(&mut self, other: &mut Self) {
        if self.nodes.len() < other.nodes.len() {
            mem::swap(&mut self.nodes, &mut other.nodes);
        }
        self.nodes.append(&mut other.nodes);
        self.graces.append(&mut other.graces);
        other.trim(pace::ALLOWANCE);
    }

    /// For a batch whose grace period is over.
    #[inline]
    pub(super) fn end_graces(&mut self) {
        if self.graces.capacity() > 0 {
            mem::take(&mut self.graces).iter().for_each(Grace::end);
        }
    }

    /// Drops all nodes but the first `unripe`, and keeps the memory of up to `keep` in `spare`.
    #[inline]
    pub(super) fn drop_all_but(&mut self, unripe: usize, spare: &mut Vec<Spare<N>>, keep: usize) {
        while self.nodes.len() > unripe
            && let Some(node) = self.nodes.pop()
        {
            self.nodes.get(self.nodes.len().wrapping_sub(8)).inspect(|later| later.prefetch());
            let memory = node.empty();
            if spare.len() < keep {
                spare.push(memory);
            }
        }
        if spare.capacity() > 2 * keep + 4 {
            spare.truncate(keep);
            spare.shrink_to(keep);
        }
        self.trim(keep);
    }

    /// Gives back the room that a past pile needed, if it is far more than for `usual` nodes.
    #[inline]
    pub(super) fn trim(&mut self, usual: usize) {
        if self.nodes.capacity() > 4 * (self.nodes.len() + usual) + 4 {
            self.nodes.shrink_to_fit();
        }
    }
}

impl<N> Default for Batch<N> {
    fn default() -> Self {
        Self { nodes: Vec::new(), graces: Vec::new() }
    }
}
