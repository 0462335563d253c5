//! Nodes that one thread owns: a batch that is yet to be pushed, or what `take_all` won.

use core::marker::PhantomData;
use core::{fmt, ptr};

use super::node::Node;
use crate::drop_each::drop_each;
use crate::link::marked::{Mark, Marked};
use crate::reclaim::hazard::{Host, OpenCall, read};

/// Owns the `len` nodes from `top` down, and yields their values in that order.
pub struct Chain<T, H: Host> {
    pub(super) top: *mut Node<T>,
    pub(super) len: usize,
    host: PhantomData<fn() -> H>,
}

// SAFETY: it owns values of `T`, and any thread may retire nodes.
unsafe impl<T: Send, H: Host> Send for Chain<T, H> {}
// SAFETY: a shared reference shows nothing but the length.
unsafe impl<T: Sync, H: Host> Sync for Chain<T, H> {}

impl<T, H: Host> Chain<T, H> {
    /// # Safety
    ///
    /// `top` is null, or the caller has just taken it off a stack with all that lies below it.
    pub(super) unsafe fn taken(top: *mut Node<T>) -> Self {
        // SAFETY: the caller's promise.
        Self { top, len: unsafe { Node::len_from::<H>(top) }, host: PhantomData }
    }

    /// Makes a batch, and returns it with its bottom node. No operation is open while `values` runs.
    pub(super) fn batch(values: impl IntoIterator<Item = T>) -> (Self, *mut Node<T>) {
        let mut batch = Self { top: ptr::null_mut(), len: 0, host: PhantomData };
        let mut bottom = ptr::null_mut();
        values.into_iter().for_each(|value| {
            let new = OpenCall::<H>::begin().prepare::<Node<T>>(value);
            // SAFETY: the new node is ours alone.
            unsafe { (*new.node).next = Marked::new(batch.top, Mark::Batched) };
            bottom = if batch.len == 0 { new.node } else { bottom };
            (batch.top, batch.len) = (new.node, batch.len + 1);
            new.shared();
        });
        (batch, bottom)
    }
}

impl<T, H: Host> Iterator for Chain<T, H> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let top = self.top;
        // SAFETY: the chain is ours, and each node is passed once. It is retired and not freed,
        // since a pop that lost to `take_all` may still be reading it.
        unsafe {
            let node = read::<_, H>(top);
            self.top = node.next.node();
            let value = node.value.assume_init_read();
            OpenCall::<H>::begin().retire(top);
            Some(value)
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<T, H: Host> Drop for Chain<T, H> {
    fn drop(&mut self) {
        drop_each(|| self.next());
    }
}

impl<T, H: Host> fmt::Debug for Chain<T, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chain").finish_non_exhaustive()
    }
}
