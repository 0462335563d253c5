//! Nodes that one thread owns: a batch that is yet to be pushed, or what `take_all` won.

use core::marker::PhantomData;
use core::{fmt, mem, ptr};

use cas_core::Backend;

use super::node::Node;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::link::marked::{Mark, Marked};
use crate::reclaim::hazard::{Host, OpenCall, read};

/// Owns `len` nodes, and yields their values. All but the last are linked, from `first` on.
pub struct Chain<T, B: Backend, H: Host> {
    pub(super) first: *mut Node<T, B>,
    pub(super) last: *mut Node<T, B>,
    pub(super) len: usize,
    host: PhantomData<fn() -> H>,
}

// SAFETY: it owns values of `T`, a backend's cells are `Send`, and any thread may retire nodes.
unsafe impl<T: Send, B: Backend, H: Host> Send for Chain<T, B, H> {}
// SAFETY: a shared reference shows nothing but the length.
unsafe impl<T: Sync, B: Backend, H: Host> Sync for Chain<T, B, H> {}

impl<T, B: Backend, H: Host> Chain<T, B, H> {
    pub(super) const fn empty() -> Self {
        Self { first: ptr::null_mut(), last: ptr::null_mut(), len: 0, host: PhantomData }
    }

    /// # Safety
    ///
    /// The caller gives up `last` and the `len - 1` nodes from `first` on, which all have values.
    pub(super) unsafe fn taken(first: *mut Node<T, B>, last: *mut Node<T, B>, len: usize) -> Self {
        Self { first, last, len, host: PhantomData }
    }

    /// No operation is open while `values` runs.
    pub(super) fn batch(values: impl IntoIterator<Item = T>) -> Self {
        let mut batch = Self::empty();
        values.into_iter().for_each(|value| {
            let new = OpenCall::<H>::begin().prepare::<Node<T, B>>(value);
            let _old = if batch.len == 0 {
                batch.first = new.node;
                None
            } else {
                let link = Link::new(Marked::new(new.node, Mark::Batched));
                // SAFETY: the last node is ours alone.
                Some(mem::replace(unsafe { &mut (*batch.last).next }, link))
            };
            (batch.last, batch.len) = (new.node, batch.len + 1);
            new.shared();
        });
        batch
    }
}

impl<T, B: Backend, H: Host> Iterator for Chain<T, B, H> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let left = self.len.checked_sub(1)?;
        let node = if left == 0 { self.last } else { self.first };
        // SAFETY: the chain is ours, and each node is passed once. It is retired and not freed, since a
        // call that lost to `take_all` may still be reading it.
        unsafe {
            if left > 1 {
                self.first = Node::after::<H>(node).node();
            }
            self.len = left;
            let value = read::<_, H>(node).value.assume_init_read();
            OpenCall::<H>::begin().retire(node);
            Some(value)
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<T, B: Backend, H: Host> Drop for Chain<T, B, H> {
    fn drop(&mut self) {
        drop_each(|| self.next());
    }
}

impl<T, B: Backend, H: Host> fmt::Debug for Chain<T, B, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chain").finish_non_exhaustive()
    }
}
