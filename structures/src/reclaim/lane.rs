//! One seat's share of a pool: the nodes that it has retired or may reuse, and its counts.

use std::cell::UnsafeCell;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;

/// The nodes in a batch: enough to spread the cost of a grace period, and few enough that values
/// with destructors, or large ones, do not linger in great numbers.
pub(super) const fn batch_len<N>() -> usize {
    let most = if cfg!(sanitized) {
        4
    } else if mem::needs_drop::<N>() {
        64
    } else {
        256
    };
    let fit = (16 * 1024usize).div_ceil(size_of::<N>());
    if fit < most { fit } else { most }
}

/// Memory for a node.
pub(super) type Spare<N> = Box<MaybeUninit<N>>;

/// Owns a node that is out of its structure, but that pinned operations may still be reading.
///
/// Invariant: it is dropped or emptied only after a grace period, or together with its pool.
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

#[repr(align(128))]
pub(super) struct Lane<N> {
    /// Elements about to be added, or added, through this lane. Only its lease writes the counts.
    pub(super) added: AtomicU64,
    /// Elements that were removed, or not added after all.
    pub(super) removed: AtomicU64,
    pub(super) nodes: UnsafeCell<Nodes<N>>,
}

// SAFETY: `nodes` is reached only through the lease of the lane's seat, so by one thread at a time.
unsafe impl<N: Send> Sync for Lane<N> {}

pub(super) struct Nodes<N> {
    pub(super) retired: Vec<Retired<N>>,
    pub(super) spare: Vec<Spare<N>>,
    /// How many pops may find the structure empty before one tries to clear a backlog.
    pub(super) empty_pops_to_pass: u32,
}

impl<N> Lane<N> {
    pub(super) fn new() -> Self {
        let nodes = Nodes { retired: Vec::new(), spare: Vec::new(), empty_pops_to_pass: 0 };
        Self { added: AtomicU64::new(0), removed: AtomicU64::new(0), nodes: UnsafeCell::new(nodes) }
    }
}
