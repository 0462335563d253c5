//! Maps and sets under several threads: each operation on a key takes effect once, atomically.

use std::cell::Cell;
use std::collections::BTreeMap;

use cas_core::Backend;
use cas_structures::{Compute, Operation};
use rand::Rng;

use crate::fixtures::{
    Hashing, Hooked, Ledger, NumberMap, NumberSet, Tracked, TrackedMap, during, seeded, sorted,
    together, with_hook,
};

const THREADS: u64 = 4;

on_every_backend!(
    no_increment_is_lost,
    every_value_comes_out_once,
    one_thread_wins_each_key_while_the_table_grows,
    neighbours_do_not_disturb_a_threads_own_keys,
    compute_inserts_and_removes_atomically,
    conditional_removal_takes_only_the_value_that_it_judged,
    a_reader_never_sees_a_value_go_back,
);

fn no_increment_is_lost<B: Backend>() {
    for hashing in Hashing::COLLISIONS {
        let map = NumberMap::<B>::with_hasher(hashing);
        let counts_seen = together(THREADS, &|thread| {
            let increment = |step: u64| {
                let (view, key) = (map.pin(), step % 8);
                let count = match thread {
                    0 => view.update_or_insert(key, |n| n + 1, 1),
                    1 => view.update_or_insert_with(key, |n| n + 1, || 1),
                    _ => {
                        view.get_or_insert(key, 0);
                        view.update(key, |n| n + 1).unwrap()
                    }
                };
                (count - 1) * 8 + key
            };
            Vec::from_iter((0..8000).map(increment))
        });
        assert!(sorted(counts_seen.concat()).into_iter().eq(0..THREADS * 8000), "{hashing:?}");
        assert_eq!(Vec::from_iter(map.pin().values().copied()), [THREADS * 1000; 8]);
    }
}

fn every_value_comes_out_once<B: Backend>() {
    const EACH: u64 = 5000;
    for hashing in Hashing::COLLISIONS {
        let (map, ledger) = (TrackedMap::<B>::with_hasher(hashing), Ledger::new());
        let mut out = together(THREADS, &|thread| {
            let (mut rng, mut out) = (seeded(thread), Vec::new());
            for id in thread * EACH..(thread + 1) * EACH {
                let view = map.pin();
                let (key, value) = (ledger.make(rng.random_range(0..12)), ledger.make(id));
                out.extend(match rng.random() {
                    true => view.insert(key, value).map(Tracked::id),
                    false => view.try_insert(key, value).err().map(|full| full.not_inserted.id()),
                });
                if rng.random() {
                    out.extend(view.remove(&rng.random_range(0..12u64)).map(Tracked::id));
                }
            }
            out
        })
        .concat();
        assert_eq!(map.len(), map.pin().iter().count());
        out.extend(map.into_iter().map(|(_, value)| value.id()));
        assert!(sorted(out).into_iter().eq(0..THREADS * EACH), "{hashing:?}");
        assert_eq!(ledger.live(), 0);
    }
}

fn one_thread_wins_each_key_while_the_table_grows<B: Backend>() {
    const KEYS: u64 = 10_000;
    let (map, set) = (NumberMap::<B>::default(), NumberSet::<B>::default());
    let winners = together(THREADS, &|thread| {
        Vec::from_iter((0..KEYS).map(|key| *map.pin().get_or_insert_with(key, || thread)))
    });
    assert!(winners.iter().all(|seen| *seen == winners[0]));
    assert!(sorted(map).into_iter().eq((0..KEYS).zip(winners[0].iter().copied())));

    for change in [
        |set: &NumberSet<B>, key| set.pin().insert(key),
        |set: &NumberSet<B>, key| set.pin().remove(&key),
    ] {
        let won = together(THREADS, &|_| Vec::from_iter((0..KEYS).filter(|&k| change(&set, k))));
        assert!(sorted(won.concat()).into_iter().eq(0..KEYS));
        assert_eq!(set.len(), set.pin().iter().count());
    }
    assert!(set.is_empty());
}

