//! Michael and Scott's algorithm, on hazard pointers.
//!
//! Invariants. The head is a node without a value, and the elements follow it. Both ends are null
//! until the first push, and never again. A node's `next` is set once, and only after the tail has
//! pointed at that node, so the tail is the last node or the one before it.
//!
//! The CAS that moves the head wins the new head's value. The winner sees to it that the tail has
//! left the old head too, and only then retires that. So a node that is found at either end can be
//! protected.

use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::sync::Mutex;
use std::{fmt, ptr};

use cas_core::Backend;
use crossbeam_utils::CachePadded;

use crate::backoff::Backoff;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::reclaim::hazard::{Host, Operation, Unshared, free, read};

/// A [`Queue`](super::Queue) on any host. Its methods are documented there.
pub struct MichaelScott<T, B: Backend, H: Host> {
    head: CachePadded<Link<*mut Node<T, B>, B>>,
    tail: CachePadded<Link<*mut Node<T, B>, B>>,
    /// As with a mutex, elements move between threads and are never shared.
    owns: PhantomData<Mutex<Box<T>>>,
    host: PhantomData<fn() -> H>,
}

struct Node<T, B: Backend> {
    next: Link<*mut Self, B>,
    /// One more than that of the node before, wrapping around.
    number: usize,
    value: MaybeUninit<T>,
}

impl<T, B: Backend> Node<T, B> {
    #[inline(always)]
    fn prepare<H: Host>(op: &mut Operation<H>, value: T) -> Unshared<Self, T, H> {
        let node = Self { next: Link::zero(), number: 0, value: MaybeUninit::new(value) };
        // SAFETY: the closure returns the value, which was just set.
        unsafe { op.prepare(node, |node| (&raw mut (*node).value).cast()) }
    }
}

#[expect(missing_docs, reason = "they are the methods of `Queue`")]
impl<T, B: Backend, H: Host> MichaelScott<T, B, H> {
    #[expect(clippy::new_without_default, reason = "`Queue` has the traits")]
    pub const fn new() -> Self {
        Self {
            head: CachePadded::new(Link::zero()),
            tail: CachePadded::new(Link::zero()),
            owns: PhantomData,
            host: PhantomData,
        }
    }

    #[inline(always)]
    pub fn push(&self, value: T) {
        let (mut op, mut backoff) = (Operation::<H>::begin(), Backoff::new());
        let new = Node::prepare(&mut op, value);
        let node = new.node;
        loop {
            let (tail, slot) = op.tail_slots().protect(&self.tail);
            if tail.is_null() {
                self.start();
                continue;
            }
            // SAFETY: the tail is protected, and the new node is ours alone until the CAS succeeds.
            unsafe {
                (*node).number = read::<_, H>(tail).number.wrapping_add(1);
                if slot.hand_over(&read::<_, H>(tail).next, ptr::null_mut(), node) {
                    new.shared();
                    self.tail.compare_and_set(tail, node);
                    return;
                }
                self.tail.compare_and_set(tail, read::<_, H>(tail).next.load());
            }
            backoff.spin();
        }
    }

