//! The memory of a map or a set follows what it holds.

use std::mem;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use cas_core::{Backend, Native};
use cas_structures::HashMap;

use crate::allocator::{Meter, allocations, bytes_owned};
use crate::fixtures::{
    Ledger, MakeTable, NumberMap, Table, Tracked, alone, boxed_map, panics, scaled,
};

on_every_table!(
    a_table_that_was_never_used_is_under_2_kib,
    one_entry_is_under_3_kib_however_much_it_changed,
    one_entry_with_a_destructor_is_under_3_kib_too,
    views_that_have_overlapped_leave_under_1_kib_after_reclaim,
    removals_give_the_memory_back,
    clear_and_retain_give_the_memory_back,
    lookups_finish_a_shrink_that_a_view_held_up,
    shrink_to_fit_frees_a_reserved_table_at_once,
    hovering_around_any_size_does_not_resize_again_and_again,
);
on_every_backend!(
    a_borrowed_key_that_is_present_allocates_nothing,
    a_table_shrinks_after_walks_that_are_cut_short,
);

fn fill(table: &dyn Table<u64>, ids: Range<u64>) {
    ids.for_each(|id| table.insert(id));
}

fn empty(table: &dyn Table<u64>, mut ids: Range<u64>) {
    assert!(ids.all(|id| table.remove(id)));
}

fn a_table_that_was_never_used_is_under_2_kib(make: MakeTable) {
    let (_alone, table) = (alone(), make(0));
    assert_eq!(table.len(), 0);
    let bytes = bytes_owned(table);
    assert!(bytes < 2048, "{bytes} bytes");
}

fn one_entry_is_under_3_kib_however_much_it_changed(make: MakeTable) {
    let _alone = alone();
    for changes in [0, 1, 130, 10_000] {
        let table = make(0);
        table.insert(0);
        for id in 1..=changes {
            assert!(table.remove(id - 1));
            table.insert(id);
            table.insert(id);
        }
        let bytes = bytes_owned(table);
        assert!(bytes < 3072, "{bytes} bytes after {changes} changes");
    }
}

fn one_entry_with_a_destructor_is_under_3_kib_too(make: MakeTable<Tracked>) {
    let (_alone, table, ledger) = (alone(), make(0), Ledger::new());
    (0..10_000).for_each(|_| table.insert(ledger.make(0)));
    let bytes = bytes_owned(table);
    assert!(bytes < 3072, "{bytes} bytes");
}

fn views_that_have_overlapped_leave_under_1_kib_after_reclaim(make: MakeTable<Tracked>) {
    let (_alone, ledger) = (alone(), Ledger::new());
    let bytes_after = |writes: Option<u64>| {
        let table = make(0);
        table.insert(ledger.make(0));
        if let Some(writes) = writes {
            let mut older = table.open();
            for write in 0..writes {
                table.insert(ledger.make(0));
                if write % 50 == 0 {
                    drop(older);
                    older = table.open();
                }
            }
            drop((table.open(), older));
        }
        table.reclaim();
        bytes_owned(table)
    };
    let usual = bytes_after(None);
    for writes in [0, 1, 200, 5000] {
        let more = bytes_after(Some(writes)) - usual;
        assert!(more <= 1024, "{more} bytes more than {usual}, after {writes} writes");
    }
}

/// A table of one entry, with the buckets that it does not give up unasked.
const SHRUNK: isize = 16 << 10;

fn removals_give_the_memory_back(make: MakeTable) {
    remove_all_but_one(make, scaled(60_000, 20_000));
}

/// On the other backends it would add nothing but time.
#[test]
fn a_million_removals_give_the_memory_back() {
    remove_all_but_one(boxed_map::<_, Native>, scaled(1_000_000, 50_000));
}

fn remove_all_but_one(make: MakeTable, len: u64) {
    let (_alone, table, meter) = (alone(), make(0), Meter::start());
    fill(&*table, 0..len);
    let full = meter.kib();
    empty(&*table, len / 100..len);
    assert!(meter.kib() < full / 10, "{} of {full} KiB for one entry in 100", meter.kib());
    empty(&*table, 1..len / 100);
    assert_eq!(table.ids(), [0]);
    let bytes = bytes_owned(table);
    assert!(bytes < SHRUNK, "{bytes} bytes");
}

fn clear_and_retain_give_the_memory_back(make: MakeTable) {
    let _alone = alone();
    for by_clear in [true, false] {
        let table = make(0);
        // More than once, since a table that grows again takes other memory for its buckets.
        for _ in 0..3 {
            fill(&*table, 0..10_000);
            if by_clear { table.clear() } else { table.retain(&|id| id == 0) }
        }
        let bytes = bytes_owned(table);
        assert!(bytes < SHRUNK, "{bytes} bytes, by clear: {by_clear}");
    }
}

