//! Capacities and lengths at the extremes.

use std::thread;

use cas_core::Backend;
use cas_structures::{Queue, Stack};

use crate::fixtures::{Hashing, NumberMap, NumberSet, panic_message, scaled, sorted};

on_every_backend!(
    any_small_capacity_works,
    an_absurd_capacity_is_refused,
    dropping_millions_of_entries_does_not_recurse,
);

fn any_small_capacity_works<B: Backend>() {
    for capacity in [0, 1, 2, 3, 5, 64, 100_000] {
        let mut map = NumberMap::<B>::with_capacity_and_hasher(capacity, Hashing::Strong);
        let mut set = NumberSet::<B>::with_capacity_and_hasher(capacity, Hashing::Strong);
        assert_eq!((map.pin().get(&0), map.pin().iter().next()), (None, None));
        map.pin().reserve(0);
        map.extend((0..100).map(|key| (key, key)));
        set.extend(0..100);
        assert_eq!(sorted(map.pin().keys().copied()), Vec::from_iter(0..100));
        assert_eq!(sorted(set), Vec::from_iter(0..100));
    }
}

fn an_absurd_capacity_is_refused<B: Backend>() {
    let (map, set) = (NumberMap::<B>::from_iter([(1, 1)]), NumberSet::<B>::from_iter([1]));
    for absurd in [usize::MAX, usize::MAX / 2, usize::MAX / 8, usize::MAX / 16] {
        let messages = [
            panic_message(|| NumberMap::<B>::with_capacity_and_hasher(absurd, Hashing::Strong)),
            panic_message(|| NumberSet::<B>::with_capacity_and_hasher(absurd, Hashing::Strong)),
            panic_message(|| map.pin().reserve(absurd)),
            panic_message(|| set.pin().reserve(absurd)),
        ];
        assert!(messages.iter().all(|text| text.contains("capacity overflow")), "{messages:?}");
    }
    (&map).extend((0..100).map(|key| (key, key)));
    (&set).extend(0..100);
    assert_eq!((map.into_iter().count(), set.into_iter().count()), (100, 100));
}

/// Ten million entries with 8-byte links. With wider ones they would take gigabytes, and half a
/// million overflow this stack as surely.
fn dropping_millions_of_entries_does_not_recurse<B: Backend>() {
    let len = scaled(if size_of::<B::Cell>() == 8 { 10_000_000 } else { 500_000 }, 50_000);
    let fill_and_drop = move || {
        assert_eq!(Queue::<u64, B>::from_iter(0..len).len() as u64, len);
        assert_eq!(Stack::<u64, B>::from_iter(0..len).len() as u64, len);
        assert_eq!(Stack::<u64, B>::from_iter(0..len / 10).take_all().len() as u64, len / 10);
        let mut map = NumberMap::<B>::with_capacity_and_hasher(len as usize, Hashing::Identity);
        map.extend((0..len).map(|key| (key, key)));
        assert_eq!(map.len() as u64, len);
    };
    thread::Builder::new().stack_size(256 << 10).spawn(fill_and_drop).unwrap().join().unwrap();
}
