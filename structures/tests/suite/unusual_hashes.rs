//! Weak hash functions. Speed is counted in loads of links, which are the same on every backend.

use std::cell::Cell;
use std::sync::atomic::Ordering;

use cas_core::{Backend, Native};

use crate::fixtures::{Hashing, NumberMap, sorted, together};

on_every_backend!(a_constant_hash_is_right);

thread_local!(static LOADS: Cell<u64> = const { Cell::new(0) });

enum CountingLoads {}

// SAFETY: every operation is that of `Native`.
unsafe impl Backend for CountingLoads {
    type Cell = <Native as Backend>::Cell;

    #[expect(clippy::declare_interior_mutable_const, reason = "each use is a new register")]
    const ZERO: Self::Cell = Native::ZERO;

    fn cell(value: u64) -> Self::Cell {
        Native::cell(value)
    }

    fn load(cell: &Self::Cell, order: Ordering) -> u64 {
        LOADS.set(LOADS.get() + 1);
        Native::load(cell, order)
    }

    fn compare_and_set(cell: &Self::Cell, expected: u64, new: u64, order: Ordering) -> bool {
        Native::compare_and_set(cell, expected, new, order)
    }
}

/// The mean over inserting, finding, missing and removing each of `keys` keys.
fn loads_per_operation(hashing: Hashing, keys: u64) -> u64 {
    let map = NumberMap::<CountingLoads>::with_hasher(hashing);
    LOADS.set(0);
    assert!((0..keys).all(|key| map.pin().insert(key, key).is_none()));
    assert!((0..2 * keys).all(|key| map.pin().contains_key(&key) == (key < keys)));
    assert!((0..keys).all(|key| map.pin().remove(&key) == Some(&key)));
    LOADS.get() / (4 * keys)
}

#[test]
fn weak_hashers_take_as_few_loads_as_a_strong_one() {
    let shifted = [4, 12, 20, 32, 40, 48].map(Hashing::Shifted);
    let multiplied = [1000, 0x1_0000_0001, 0x0100_0000_01b3, u64::MAX].map(Hashing::Times);
    for hashing in [Hashing::Strong, Hashing::Identity].into_iter().chain(shifted).chain(multiplied)
    {
        for keys in [500, 10_000] {
            let loads = loads_per_operation(hashing, keys);
            assert!(loads <= 12, "{loads} loads an operation with {hashing:?} on {keys} keys");
        }
    }
    assert!(loads_per_operation(Hashing::Constant(0), 500) > 100, "the count misses long chains");
}

fn a_constant_hash_is_right<B: Backend>() {
    for hash in [0, 1, 1 << 63, u64::MAX] {
        let map = NumberMap::<B>::with_hasher(Hashing::Constant(hash));
        together(3, &|thread| {
            for key in (thread..300).step_by(3) {
                assert_eq!(map.pin().insert(key, key), None);
                assert!(key % 2 == 0 || map.pin().remove(&key) == Some(&key));
            }
        });
        assert!((0..300).all(|key| map.pin().contains_key(&key) == (key % 2 == 0)));
        assert_eq!(sorted(map), Vec::from_iter((0..300).step_by(2).map(|key| (key, key))));
    }
}
