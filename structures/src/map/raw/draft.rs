//! An entry on its way into the list.
//!
//! A value goes to its node as soon as it is made, and stays there through all attempts. So a large one
//! is not copied from frame to frame.

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ptr::{self, NonNull};

use cas_core::Backend;

use super::node::{Next, Node};
use super::order::Order;
use super::origin::Origin;
use crate::link::Link;
use crate::reclaim::boxes::Memory;
use crate::reclaim::machine::Machine;

/// Owns a node of which only the value is initialised, and which no other thread has seen.
pub(crate) struct Draft<K, V, B: Backend, H: Machine> {
    node: NonNull<Node<K, V, B>>,
    birth: u64,
    host: PhantomData<fn() -> H>,
}

impl<K, V, B: Backend, H: Machine> Draft<K, V, B, H> {
    #[inline(always)]
    pub(super) fn new(
        (memory, birth): (Memory<Node<K, V, B>, H>, u64),
        value: impl FnOnce() -> V,
    ) -> Self {
        // SAFETY: the field lies in the memory. If `value` panics, the memory alone is freed.
        unsafe { (&raw mut (*memory.as_ptr()).value).write(value()) };
        Self { node: memory.into_node(), birth, host: PhantomData }
    }

    pub(crate) fn into_value(self) -> V {
        // SAFETY: the node is ours, `ManuallyDrop` gives it up, and the value is initialised.
        unsafe {
            let memory = Memory::<_, H>::from_node(ManuallyDrop::new(self).node);
            (&raw const (*memory.as_ptr()).value).read()
        }
    }

    /// Drops the value and keeps the memory.
    pub(super) fn empty(self) -> Memory<Node<K, V, B>, H> {
        // SAFETY: as above. If the destructor panics, the memory alone is freed.
        unsafe {
            let memory = Memory::from_node(ManuallyDrop::new(self).node);
            (&raw mut (*memory.as_ptr()).value).drop_in_place();
            memory
        }
    }

    /// Completes the node, and offers it to `link`. If that agrees, the node is no longer ours, and has
    /// taken the key. Otherwise, also after a panic, it is a draft again and `key` is as it was.
    #[inline(always)]
    pub(super) fn try_link(
        self,
        next: Next<Node<K, V, B>>,
        (order, rank): (Order, u64),
        key: &mut Option<K>,
        link: impl FnOnce(NonNull<Node<K, V, B>>) -> bool,
    ) -> Result<NonNull<Node<K, V, B>>, Self> {
        /// A backend's cell may have a destructor, and an origin has.
        struct Unlinked<T>(*mut T);

        impl<T> Drop for Unlinked<T> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: the field was written below, and no other thread has seen it.
                unsafe { self.0.drop_in_place() };
            }
        }

        let (node, original) = (self.node.as_ptr(), key.as_ref().expect("a key goes in once"));
        // SAFETY: the fields lie in our node. The copy of the key is not used unless it takes its place.
        let unlinked = unsafe {
            (&raw mut (*node).next).write(Link::new(next));
            (&raw mut (*node).order).write(order);
            (&raw mut (*node).origin).write(Origin::new(self.birth, rank));
            ptr::copy_nonoverlapping(original, &raw mut (*node).key, 1);
            (Unlinked(&raw mut (*node).next), Unlinked(&raw mut (*node).origin))
        };
        if link(self.node) {
            // SAFETY: a reference is valid for writes. The key is not dropped, since it lives on in the node.
            unsafe { ptr::write(key, None) };
            Ok(ManuallyDrop::new((self, unlinked)).0.node)
        } else {
            drop(unlinked);
            Err(self)
        }
    }
}

impl<K, V, B: Backend, H: Machine> Drop for Draft<K, V, B, H> {
    #[cold]
    fn drop(&mut self) {
        Self { ..*self }.empty();
    }
}
