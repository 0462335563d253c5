//! What the atomics promise apart from the results of their operations.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, RefUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic as reference;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use crate::together;

fn panics<R>(f: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(f)).is_err()
}

/// The call must panic on both atomics or on neither, and leave them equal.
macro_rules! same_verdict {
    ($method:ident $arguments:tt) => {{
        let (ours, theirs) = (AtomicU64::new(0), reference::AtomicU64::new(0));
        let verdicts = [panics(|| ours.$method $arguments), panics(|| theirs.$method $arguments)];
        assert_eq!(verdicts[0], verdicts[1], "{}{:?}", stringify!($method), $arguments);
        assert_eq!(ours.into_inner(), theirs.into_inner());
    }};
}

fn set_to_one(_: u64) -> Option<u64> {
    Some(1)
}

with_generic_too! {
    #[test]
    fn orderings_are_refused_just_where_std_refuses_them() {
        let orders = [Relaxed, Acquire, Release, AcqRel, SeqCst];
        let update: fn(u64) -> Option<u64> = set_to_one;
        for order in orders {
            same_verdict!(load(order,));
            same_verdict!(store(1, order));
            same_verdict!(swap(1, order));
            for failure in orders {
                same_verdict!(compare_exchange(0, 1, order, failure));
                same_verdict!(compare_exchange(7, 1, order, failure));
                same_verdict!(compare_exchange_weak(7, 1, order, failure));
                same_verdict!(fetch_update(order, failure, update));
            }
        }
    }

    #[test]
    fn with_mut_keeps_what_was_written_before_a_panic() {
        let mut atomic = AtomicU64::new(5);
        assert!(panics(|| atomic.with_mut(|_| resume_unwind(Box::new(())))));
        assert_eq!(atomic.load(SeqCst), 5);
        assert!(panics(|| atomic.with_mut(|value| {
            *value = u64::MAX;
            resume_unwind(Box::new(()))
        })));
        assert!(atomic.compare_and_set(u64::MAX, 1));
    }

    #[test]
    fn a_closure_may_panic_or_use_the_same_atomic() {
        let atomic = AtomicU64::new(1);
        assert!(panics(|| atomic.update(SeqCst, SeqCst, |_| resume_unwind(Box::new(())))));
        let interfere_once = |seen| {
            atomic.compare_and_set(1, 10);
            seen + 1
        };
        assert_eq!(atomic.update(SeqCst, SeqCst, interfere_once), 10);
        assert_eq!(atomic.into_inner(), 11);
    }

    #[test]
    fn atomics_are_shared_whatever_they_point_at() {
        fn shared<T: Send + Sync + Unpin + RefUnwindSafe>() {}
        shared::<(AtomicU64, AtomicUsize, AtomicBool, AtomicPtr<Cell<*mut u8>>)>();
    }

    /// A sanitizer sees here whether a pointer's target is published with it.
    #[test]
    fn boxes_pass_between_threads_through_a_pointer() {
        let place = AtomicPtr::new(Box::into_raw(Box::new(0u64)));
        let exchange = |new| {
            // SAFETY: the place always holds a box, and a swap gives it to one thread.
            *unsafe { Box::from_raw(place.swap(new, AcqRel)) }
        };
        let sums = together(4, &|_| (1..=5000).map(|n| exchange(Box::into_raw(Box::new(n)))).sum());
        let last = exchange(std::ptr::null_mut());
        assert_eq!(sums.iter().sum::<u64>() + last, 4 * (1..=5000).sum::<u64>());
    }

    #[test]
    fn contended_read_modify_writes_lose_nothing() {
        let (sum, bits, flag) = (AtomicUsize::new(0), AtomicU64::new(0), AtomicBool::new(false));
        let raised = together(4, &|thread| {
            let own = 1 << (21 * thread);
            let round = |_: &u32| {
                sum.fetch_add(3, Relaxed);
                sum.fetch_sub(1, Relaxed);
                assert_eq!(bits.fetch_or(own, Relaxed) & own, 0);
                assert_eq!(bits.fetch_and(!own, Relaxed) & own, own);
                flag.fetch_not(Relaxed)
            };
            (0..10_000).filter(round).count()
        });
        assert_eq!((sum.into_inner(), bits.into_inner()), (80_000, 0));
        assert_eq!(raised.iter().sum::<usize>(), 20_000);
    }
}

mod constants {
    use super::*;

    with_each_import! {
        #[test]
        fn atomics_stand_in_statics_and_default_to_zero() {
            static ALL: (AtomicU64, AtomicUsize, AtomicBool, AtomicPtr<u8>) = (
                AtomicU64::new(u64::MAX),
                AtomicUsize::new(usize::MAX),
                AtomicBool::new(true),
                AtomicPtr::null(),
            );
            assert!(ALL.0.compare_and_set(u64::MAX, 0) && ALL.1.compare_and_set(usize::MAX, 0));
            assert!(ALL.2.compare_and_set(true, false) && ALL.3.load(SeqCst).is_null());
            let defaults = <(AtomicU64, AtomicUsize, AtomicBool, AtomicPtr<u8>)>::default();
            assert_eq!(format!("{defaults:?}"), format!("{ALL:?}"));
            assert_eq!(format!("{:p}", defaults.3), "0x0");
        }
    }
}
