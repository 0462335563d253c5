//! A key that stays is always found, and a scan sees it once, while the table shrinks and grows.

use rand::Rng;

use crate::fixtures::{Access, MakeTable, Table, during, scaled, seeded};
use crate::iteration::{STAYING, assert_staying_keys_once};

on_every_table!(
    keys_stay_while_threads_fill_and_empty_the_table,
    keys_stay_while_threads_reserve_and_shrink,
    keys_stay_while_a_scans_own_loop_resizes_the_table,
    a_table_shrinks_and_grows_again_under_a_view_that_stays_open,
);

fn with_staying_keys(make: MakeTable) -> Box<dyn Table<u64>> {
    let table = make(0);
    (0..STAYING).for_each(|id| table.insert(id));
    table
}

fn assert_staying_keys(table: &dyn Access<u64>) {
    assert!((0..STAYING).all(|id| table.contains(id)));
    assert_staying_keys_once(table.ids());
}

/// Adds `count` ids that are this thread's own, and removes them again.
fn swell(table: &dyn Access<u64>, thread: u64, count: u64) {
    let mut ids = (thread + 1) << 32..((thread + 1) << 32) + count;
    ids.clone().for_each(|id| table.insert(id));
    assert!(ids.all(|id| table.remove(id)));
}

/// Checks the staying keys while three threads run `work`, each time with a size.
fn race(make: MakeTable, rounds: u64, work: &(dyn Fn(&dyn Table<u64>, u64, u64) + Sync)) {
    let table = with_staying_keys(make);
    let run = |thread| {
        let mut rng = seeded(thread);
        (0..rounds).for_each(|_| work(&*table, thread, rng.random_range(0..2000)));
    };
    during(3, &run, &mut || assert_staying_keys(&*table));
    table.shrink_to_fit();
    assert!(table.capacity() as u64 <= 2 * STAYING, "room for {}", table.capacity());
    assert_eq!(table.len() as u64, STAYING);
    assert_eq!(table.into_elements().count() as u64, STAYING);
}

fn keys_stay_while_threads_fill_and_empty_the_table(make: MakeTable) {
    race(make, scaled(12, 4), &|table, thread, size| swell(table, thread, size));
}

fn keys_stay_while_threads_reserve_and_shrink(make: MakeTable) {
    race(make, scaled(150, 30), &|table, thread, size| {
        table.reserve(size as usize);
        swell(table, thread, 30);
        table.shrink_to_fit();
    });
}

/// One thread, so that a seed fixes where each change falls relative to the iterator.
fn keys_stay_while_a_scans_own_loop_resizes_the_table(make: MakeTable) {
    for seed in 0..10 {
        let (mut rng, table, mut seen) = (seeded(seed), with_staying_keys(make), Vec::new());
        table.reserve(rng.random_range(0..1000));
        swell(&*table, 0, 300);
        table.scan(&mut |id| {
            seen.push(id);
            match rng.random_range(0..20) {
                0 => table.shrink_to_fit(),
                1 => table.reserve(rng.random_range(0..1000)),
                2 => swell(&*table, 0, 300),
                3 => table.reclaim(),
                _ => {}
            }
            seen.len() < 10_000
        });
        assert_staying_keys_once(seen);
    }
}

fn a_table_shrinks_and_grows_again_under_a_view_that_stays_open(make: MakeTable) {
    let table = with_staying_keys(make);
    let view = table.open();
    swell(&*table, 0, 3000);
    assert!(table.capacity() < 500, "the view kept room for {}", table.capacity());
    for (size, through) in [(6000, &*view), (1000, &*table), (12_000, &*table)] {
        through.reserve(size);
        assert!(table.capacity() >= size, "no growth to {size}");
        swell(through, 0, size as u64);
        through.shrink_to_fit();
        assert_staying_keys(&*view);
    }
    drop(view);
    table.reclaim();
    assert!(table.capacity() < 500, "room for {} after the view", table.capacity());
    assert_staying_keys(&*table);
}
