//! A queue's node.

use core::mem::MaybeUninit;
use core::ptr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use cas_core::Backend;

use crate::link::Link;
use crate::link::marked::Marked;
use crate::platform::width::atomic::AtomicUsize;
use crate::reclaim::hazard::{Holder, Host, read};

pub(super) struct Node<T, B: Backend> {
    pub(super) next: Link<Marked<Self>, B>,
    /// One more than that of the node before, wrapping around. It is set before the CAS that brings an
    /// end to this node, and read after a load that found it there, so those two order it.
    ///
    /// Until the first node of a batch gets its number, it holds here the address of the batch's last.
    number: AtomicUsize,
    pub(super) value: MaybeUninit<T>,
}

impl<T, B: Backend> Node<T, B> {
    /// The pointer to the successor of `node`, or null if there is none.
    ///
    /// # Safety
    ///
    /// `node` is null, protected or the caller's.
    #[inline(always)]
    pub(super) unsafe fn after<H: Host>(node: *mut Self) -> Marked<Self> {
        // SAFETY: the caller's promise.
        if node.is_null() { Marked::NULL } else { unsafe { read::<_, H>(node) }.next.load() }
    }

    /// The number of steps from `from` to `to`.
    ///
    /// # Safety
    ///
    /// Both are protected or the caller's.
    #[inline(always)]
    pub(super) unsafe fn distance<H: Host>(from: *mut Self, to: *mut Self) -> usize {
        // SAFETY: the caller's promise.
        unsafe { read::<_, H>(to).number().wrapping_sub(read::<_, H>(from).number()) }
    }

    #[inline(always)]
    fn number(&self) -> usize {
        self.number.load(Relaxed)
    }

    /// Numbers this node, which comes `steps` after `earlier`.
    #[inline(always)]
    pub(super) fn number_from(&self, earlier: &Self, steps: usize) {
        // Release pairs with `last_of_batch`.
        self.number.store(earlier.number().wrapping_add(steps), Release);
    }

    /// For the first node of a batch that is yet to be pushed.
    pub(super) fn set_last_of_batch(&mut self, last: *mut Self) {
        *self.number.get_mut() = last.expose_provenance();
    }

    /// For the first node of a batch. Once the tail has passed this node, the result may be no pointer.
    pub(super) fn last_of_batch(&self) -> *mut Self {
        // Acquire pairs with `number_from`: a thread that reads a number here sees the tail moved.
        ptr::with_exposed_provenance_mut(self.number.load(Acquire))
    }
}

// SAFETY: all fields but the value are written, and that is a `MaybeUninit`.
unsafe impl<T, B: Backend> Holder for Node<T, B> {
    type Value = T;

    #[inline(always)]
    unsafe fn init(node: *mut Self) {
        // SAFETY: the caller's promise.
        unsafe {
            (&raw mut (*node).next).write(Link::zero());
            (&raw mut (*node).number).write(AtomicUsize::new(0));
        }
    }

    #[inline(always)]
    unsafe fn value(node: *mut Self) -> *mut T {
        // SAFETY: the caller's promise.
        unsafe { &raw mut (*node).value }.cast()
    }
}
