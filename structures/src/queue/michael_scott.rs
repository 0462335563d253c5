//! Michael and Scott's algorithm, on hazard pointers.
//!
//! Invariants. The head is a node without a value, and the elements follow it. Both ends are null
//! until the first push, and never again. A push links one node, or a batch, to the last node, and only
//! after the tail has pointed at that. So the tail is the last node, or is one push behind.
//!
//! The CAS that moves the head wins the new head's value. The winner sees to it that the tail has
//! left the old head too, and only then retires that. So a node that is found at either end can be
//! protected.
//!
//! The nodes at both ends have numbers. Of a batch only the last node gets one at once, so that a lost
//! CAS costs the same however long the batch is. The tail jumps there in one step. Before the head
//! moves to a node of a batch, the tail has jumped and the node has been numbered.

use core::marker::PhantomData;
use core::{fmt, ptr};

use cas_core::Backend;

use super::node::Node;
use crate::link::end::End;
use crate::link::marked::{Mark, Marked};
use crate::link::turns::Turn;
use crate::reclaim::hazard::{Host, OpenCall, Other, Vacant, read};
use crate::reclaim::owns::Owns;

/// A [`Queue`](super::Queue) on any host. Its methods are documented there.
pub struct MichaelScott<T, B: Backend, H: Host> {
    pub(super) head: End<Node<T, B>, B>,
    pub(super) tail: End<Node<T, B>, B>,
    owns: PhantomData<Owns<T>>,
    host: PhantomData<fn() -> H>,
}

/// A node that was found at the tail, and the hazard pointer beside the one that protects it.
pub(super) struct Tail<'o, T, B: Backend, H: Host> {
    pub(super) node: *mut Node<T, B>,
    pub(super) other: Other<'o, H>,
}

/// What one push links: `len` nodes, which no other thread has seen.
pub(super) struct Addition<T, B: Backend> {
    pub(super) first: Marked<Node<T, B>>,
    pub(super) last: *mut Node<T, B>,
    pub(super) len: usize,
}

impl<T, B: Backend> Addition<T, B> {
    #[inline(always)]
    pub(super) fn one(node: *mut Node<T, B>) -> Self {
        Self { first: Marked::new(node, Mark::Plain), last: node, len: 1 }
    }
}

#[expect(missing_docs, reason = "they are the methods of `Queue`")]
impl<T, B: Backend, H: Host> MichaelScott<T, B, H> {
    #[expect(clippy::new_without_default, reason = "`Queue` has the traits")]
    pub const fn new() -> Self {
        Self { head: End::null(), tail: End::null(), owns: PhantomData, host: PhantomData }
    }

