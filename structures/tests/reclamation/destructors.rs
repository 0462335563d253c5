//! When, and inside which calls, a map or a set drops what was removed from it.

use std::sync::{Arc, Barrier, mpsc};
use std::thread;

use cas_core::Backend;
use cas_structures::map::{Threads, View};

use crate::fixtures::{
    Call, Container, Hashing, Ledger, Tracked, TrackedMap, TrackedSet, alone, panics, sorted,
    together,
};

on_every_backend!(
    reclaim_drops_all_that_no_view_can_reach,
    refresh_drops_what_the_view_held_back,
    values_are_dropped_only_when_a_view_of_their_own_map_ends,
    a_panic_in_a_late_destructor_leaves_the_map_whole,
    a_panic_strands_no_values_with_an_idle_thread,
    no_late_destructor_runs_during_a_panic,
    a_late_destructor_may_call_its_map,
    a_view_that_ends_inside_a_destructor_of_its_map_drops_nothing,
);

/// Gives `key` the values `0..count` in turn. Only the values are counted in `values`.
fn replace<B: Backend>(map: &TrackedMap<B>, key: u64, values: &Ledger, count: u64) {
    let (view, keys) = (map.pin(), Ledger::new());
    (0..count).for_each(|id| _ = view.insert(keys.make(key), values.make(id)));
}

/// Like `replace` on key 0 of its map, but `holder` looks at each value, and so holds them all back.
fn replace_beside<B: Backend>(
    holder: &View<'_, Tracked, Tracked, B, Hashing, impl Threads>,
    map: &TrackedMap<B>,
    values: &Ledger,
    count: u64,
) {
    let (view, keys) = (map.pin(), Ledger::new());
    for id in 0..count {
        view.insert(keys.make(0), values.make(id));
        assert_eq!(holder.get(&0u64).map(Tracked::id), Some(id));
    }
}

fn reclaim_drops_all_that_no_view_can_reach<B: Backend>() {
    let (_alone, ledger) = (alone(), Ledger::new());
    let (map, set) = (TrackedMap::<B>::default(), TrackedSet::<B>::default());
    replace(&map, 0, &ledger, 10);
    together(3, &|_| replace(&map, 0, &ledger, 1000));
    map.reclaim();
    assert_eq!(ledger.live(), 1);

    set.put(ledger.make(1));
    let view = set.pin();
    let reachable = view.get(&1u64).unwrap();
    together(1, &|_| set.take(1));
    set.reclaim();
    assert_eq!((ledger.live(), reachable.id()), (2, 1));
    drop(view);
    set.reclaim();
    assert_eq!(ledger.live(), 1);
}

fn refresh_drops_what_the_view_held_back<B: Backend>() {
    let (_alone, ledger) = (alone(), Ledger::new());
    let (map, set) = (TrackedMap::<B>::default(), TrackedSet::<B>::default());
    let mut view = map.pin();
    replace_beside(&view, &map, &ledger, 2000);
    assert_eq!(ledger.live(), 2000);
    // Each does a bounded share of what other views have removed.
    (0..2000 / 256 + 4).for_each(|_| view.refresh());
    assert_eq!((ledger.live(), view.get(&0u64).map(Tracked::id)), (1, Some(1999)));
    drop(view);

    let mut view = set.pin();
    assert!((0..2000).all(|id| view.insert(ledger.make(id)) && view.remove(&id)));
    assert_eq!(ledger.live(), 1 + 2000);
    view.refresh();
    assert_eq!(ledger.live(), 1);
}

fn values_are_dropped_only_when_a_view_of_their_own_map_ends<B: Backend>() {
    let (_alone, ledger) = (alone(), Ledger::new());
    let (map, other) = (TrackedMap::<B>::default(), TrackedMap::<B>::default());
    let obstacle = map.pin();
    replace_beside(&obstacle, &map, &ledger, 2000);
    drop(obstacle);
    let waiting = ledger.live();
    assert!(waiting > 1000, "only {waiting} values wait");
    replace(&other, 0, &Ledger::new(), 1000);
    other.reclaim();
    assert_eq!(ledger.live(), waiting, "a call on another map dropped them");

    let view = map.pin();
    (0..1000).for_each(|id| _ = view.insert(Ledger::new().make(0), ledger.make(id)));
    assert_eq!(ledger.live(), waiting + 1000, "they were dropped in the middle of an operation");
    drop(view);
    assert!(ledger.live() <= waiting, "the view has added to the backlog");
    map.reclaim();
    assert_eq!(ledger.live(), 1);
}

