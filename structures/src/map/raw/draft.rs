//! An entry on its way into the list.
//!
//! A value goes to its node as soon as it is made, and stays there through all attempts. So a large one
//! is not copied from frame to frame.

use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::{self, NonNull};

use cas_core::Backend;

use super::node::{Next, Node};
use super::order::Order;
use crate::link::Link;

/// Owns a boxed node of which only the value is initialised, and which no other thread has seen.
pub(crate) struct Draft<K, V, B: Backend>(NonNull<Node<K, V, B>>);

impl<K, V, B: Backend> Draft<K, V, B> {
    #[inline(always)]
    pub(super) fn new(
        mut memory: Box<MaybeUninit<Node<K, V, B>>>,
        value: impl FnOnce() -> V,
    ) -> Self {
        // SAFETY: the field lies in the box. If `value` panics, the box frees the memory alone.
        unsafe { (&raw mut (*memory.as_mut_ptr()).value).write(value()) };
        Self(NonNull::from(Box::leak(memory)).cast())
    }

    pub(crate) fn into_value(self) -> V {
        // SAFETY: `ManuallyDrop` keeps this the only call, and the value is initialised.
        unsafe {
            let memory = ManuallyDrop::new(self).memory();
            (&raw const (*memory.as_ptr()).value).read()
        }
    }

    /// Completes the node, and offers it to `link`. If that agrees, the node is no longer ours, and has
    /// taken the key. Otherwise, also after a panic, it is a draft again and `key` is as it was.
    #[inline(always)]
    pub(super) fn try_link(
        self,
        next: Next<Node<K, V, B>>,
        order: Order,
        key: &mut Option<K>,
        link: impl FnOnce(NonNull<Node<K, V, B>>) -> bool,
    ) -> Result<NonNull<Node<K, V, B>>, Self> {
        /// A backend's cell may have a destructor.
        struct Unlinked<T>(*mut T);

        impl<T> Drop for Unlinked<T> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: the link was written below, and no other thread has seen it.
                unsafe { self.0.drop_in_place() };
            }
        }

        let (node, original) = (self.0.as_ptr(), key.as_ref().expect("a key goes in once"));
        // SAFETY: the fields lie in our box. The copy of the key is not used unless it takes its place.
        let unlinked = unsafe {
            (&raw mut (*node).next).write(Link::new(next));
            (&raw mut (*node).order).write(order);
            ptr::copy_nonoverlapping(original, &raw mut (*node).key, 1);
            Unlinked(&raw mut (*node).next)
        };
        if link(self.0) {
            // SAFETY: a reference is valid for writes. The key is not dropped, since it lives on in the node.
            unsafe { ptr::write(key, None) };
            Ok(ManuallyDrop::new((self, unlinked)).0.0)
        } else {
            drop(unlinked);
            Err(self)
        }
    }

    /// # Safety
    ///
    /// It is called once.
    unsafe fn memory(&mut self) -> Box<MaybeUninit<Node<K, V, B>>> {
        // SAFETY: the box is ours, and by the caller's promise is taken once.
        unsafe { Box::from_raw(self.0.as_ptr().cast()) }
    }
}

impl<K, V, B: Backend> Drop for Draft<K, V, B> {
    #[cold]
    fn drop(&mut self) {
        // SAFETY: nothing follows a drop, and the value is initialised.
        unsafe {
            let mut memory = self.memory();
            (&raw mut (*memory.as_mut_ptr()).value).drop_in_place();
        }
    }
}
