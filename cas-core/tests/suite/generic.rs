//! What the `generic` atomics promise to code that knows only `B: Backend`, and to a backend.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

use cas_core::generic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use cas_core::{Backend, Native};

use crate::together;

on_every_backend!(no_further_bound_is_needed, threads_lose_no_change_and_no_bit);

fn threads_lose_no_change_and_no_bit<B: Backend>() {
    let (down, up) = (AtomicU64::<B>::new(u64::MAX), AtomicUsize::<B>::new(usize::MAX));
    let (flag, pointer) = (AtomicBool::<B>::new(true), AtomicPtr::<u16, B>::null());
    together(3, &|_| {
        for _ in 0..1001 {
            down.fetch_sub(1, Relaxed);
            up.fetch_add(1, Relaxed);
            flag.fetch_not(Relaxed);
            pointer.fetch_ptr_add(1, Relaxed);
        }
    });
    assert_eq!((down.into_inner(), up.into_inner()), (u64::MAX - 3003, 3002));
    assert_eq!((flag.into_inner(), pointer.into_inner().addr()), (false, 6006));
}

fn no_further_bound_is_needed<B: Backend>() {
    type All<B> = (AtomicBool<B>, AtomicU64<B>, AtomicUsize<B>, AtomicPtr<Cell<*mut u8>, B>);
    fn make<T: Default + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() -> T {
        T::default()
    }

    let null = const { AtomicPtr::<u8, B>::null() };
    assert_eq!(format!("{:?} {null:p}", make::<All<B>>()), "(false, 0, 0, 0x0) 0x0");
    assert_eq!(size_of::<AtomicBool<B>>(), size_of::<B::Cell>());
}

thread_local! {
    static CALLS: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
    static REFUSING: Cell<bool> = const { Cell::new(false) };
}

/// Notes each call, and unwinds from it while `REFUSING` is set.
enum Noting {}

fn note(call: &'static str, order: Ordering) {
    assert_eq!(order, SeqCst, "the ordering of {call}");
    if REFUSING.get() {
        resume_unwind(Box::new(call));
    }
    CALLS.with_borrow_mut(|calls| calls.push(call));
}

// SAFETY: every operation is that of `Native`, or unwinds before it has begun.
unsafe impl Backend for Noting {
    type Cell = <Native as Backend>::Cell;

    #[expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]
    const ZERO: Self::Cell = Native::ZERO;

    fn cell(value: u64) -> Self::Cell {
        Native::cell(value)
    }

    fn load(cell: &Self::Cell, order: Ordering) -> u64 {
        note("load", order);
        Native::load(cell, order)
    }

    fn compare_and_set(cell: &Self::Cell, expected: u64, new: u64, order: Ordering) -> bool {
        note("set", order);
        Native::compare_and_set(cell, expected, new, order)
    }

    fn compare_exchange(
        cell: &Self::Cell,
        expected: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u64, u64> {
        note("exchange", failure);
        Native::compare_exchange(cell, expected, new, success, failure)
    }

    fn is_lock_free() -> bool {
        false
    }
}

fn calls<R>(f: impl FnOnce() -> R) -> String {
    f();
    CALLS.take().join(" ")
}

#[test]
fn each_method_makes_only_the_calls_that_it_needs() {
    let atomic = AtomicU64::<Noting>::new(1);
    assert_eq!(calls(|| atomic.load(Relaxed)), "load");
    assert_eq!(calls(|| atomic.store(2, Relaxed)), "load set");
    assert_eq!(calls(|| atomic.fetch_add(1, Relaxed)), "load set");
    assert_eq!(calls(|| atomic.compare_and_set(0, 1)), "set");
    assert_eq!(calls(|| atomic.compare_exchange(0, 1, Relaxed, Relaxed)), "exchange");
    assert_eq!(calls(|| atomic.compare_exchange_weak(0, 1, Relaxed, Relaxed)), "set load");
    assert_eq!(calls(|| atomic.compare_exchange_weak(3, 4, Relaxed, Relaxed)), "set");
    assert!(!AtomicU64::<Noting>::is_lock_free());
}

#[test]
fn with_mut_keeps_the_value_if_the_backend_unwinds() {
    let mut atomic = AtomicU64::<Noting>::new(7);
    REFUSING.set(true);
    assert!(catch_unwind(AssertUnwindSafe(|| atomic.with_mut(|value| *value = 8))).is_err());
    REFUSING.set(false);
    assert_eq!(atomic.into_inner(), 7);
}
