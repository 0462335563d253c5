//! Every element is dropped exactly once, at the latest when its container is.

use std::sync::{Arc, mpsc};
use std::thread;

use cas_core::Backend;
use cas_structures::{Operation, Stack};

use crate::fixtures::{Container, Ledger, Make, Tracked, TrackedMap, TrackedSet, sorted, together};

on_every_container!(
    dropping_a_container_drops_all_that_it_ever_held,
    all_is_dropped_after_the_threads_have_gone,
    all_is_dropped_while_the_threads_are_idle,
    an_owning_iterator_drops_what_it_did_not_yield,
);
on_every_backend!(
    take_all_drops_what_it_did_not_yield,
    keys_and_values_that_do_not_go_in_are_dropped,
    references_outlive_the_removal_of_their_entry,
);

/// Puts `count` elements in, and takes out every other one.
fn churn(container: &dyn Container, ledger: &Ledger, first: u64, count: u64) {
    for id in first..first + count {
        container.put(ledger.make(id));
        if id % 2 == 1 {
            assert!(container.take(id).is_some());
        }
    }
}

fn dropping_a_container_drops_all_that_it_ever_held(make: Make) {
    for count in [0, 1, 2, 3, 126, 128, 130, 512, 3000] {
        let (container, ledger) = (make(), Ledger::new());
        churn(&*container, &ledger, 0, count);
        assert!(ledger.live() >= container.len() as i64);
        drop(container);
        assert_eq!(ledger.live(), 0, "after {count} elements");
    }
}

fn all_is_dropped_after_the_threads_have_gone(make: Make) {
    let (container, ledger) = (make(), Ledger::new());
    together(12, &|thread| churn(&*container, &ledger, thread * 1000, 1000));
    assert_eq!(container.len(), 6000);
    drop(container);
    assert_eq!(ledger.live(), 0);
}

fn all_is_dropped_while_the_threads_are_idle(make: Make) {
    let (container, ledger) = (Arc::new(make()), &Ledger::new());
    thread::scope(|scope| {
        let (report, reports) = mpsc::channel::<()>();
        let start = |thread: u64| {
            let (keep_idle, idle) = mpsc::channel::<()>();
            let (container, report) = (Arc::clone(&container), report.clone());
            scope.spawn(move || {
                churn(&**container, ledger, thread * 1000, 300);
                drop((container, report));
                idle.recv().unwrap_err();
            });
            keep_idle
        };
        let _idle_threads = Vec::from_iter((0..4).map(start));
        drop(report);
        reports.recv().unwrap_err();
        drop(Arc::into_inner(container).unwrap());
        assert_eq!(ledger.live(), 0);
    });
}

fn an_owning_iterator_drops_what_it_did_not_yield(make: Make) {
    for wanted in [0, 1, 50, 100] {
        let (container, ledger) = (make(), Ledger::new());
        churn(&*container, &ledger, 0, 200);
        let mut elements = container.into_elements();
        let yielded = Vec::from_iter(elements.by_ref().take(wanted));
        assert_eq!(elements.len(), 100 - wanted);
        drop(elements);
        assert_eq!(ledger.live(), wanted as i64);
        assert!(sorted(yielded.iter().map(Tracked::id)).is_sorted_by(|a, b| a < b));
    }
}

fn take_all_drops_what_it_did_not_yield<B: Backend>() {
    let ledger = Ledger::new();
    let stack = Stack::<Tracked, B>::from_iter((0..1000).map(|id| ledger.make(id)));
    let mut taken = stack.take_all();
    let top = taken.next().unwrap();
    assert_eq!((top.id(), taken.len(), ledger.live()), (999, 999, 1000));
    drop(taken);
    assert_eq!(ledger.live(), 1);
    drop(stack);
    assert_eq!(ledger.live(), 1);
}

fn keys_and_values_that_do_not_go_in_are_dropped<B: Backend>() {
    let (map, set, ledger) =
        (TrackedMap::<B>::default(), TrackedSet::<B>::default(), Ledger::new());
    let (view, one) = (map.pin(), || ledger.make(1));
    view.insert(one(), one());
    assert!(set.pin().insert(one()));

    assert!(view.try_insert(one(), one()).is_err());
    view.get_or_insert(one(), one());
    view.update(ledger.make(2), Tracked::clone);
    view.compute(one(), |_| Operation::Abort(()));
    assert!(!set.pin().insert(one()));
    assert_eq!(ledger.live(), 3);
}

fn references_outlive_the_removal_of_their_entry<B: Backend>() {
    let ledger = Ledger::new();
    let entries = |shift| (0..100).map(move |id| (id, id + shift));
    let track = |(key, value)| (ledger.make(key), ledger.make(value));
    let map = TrackedMap::<B>::from_iter(entries(0).map(track));
    let view = map.pin();
    let held = Vec::from_iter(&view);
    together(2, &|_| {
        for round in 1..20 {
            (&map).extend(entries(round).map(track));
            map.pin().clear();
            map.reclaim();
        }
    });
    // Nor does another view on this thread, or its end, release them.
    map.pin().refresh();
    map.reclaim();
    assert!(sorted(held.iter().map(|(k, v)| (k.id(), v.id()))).into_iter().eq(entries(0)));
}
