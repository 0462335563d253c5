//! A capacity for the [queue](super::michael_scott), whose numbered nodes already tell its length.
//!
//! `force_push` on a full queue first links its node, and then removes the front. In between the queue
//! holds one element too many, and no push succeeds. So that a thread which stalls there stops nobody,
//! any thread may move the head on, and so moving the head cannot be what wins the front's value.
//!
//! Invariants. The head moves only once its `next` has been *claimed*: marked, by a CAS and for good,
//! as popped or as evicted. A popped value belongs to the thread that marked it. An evicted one belongs
//! to the `force_push` that overfilled the queue, whoever marked it. If a pop gets there first, that
//! `force_push` has displaced nothing, as if it had come after the pop.
//!
//! Every push reads the head, so all calls take turns at the head's flag.

use core::fmt;
use core::num::NonZero;

use cas_core::Backend;

use super::michael_scott::{Addition, MichaelScott, Tail};
use super::node::Node;
use crate::link::marked::{Mark, Marked};
use crate::link::turns::Turn;
use crate::reclaim::hazard::{Host, OpenCall, Other, read};

/// A [`BoundedQueue`](crate::BoundedQueue) on any host. Its methods are documented there.
pub struct Bounded<T, B: Backend, H: Host> {
    queue: MichaelScott<T, B, H>,
    capacity: NonZero<usize>,
}

#[expect(missing_docs, reason = "they are the methods of `BoundedQueue`")]
impl<T, B: Backend, H: Host> Bounded<T, B, H> {
    #[track_caller]
    pub const fn new(capacity: usize) -> Self {
        let capacity = NonZero::new(capacity).expect("capacity must be non-zero");
        Self { queue: MichaelScott::new(), capacity }
    }

    pub const fn capacity(&self) -> usize {
        self.capacity.get()
    }

    #[inline(always)]
    pub fn push(&self, value: T) -> Result<(), T> {
        let (queue, mut op) = (&self.queue, OpenCall::<H>::begin());
        let turn = queue.turn_at_head();
        let Some(mut node) = self.tail_with_room(&mut op, &turn) else { return Err(value) };
        let new = op.prepare(value);
        loop {
            let tail = Tail { node, other: op.tail_hazards().beside(node) };
            let one = Addition::one(new.node);
            // SAFETY: the tail is protected, and the new node is ours until it is linked.
            if unsafe { queue.try_link(&tail, &one) } {
                new.shared();
                queue.tail.compare_and_set(node, one.last);
                return Ok(());
            }
            turn.lost();
            match self.tail_with_room(&mut op, &turn) {
                Some(tail) => node = tail,
                None => return Err(op.withdraw(new)),
            }
        }
    }

    /// Protects a tail behind which there is room, or returns `None` if the queue is full.
    #[inline(always)]
    fn tail_with_room(&self, op: &mut OpenCall<H>, turn: &Turn<'_>) -> Option<*mut Node<T, B>> {
        let queue = &self.queue;
        loop {
            let tail = queue.protect_tail(op, turn);
            let (head, _) = op.head_hazards().protect(&queue.head, turn);
            // SAFETY: both are protected. The distance is the length if the tail is still the last
            // node, which `help_tail` finds out, or else the caller's CAS.
            unsafe {
                if Node::distance::<H>(head, tail.node) < self.capacity() {
                    return Some(tail.node);
                } else if !queue.help_tail(tail.node, tail.other) {
                    match Node::after::<H>(head) {
                        next if next.mark() == Mark::Plain => return None,
                        // Room is on its way, and a stalled thread must not hold it back.
                        claimed => self.help_head(op, head, claimed.node()),
                    }
                }
            }
            turn.lost();
        }
    }

    #[inline]
    pub fn force_push(&self, value: T) -> Option<T> {
        let (queue, mut op) = (&self.queue, OpenCall::<H>::begin());
        let new = op.prepare(value);
        let (one, turn) = (Addition::one(new.node), queue.turn_at_head());
        loop {
            let tail = queue.protect_tail(&op, &turn);
            let (head, other) = op.head_hazards().protect(&queue.head, &turn);
            // SAFETY: as in `push`. The front is protected before the link that displaces it.
            unsafe {
                let len = Node::distance::<H>(head, tail.node);
                if len > self.capacity() {
                    if !queue.help_tail(tail.node, tail.other) {
                        self.evict(&mut op, head);
                    }
                } else if (len < self.capacity() || self.protect_front(head, other))
                    && queue.try_link(&tail, &one)
                {
                    new.shared();
                    queue.tail.compare_and_set(tail.node, one.last);
                    return if len < self.capacity() { None } else { self.displace(&mut op, head) };
                }
            }
            turn.lost();
        }
    }

