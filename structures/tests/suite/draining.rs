//! `drain` on a view of a map or a set.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use cas_core::Backend;

use crate::fixtures::{
    Hashing, Hooked, NumberMap, NumberSet, during, interrupt, scaled, sorted, together,
};

on_every_backend!(
    flushing_counters_beside_writers_loses_no_count,
    threads_that_drain_a_set_share_its_elements,
    it_removes_only_what_it_yields_and_the_table_shrinks,
);

fn flushing_counters_beside_writers_loses_no_count<B: Backend>() {
    let each = scaled(10_000, 1000);
    for hashing in Hashing::COLLISIONS {
        let (map, flushed) = (NumberMap::<B>::with_hasher(hashing), AtomicU64::new(0));
        let count = |_| (0..each).for_each(|n| _ = map.pin().update_or_insert(n % 8, |n| n + 1, 1));
        during(2, &count, &mut || {
            flushed.fetch_add(map.pin().drain().map(|(_, count)| count).sum(), Relaxed);
        });
        assert_eq!((flushed.into_inner(), map.len()), (2 * each, 0), "{hashing:?}");
    }
}

#[test]
fn an_update_before_any_step_is_either_yielded_or_left() {
    for at in 0.. {
        let (map, mut flushed) = (NumberMap::<Hooked>::from_iter([(0, 1), (1, 1)]), 0);
        let mut count = || (0..2).for_each(|key| _ = map.pin().update_or_insert(key, |n| n + 1, 1));
        if !interrupt(at, &mut count, &mut || flushed = map.pin().drain().map(|(_, n)| n).sum()) {
            return assert!(at > 8, "only {at} steps");
        }
        assert_eq!(flushed + map.pin().values().sum::<u64>(), 4, "before step {at}");
    }
}

fn threads_that_drain_a_set_share_its_elements<B: Backend>() {
    let set = NumberSet::<B>::from_iter(0..3000);
    let view = set.pin_owned();
    let shares = together(3, &|_| Vec::from_iter(view.drain().copied()));
    assert_eq!((sorted(shares.concat()), set.len()), (Vec::from_iter(0..3000), 0));
}

fn it_removes_only_what_it_yields_and_the_table_shrinks<B: Backend>() {
    let map = NumberMap::<B>::from_iter((0..2000).map(|n| (n, n + 1)));
    let (view, full) = (map.pin(), map.capacity());
    let mut taken = Vec::from_iter(view.drain().take(1990));
    assert!(view.len() == 10 && view.capacity() < full, "room for {}", view.capacity());
    let mut rest = view.drain();
    taken.extend(&mut rest);
    assert!(view.is_empty() && view.capacity() <= 64, "room for {}", view.capacity());
    view.insert(0, 0);
    assert_eq!(rest.next(), None);
    assert!(sorted(taken).into_iter().map(|(&k, &v)| (k, v)).eq((0..2000).map(|n| (n, n + 1))));
}
