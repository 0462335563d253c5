//! What waits for a grace period.

use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crate::prefetch::prefetch;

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
    pub(super) fn prefetch(&self) {
        prefetch(self.0.as_ptr());
    }

    /// Drops the node and keeps its memory.
    #[inline]
    pub(super) fn empty(self) -> Spare<N> {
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

/// One grace period, for memory that its owner frees by itself.
#[derive(Clone, Default)]
pub(crate) struct Grace(Arc<AtomicBool>);

impl Grace {
    /// Whether every view that was open when it began has ended.
    pub(crate) fn is_over(&self) -> bool {
        self.0.load(SeqCst)
    }
}

pub(super) struct Batch<N> {
    pub(super) nodes: Vec<Retired<N>>,
    pub(super) graces: Vec<Grace>,
}

impl<N> Batch<N> {
    pub(super) fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.graces.is_empty()
    }

    /// Moves all of `other` here, in the time that the shorter one takes.
    pub(super) fn absorb(&mut self, mut other: Self) {
        if self.nodes.len() < other.nodes.len() {
            mem::swap(&mut self.nodes, &mut other.nodes);
        }
        self.nodes.append(&mut other.nodes);
        self.graces.append(&mut other.graces);
    }

    /// For a batch whose grace period is over.
    pub(super) fn end_graces(&mut self) {
        mem::take(&mut self.graces).iter().for_each(|grace| grace.0.store(true, SeqCst));
    }
}

impl<N> Default for Batch<N> {
    fn default() -> Self {
        Self { nodes: Vec::new(), graces: Vec::new() }
    }
}
