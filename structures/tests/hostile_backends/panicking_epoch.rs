//! A backend panics in a call that was given an `Owned`.

use std::sync::atomic::Ordering::SeqCst;

use cas_structures::epoch::{self, Atomic, Owned, Shared};

use crate::fixtures::{Hooked, Ledger, Tracked};
use crate::panicking::with_every_fault;

type Write = fn(&Atomic<Tracked, Hooked>, Owned<Tracked>);

#[test]
fn the_target_leaks_and_the_atomic_keeps_its_pointer() {
    let writes: [(&str, Write); 4] = [
        ("store", |atomic, new| atomic.store(new, SeqCst)),
        ("swap", |atomic, new| _ = atomic.swap(new, SeqCst, &epoch::pin())),
        ("compare_exchange", |atomic, new| {
            atomic.compare_exchange(Shared::null(), new, SeqCst, SeqCst, &epoch::pin()).unwrap();
        }),
        ("compare_exchange_weak", |atomic, new| {
            let guard = &epoch::pin();
            atomic.compare_exchange_weak(Shared::null(), new, SeqCst, SeqCst, guard).unwrap();
        }),
    ];
    for (name, write) in writes {
        with_every_fault(name, &|fault| {
            let (atomic, ledger) = (Atomic::null(), Ledger::new());
            let struck = fault.strikes(&mut || write(&atomic, Owned::new(ledger.make(1))));
            assert_eq!(ledger.live(), 1);
            // SAFETY: it is null, or has the only pointer to its target.
            assert_eq!(unsafe { atomic.try_into_owned() }.is_none(), struck);
            struck
        });
    }
}
