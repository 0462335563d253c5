//! The `rayon` feature.

use std::sync::LazyLock;

use cas_core::Backend;
use cas_structures::{Queue, Stack};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::fixtures::{Hashing, NumberMap, NumberSet, sorted};
use crate::iteration::{STAYING, assert_staying_keys_once, under_change};

on_every_backend!(
    stacks_and_queues_are_filled_in_the_iterators_order,
    maps_and_sets_are_filled_in_parallel,
    par_iter_divides_the_table_evenly,
    par_iter_sees_every_entry_of_a_sparse_or_lopsided_table,
    par_iter_yields_staying_keys_once_under_change,
    the_body_of_par_iter_may_change_the_map,
);

/// Rayon splits work at least as many ways as its pool has threads, whatever the machine.
static POOL: LazyLock<ThreadPool> =
    LazyLock::new(|| ThreadPoolBuilder::new().num_threads(8).build().unwrap());

/// The keys of each part into which the map was split.
fn parts<B: Backend>(map: &NumberMap<B>) -> Vec<Vec<u64>> {
    let gather = |mut part: Vec<u64>, (&key, _): (&u64, &u64)| {
        part.push(key);
        part
    };
    POOL.install(|| map.pin().par_iter().fold(Vec::new, gather).collect())
}

fn stacks_and_queues_are_filled_in_the_iterators_order<B: Backend>() {
    let mut stack: Stack<u64, B> = (0..2000).into_par_iter().collect();
    let mut queue: Queue<u64, B> = (0..2000).into_par_iter().collect();
    stack.par_extend(2000..3000);
    queue.par_extend(2000..3000);
    assert_eq!(Vec::from_iter(stack), Vec::from_iter((0..3000).rev()));
    assert_eq!(Vec::from_iter(queue), Vec::from_iter(0..3000));
}

fn maps_and_sets_are_filled_in_parallel<B: Backend>() {
    let entries = Vec::from_iter((0..3000).map(|key| (key, !key)));
    let mut map: NumberMap<B> = entries[..2000].to_vec().into_par_iter().collect();
    map.par_extend(entries[1000..].to_vec());
    assert_eq!(sorted(map), entries);

    let mut set: NumberSet<B> = (0..2000).into_par_iter().collect();
    set.par_extend(1000..3000);
    let elements: Vec<u64> = set.pin().par_iter().copied().collect();
    assert_eq!(sorted(elements), Vec::from_iter(0..3000));
}

fn par_iter_divides_the_table_evenly<B: Backend>() {
    let parts = parts(&NumberMap::<B>::from_iter((0..8000).map(|key| (key, key))));
    let largest = parts.iter().map(Vec::len).max().unwrap();
    assert!(largest <= 8000 / 6, "one of {} parts has {largest} entries", parts.len());
    assert_eq!(sorted(parts.concat()), Vec::from_iter(0..8000));
}

fn par_iter_sees_every_entry_of_a_sparse_or_lopsided_table<B: Backend>() {
    for hashing in Hashing::COLLISIONS {
        for (len, reserved) in [(0, 0), (1, 0), (2, 5000), (9, 5000), (200, 0)] {
            let mut map = NumberMap::<B>::with_hasher(hashing);
            map.extend((0..len).map(|key| (key, key)));
            // Most of the new buckets have never been used, so parts start from an ancestor.
            map.pin().reserve(reserved);
            assert_eq!(sorted(parts(&map).concat()), Vec::from_iter(0..len), "{hashing:?}");
        }
    }
}

fn par_iter_yields_staying_keys_once_under_change<B: Backend>() {
    under_change::<B>(&|map| assert_staying_keys_once(parts(map).concat()));
}

fn the_body_of_par_iter_may_change_the_map<B: Backend>() {
    let map = NumberMap::<B>::from_iter((0..STAYING).map(|key| (key, 0)));
    let replace_and_grow = |key: u64| {
        if key < STAYING {
            map.pin().update(key, |visits| visits + 1);
            (&map).extend((1..40).map(|n| (key + n * STAYING, 1)));
        }
    };
    POOL.install(|| map.pin().par_iter().for_each(|(&key, _)| replace_and_grow(key)));
    assert_eq!(sorted(map), Vec::from_iter((0..40 * STAYING).map(|key| (key, 1))));
}
