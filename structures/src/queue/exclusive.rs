//! What the owner of a queue can do without a CAS.
//!
//! The backend's code runs before the queue changes, or after it is whole again. Only a backend's panic
//! leaves the tail behind, or the front claimed, when no call is under way.

use core::mem;

use cas_core::Backend;

use super::michael_scott::MichaelScott;
use super::node::Node;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::link::marked::{Mark, Marked};
use crate::reclaim::hazard::{Host, OpenCall, free, read};

#[expect(missing_docs, reason = "they are the methods of `Queue`")]
impl<T, B: Backend, H: Host> MichaelScott<T, B, H> {
    #[inline]
    pub fn push_mut(&mut self, value: T) {
        let new = OpenCall::<H>::begin().prepare::<Node<T, B>>(value);
        if self.tail.load().is_null() {
            self.start();
        }
        let last = self.last();
        // SAFETY: `&mut self` makes all nodes ours.
        unsafe {
            (*new.node).number_from(&*last, 1);
            let (next, tail) = (Link::new(Marked::new(new.node, Mark::Plain)), Link::new(new.node));
            let _old = (mem::replace(&mut (*last).next, next), mem::replace(&mut *self.tail, tail));
            new.shared();
        }
    }

    #[inline]
    fn last(&mut self) -> *mut Node<T, B> {
        let tail = self.tail.load();
        // SAFETY: `&mut self` makes all nodes ours.
        unsafe {
            match Node::after::<H>(tail) {
                next if next.is_null() => tail,
                next if next.mark() == Mark::Batched => read::<_, H>(next.node()).last_of_batch(),
                next => next.node(),
            }
        }
    }

    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        // SAFETY: neither end holds the node, and it has no value.
        self.unlink(|head| unsafe { OpenCall::<H>::begin().retire(head) })
    }

    /// Like `pop_mut`, for a queue that will not need the node again.
    pub(crate) fn pop_and_free(&mut self) -> Option<T> {
        // SAFETY: neither end holds the node, and `&mut self` rules out other operations.
        self.unlink(|head| unsafe { free::<_, H>(head) })
    }

    #[inline]
    fn unlink(&mut self, dispose: impl Fn(*mut Node<T, B>)) -> Option<T> {
        loop {
            let head = self.head.load();
            // SAFETY: `&mut self` makes all nodes ours.
            let next = unsafe { Node::after::<H>(head) };
            if next.is_null() {
                return None;
            }
            if self.tail.load() == head {
                *self.tail = Link::new(self.last());
            }
            // SAFETY: as above.
            let (front, before) = unsafe { (read::<_, H>(next.node()), read::<_, H>(head)) };
            front.number_from(before, 1);
            let old = mem::replace(&mut *self.head, Link::new(next.node()));
            if let Mark::Popped | Mark::Evicted = next.mark() {
                dispose(head);
                continue;
            }
            // SAFETY: the front has just become the head, so its value, which nobody had claimed, has
            // left the queue.
            let value = unsafe { front.value.assume_init_read() };
            dispose(head);
            // First, because a panic in a local's destructor leaks the return value.
            drop(old);
            return Some(value);
        }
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