fn lookups_finish_a_shrink_that_a_view_held_up(make: MakeTable) {
    let (_alone, table, meter) = (alone(), make(0), Meter::start());
    fill(&*table, 0..40_000);
    let (full, obstacle) = (meter.kib(), table.open());
    empty(&*table, 1..20_000);
    table.retain(&|id| id == 0);
    drop(obstacle);
    assert!((0..20_000).all(|_| table.contains(0)));
    assert!(meter.kib() < full / 20, "{} of {full} KiB", meter.kib());
    assert!(table.capacity() < 1000, "room for {}", table.capacity());
}

fn shrink_to_fit_frees_a_reserved_table_at_once(make: MakeTable) {
    let (_alone, meter, table) = (alone(), Meter::start(), make(50_000));
    fill(&*table, 0..10);
    table.reclaim();
    assert!(meter.kib() > 50_000 * 8 / 1024, "only {} KiB are reserved", meter.kib());
    table.shrink_to_fit();
    let bytes = bytes_owned(table);
    assert!(bytes < SHRUNK, "{bytes} bytes");
}

/// It finds each size at which the table has just grown or shrunk, and hovers there.
fn hovering_around_any_size_does_not_resize_again_and_again(make: MakeTable) {
    const ROUNDS: u64 = 20;
    let (_alone, table) = (alone(), &*make(0));
    // Wider than the interval at which a table looks at its count.
    let hover = |len: u64| {
        let (low, high) = (len - len / 8, len + len / 8);
        let (mut resizes, mut capacity) = (0, table.capacity());
        let mut note =
            || resizes += u64::from(mem::replace(&mut capacity, table.capacity()) != capacity);
        let mut round = || {
            fill(table, len..high);
            note();
            empty(table, low..high);
            note();
            fill(table, low..len);
        };
        let count = allocations(|| (0..ROUNDS).for_each(|_| round()));
        // Besides its nodes, a change of size allocates buckets.
        let beyond_nodes = count.saturating_sub(ROUNDS * (high - low));
        assert!(resizes <= 1, "{resizes} resizes around {len} entries");
        // Under a sanitizer no list of nodes is kept either.
        assert!(
            cfg!(sanitized) || beyond_nodes < ROUNDS,
            "{beyond_nodes} allocations around {len}"
        );
    };
    let (most, mut thresholds) = (scaled(12_000, 1500), 0);
    for (growing, id) in (0..most).map(|id| (true, id)).chain((0..most).rev().map(|id| (false, id)))
    {
        let before = table.capacity();
        if growing {
            table.insert(id)
        } else {
            assert!(table.remove(id))
        }
        if table.capacity() != before && table.capacity() > table.len() && id >= 32 {
            hover(table.len() as u64);
            thresholds += 1;
        }
    }
    assert!(thresholds >= 8, "only {thresholds} changes of size");
}

fn a_borrowed_key_that_is_present_allocates_nothing<B: Backend>() {
    let (_alone, counts) = (alone(), HashMap::<String, AtomicU64, B>::new());
    let count =
        |word| counts.pin().get_or_insert_by_ref(word, AtomicU64::default).fetch_add(1, Relaxed);
    assert_eq!(["oak", "elm", "oak"].map(count), [0, 0, 1]);
    // Whatever the inserts have left to do is done within these.
    (0..1024).for_each(|_| _ = count("elm"));
    assert_eq!(allocations(|| (2..10_000).for_each(|seen| assert_eq!(count("oak"), seen))), 0);
    assert!(allocations(|| _ = count("ash")) > 0);
}

fn a_table_shrinks_after_walks_that_are_cut_short<B: Backend>() {
    let _alone = alone();
    let len = scaled(if size_of::<B::Cell>() == 8 { 150_000 } else { 20_000 }, 10_000);
    let ways: [fn(&NumberMap<B>); 3] = [
        |map| while map.pin().drain().take(1000).count() > 0 {},
        |map| {
            let view = map.pin();
            let mut drain = view.drain();
            drain.nth(view.len() - 2);
            mem::forget(drain);
        },
        |map| {
            let keeps = |_: &u64, _: &u64| map.len() == 1 && resume_unwind(Box::new(()));
            assert!(panics(|| map.pin().retain(keeps)));
        },
    ];
    for (number, way) in ways.into_iter().enumerate() {
        let meter = Meter::start();
        let map = NumberMap::<B>::from_iter((0..len).map(|key| (key, key)));
        way(&map);
        assert!(map.len() <= 1, "way {number}");
        // After a panic, the nodes themselves take a view for each 256.
        (0..1024).for_each(|_| assert_eq!(map.pin().get(&len), None));
        assert!(map.capacity() < 2000, "room for {} after way {number}", map.capacity());
        (0..1024).for_each(|_| drop(map.pin()));
        assert!(meter.kib() < 64, "{} KiB after way {number}", meter.kib());
    }
}
