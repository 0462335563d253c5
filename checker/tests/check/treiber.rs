//! Treiber's stack on `epoch`, whose nodes load their links as they are dropped.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use cas_checker::Backend;
use cas_structures::epoch::{self, Atomic, Owned, Shared};

use crate::stacks::{Call, Family};

/// The nodes of every stack that have been dropped.
pub(crate) static DROPPED: AtomicUsize = AtomicUsize::new(0);

/// How often the collector would have freed a node for the second time.
pub(crate) static FREED_TWICE: AtomicUsize = AtomicUsize::new(0);

pub(crate) static NEXT_DROP_PANICS: AtomicBool = AtomicBool::new(false);

pub(crate) const PLAIN: u8 = 0;
/// Each pop has the collector drop what it can.
pub(crate) const FLUSHES: u8 = 1;
/// A push stores its node without a CAS, which can bring a retired one back. It only marks the nodes
/// that it should free.
pub(crate) const STORES: u8 = 2;

/// The family that is named by one of the constants.
pub(crate) struct Treiber<const KIND: u8 = PLAIN>;

struct Node<B: Backend> {
    value: u8,
    next: Atomic<Node<B>, B>,
    /// Its destructor is the first to use this.
    unused: Atomic<u8, B>,
    freed: AtomicBool,
}

impl<B: Backend> Drop for Node<B> {
    fn drop(&mut self) {
        let guard = &epoch::pin();
        assert_eq!(self.next.load(SeqCst, guard).tag(), 0);
        assert!(self.unused.swap(Shared::null(), SeqCst, guard).is_null());
        DROPPED.fetch_add(1, SeqCst);
        assert!(!NEXT_DROP_PANICS.swap(false, SeqCst), "late");
    }
}

pub(crate) struct Stack<B: Backend, const KIND: u8>(Atomic<Node<B>, B>);

impl<B: Backend, const KIND: u8> Stack<B, KIND> {
    fn push(&self, value: u8) {
        let (next, unused, freed) = Default::default();
        let (mut node, guard) = (Owned::new(Node { value, next, unused, freed }), &epoch::pin());
        loop {
            let first = self.0.load(SeqCst, guard);
            node.next.store(first, SeqCst);
            if KIND == STORES {
                return self.0.store(node, SeqCst);
            }
            match self.0.compare_exchange(first, node, SeqCst, SeqCst, guard) {
                Ok(_) => return,
                Err(lost) => node = lost.new,
            }
        }
    }

    fn pop(&self) -> Option<u8> {
        let guard = &epoch::pin();
        let (first, node) = loop {
            let first = self.0.load(SeqCst, guard);
            // SAFETY: nodes are freed only through the collector, and this thread is pinned.
            let node = unsafe { first.as_ref() }?;
            let next = node.next.load(SeqCst, guard);
            if self.0.compare_exchange(first, next, SeqCst, SeqCst, guard).is_ok() {
                break (first, node);
            }
        };
        if KIND == STORES {
            let freed = &node.freed;
            let mark = move || FREED_TWICE.fetch_add(freed.swap(true, SeqCst).into(), SeqCst);
            // SAFETY: this kind never frees a node, so the flag outlives the closure.
            unsafe { guard.defer_unchecked(mark) };
        } else {
            // SAFETY: this thread has unlinked it, and nothing in it is tied to a thread.
            unsafe { guard.defer_destroy(first) };
        }
        if KIND == FLUSHES {
            guard.flush();
        }
        Some(node.value)
    }
}

impl<B: Backend, const KIND: u8> Default for Stack<B, KIND> {
    fn default() -> Self {
        Self(Atomic::null())
    }
}

impl<B: Backend, const KIND: u8> Drop for Stack<B, KIND> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

impl<const KIND: u8> Family for Treiber<KIND> {
    type On<B: Backend> = Stack<B, KIND>;

    fn call<B: Backend>(stack: &Stack<B, KIND>, call: Call) -> Option<u8> {
        match call {
            Call::Push(value) => stack.push(value),
            Call::Pop => return stack.pop(),
        }
        None
    }
}
