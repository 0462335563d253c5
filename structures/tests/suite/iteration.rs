//! An entry that stays for a whole iteration appears exactly once, whatever happens around it.

use cas_core::Backend;
use rand::Rng;

use crate::fixtures::{Hashing, NumberMap, NumberSet, during, seeded, sorted};

/// The keys below this stay.
pub(crate) const STAYING: u64 = 64;

on_every_backend!(
    staying_keys_appear_once_while_the_loop_changes_the_map,
    staying_keys_appear_once_while_other_threads_change_the_map,
    staying_elements_appear_once_while_the_set_grows_and_shrinks,
    retain_and_clear_reach_every_staying_key,
);

pub(crate) fn assert_staying_keys_once(keys: impl IntoIterator<Item = u64>) {
    let staying = sorted(keys.into_iter().filter(|&key| key < STAYING));
    assert_eq!(staying, Vec::from_iter(0..STAYING));
}

fn with_staying_keys<B: Backend>(hashing: Hashing) -> NumberMap<B> {
    let mut map = NumberMap::with_hasher(hashing);
    map.extend((0..STAYING).map(|key| (key, key)));
    map
}

/// Repeats `check` on maps in which threads replace the staying keys, and add and remove others.
pub(crate) fn under_change<B: Backend>(check: &dyn Fn(&NumberMap<B>)) {
    for (hashing, others) in [(Hashing::Strong, 5000), (Hashing::Modulo(5), 40)] {
        let map = with_staying_keys::<B>(hashing);
        let change = |thread| {
            let mut rng = seeded(thread);
            for _ in 0..8000 {
                let (view, staying) = (map.pin(), rng.random_range(0..STAYING));
                view.insert(staying, staying);
                view.insert(STAYING + rng.random_range(0..others), 0);
                view.remove(&(STAYING + rng.random_range(0..others)));
            }
        };
        during(2, &change, &mut || check(&map));
    }
}

/// One thread, so that a seed fixes where each change falls relative to the iterator.
fn staying_keys_appear_once_while_the_loop_changes_the_map<B: Backend>() {
    for (seed, hashing) in (0..30).zip(Hashing::COLLISIONS.into_iter().cycle()) {
        let (mut rng, map) = (seeded(seed), with_staying_keys::<B>(hashing));
        let (view, mut seen) = (map.pin(), Vec::new());
        (&map).extend((STAYING..2 * STAYING).map(|key| (key, key)));
        for &key in view.keys() {
            seen.push(key);
            assert!(seen.len() < 10_000, "the iteration does not end");
            if key >= STAYING {
                view.remove(&key);
                continue;
            }
            view.insert(key, 0);
            for _ in 0..8 {
                view.insert(rng.random_range(0..4 * STAYING), 0);
                view.remove(&rng.random_range(STAYING..4 * STAYING));
            }
            view.reserve(8 * seen.len());
        }
        assert_staying_keys_once(seen);
    }
}

fn staying_keys_appear_once_while_other_threads_change_the_map<B: Backend>() {
    under_change::<B>(&|map| {
        assert_staying_keys_once(map.pin().keys().copied());
        assert_staying_keys_once(map.clone().into_iter().map(|(key, _)| key));
    });
}

fn staying_elements_appear_once_while_the_set_grows_and_shrinks<B: Backend>() {
    let set = NumberSet::<B>::from_iter(0..STAYING);
    let grow_and_shrink = |thread| {
        let own = (STAYING..10_000).filter(|key| key % 2 == thread);
        (&set).extend(own.clone());
        own.for_each(|key| assert!(set.pin().remove(&key)));
    };
    during(2, &grow_and_shrink, &mut || assert_staying_keys_once(set.pin().iter().copied()));
}

fn retain_and_clear_reach_every_staying_key<B: Backend>() {
    for hashing in Hashing::COLLISIONS {
        let map = with_staying_keys::<B>(hashing);
        let replace_if_present = |_| {
            (0..STAYING).cycle().take(10_000).for_each(|key| _ = map.pin().update(key, |n| n + 1));
        };
        during(2, &replace_if_present, &mut || {
            let view = map.pin();
            (&map).extend((0..STAYING).map(|key| (key, key)));
            view.retain(|key, _| key % 2 == 0);
            assert!(sorted(view.keys().copied()).into_iter().eq((0..STAYING).step_by(2)));
            view.clear();
            assert_eq!(view.iter().next(), None);
        });
    }
}
