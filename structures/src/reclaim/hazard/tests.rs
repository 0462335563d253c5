//! What a call costs if it has to take a record and give it back.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::kind::Kind;
use super::{Domain, Local};
use crate::reclaim::Process;
use crate::reclaim::machine::{Limits, Machine};
use crate::sync::SharedWord;

thread_local! {
    static LOADS: Cell<usize> = const { Cell::new(0) };
    static NODES: Cell<usize> = const { Cell::new(0) };
}

/// A word that counts its loads, and a machine that counts its nodes.
struct Counting(AtomicUsize);

impl SharedWord for Counting {
    const ZERO: Self = Self(AtomicUsize::new(0));

    fn load(&self, order: Ordering) -> usize {
        LOADS.set(LOADS.get() + 1);
        self.0.load(order)
    }

    fn store(&self, value: usize, order: Ordering) {
        self.0.store(value, order);
    }

    fn add(&self, value: usize, order: Ordering) {
        self.0.add(value, order);
    }

    fn max(&self, value: usize, order: Ordering) {
        self.0.fetch_max(value, order);
    }

    fn and(&self, mask: usize, order: Ordering) {
        self.0.and(mask, order);
    }

    fn fetch_or(&self, bits: usize, order: Ordering) -> usize {
        self.0.fetch_or(bits, order)
    }
}

// SAFETY: all is forwarded to the standard library.
unsafe impl Machine for Counting {
    type Word = Self;

    fn limits() -> Limits {
        Limits::SHIPPING
    }

    fn fence() {
        Process::fence();
    }

    fn allocate(layout: Layout) -> NonNull<u8> {
        NODES.set(NODES.get() + 1);
        Process::allocate(layout)
    }

    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        NODES.set(NODES.get() - 1);
        // SAFETY: the caller's promise.
        unsafe { Process::deallocate(node, layout) }
    }
}

/// A call that retires one node of so many bytes. `meanwhile` runs while it has its record.
fn call<const BYTES: usize>(domain: &'static Domain<Counting>, meanwhile: impl FnOnce()) {
    let (mut local, kind) = (Local::for_one_call(domain), Kind::of::<[u8; BYTES]>());
    let node = local.allocate(kind);
    // SAFETY: it is plain memory, and in no structure.
    unsafe { local.retire(node, kind) };
    meanwhile();
}

fn crowd(domain: &'static Domain<Counting>, threads: usize) -> impl Sized {
    Vec::from_iter((0..threads).map(|_| Local::new(domain)))
}

#[test]
fn a_lone_call_costs_the_same_beside_any_crowd_and_leaves_nothing_once_that_is_gone() {
    const CALLS: usize = 4000;
    static DOMAIN: Domain<Counting> = Domain::new();
    for threads in [0, 10, 500, 4000] {
        let crowd = crowd(&DOMAIN, threads);
        LOADS.set(0);
        for _ in 0..CALLS {
            call::<24>(&DOMAIN, || ());
            assert!(NODES.get() <= if threads <= 10 { 0 } else { threads / 8 }, "beside {threads}");
        }
        // Fewer than a walk through the largest crowd's blocks would take.
        assert!(LOADS.get() / CALLS < 60, "{} loads beside {threads}", LOADS.get() / CALLS);
        drop(crowd);
        assert_eq!(NODES.get(), 0, "after {threads}");
    }
}

#[test]
fn large_nodes_wait_for_a_scan_up_to_a_threads_limit_while_other_threads_exit() {
    const BYTES: usize = 8 << 10;
    static DOMAIN: Domain<Counting> = Domain::new();
    let (crowd, mut most) = (crowd(&DOMAIN, 1000), 0);
    for _ in 0..200 {
        call::<BYTES>(&DOMAIN, || drop(Local::new(&DOMAIN)));
        most = most.max(NODES.get());
    }
    assert_eq!(most + 1, Limits::SHIPPING.retired_bytes / BYTES);
    drop(crowd);
    assert_eq!(NODES.get(), 0);
}
