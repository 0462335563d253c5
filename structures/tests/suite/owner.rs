//! What the owner of a map or a set can do without a view.

use std::collections::BTreeMap;
use std::mem;

use cas_core::Backend;
use rand::Rng;

use crate::fixtures::{
    Call, Hashing, Ledger, NumberMap, TrackedMap, TrackedSet, panics, scaled, seeded, sorted,
};

on_every_backend!(
    owners_calls_agree_with_std_while_the_table_grows_and_shrinks,
    what_is_removed_is_the_callers_at_once,
    a_panic_in_remove_mut_drops_the_entry_once,
);

fn owners_calls_agree_with_std_while_the_table_grows_and_shrinks<B: Backend>() {
    let mut random = seeded(18);
    for (hashing, capacity) in Hashing::COLLISIONS.into_iter().zip([0, 5000, 0]) {
        let mut ours = NumberMap::<B>::with_capacity_and_hasher(capacity, hashing);
        let mut theirs = BTreeMap::new();
        for step in 0..scaled(6000, 2000) {
            let (key, inserts) = (random.random_range(0..200), step / 1000 % 2 == 0);
            match random.random_range(0..100) {
                0 => {
                    // All references are live at once.
                    let entries = ours.iter_mut();
                    assert_eq!(entries.len(), theirs.len());
                    Vec::from_iter(entries).into_iter().for_each(|(key, value)| *value += key);
                    theirs.iter_mut().for_each(|(key, value)| *value += key);
                    assert_eq!(sorted(&mut ours), Vec::from_iter(&mut theirs));
                }
                1..30 => {
                    let replace = |value: &mut u64| mem::replace(value, step);
                    assert_eq!(ours.get_mut(&key).map(replace), theirs.get_mut(&key).map(replace));
                }
                30..90 if inserts => {
                    assert_eq!(ours.pin().insert(key, step).copied(), theirs.insert(key, step));
                }
                _ => assert_eq!(ours.remove_mut(&key), theirs.remove(&key)),
            }
            assert_eq!(ours.len(), theirs.len());
        }
        assert!(capacity > 0 || ours.capacity() < 64, "room for {}", ours.capacity());
    }
}

fn what_is_removed_is_the_callers_at_once<B: Backend>() {
    let (mut map, mut set) = (TrackedMap::<B>::default(), TrackedSet::<B>::default());
    let ledger = Ledger::new();
    map.pin().insert(ledger.make(1), ledger.make(2));
    set.pin().insert(ledger.make(3));
    let (value, element) = (map.remove_mut(&1u64).unwrap(), set.remove_mut(&3u64).unwrap());
    assert!(map.remove_mut(&1u64).is_none() && set.remove_mut(&3u64).is_none());
    assert_eq!((ledger.live(), map.len(), set.len()), (2, 0, 0));
    drop((map, set));
    assert_eq!((ledger.live(), value.id(), element.id()), (2, 2, 3));
}

fn a_panic_in_remove_mut_drops_the_entry_once<B: Backend>() {
    let (mut map, ledger) = (TrackedMap::<B>::default(), Ledger::new());
    map.pin().insert(ledger.make(1), ledger.make(2));
    ledger.arm(Call::Eq, 0);
    assert!(panics(|| map.remove_mut(&1u64)));
    assert_eq!((ledger.live(), map.len()), (2, 1));
    ledger.arm(Call::Drop, 0);
    assert!(panics(|| map.remove_mut(&1u64)));
    assert_eq!((ledger.live(), map.len()), (0, 0));
}
