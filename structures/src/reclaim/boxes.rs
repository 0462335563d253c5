//! Boxes on a machine's allocator, for a map's node and for the memory of one, and lists of them.

use alloc::vec::Vec;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::machine::{Event, Machine};

/// Owns room for an `N`, and nothing in it.
pub(crate) struct Memory<N, H: Machine>(NonNull<N>, PhantomData<fn() -> H>);

// SAFETY: it owns plain memory.
unsafe impl<N, H: Machine> Send for Memory<N, H> {}

impl<N, H: Machine> Memory<N, H> {
    pub(super) fn new() -> Self {
        Self(H::allocate(Layout::new::<N>()).cast(), PhantomData)
    }

    /// # Safety
    ///
    /// `node` came from `into_node`, the caller gives it up, and no view holds it.
    #[inline(always)]
    pub(crate) unsafe fn from_node(node: NonNull<N>) -> Self {
        H::observe(Event::Freed, node.addr().get());
        Self(node, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn into_node(self) -> NonNull<N> {
        let node = ManuallyDrop::new(self).0;
        H::observe(Event::Made, node.addr().get());
        node
    }

    #[inline(always)]
    pub(crate) fn as_ptr(&self) -> *mut N {
        self.0.as_ptr()
    }
}

impl<N, H: Machine> Drop for Memory<N, H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it came from `new`, and is ours.
        unsafe { H::deallocate(self.0.cast(), Layout::new::<N>()) };
    }
}

/// Owns a whole node, like a `Box` that views may still be reading.
pub(crate) struct Owned<N, H: Machine>(NonNull<N>, PhantomData<(N, fn() -> H)>);

// SAFETY: it owns the node.
unsafe impl<N: Send, H: Machine> Send for Owned<N, H> {}

impl<N, H: Machine> Owned<N, H> {
    /// # Safety
    ///
    /// `node` came from `Memory::into_node`, is initialised, and the caller gives it up. The result is
    /// dropped or taken apart only once no view holds the node.
    #[inline(always)]
    pub(crate) unsafe fn new(node: NonNull<N>) -> Self {
        Self(node, PhantomData)
    }

    #[inline(always)]
    pub(super) fn as_ptr(&self) -> *mut N {
        self.0.as_ptr()
    }

    /// Drops the node and keeps its memory.
    #[inline(always)]
    pub(super) fn empty(self) -> Memory<N, H> {
        // SAFETY: as `new` was promised. If a destructor panics, the memory alone is freed.
        unsafe {
            let memory = Memory::from_node(ManuallyDrop::new(self).0);
            memory.0.drop_in_place();
            memory
        }
    }

    /// Moves the node out, and gives its memory to `keep`.
    #[inline(always)]
    pub(crate) fn take(self, keep: impl FnOnce(Memory<N, H>)) -> N {
        // SAFETY: as `new` was promised.
        let memory = unsafe { Memory::from_node(ManuallyDrop::new(self).0) };
        // SAFETY: the node is initialised, and its memory will not drop it.
        let node = unsafe { memory.0.read() };
        keep(memory);
        node
    }
}

impl<N, H: Machine> Drop for Owned<N, H> {
    #[inline]
    fn drop(&mut self) {
        Self(self.0, PhantomData).empty();
    }
}

/// Gives back the room that a list once needed, if that is far more than for `usual` more items.
pub(crate) fn trim<T>(list: &mut Vec<T>, usual: usize) {
    if list.capacity() > 4 * (list.len() + usual) {
        list.shrink_to(list.len() + usual);
    }
}
