//! A stack's node.

use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::Relaxed;

use crate::link::marked::Marked;
use crate::platform::width::atomic::AtomicUsize;
use crate::reclaim::hazard::{Holder, Host, read};

pub(super) struct Node<T> {
    pub(super) next: Marked<Self>,
    /// The elements from this one down. It is set before the CAS that makes this node the top, and
    /// read after a load that found it there, so those two order it. It is atomic only because pops
    /// that race to uncover a node of a batch all store the same number.
    len: AtomicUsize,
    pub(super) value: MaybeUninit<T>,
}

impl<T> Node<T> {
    /// # Safety
    ///
    /// `top` is null, protected or the caller's.
    #[inline(always)]
    pub(super) unsafe fn len_from<H: Host>(top: *mut Self) -> usize {
        // SAFETY: the caller's promise.
        if top.is_null() { 0 } else { unsafe { read::<_, H>(top) }.len.load(Relaxed) }
    }

    #[inline(always)]
    pub(super) fn set_len(&self, len: usize) {
        self.len.store(len, Relaxed);
    }
}

// SAFETY: all fields but the value are written, and that is a `MaybeUninit`.
unsafe impl<T> Holder for Node<T> {
    type Value = T;

    #[inline(always)]
    unsafe fn init(node: *mut Self) {
        // SAFETY: the caller's promise.
        unsafe {
            (&raw mut (*node).next).write(Marked::NULL);
            (&raw mut (*node).len).write(AtomicUsize::new(0));
        }
    }

    #[inline(always)]
    unsafe fn value(node: *mut Self) -> *mut T {
        // SAFETY: the caller's promise.
        unsafe { &raw mut (*node).value }.cast()
    }
}