    /// A call reads a node or two beside the end itself, so it is eager.
    #[inline(always)]
    pub(super) fn turn_at_head(&self) -> Turn<'_> {
        self.head.take_turn().eager()
    }

    #[inline(always)]
    pub(super) fn turn_at_tail(&self) -> Turn<'_> {
        self.tail.take_turn().eager()
    }

    #[inline(always)]
    pub fn push(&self, value: T) {
        let mut op = OpenCall::<H>::begin();
        let new = op.prepare(value);
        // SAFETY: the node is ours, and is given up.
        unsafe { self.append(&op, Addition::one(new.node), || new.shared()) };
    }

    /// Links `new`, and calls `linked` before anything can panic.
    ///
    /// # Safety
    ///
    /// The nodes have values, and are the queue's from the call of `linked` on.
    #[inline(always)]
    pub(super) unsafe fn append(
        &self,
        op: &OpenCall<H>,
        new: Addition<T, B>,
        linked: impl FnOnce(),
    ) {
        let turn = self.turn_at_tail();
        loop {
            let tail = self.protect_tail(op, &turn);
            // SAFETY: the caller's promise.
            if unsafe { self.try_link(&tail, &new) } {
                linked();
                self.tail.compare_and_set(tail.node, new.last);
                return;
            }
            turn.lost();
        }
    }

    /// Gives a new queue its first node, so the result is not null.
    #[inline(always)]
    pub(super) fn protect_tail<'o>(
        &self,
        op: &'o OpenCall<H>,
        turn: &Turn<'_>,
    ) -> Tail<'o, T, B, H> {
        loop {
            let (node, other) = op.tail_hazards().protect(&self.tail, turn);
            if !node.is_null() {
                return Tail { node, other };
            }
            self.start();
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn start(&self) {
        // Straight from the allocator, so that a push's state need not be in memory for this call.
        let first = Vacant::<_, H>::new();
        if self.head.compare_and_set(ptr::null_mut(), first.node) {
            first.shared();
        }
        // While the tail is null nothing is pushed, so the head cannot move.
        self.tail.compare_and_set(ptr::null_mut(), self.head.load());
    }

    /// Links `new` if `tail` is the last node, and leaves it to the caller to move the tail. Otherwise
    /// it helps the tail on.
    ///
    /// # Safety
    ///
    /// `tail` is still protected. The new nodes have values, and are the queue's if this returns true.
    #[inline(always)]
    pub(super) unsafe fn try_link(&self, tail: &Tail<'_, T, B, H>, new: &Addition<T, B>) -> bool {
        // SAFETY: the caller's promises. The CAS is what makes the last node reachable.
        unsafe {
            (*new.last).number_from(read::<_, H>(tail.node), new.len);
            let link = || read::<_, H>(tail.node).next.compare_and_set(Marked::NULL, new.first);
            let linked = tail.other.publish_by(new.last, link);
            if !linked {
                self.help_tail(tail.node, tail.other);
            }
            linked
        }
    }

    /// Tells whether `tail` has a successor. If so, the tail has left it on return.
    ///
    /// # Safety
    ///
    /// `tail` was found at the tail, and is protected by the pair of `other`.
    #[inline(never)]
    pub(super) unsafe fn help_tail(&self, tail: *mut Node<T, B>, other: Other<'_, H>) -> bool {
        // SAFETY: the caller's promise.
        let next = unsafe { Node::after::<H>(tail) };
        if next.mark() == Mark::Batched {
            other.publish(next.node());
            // SAFETY: it is published, and the head does not reach a batch before the tail has jumped.
            unsafe { self.jump_batch(tail, next.node()) };
        } else if !next.is_null() {
            self.tail.compare_and_set(tail, next.node());
        }
        !next.is_null()
    }

    /// If the tail is at `before`, moves it to the last node of the batch that begins at `first`.
    ///
    /// # Safety
    ///
    /// `before` is protected. `first` is its successor, and is protected if the tail is at `before`.
    #[inline]
    unsafe fn jump_batch(&self, before: *mut Node<T, B>, first: *mut Node<T, B>) {
        if self.tail.load() == before {
            // SAFETY: the caller's promise. If the node has its number by now, the CAS fails.
            self.tail.compare_and_set(before, unsafe { read::<_, H>(first) }.last_of_batch());
        }
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        let (mut op, turn) = (OpenCall::<H>::begin(), self.turn_at_head());
        loop {
            let (head, other) = op.head_hazards().protect(&self.head, &turn);
            // SAFETY: the head is protected. A CAS that moves it protects the front, and wins its value.
            unsafe {
                let next = Node::after::<H>(head);
                let (won, front) = match next.plain() {
                    Some(front) if front.is_null() => return None,
                    Some(front) => (other.hand_over(&self.head, head, front), front),
                    None => (self.move_into_batch(head, next.node(), other), next.node()),
                };
                if won {
                    drop(turn);
                    let value = read::<_, H>(front).value.assume_init_read();
                    self.retire_head(&mut op, head, front);
                    return Some(value);
                }
            }
            turn.lost();
        }
    }

    /// Tries to move the head to `front`, a node of a batch. If it does, `front` is protected.
    ///
    /// # Safety
    ///
    /// `head` is protected by the pair of `other`, and `front` is its successor.
    #[cold]
    #[inline(never)]
    unsafe fn move_into_batch(
        &self,
        head: *mut Node<T, B>,
        front: *mut Node<T, B>,
        other: Other<'_, H>,
    ) -> bool {
        other.publish(front);
        self.head.load() == head && {
            // SAFETY: the front was still in the queue once it was published.
            unsafe {
                self.jump_batch(head, front);
                read::<_, H>(front).number_from(read::<_, H>(head), 1);
            }
            self.head.compare_and_set(head, front)
        }
    }

    /// Retires the old head once neither end holds it, so a backend's panic before that leaks it.
    ///
    /// # Safety
    ///
    /// The caller's CAS has moved the head from `old` to its successor `front`. Both are protected.
    #[inline(always)]
    pub(super) unsafe fn retire_head(
        &self,
        op: &mut OpenCall<H>,
        old: *mut Node<T, B>,
        front: *mut Node<T, B>,
    ) {
        // SAFETY: the caller's promises.
        unsafe {
            // If the front has a successor the tail has left the old head, and consumers can leave the
            // producers' cache line alone.
            if Node::after::<H>(front).is_null() && self.tail.load() == old {
                self.tail.compare_and_set(old, front);
            }
            op.retire(old);
        }
    }

    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        let (op, turn) = (OpenCall::<H>::begin(), self.turn_at_head());
        loop {
            let (head, other) = op.head_hazards().protect(&self.head, &turn);
            // SAFETY: the head is protected.
            let front = unsafe { Node::after::<H>(head) }.node();
            if front.is_null() {
                return None;
            }
            other.publish(front);
            if self.head.load() == head {
                // SAFETY: the front was still in the queue once it was published. A pop only copies the
                // bytes out, and as `T` is `Copy` they stay a valid value.
                return Some(unsafe { read::<_, H>(front).value.assume_init_read() });
            }
            turn.lost();
        }
    }

    pub fn len(&self) -> usize {
        self.len_in_turn(&self.turn_at_head(), &self.turn_at_tail())
    }

    pub(super) fn len_in_turn(&self, at_head: &Turn<'_>, at_tail: &Turn<'_>) -> usize {
        let op = OpenCall::<H>::begin();
        loop {
            let (head, _) = op.head_hazards().protect(&self.head, at_head);
            let (tail, other) = op.tail_hazards().protect(&self.tail, at_tail);
            if head.is_null() || tail.is_null() {
                return 0;
            }
            // SAFETY: both are protected.
            unsafe {
                let next = Node::after::<H>(tail);
                if next.mark() == Mark::Batched {
                    self.help_tail(tail, other);
                    at_tail.lost();
                    continue;
                }
                // If the tail has a successor, that was the last node at some moment since the tail
                // was read.
                let len =
                    Node::distance::<H>(head, tail).wrapping_add(usize::from(!next.is_null()));
                if self.head.load() == head {
                    return len;
                }
            }
            at_head.lost();
        }
    }

    pub fn is_empty(&self) -> bool {
        let op = OpenCall::<H>::begin();
        let (head, _) = op.head_hazards().protect(&self.head, &self.turn_at_head());
        // SAFETY: the head is protected.
        unsafe { Node::after::<H>(head) }.is_null()
    }
}

impl<T, B: Backend, H: Host> fmt::Debug for MichaelScott<T, B, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MichaelScott").finish_non_exhaustive()
    }
}
