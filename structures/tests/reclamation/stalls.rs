//! A view that stalls holds back one copy of its map, however much is written meanwhile.
//!
//! Reclamation is the same on every backend, so these run on `Native`.

use std::cell::Cell;
use std::mem;

use cas_structures::native::HashMap;

use crate::allocator::Meter;
use crate::fixtures::{alone, scaled};

type Map = HashMap<u64, Vec<u8>>;
type Pattern = fn(&Map, u64);
type Stall = fn(&Map, &dyn Fn());

/// So many values take 1 MiB.
const LEN: u64 = 1024;

fn put(map: &Map, key: u64) {
    map.pin().insert(key, vec![key as u8; 1024]);
}

fn filled() -> Map {
    // Tables that are given up are no part of the bound.
    let map = Map::with_capacity(8 * LEN as usize);
    (0..LEN).for_each(|key| put(&map, key));
    map
}

/// Each makes about so many writes, and leaves the map at its size.
const PATTERNS: [(&str, Pattern); 5] = [
    ("all keys in turn", |map, writes| (0..writes).for_each(|n| put(map, n % LEN))),
    ("one key", |map, writes| (0..writes).for_each(|_| put(map, 7))),
    ("ever new keys", |map, writes| {
        for key in 0..writes / 2 {
            map.pin().remove(&key);
            put(map, key + LEN);
        }
    }),
    ("bursts of inserts", |map, writes| {
        for _ in 0..writes / 10_000 {
            (LEN..LEN + 5000).for_each(|key| put(map, key));
            (LEN..LEN + 5000).for_each(|key| _ = map.pin().remove(&key));
        }
    }),
    ("one long view", |map, writes| {
        let view = map.pin();
        (0..writes).for_each(|n| _ = view.insert(n % LEN, vec![0; 1024]));
    }),
];

/// Each runs its argument while a view of the map stands still.
const STALLS: [(&str, Stall); 3] = [
    ("a held reference", |map, meanwhile| {
        let view = map.pin();
        let value = view.get(&7).unwrap();
        meanwhile();
        assert_eq!(*value, [7; 1024]);
    }),
    ("update", |map, meanwhile| {
        let is_first = Cell::new(true);
        map.pin().update(7, |value| {
            is_first.take().then(meanwhile);
            value.clone()
        });
    }),
    ("a parked iterator", |map, meanwhile| {
        let view = map.pin();
        let mut entries = view.iter();
        let (&key, value) = entries.nth(100).unwrap();
        meanwhile();
        assert_eq!(*value, [key as u8; 1024]);
        assert!(entries.all(|(_, value)| value.len() == 1024));
    }),
];

#[test]
fn a_stalled_view_costs_under_3_mib_on_a_map_of_1_mib() {
    let _alone = alone();
    for (stall, pattern) in STALLS.iter().flat_map(|it| PATTERNS.iter().map(move |one| (it, one))) {
        let (map, meter) = (filled(), Meter::start());
        stall.1(&map, &|| {
            pattern.1(&map, scaled(30_000, 10_000));
            assert!(meter.kib() < 3 << 10, "{} KiB: {}, {}", meter.kib(), stall.0, pattern.0);
        });
    }
}

#[test]
fn each_leaked_view_costs_about_one_copy() {
    const VIEWS: isize = 8;
    let (_alone, map, meter) = (alone(), filled(), Meter::start());
    for _ in 0..VIEWS {
        let view = map.pin();
        assert!(view.contains_key(&0));
        mem::forget(view);
        PATTERNS[0].1(&map, 4 * LEN);
    }
    let copies = meter.kib() as f64 / 1024.0;
    assert!((VIEWS as f64..1.5 * VIEWS as f64).contains(&copies), "{copies} copies");
}

/// The removals wait for the view that made them, which ends only after the other has opened.
#[test]
fn a_view_holds_nothing_that_was_removed_before_it_opened() {
    let (_alone, map, meter) = (alone(), filled(), Meter::start());
    let remover = map.pin();
    (0..10 * LEN).for_each(|n| _ = remover.insert(n % LEN, vec![0; 1024]));
    let later = map.pin();
    assert!(later.contains_key(&0));
    drop(remover);
    assert!(meter.kib() < 512, "{} KiB", meter.kib());
}

/// The lane that held the backlog is taken by a view that never ends.
#[test]
fn a_view_holds_nothing_that_an_earlier_one_of_its_lane_left() {
    let (_alone, map, meter) = (alone(), filled(), Meter::start());
    let reader = map.pin();
    for n in 0..10 * LEN {
        put(&map, n % LEN);
        assert!(reader.contains_key(&0));
    }
    assert!(meter.kib() > 10 << 10, "the reader held only {} KiB", meter.kib());
    let _heir = map.pin();
    drop(reader);
    (0..1024).for_each(|_| drop(map.pin()));
    assert!(meter.kib() < 512, "{} KiB", meter.kib());
}
