//! Treiber's algorithm (*Systems Programming: Coping with Parallelism*, 1986), on hazard pointers.
//!
//! Invariants. A node's `next` does not change once it is pushed. The CAS that takes it off the head
//! wins its value, and the winner retires it. A protected node is not reused, so it cannot come back to
//! the head: if the head still holds it, the rest of the stack is as it was.
//!
//! The top knows the length. Of a batch only the top is told, so that a lost CAS costs the same however
//! long the batch is. A pop that uncovers one of the others tells it first.

use core::marker::PhantomData;
use core::{fmt, mem, ptr};

use cas_core::Backend;

use super::chain::Chain;
use super::node::Node;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::link::end::End;
use crate::link::marked::{Mark, Marked};
use crate::reclaim::hazard::{Host, OpenCall, Other, free, read};
use crate::reclaim::owns::Owns;

/// A [`Stack`](super::Stack) on any host. Its methods are documented there.
pub struct Treiber<T, B: Backend, H: Host> {
    head: End<Node<T>, B>,
    owns: PhantomData<Owns<T>>,
    host: PhantomData<fn() -> H>,
}

#[expect(missing_docs, reason = "they are the methods of `Stack`")]
impl<T, B: Backend, H: Host> Treiber<T, B, H> {
    #[expect(clippy::new_without_default, reason = "`Stack` has the traits")]
    pub const fn new() -> Self {
        Self { head: End::null(), owns: PhantomData, host: PhantomData }
    }

    #[inline(always)]
    pub fn push(&self, value: T) {
        let mut op = OpenCall::<H>::begin();
        let new = op.prepare(value);
        // SAFETY: the node is ours, and is given up.
        unsafe { self.put_on(&op, new.node, new.node, 1) };
        new.shared();
    }

    pub fn push_all(&self, values: impl IntoIterator<Item = T>) {
        let (mut batch, bottom) = Chain::<T, H>::batch(values);
        if batch.len > 0 {
            let op = OpenCall::<H>::begin();
            // SAFETY: the nodes are ours, and are given up.
            unsafe { self.put_on(&op, batch.top, bottom, batch.len) };
            batch.len = 0;
        }
    }

    /// # Safety
    ///
    /// The `len` nodes from `top` down to `bottom` have values, and no other thread has seen them. They
    /// are the stack's if this returns, and still the caller's if it panics.
    #[inline(always)]
    unsafe fn put_on(&self, op: &OpenCall<H>, top: *mut Node<T>, bottom: *mut Node<T>, len: usize) {
        let turn = self.head.take_turn();
        loop {
            let (old, other) = op.head_hazards().protect(&self.head, &turn);
            // SAFETY: the old top is protected, and the new nodes are ours until the CAS succeeds.
            unsafe {
                (*bottom).next = Marked::new(old, Mark::Plain);
                (*top).set_len(Node::len_from::<H>(old) + len);
            }
            if other.hand_over(&self.head, old, top) {
                return;
            }
            turn.lost();
        }
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        let (mut op, turn) = (OpenCall::<H>::begin(), self.head.take_turn());
        loop {
            let (top, other) = op.head_hazards().protect(&self.head, &turn);
            if top.is_null() {
                return None;
            }
            // SAFETY: the top is protected. A CAS that takes it off wins its value and its retirement.
            unsafe {
                let won = match read::<_, H>(top).next.plain() {
                    Some(below) => other.hand_over(&self.head, top, below),
                    None => self.uncover_batched(top, other),
                };
                if won {
                    drop(turn);
                    let value = read::<_, H>(top).value.assume_init_read();
                    op.retire(top);
                    return Some(value);
                }
            }
            turn.lost();
        }
    }

    /// Numbers the node below `top`, and then tries to make it the top.
    ///
    /// # Safety
    ///
    /// `top` is protected by the pair of `other`, and has a node below it.
    #[cold]
    #[inline(never)]
    unsafe fn uncover_batched(&self, top: *mut Node<T>, other: Other<'_, H>) -> bool {
        // SAFETY: the caller's promise.
        let below = unsafe { read::<_, H>(top) }.next.node();
        other.publish(below);
        self.head.load() == top && {
            // SAFETY: the node below was still in the stack once it was published.
            unsafe { read::<_, H>(below).set_len(Node::len_from::<H>(top) - 1) };
            self.head.compare_and_set(top, below)
        }
    }

    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        let op = OpenCall::<H>::begin();
        let (top, _) = op.head_hazards().protect(&self.head, &self.head.take_turn());
        // SAFETY: the top is protected. A pop only copies the bytes out, and as `T` is `Copy` they
        // stay a valid value.
        (!top.is_null()).then(|| unsafe { read::<_, H>(top).value.assume_init_read() })
    }

    pub fn len(&self) -> usize {
        let op = OpenCall::<H>::begin();
        let (top, _) = op.head_hazards().protect(&self.head, &self.head.take_turn());
        // SAFETY: the top is protected.
        unsafe { Node::len_from::<H>(top) }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head.load().is_null()
    }

    pub fn take_all(&self) -> Chain<T, H> {
        let turn = self.head.take_turn();
        let mut top = self.head.load();
        while !top.is_null() && !self.head.compare_and_set(top, ptr::null_mut()) {
            turn.lost();
            top = self.head.load();
        }
        // SAFETY: the CAS took it off. Nothing was protected, so another node may have taken the
        // address of the one first seen.
        unsafe { Chain::taken(ptr::with_exposed_provenance_mut(top.addr())) }
    }

    #[inline]
    pub fn push_mut(&mut self, value: T) {
        let top = self.head.load();
        let new = OpenCall::<H>::begin().prepare::<Node<T>>(value);
        // SAFETY: the new node is ours, and `&mut self` makes the top ours.
        unsafe {
            (*new.node).next = Marked::new(top, Mark::Plain);
            (*new.node).set_len(Node::len_from::<H>(top) + 1);
        }
        let _old = mem::replace(&mut *self.head, Link::new(new.node));
        new.shared();
    }

    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        // SAFETY: the node is off the stack, and has no value.
        self.unlink(|top| unsafe { OpenCall::<H>::begin().retire(top) })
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
        // SAFETY: `&mut self` makes all nodes ours.
        let node = unsafe { read::<_, H>(top) };
        if node.next.mark() == Mark::Batched {
            // SAFETY: as above, and only a pointer to a node has that mark.
            unsafe { read::<_, H>(node.next.node()).set_len(Node::len_from::<H>(top) - 1) };
        }
        let old = mem::replace(&mut *self.head, Link::new(node.next.node()));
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