fn neighbours_do_not_disturb_a_threads_own_keys<B: Backend>() {
    for (hashing, keys) in [(Hashing::Strong, 4000), (Hashing::Modulo(3), 8)] {
        let map = NumberMap::<B>::with_hasher(hashing);
        let models = together(THREADS, &|thread| {
            let (mut rng, mut model) = (seeded(thread), BTreeMap::new());
            for step in 0..10_000 {
                let (view, key) = (map.pin(), rng.random_range(0..keys) * THREADS + thread);
                match rng.random_range(0..4) {
                    0 => assert_eq!(view.get(&key), model.get(&key)),
                    1 => assert_eq!(view.remove(&key).copied(), model.remove(&key)),
                    _ => assert_eq!(view.insert(key, step).copied(), model.insert(key, step)),
                }
            }
            Vec::from_iter(model)
        });
        assert_eq!(map.len(), models.concat().len());
        assert_eq!(sorted(map), sorted(models.concat()));
    }
}

/// Each entry is a reference count, which comes with its first holder and goes with its last.
fn compute_inserts_and_removes_atomically<B: Backend>() {
    let map = NumberMap::<B>::with_hasher(Hashing::Modulo(2));
    let balances = together(THREADS, &|_| {
        let mut balance = 0;
        for key in (0..3).cycle().take(10_000) {
            let view = map.pin();
            let held = view.compute(key, |entry| {
                Operation::<_, ()>::Insert(entry.map_or(1, |(_, holders)| holders + 1))
            });
            let released = view.compute(key, |entry| match entry {
                None => Operation::Abort(()),
                Some((_, 1)) => Operation::Remove,
                Some((_, holders)) => Operation::Insert(holders - 1),
            });
            assert_ne!(released, Compute::Aborted(()), "an entry went while it had a holder");
            balance += i64::from(matches!(held, Compute::Inserted(..)));
            balance -= i64::from(matches!(released, Compute::Removed(..)));
        }
        balance
    });
    assert_eq!(balances.iter().sum::<i64>(), 0);
    assert_eq!((map.len(), map.pin().iter().count()), (0, 0));
}

fn conditional_removal_takes_only_the_value_that_it_judged<B: Backend>() {
    let map = NumberMap::<B>::default();
    let write = |key| {
        for even in (0..40_000).step_by(2) {
            map.pin().insert(key, even);
            assert_eq!(map.pin().insert(key, even + 1), Some(&even), "an even value was removed");
        }
    };
    during(2, &write, &mut || {
        let view = map.pin();
        view.retain(|_, value| value % 2 == 0);
        if let Ok(Some((_, removed))) = view.remove_if(&0, |_, value| value % 2 == 1) {
            assert_eq!(removed % 2, 1);
        }
    });
    assert!(map.is_empty());
}

fn a_reader_never_sees_a_value_go_back<B: Backend>() {
    let map = NumberMap::<B>::from_iter([(0, 0), (1, 0)]);
    let write = |_| (1..=20_000).for_each(|n| (&map).extend([(0, n), (1, n)]));
    let mut latest = 0;
    during(1, &write, &mut || {
        let view = map.pin();
        let (second, first) = (*view.get(&1).unwrap(), *view.get(&0).unwrap());
        assert!(latest <= second && second <= first, "{latest}, {second}, {first}");
        latest = second;
    });
    assert_eq!(latest, 20_000);
}

/// The writer replaces the value twice before each of the reader's steps, so every entry that the reader
/// comes to is dead.
#[test]
fn a_lookup_does_not_chase_a_busy_writer() {
    let (map, steps) = (NumberMap::<Hooked>::from_iter([(0, 0)]), Cell::new(0));
    let mut replace = |_| {
        steps.set(steps.get() + 1);
        // Under a sanitizer every write moves the era, so the lookup also starts again a few times.
        assert!(steps.get() <= if cfg!(sanitized) { 24 } else { 8 }, "the lookup is still going");
        (0..2).for_each(|_| _ = map.pin().update(0, |n| n + 1));
    };
    let view = map.pin();
    let found = *with_hook(&mut replace, || view.get(&0)).unwrap();
    assert!((1..2 * steps.get()).contains(&found), "{found} after {} steps", steps.get());
}
