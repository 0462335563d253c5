//! Treiber's stack as a user writes it, with no bound on its backend but `Backend`.

use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use cas_structures::Backend;
use cas_structures::epoch::{Atomic, Collector, Guard, Owned};

use crate::fixtures::{Ledger, Tracked, scaled, sorted, together};

on_every_backend!(each_value_is_popped_once_and_each_node_freed);

struct Node<B: Backend> {
    value: ManuallyDrop<Tracked>,
    next: Atomic<Self, B>,
    /// Lives until the node is freed.
    witness: Tracked,
}

struct Stack<B: Backend>(Atomic<Node<B>, B>);

/// A push's Release pairs with the Acquire of the pop that reads its node, by way of any CAS between them.
/// What is Relaxed pairs with nothing: no node is read through it, or that pair orders it.
impl<B: Backend> Stack<B> {
    fn push(&self, value: Tracked, guard: &Guard) {
        let (witness, value) = (value.clone(), ManuallyDrop::new(value));
        let mut node = Owned::new(Node { value, next: Atomic::null(), witness });
        loop {
            let top = self.0.load(Relaxed, guard);
            node.next.store(top, Relaxed);
            match self.0.compare_exchange_weak(top, node, Release, Relaxed, guard) {
                Ok(_) => return,
                Err(failure) => node = failure.new,
            }
        }
    }

    /// # Safety
    ///
    /// Every guard used on this stack must be of the same collector.
    unsafe fn pop(&self, guard: &Guard) -> Option<Tracked> {
        loop {
            let top = self.0.load(Acquire, guard);
            // SAFETY: nodes are freed only through the guard's collector.
            let node = unsafe { top.as_ref() }?;
            let (id, next) = (node.witness.id(), node.next.load(Relaxed, guard));
            if self.0.compare_exchange(top, next, Relaxed, Relaxed, guard).is_ok() {
                assert_eq!(node.value.id(), id);
                // SAFETY: this thread has unlinked the node, so it alone takes the value and frees it.
                unsafe {
                    guard.defer_destroy(top);
                    return Some(ptr::read(&*node.value));
                }
            }
        }
    }
}

fn each_value_is_popped_once_and_each_node_freed<B: Backend>() {
    let (threads, each) = (4, scaled(4000, 1000));
    let (stack, ledger, collector) = (Stack::<B>(Atomic::null()), Ledger::new(), Collector::new());
    let popped = together(threads, &|thread| {
        let handle = collector.register();
        Vec::from_iter((0..each).map(|n| {
            stack.push(ledger.make(thread * each + n), &handle.pin());
            // SAFETY: there is one collector.
            unsafe { stack.pop(&handle.pin()) }.expect("each pop follows a push").id()
        }))
    });
    assert_eq!(sorted(popped.concat()), Vec::from_iter(0..threads * each));
    drop(collector);
    assert_eq!(ledger.live(), 0);
}
