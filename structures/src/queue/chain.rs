//! Nodes that one thread owns: a batch that is yet to be pushed, or what `take_all` won.

use core::marker::PhantomData;
use core::{fmt, mem, ptr};

use cas_core::Backend;

use super::node::Node;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::marked::{Mark, Marked};
use crate::reclaim::hazard::{Host, Operation, read};

/// Owns the `len` nodes from `first` on, and yields their values and then one more.
pub struct Chain<T, B: Backend, H: Host> {
    pub(super) first: *mut Node<T, B>,
    pub(super) len: usize,
    /// The value of the node that `take_all` left behind as the head.
    one_more: Option<T>,
    host: PhantomData<fn() -> H>,
}

// SAFETY: it owns values of `T`, a backend's cells are `Send`, and any thread may retire nodes.
unsafe impl<T: Send, B: Backend, H: Host> Send for Chain<T, B, H> {}
// SAFETY: a shared reference shows nothing but the length.
unsafe impl<T: Sync, B: Backend, H: Host> Sync for Chain<T, B, H> {}

impl<T, B: Backend, H: Host> Chain<T, B, H> {
    pub(super) const fn empty() -> Self {
        Self { first: ptr::null_mut(), len: 0, one_more: None, host: PhantomData }
    }

    /// # Safety
    ///
    /// The caller has won the `len` nodes from `first` on, with their values.
    #[inline(always)]
    pub(super) unsafe fn taken(first: *mut Node<T, B>, len: usize, one_more: T) -> Self {
        Self { first, len, one_more: Some(one_more), host: PhantomData }
    }

    /// Makes this empty chain a batch, and returns its last node. No operation is open while `values`
    /// runs.
    pub(super) fn fill(&mut self, values: impl IntoIterator<Item = T>) -> *mut Node<T, B> {
        let mut last: *mut Node<T, B> = ptr::null_mut();
        for value in values {
            let new = Operation::<H>::begin().prepare::<Node<T, B>>(value);
            let _old = if last.is_null() {
                self.first = new.node;
                None
            } else {
                let link = Link::new(Marked::new(new.node, Mark::Batched));
                // SAFETY: the last node is ours alone.
                Some(mem::replace(unsafe { &mut (*last).next }, link))
            };
            (last, self.len) = (new.node, self.len + 1);
            new.shared();
        }
        last
    }
}

impl<T, B: Backend, H: Host> Iterator for Chain<T, B, H> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        if self.len == 0 {
            return self.one_more.take();
        }
        let node = self.first;
        // SAFETY: the chain is ours, and each node is passed once. It is retired and not freed, since a
        // call that lost to `take_all` may still be reading it.
        unsafe {
            (self.first, self.len) = (Node::after::<H>(node).node(), self.len - 1);
            let value = read::<_, H>(node).value.assume_init_read();
            Operation::<H>::begin().retire(node);
            Some(value)
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.len + usize::from(self.one_more.is_some());
        (len, Some(len))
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