    /// Gives a new queue its first node.
    #[cold]
    #[inline(never)]
    fn start(&self) {
        // Straight from the allocator, so that a push's state need not be in memory for this call.
        let first = Node { next: Link::zero(), number: 0, value: MaybeUninit::uninit() };
        let first = Unshared::<_, (), H>::without_value(first);
        if self.head.compare_and_set(ptr::null_mut(), first.node) {
            first.shared();
        }
        // While the tail is null nothing is pushed, so the head cannot move.
        self.tail.compare_and_set(ptr::null_mut(), self.head.load());
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        let (mut op, mut backoff) = (Operation::<H>::begin(), Backoff::new());
        loop {
            let (head, slot) = op.head_slots().protect(&self.head);
            // SAFETY: the head is protected.
            let front = unsafe { Self::after(head) };
            if front.is_null() {
                return None;
            }
            if slot.hand_over(&self.head, head, front) {
                // SAFETY: that CAS has protected the front and won its value. The old head is retired
                // once neither end holds it, so a backend's panic before that must leak it.
                unsafe {
                    let value = read::<_, H>(front).value.assume_init_read();
                    // If the front has a successor the tail has reached it, and consumers can leave
                    // the producers' cache line alone.
                    if Self::after(front).is_null() && self.tail.load() == head {
                        self.tail.compare_and_set(head, front);
                    }
                    op.retire(head);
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
        let (op, mut backoff) = (Operation::<H>::begin(), Backoff::new());
        loop {
            let (head, slot) = op.head_slots().protect(&self.head);
            // SAFETY: the head is protected.
            let front = unsafe { Self::after(head) };
            if front.is_null() {
                return None;
            }
            slot.publish(front);
            if self.head.load() == head {
                // SAFETY: the front was still in the queue once its slot was published. A pop only
                // copies the bytes out, and as `T` is `Copy` they stay a valid value.
                return Some(unsafe { read::<_, H>(front).value.assume_init_read() });
            }
            backoff.spin();
        }
    }

    pub fn len(&self) -> usize {
        let (op, mut backoff) = (Operation::<H>::begin(), Backoff::new());
        loop {
            let (head, _) = op.head_slots().protect(&self.head);
            let (tail, _) = op.tail_slots().protect(&self.tail);
            if head.is_null() || tail.is_null() {
                return 0;
            }
            // SAFETY: both are protected.
            let len = unsafe {
                // If the tail has a successor, that was the last node at some moment since the tail
                // was read.
                let lag = usize::from(!Self::after(tail).is_null());
                let last = read::<_, H>(tail).number.wrapping_add(lag);
                last.wrapping_sub(read::<_, H>(head).number)
            };
            if self.head.load() == head {
                return len;
            }
            backoff.spin();
        }
    }

    pub fn is_empty(&self) -> bool {
        let op = Operation::<H>::begin();
        let (head, _) = op.head_slots().protect(&self.head);
        // SAFETY: the head is protected.
        unsafe { Self::after(head) }.is_null()
    }

    /// The successor of `node`, or null if there is none.
    ///
    /// # Safety
    ///
    /// `node` is null, protected or the caller's.
    #[inline(always)]
    unsafe fn after(node: *mut Node<T, B>) -> *mut Node<T, B> {
        // SAFETY: the caller's promise.
        if node.is_null() { node } else { unsafe { read::<_, H>(node) }.next.load() }
    }

    #[inline]
    pub fn push_mut(&mut self, value: T) {
        let mut op = Operation::<H>::begin();
        let new = Node::prepare(&mut op, value);
        let mut last = self.tail.load();
        if last.is_null() {
            self.start();
            last = self.tail.load();
        }
        // SAFETY: `&mut self` makes all nodes ours. The backend's code runs before the queue changes,
        // or after it is whole again.
        unsafe {
            // Only a backend's panic leaves the tail behind.
            let lagging = Self::after(last);
            last = if lagging.is_null() { last } else { lagging };
            (*new.node).number = (*last).number.wrapping_add(1);
            let (next, tail) = (Link::new(new.node), Link::new(new.node));
            let _old = (mem::replace(&mut (*last).next, next), mem::replace(&mut *self.tail, tail));
            new.shared();
        }
    }

    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        // SAFETY: neither end holds the node, and it has no value.
        self.unlink(|head| unsafe { Operation::<H>::begin().retire(head) })
    }

    /// Like `pop_mut`, for a queue that will not need the node again.
    pub(super) fn pop_and_free(&mut self) -> Option<T> {
        // SAFETY: neither end holds the node, and `&mut self` rules out other operations.
        self.unlink(|head| unsafe { free::<_, H>(head) })
    }

    /// The backend's code runs before the queue changes, or after it is whole again.
    #[inline]
    fn unlink(&mut self, dispose: impl FnOnce(*mut Node<T, B>)) -> Option<T> {
        let head = self.head.load();
        // SAFETY: `&mut self` makes all nodes ours.
        let front = unsafe { Self::after(head) };
        if front.is_null() {
            return None;
        }
        // Only a backend's panic leaves the tail behind.
        if self.tail.load() == head {
            *self.tail = Link::new(front);
        }
        let old = mem::replace(&mut *self.head, Link::new(front));
        // SAFETY: the front has just become the head, so its value has left the queue.
        let value = unsafe { read::<_, H>(front).value.assume_init_read() };
        dispose(head);
        // First, because a panic in a local's destructor leaks the return value.
        drop(old);
        Some(value)
    }
}

impl<T, B: Backend, H: Host> Drop for MichaelScott<T, B, H> {
    fn drop(&mut self) {
        drop_each(|| {
            let value = self.pop_and_free();
            if value.is_none() {
                let head = self.head.load();
                let _old = mem::replace(&mut *self.head, Link::zero());
                if !head.is_null() {
                    // SAFETY: it is the last node, and with a null head the tail is not read again.
                    unsafe { free::<_, H>(head) };
                }
            }
            value
        });
    }
}

impl<T, B: Backend, H: Host> fmt::Debug for MichaelScott<T, B, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MichaelScott").finish_non_exhaustive()
    }
}
