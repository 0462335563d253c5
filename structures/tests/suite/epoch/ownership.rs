//! Who owns a target after each call.

use std::mem;
use std::panic::resume_unwind;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Simulated;
use cas_structures::Backend;
use cas_structures::epoch::{self, Atomic, Owned, Shared};

use crate::fixtures::{Hooked, Ledger, Tracked, interrupt, panics};

on_every_backend!(a_failed_exchange_hands_its_target_back, zeroed_memory_is_null);

fn a_failed_exchange_hands_its_target_back<B: Backend>() {
    let (ledger, guard) = (Ledger::new(), &epoch::pin());
    let atomic = Atomic::<Tracked, B>::null();
    let (null, wrong) = (Shared::null(), Shared::null().with_tag(1));

    let new = Owned::new(ledger.make(7)).with_tag(3);
    let new = atomic.compare_exchange(wrong, new, SeqCst, SeqCst, guard).unwrap_err().new;
    let new = atomic.compare_exchange_weak(wrong, new, SeqCst, SeqCst, guard).unwrap_err().new;
    assert_eq!((new.id(), new.tag(), ledger.live()), (7, 3, 1));

    let stored = atomic.compare_exchange(null, new, SeqCst, SeqCst, guard).unwrap();
    let late = atomic.compare_exchange(null, Owned::new(ledger.make(8)), SeqCst, SeqCst, guard);
    assert_eq!(late.unwrap_err().current, stored);
    assert_eq!(ledger.live(), 1);

    // SAFETY: `stored` is not used again.
    let target = unsafe { atomic.try_into_owned() }.unwrap();
    assert_eq!((target.id(), target.tag()), (7, 3));
    drop(target);
    assert_eq!(ledger.live(), 0);
}

#[test]
fn dropping_an_atomic_frees_nothing() {
    let ledger = Ledger::new();
    let atomic = Atomic::<Tracked, Simulated>::new(ledger.make(1));
    drop(atomic.clone());
    assert_eq!(ledger.live(), 1);
    // SAFETY: the clone is gone.
    assert_eq!(unsafe { atomic.into_owned() }.id(), 1);
    assert_eq!(ledger.live(), 0);
}

#[test]
fn a_closure_may_panic_or_use_the_same_atomic() {
    let (atomic, guard) = (Atomic::<u32, Simulated>::null(), &epoch::pin());
    assert!(panics(|| atomic.fetch_update(SeqCst, SeqCst, guard, |_| resume_unwind(Box::new(())))));
    let old = atomic.fetch_update(SeqCst, SeqCst, guard, |seen| {
        atomic.fetch_or(1, SeqCst, guard);
        Some(seen.with_tag(seen.tag() + 2))
    });
    assert_eq!((old.unwrap().tag(), atomic.load(SeqCst, guard).tag()), (1, 3));
    // SAFETY: it is null.
    assert!(unsafe { atomic.try_into_owned() }.is_none());
}

#[test]
fn a_target_may_be_empty_and_over_aligned() {
    #[repr(align(256))]
    struct Empty;

    let (atomic, guard) = (Atomic::<Empty, Simulated>::new(Empty), &epoch::pin());
    assert!(!atomic.fetch_or(usize::MAX, SeqCst, guard).is_null());
    // SAFETY: the pointer above is gone.
    assert_eq!(unsafe { atomic.try_into_owned() }.map(|empty| empty.tag()), Some(255));
}

fn zeroed_memory_is_null<B: Backend>() {
    // SAFETY: the module promises this of cas-core's backends.
    let (atomic, guard) = (unsafe { mem::zeroed::<Atomic<u64, B>>() }, &epoch::pin());
    assert_eq!(atomic.fetch_or(5, SeqCst, guard), Shared::null());
    assert_eq!(atomic.load(SeqCst, guard), Shared::null().with_tag(5));
}

/// The CAS fails, and the pointer is back at the expected one before the load that follows.
#[test]
fn only_a_weak_exchange_fails_on_a_pointer_that_comes_back() {
    let (null, guard) = (Shared::<u64>::null(), &epoch::pin());
    let outcomes = [false, true].map(|weak| {
        let (atomic, mut outcome) = (Atomic::<u64, Hooked>::from(null.with_tag(1)), None);
        let exchange = if weak { Atomic::compare_exchange_weak } else { Atomic::compare_exchange };
        assert!(interrupt(1, &mut || atomic.store(null, SeqCst), &mut || {
            outcome = Some(exchange(&atomic, null, null.with_tag(2), SeqCst, SeqCst, guard));
        }));
        outcome.unwrap().map_err(|failure| failure.current)
    });
    assert_eq!(outcomes, [Ok(null.with_tag(2)), Err(null)]);
}
