//! Views that move between threads, and that threads share.

use std::sync::Arc;

use cas_core::Backend;
use tokio::runtime::Builder;
use tokio::task::yield_now;

use crate::fixtures::{Ledger, NumberMap, NumberSet, Tracked, TrackedMap, sorted, together};

on_every_backend!(
    a_spawned_task_holds_a_view_across_an_await,
    threads_write_through_one_view,
    a_reference_lives_on_when_its_view_moves,
);

fn a_spawned_task_holds_a_view_across_an_await<B: Backend>() {
    const TASKS: u64 = 40;
    const STEPS: u64 = 15;
    let (map, set) = (Arc::new(TrackedMap::<B>::default()), Arc::new(NumberSet::<B>::default()));
    let (ledger, runtime) =
        (Ledger::new(), Builder::new_multi_thread().worker_threads(3).build().unwrap());
    let task = |task| {
        let (map, set, ledger) = (Arc::clone(&map), Arc::clone(&set), ledger.clone());
        runtime.spawn(async move {
            for id in task * STEPS..(task + 1) * STEPS {
                let (entries, elements) = (map.pin_owned(), set.pin_owned());
                entries.insert(ledger.make(0), ledger.make(id));
                let value = entries.get(&0u64).unwrap();
                let seen = value.id();
                // The other tasks replace the value meanwhile.
                yield_now().await;
                map.reclaim();
                assert!(value.id() == seen && elements.insert(id));
            }
        })
    };
    for task in Vec::from_iter((0..TASKS).map(task)) {
        runtime.block_on(task).unwrap();
    }
    map.reclaim();
    assert_eq!((ledger.live(), set.len() as u64), (2, TASKS * STEPS));
}

fn threads_write_through_one_view<B: Backend>() {
    const THREADS: u64 = 4;
    const EACH: u64 = 3000;
    let (map, set) = (NumberMap::<B>::default(), NumberSet::<B>::default());
    let (entries, elements) = (map.pin_owned(), set.pin_owned());
    let counts = together(THREADS, &|thread| {
        let own = thread * EACH..(thread + 1) * EACH;
        assert!(own.clone().all(|id| elements.insert(id)));
        let count = |id| {
            assert!(elements.remove(&id));
            entries.update_or_insert(0, |n| n + 1, 1)
        };
        Vec::from_iter(own.map(count))
    });
    // Each of these references is to a value that has been replaced since.
    map.reclaim();
    assert!(sorted(counts.concat()).into_iter().copied().eq(1..=THREADS * EACH));
    assert_eq!((entries.len(), elements.len(), elements.iter().count()), (1, 0, 0));
}

fn a_reference_lives_on_when_its_view_moves<B: Backend>() {
    let (map, ledger) = (TrackedMap::<B>::default(), Ledger::new());
    let replace = |id| _ = map.pin().insert(ledger.make(0), ledger.make(id));
    replace(0);
    // The thread that opened the view exits, and others take its place.
    let view = together(1, &|_| map.pin_owned()).remove(0);
    let value = together(1, &|_| view.get(&0u64)).remove(0);
    together(2, &|_| {
        (1..500).for_each(replace);
        map.reclaim();
    });
    assert_eq!(value.map(Tracked::id), Some(0));
}
