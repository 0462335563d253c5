//! Treiber's algorithm (*Systems Programming: Coping with Parallelism*, 1986), on hazard pointers.
//!
//! Invariants. A node does not change once it is pushed. The CAS that takes it off the head wins its
//! value, and the winner retires it. A protected node is not reused, so it cannot come back to the
//! head: if the head still holds it, the rest of the stack is as it was.

use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::sync::Mutex;
use std::{fmt, ptr};

use cas_core::Backend;
use crossbeam_utils::CachePadded;

use crate::backoff::Backoff;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::reclaim::hazard::{Host, Operation, free, read};

/// A [`Stack`](super::Stack) on any host. Its methods are documented there.
pub struct Treiber<T, B: Backend, H: Host> {
    head: CachePadded<Link<*mut Node<T>, B>>,
    /// As with a mutex, elements move between threads and are never shared.
    owns: PhantomData<Mutex<Box<T>>>,
    host: PhantomData<fn() -> H>,
}

struct Node<T> {
    next: *mut Self,
    /// The elements from this one down.
    len: usize,
    value: MaybeUninit<T>,
}

/// # Safety
///
/// `top` is null, protected or the caller's.
#[inline(always)]
unsafe fn len_from<T, H: Host>(top: *mut Node<T>) -> usize {
    // SAFETY: the caller's promise.
    if top.is_null() { 0 } else { unsafe { read::<_, H>(top) }.len }
}

#[expect(missing_docs, reason = "they are the methods of `Stack`")]
impl<T, B: Backend, H: Host> Treiber<T, B, H> {
    #[expect(clippy::new_without_default, reason = "`Stack` has the traits")]
    pub const fn new() -> Self {
        Self { head: CachePadded::new(Link::zero()), owns: PhantomData, host: PhantomData }
    }

    #[inline(always)]
    pub fn push(&self, value: T) {
        let (mut op, mut backoff) = (Operation::<H>::begin(), Backoff::new());
        let node = Node { next: ptr::null_mut(), len: 0, value: MaybeUninit::new(value) };
        // SAFETY: the closure returns the value, which was just set.
        let new = unsafe { op.prepare(node, |node| (&raw mut (*node).value).cast::<T>()) };
        loop {
            let (top, slot) = op.head_slots().protect(&self.head);
            // SAFETY: the top is protected, and the new node is ours alone until the CAS succeeds.
            unsafe { ((*new.node).next, (*new.node).len) = (top, len_from::<T, H>(top) + 1) };
            if slot.hand_over(&self.head, top, new.node) {
                return new.shared();
            }
            backoff.spin();
        }
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        let (mut op, mut backoff) = (Operation::<H>::begin(), Backoff::new());
        loop {
            let (top, slot) = op.head_slots().protect(&self.head);
            if top.is_null() {
                return None;
            }
            // SAFETY: the top is protected. A CAS that takes it off wins its value and its retirement.
            unsafe {
                if slot.hand_over(&self.head, top, read::<_, H>(top).next) {
                    let value = read::<_, H>(top).value.assume_init_read();
                    op.retire(top);
                    return Some(value);
                }
            }
            backoff.spin();
        }
    }

    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        let op = Operation::<H>::begin();
        let (top, _) = op.head_slots().protect(&self.head);
        // SAFETY: the top is protected. A pop only copies the bytes out, and as `T` is `Copy` they
        // stay a valid value.
        (!top.is_null()).then(|| unsafe { read::<_, H>(top).value.assume_init_read() })
    }

    pub fn len(&self) -> usize {
        let op = Operation::<H>::begin();
        let (top, _) = op.head_slots().protect(&self.head);
        // SAFETY: the top is protected.
        unsafe { len_from::<T, H>(top) }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head.load().is_null()
    }

    pub fn take_all(&self) -> Chain<T, H> {
        let mut backoff = Backoff::new();
        let mut top = self.head.load();
        while !top.is_null() && !self.head.compare_and_set(top, ptr::null_mut()) {
            backoff.spin();
            top = self.head.load();
        }
        // Nothing was protected, so another node may have taken the address of the one first seen.
        Chain { top: ptr::with_exposed_provenance_mut(top.addr()), host: PhantomData }
    }

    #[inline]
    pub fn push_mut(&mut self, value: T) {
        let top = self.head.load();
        let mut op = Operation::<H>::begin();
        // SAFETY: `&mut self` makes the top ours. The closure returns the value, which was just set.
        let new = unsafe {
            let len = len_from::<T, H>(top) + 1;
            let node = Node { next: top, len, value: MaybeUninit::new(value) };
            op.prepare(node, |node| (&raw mut (*node).value).cast::<T>())
        };
        let _old = mem::replace(&mut *self.head, Link::new(new.node));
        new.shared();
    }

    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        // SAFETY: the node is off the stack, and has no value.
        self.unlink(|top| unsafe { Operation::<H>::begin().retire(top) })
    }

    /// Like `pop_mut`, for a stack that will not need the node again.
    pub(super) fn pop_and_free(&mut self) -> Option<T> {
        // SAFETY: the node is off the stack, and `&mut self` rules out other operations.
        self.unlink(|top| unsafe { free::<_, H>(top) })
    }

    /// The backend's code runs before the stack changes, or after it is whole again.
    #[inline]
    fn unlink(&mut self, dispose: impl FnOnce(*mut Node<T>)) -> Option<T> {
        let top = self.head.load();
        if top.is_null() {
            return None;
        }
        // SAFETY: `&mut self` makes the top ours.
        let node = unsafe { read::<_, H>(top) };
        let old = mem::replace(&mut *self.head, Link::new(node.next));
        // SAFETY: the node has just left the stack, with its value.
        let value = unsafe { node.value.assume_init_read() };
        dispose(top);
        // First, because a panic in a local's destructor leaks the return value.
        drop(old);
        Some(value)
    }
}

impl<T, B: Backend, H: Host> Drop for Treiber<T, B, H> {
    fn drop(&mut self) {
        drop_each(|| self.pop_and_free());
    }
}

impl<T, B: Backend, H: Host> fmt::Debug for Treiber<T, B, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Treiber").finish_non_exhaustive()
    }
}

/// Owns the nodes that `take_all` won, and yields their values from the top down.
pub struct Chain<T, H: Host> {
    top: *mut Node<T>,
    host: PhantomData<fn() -> H>,
}

// SAFETY: it owns values of `T`, and any thread may retire nodes.
unsafe impl<T: Send, H: Host> Send for Chain<T, H> {}
// SAFETY: a shared reference shows nothing but the length.
unsafe impl<T: Sync, H: Host> Sync for Chain<T, H> {}

impl<T, H: Host> Iterator for Chain<T, H> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let top = self.top;
        if top.is_null() {
            return None;
        }
        // SAFETY: the chain is ours, and each node is passed once. It is retired and not freed,
        // since a pop that lost to `take_all` may still be reading it.
        unsafe {
            let node = read::<_, H>(top);
            self.top = node.next;
            let value = node.value.assume_init_read();
            Operation::<H>::begin().retire(top);
            Some(value)
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        // SAFETY: the chain is ours.
        let len = unsafe { len_from::<T, H>(self.top) };
        (len, Some(len))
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
