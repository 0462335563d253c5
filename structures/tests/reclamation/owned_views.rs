//! An owned view holds back what any view does, and nothing once it has been refreshed or dropped.

use std::sync::Barrier;

use cas_core::Backend;

use crate::allocator::{Meter, stall_in_allocator};
use crate::fixtures::{Ledger, NumberMap, NumberSet, TrackedMap, alone, scaled, together};

on_every_backend!(
    memory_stays_level_while_threads_write_through_one_view,
    what_is_written_past_a_stalled_writer_is_the_views_own_to_drop,
    a_view_that_ends_on_another_thread_releases_what_it_held,
);

fn memory_stays_level_while_threads_write_through_one_view<B: Backend>() {
    const THREADS: u64 = 4;
    const EACH: u64 = 1000;
    let (_alone, map, set) = (alone(), NumberMap::<B>::default(), NumberSet::<B>::default());
    let (mut entries, mut elements, meter) = (map.pin_owned(), set.pin_owned(), Meter::start());
    let (rounds, mut one_round) = (scaled(20, 10), None);
    for round in 0..rounds {
        together(THREADS, &|thread| {
            for _ in 0..EACH {
                entries.update_or_insert(0, |n| n + 1, 1);
                assert!(elements.insert(thread) && elements.remove(&thread));
            }
        });
        let limit = 3 * *one_round.get_or_insert(meter.kib());
        assert!(meter.kib() < limit, "{} KiB in round {round}, after {one_round:?}", meter.kib());
        entries.refresh();
        elements.refresh();
    }
    assert_eq!((entries.get(&0), elements.len()), (Some(&(rounds * THREADS * EACH)), 0));
    drop((entries, elements));
    map.reclaim();
    set.reclaim();
    assert!(meter.kib() < 64, "{} KiB after reclaim", meter.kib());
}

/// One thread stalls while it retires an entry, and so the other cannot use the view's own batch.
fn what_is_written_past_a_stalled_writer_is_the_views_own_to_drop<B: Backend>() {
    static MEET: Barrier = Barrier::new(2);
    let (_alone, map, keys) = (alone(), TrackedMap::<B>::default(), Ledger::new());
    for refreshed in [true, false] {
        let (ledger, mut view) = (Ledger::new(), map.pin_owned());
        together(2, &|thread| {
            if thread == 0 {
                loop {
                    view.insert(keys.make(1), keys.make(1));
                    if stall_in_allocator(&MEET, || _ = view.remove(&1u64)) {
                        break;
                    }
                }
            } else {
                MEET.wait();
                (0..3000).for_each(|id| _ = view.insert(keys.make(0), ledger.make(id)));
                MEET.wait();
            }
        });
        if refreshed {
            view.refresh()
        } else {
            drop(view)
        }
        assert_eq!(ledger.live(), 1, "refreshed: {refreshed}");
    }
}

fn a_view_that_ends_on_another_thread_releases_what_it_held<B: Backend>() {
    let (_alone, map, ledger) = (alone(), TrackedMap::<B>::default(), Ledger::new());
    let view = together(1, &|_| map.pin_owned()).remove(0);
    for id in 0..100 {
        map.pin().insert(Ledger::new().make(0), ledger.make(id));
        assert!(view.contains_key(&0u64));
    }
    map.reclaim();
    assert_eq!(ledger.live(), 100);
    std::thread::scope(|scope| _ = scope.spawn(move || drop(view)));
    map.reclaim();
    assert_eq!(ledger.live(), 1);
}