fn a_panic_in_a_late_destructor_leaves_the_map_whole<B: Backend>() {
    let _alone = alone();
    for after in [0, 1, 63, 64, 500, 998] {
        for trigger in ["reclaim", "refresh", "drop of the view", "later views"] {
            let (map, ledger) = (TrackedMap::<B>::default(), Ledger::new());
            let mut view = map.pin();
            if matches!(trigger, "reclaim" | "later views") {
                replace_beside(&view, &map, &ledger, 1000);
            } else {
                (0..1000).for_each(|id| _ = view.insert(Ledger::new().make(0), ledger.make(id)));
            }
            ledger.arm(Call::Drop, after);
            if trigger == "refresh" {
                assert!(panics(|| view.refresh()), "{trigger}, {after}");
                // The view must protect what it returns again.
                let value = view.get(&0u64).unwrap();
                together(1, &|_| replace(&map, 0, &ledger, 1000));
                map.reclaim();
                assert_eq!(value.id(), 999);
                drop(view);
            } else {
                let panicked = panics(|| drop(view))
                    || trigger == "reclaim" && panics(|| map.reclaim())
                    || trigger == "later views" && (0..1024).any(|_| panics(|| drop(map.pin())));
                assert!(panicked, "{trigger}, {after}");
            }
            map.reclaim();
            assert_eq!((ledger.live(), map.len(), map.take(0)), (1, 1, Some(999)), "{trigger}");
        }
    }
}

fn a_panic_strands_no_values_with_an_idle_thread<B: Backend>() {
    let _alone = alone();
    let (map, ledger, meet) = (TrackedMap::<B>::default(), Ledger::new(), Barrier::new(2));
    let results = together(2, &|thread| {
        ledger.arm(Call::Drop, 0);
        meet.wait();
        let panicked = thread == 0 && panics(|| replace(&map, 0, &ledger, 1000));
        meet.wait();
        if thread == 1 {
            map.reclaim();
        }
        meet.wait();
        (panicked, ledger.live())
    });
    assert!(matches!(results[0], (true, 1)), "{results:?}");
}

/// A second panic would abort the program.
fn no_late_destructor_runs_during_a_panic<B: Backend>() {
    let (_alone, map, ledger) = (alone(), TrackedMap::<B>::default(), Ledger::new());
    assert!(panics(|| {
        let view = map.pin();
        replace_beside(&view, &map, &ledger, 500);
        (0..500).for_each(|id| _ = view.insert(Ledger::new().make(0), ledger.make(id)));
        ledger.arm(Call::Clone, 0);
        map.clone()
    }));
    assert_eq!(ledger.live(), 1000);
    map.reclaim();
    assert_eq!(ledger.live(), 1);
}

/// The backlog is long and the stack small, so destructors must not run one inside the other.
fn a_late_destructor_may_call_its_map<B: Backend>() {
    const VALUES: u64 = 10_000;
    let (_alone, map, ledger) = (alone(), Arc::new(TrackedMap::<B>::default()), Ledger::new());
    let (shared, keys) = (Arc::clone(&map), ledger.clone());
    let pile_up_and_release = move || {
        let view = shared.pin();
        for id in 1..=VALUES {
            let (same, successor) = (Arc::clone(&shared), keys.make(id));
            let on_drop = move || {
                same.put(successor);
                same.reclaim();
            };
            view.insert(keys.make(0), keys.make_with(0, on_drop));
        }
        view.remove(&0u64);
    };
    let small_stack = thread::Builder::new().stack_size(128 << 10);
    small_stack.spawn(pile_up_and_release).unwrap().join().unwrap();
    map.reclaim();
    let entries = Arc::into_inner(map).expect("every destructor has run").into_iter();
    assert_eq!(sorted(entries.map(|(key, _)| key.id())), Vec::from_iter(1..=VALUES));
    assert_eq!(ledger.live(), 0);
}

fn a_view_that_ends_inside_a_destructor_of_its_map_drops_nothing<B: Backend>() {
    let (_alone, map, ledger) = (alone(), Arc::new(TrackedMap::<B>::default()), Ledger::new());
    let (same, values, (report, reports)) = (Arc::clone(&map), ledger.clone(), mpsc::channel());
    map.put(Ledger::new().make_with(0, move || {
        (0..1000).for_each(|_| replace(&same, 1, &values, 1));
        same.reclaim();
        report.send(values.live()).unwrap();
    }));
    map.take(0);
    map.reclaim();
    assert_eq!(reports.try_recv(), Ok(1000));
    map.reclaim();
    assert_eq!(ledger.live(), 1);
}
