//! Weak hash functions. Speed is counted in loads of links, which are the same on every backend.

use cas_core::Backend;

use crate::fixtures::{Hashing, Hooked, NumberMap, loads, scaled, sorted, together};

on_every_backend!(a_constant_hash_is_right);

/// The mean over inserting, finding, missing and removing each of `keys` keys.
fn loads_per_operation(hashing: Hashing, keys: u64) -> u64 {
    let map = NumberMap::<Hooked>::with_hasher(hashing);
    let all = loads(|| {
        assert!((0..keys).all(|key| map.pin().insert(key, key).is_none()));
        assert!((0..2 * keys).all(|key| map.pin().contains_key(&key) == (key < keys)));
        assert!((0..keys).all(|key| map.pin().remove(&key) == Some(&key)));
    });
    all / (4 * keys)
}

#[test]
fn growth_depends_on_the_count_and_not_on_which_hashes_arrive() {
    let len = scaled(300_000, 30_000);
    let fill = |hashing, factor: u64| {
        let (map, keys) = (NumberMap::<Hooked>::with_hasher(hashing), (0..len).map(|k| k * factor));
        (&map).extend(keys.clone().map(|key| (key, key)));
        let each = loads(|| assert!(keys.clone().all(|key| map.pin().contains_key(&key)))) / len;
        assert!(each <= 4, "{each} loads a lookup with {hashing:?} on multiples of {factor}");
        map.capacity()
    };
    assert_eq!(fill(Hashing::Identity, 5457), fill(Hashing::Strong, 1));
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
