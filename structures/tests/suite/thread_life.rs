//! Threads that are starting, exiting or short-lived. For very many at once, see `many_threads`.

use std::any::Any;
use std::cell::RefCell;
use std::sync::{Arc, Mutex};
use std::thread;

use cas_core::Backend;

use crate::fixtures::{Ledger, Make, NumberMap, scaled, sorted, together};

on_every_container!(
    works_in_thread_local_destructors_while_threads_start,
    may_be_dropped_by_a_thread_local_destructor,
    short_lived_threads_come_and_go,
);
on_every_backend!(a_view_may_live_in_a_thread_local);

thread_local! {
    // Two of them, set before and after the thread's first call, lie on either side of the
    // libraries' own thread-locals in the order of destruction.
    static EARLY: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) };
    static LATE: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) };
}

fn works_in_thread_local_destructors_while_threads_start(make: Make) {
    let (container, ledger) = (Arc::new(make()), Ledger::new());
    let leave_behind = |id| {
        let (container, ledger) = (Arc::clone(&container), ledger.clone());
        move || {
            // Enough to fill a batch of garbage.
            for _ in 0..70 {
                container.put(ledger.make(id));
                assert!(container.take(id).is_some());
            }
            container.put(ledger.make(id));
            container.reclaim();
        }
    };
    let at_exit = |id| Some(Box::new(ledger.make_with(id, leave_behind(id))) as Box<dyn Any>);
    together(3, &|starter| {
        for id in (60 * starter..60 * (starter + 1)).step_by(6) {
            together(2, &|thread| match thread {
                0 => {
                    EARLY.set(at_exit(id));
                    leave_behind(id + 1)();
                    LATE.set(at_exit(id + 2));
                }
                // This thread's very first call comes from a destructor.
                _ => EARLY.set(at_exit(id + 3)),
            });
        }
    });
    assert_eq!(container.len(), 120);
    assert_eq!(Arc::into_inner(container).unwrap().into_elements().count(), 120);
    assert_eq!(ledger.live(), 0);
}

fn may_be_dropped_by_a_thread_local_destructor(make: Make) {
    let ledger = Ledger::new();
    together(1, &|_| {
        for place in [&EARLY, &LATE] {
            place.set(None);
            let container = make();
            (0..200).for_each(|id| container.put(ledger.make(id)));
            (0..100).for_each(|id| _ = container.take(id));
            place.set(Some(Box::new(container)));
        }
    });
    assert_eq!(ledger.live(), 0);
}

fn short_lived_threads_come_and_go(make: Make) {
    let (container, ledger, rounds) = (make(), Ledger::new(), scaled(40, 8));
    for round in 0..rounds {
        together(5, &|thread| container.put(ledger.make(5 * round + thread)));
    }
    let ids = sorted(container.into_elements().map(|element| element.id()));
    assert_eq!(ids, Vec::from_iter(0..5 * rounds));
}

fn a_view_may_live_in_a_thread_local<B: Backend>() {
    // A static cannot be generic. This one keeps the leaked maps reachable for a leak checker.
    static MAPS: Mutex<Vec<&'static (dyn Any + Sync)>> = Mutex::new(Vec::new());
    let map: &'static NumberMap<B> = Box::leak(Box::default());
    MAPS.lock().unwrap().push(map);
    let keep_views = move || {
        for place in [&EARLY, &LATE] {
            place.set(None);
            let view = map.pin();
            (0..1000).for_each(|key| _ = view.update_or_insert(key, |n| n + 1, 1));
            place.set(Some(Box::new(view)));
        }
    };
    (0..2).for_each(|_| thread::spawn(keep_views).join().unwrap());
    assert_eq!(Vec::from_iter(map.pin().values().copied()), [4; 1000]);
    // A leak checker cannot follow the links of `MaxOr`, which cuts pointers into pieces.
    map.pin().clear();
}