    /// Tells whether the successor of `head` is now protected.
    ///
    /// # Safety
    ///
    /// `head` is protected by the pair of `other`.
    #[inline]
    unsafe fn protect_front(&self, head: *mut Node<T, B>, other: Other<'_, H>) -> bool {
        // SAFETY: the caller's promise.
        other.publish(unsafe { Node::after::<H>(head) }.node());
        self.queue.head.load() == head
    }

    /// Removes the front, and returns its value unless a pop has it.
    ///
    /// # Safety
    ///
    /// The caller has overfilled the queue while `head` was the head. That and the front are protected.
    #[inline]
    unsafe fn displace(&self, op: &mut OpenCall<H>, head: *mut Node<T, B>) -> Option<T> {
        // SAFETY: the caller's promises.
        unsafe {
            let next = Self::claim_as_evicted(head);
            let front = next.node();
            let ours = next.mark() == Mark::Evicted;
            let value = ours.then(|| read::<_, H>(front).value.assume_init_read());
            self.pass(op, head, front);
            value
        }
    }

    /// Does the second half of another thread's `force_push`.
    ///
    /// # Safety
    ///
    /// The queue was overfull while `head` was the head. It is the last node that `op` has protected
    /// at that end.
    #[cold]
    #[inline(never)]
    unsafe fn evict(&self, op: &mut OpenCall<H>, head: *mut Node<T, B>) {
        // SAFETY: the caller's promises.
        unsafe { self.help_head(op, head, Self::claim_as_evicted(head).node()) }
    }

    /// Claims the successor of `head` as evicted unless it is claimed, and returns it with its claim.
    ///
    /// # Safety
    ///
    /// `head` is protected, and has a successor.
    #[inline]
    unsafe fn claim_as_evicted(head: *mut Node<T, B>) -> Marked<Node<T, B>> {
        // SAFETY: the caller's promise.
        let link = &unsafe { read::<_, H>(head) }.next;
        let next = link.load();
        let evicted = Marked::new(next.node(), Mark::Evicted);
        match next.mark() {
            Mark::Plain if link.compare_and_set(next, evicted) => evicted,
            Mark::Plain => link.load(),
            _ => next,
        }
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        let (mut op, turn) = (OpenCall::<H>::begin(), self.queue.turn_at_head());
        loop {
            let (head, other) = op.head_hazards().protect(&self.queue.head, &turn);
            // SAFETY: the head is protected. The claim wins the front's value, and protects the front:
            // whoever moves the head there has loaded the claim, or has made it.
            unsafe {
                let next = Node::after::<H>(head);
                match next.plain() {
                    Some(front) if front.is_null() => return None,
                    Some(front) => {
                        let popped = Marked::new(front, Mark::Popped);
                        let claim = || read::<_, H>(head).next.compare_and_set(next, popped);
                        if other.publish_by(front, claim) {
                            let value = read::<_, H>(front).value.assume_init_read();
                            self.pass(&mut op, head, front);
                            return Some(value);
                        }
                    }
                    None => self.help_head(&mut op, head, next.node()),
                }
            }
            turn.lost();
        }
    }

    /// Sees to it that the head has left `head`.
    ///
    /// # Safety
    ///
    /// `front` is the claimed successor of `head`, and both are protected.
    #[inline(always)]
    unsafe fn pass(&self, op: &mut OpenCall<H>, head: *mut Node<T, B>, front: *mut Node<T, B>) {
        if self.queue.head.compare_and_set(head, front) {
            // SAFETY: the caller's promise.
            unsafe { self.queue.retire_head(op, head, front) };
        }
    }

    /// Like `pass`, for a thread that has not protected the front.
    ///
    /// # Safety
    ///
    /// `front` is the claimed successor of `head`, which is the last node that `op` has protected at
    /// that end.
    #[cold]
    #[inline(never)]
    unsafe fn help_head(
        &self,
        op: &mut OpenCall<H>,
        head: *mut Node<T, B>,
        front: *mut Node<T, B>,
    ) {
        if op.head_hazards().beside(head).hand_over(&self.queue.head, head, front) {
            // SAFETY: the caller's promise, and the CAS has protected the front.
            unsafe { self.queue.retire_head(op, head, front) };
        }
    }

    /// A claimed value counts as in the queue until the head moves, as it does before that call returns.
    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        self.queue.peek()
    }

    pub fn len(&self) -> usize {
        let turn = self.queue.turn_at_head();
        self.queue.len_in_turn(&turn, &turn).min(self.capacity())
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    #[inline]
    pub fn push_mut(&mut self, value: T) -> Result<(), T> {
        if self.is_full() {
            return Err(value);
        }
        self.queue.push_mut(value);
        Ok(())
    }

    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        self.queue.pop_mut()
    }

    pub(crate) fn pop_and_free(&mut self) -> Option<T> {
        self.queue.pop_and_free()
    }
}

impl<T, B: Backend, H: Host> fmt::Debug for Bounded<T, B, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bounded").finish_non_exhaustive()
    }
}
