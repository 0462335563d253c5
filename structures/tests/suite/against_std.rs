//! Seeded runs of every method, beside the same run on one of std's collections.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cas_core::Backend;
use cas_structures::{Compute, OccupiedError, Operation, Queue, Stack, map};
use rand::Rng;
use rand::rngs::SmallRng;

use crate::fixtures::{Hashing, NumberMap, NumberSet, seeded, sorted};

const STEPS: u64 = 10_000;

on_every_backend!(stack_acts_as_vec, queue_acts_as_vec_deque, map_acts_as_std, set_acts_as_std);

/// For each seed, the share of pushes and pops that go through `&mut`.
const EXCLUSIVE: [f64; 6] = [0.0, 0.0, 0.0, 0.1, 0.5, 1.0];

/// Phases of growth and of shrinking, so that a run visits both the empty and the long.
fn pushes_now(rng: &mut SmallRng, step: u64) -> bool {
    rng.random_bool(if (step / 1000).is_multiple_of(2) { 0.8 } else { 0.3 })
}

fn stack_acts_as_vec<B: Backend>() {
    for seed in 0..EXCLUSIVE.len() as u64 {
        let (mut rng, mut stack, mut model) = (seeded(seed), Stack::<u64, B>::new(), Vec::new());
        for step in 0..STEPS {
            let (value, few) = (rng.random(), rng.random_range(0..8));
            let exclusive = rng.random_bool(EXCLUSIVE[seed as usize]);
            match rng.random_range(0..1000) {
                0 => assert!(stack.take_all().eq(model.drain(..).rev())),
                1 => assert!(stack.take_all().take(few).eq(model.drain(..).rev().take(few))),
                2..5 => stack.reclaim(),
                5..25 => {
                    let rest = model.len().saturating_sub(few);
                    assert!(stack.drain().take(few).eq(model.drain(rest..).rev()));
                }
                25..45 => {
                    stack.extend([value, step]);
                    model.extend([value, step]);
                }
                45..100 => {
                    stack.push_all((step..).take(few));
                    model.extend((step..).take(few));
                }
                _ if pushes_now(&mut rng, step) => {
                    if exclusive {
                        stack.push_mut(value)
                    } else {
                        stack.push(value)
                    }
                    model.push(value);
                }
                _ if exclusive => assert_eq!(stack.pop_mut(), model.pop()),
                _ => assert_eq!(stack.pop(), model.pop()),
            }
            assert_eq!(stack.peek(), model.last().copied(), "step {step}");
            assert_eq!((stack.len(), stack.is_empty()), (model.len(), model.is_empty()));
        }
        stack.extend([1, 2]);
        model.extend([1, 2]);
        assert!(stack.into_iter().eq(model.into_iter().rev()));
    }
}

fn queue_acts_as_vec_deque<B: Backend>() {
    for seed in 0..EXCLUSIVE.len() as u64 {
        let (mut rng, mut queue, mut model) =
            (seeded(seed), Queue::<u64, B>::new(), VecDeque::new());
        for step in 0..STEPS {
            let (value, few) = (rng.random(), rng.random_range(0..8));
            let exclusive = rng.random_bool(EXCLUSIVE[seed as usize]);
            match rng.random_range(0..1000) {
                0 => assert!(queue.drain().eq(model.drain(..))),
                1 => assert!(queue.take_all().eq(model.drain(..))),
                2 => assert!(queue.take_all().take(few).eq(model.drain(..).take(few))),
                3..5 => queue.reclaim(),
                45..100 => {
                    queue.push_all((step..).take(few));
                    model.extend((step..).take(few));
                }
                5..25 => assert!(queue.drain().take(few).eq(model.drain(..few.min(model.len())))),
                25..45 => {
                    queue.extend([value, step]);
                    model.extend([value, step]);
                }
                _ if pushes_now(&mut rng, step) => {
                    if exclusive {
                        queue.push_mut(value)
                    } else {
                        queue.push(value)
                    }
                    model.push_back(value);
                }
                _ if exclusive => assert_eq!(queue.pop_mut(), model.pop_front()),
                _ => assert_eq!(queue.pop(), model.pop_front()),
            }
            assert_eq!(queue.peek(), model.front().copied(), "step {step}");
            assert_eq!((queue.len(), queue.is_empty()), (model.len(), model.is_empty()));
        }
        queue.extend([1, 2]);
        model.extend([1, 2]);
        assert!(queue.into_iter().eq(model));
    }
}

/// A seed, a hash function and the number of different keys.
const TABLES: [(u64, Hashing, u64); 5] = [
    (0, Hashing::Strong, 4),
    (1, Hashing::Strong, 3000),
    (2, Hashing::Identity, 300),
    (3, Hashing::Modulo(7), 100),
    (4, Hashing::Constant(u64::MAX), 30),
];

type MapView<'m, B> = map::View<'m, u64, u64, B, Hashing>;

fn map_acts_as_std<B: Backend>() {
    for (seed, hashing, keys) in TABLES {
        let (mut rng, mut model) = (seeded(seed), BTreeMap::new());
        let map = NumberMap::<B>::with_hasher(hashing);
        let mut view = map.pin();
        for step in 0..STEPS {
            let key = rng.random_range(0..keys);
            match rng.random_range(0..2000) {
                0 => {
                    view.clear();
                    model.clear();
                }
                1..4 => {
                    view.retain(|key, value| (key ^ value) % 4 != 0);
                    model.retain(|key, value| (key ^ *value) % 4 != 0);
                }
                4 => view.reserve(key as usize),
                5 => view.shrink_to_fit(),
                6..10 => map.reclaim(),
                10..20 => {
                    assert!(sorted(&view).into_iter().eq(&model), "step {step}");
                    assert!(sorted(view.keys()).into_iter().eq(model.keys()));
                    assert_eq!(sorted(view.values()), sorted(model.values()));
                }
                20..200 => view.refresh(),
                _ => match change_one_key(&view, key, model.get(&key).copied(), &mut rng) {
                    Some(value) => _ = model.insert(key, value),
                    None => _ = model.remove(&key),
                },
            }
            assert_eq!(view.get(&key), model.get(&key), "step {step}");
            assert_eq!(view.get_key_value(&key), model.get_key_value(&key));
            assert_eq!(view.contains_key(&key), model.contains_key(&key));
            assert_eq!((view.len(), view.is_empty()), (model.len(), model.is_empty()));
        }
        drop(view);
        assert!(sorted(map).into_iter().eq(model));
    }
}

/// Calls one method on a key whose value is `old`, checks its answer, and returns the value that
/// the key must have now.
fn change_one_key<B: Backend>(
    view: &MapView<'_, B>,
    key: u64,
    old: Option<u64>,
    rng: &mut SmallRng,
) -> Option<u64> {
    let fresh: u64 = rng.random();
    let mix = |value: &u64| value.rotate_left(1) ^ fresh;
    let (kept, updated) = (old.unwrap_or(fresh), old.as_ref().map_or(fresh, mix));
    let entry = old.as_ref().map(|value| (&key, value));
    let only_if_absent = || {
        assert_eq!(old, None, "a value was made for a key that has one");
        fresh
    };
    let compute = |operation: Operation<u64, u64>| {
        view.compute(key, |shown| {
            assert_eq!(shown, entry);
            operation
        })
    };
    match rng.random_range(0..14) {
        0 => {
            assert_eq!(view.insert(key, fresh), old.as_ref());
            Some(fresh)
        }
        1 => {
            let refusal = |current| Err(OccupiedError { current, not_inserted: fresh });
            assert_eq!(view.try_insert(key, fresh), old.as_ref().map_or(Ok(&fresh), refusal));
            Some(kept)
        }
        2 => {
            assert_eq!(view.get_or_insert(key, fresh), &kept);
            Some(kept)
        }
        3 => {
            assert_eq!(view.get_or_insert_with(key, only_if_absent), &kept);
            Some(kept)
        }
        4 => {
            assert_eq!(view.update(key, mix).copied(), old.and(Some(updated)));
            old.and(Some(updated))
        }
        5 => {
            assert_eq!(view.update_or_insert(key, mix, fresh), &updated);
            Some(updated)
        }
        6 => {
            assert_eq!(view.update_or_insert_with(key, mix, only_if_absent), &updated);
            Some(updated)
        }
        7 => {
            assert_eq!(view.remove(&key), old.as_ref());
            None
        }
        8 => {
            assert_eq!(view.remove_entry(&key), entry);
            None
        }
        9 => {
            let stays = entry.filter(|(_, value)| *value % 2 == 0);
            assert_eq!(view.remove_if(&key, |_, v| v % 2 == 1), stays.map_or(Ok(entry), Err));
            stays.and(old)
        }
        10 => {
            let replaced = |old| Compute::Updated { old, new: (&key, &fresh) };
            let expected = entry.map_or(Compute::Inserted(&key, &fresh), replaced);
            assert_eq!(compute(Operation::Insert(fresh)), expected);
            Some(fresh)
        }
        11 if old.is_some() => {
            assert_eq!(compute(Operation::Remove), Compute::Removed(&key, &kept));
            None
        }
        12 => {
            assert_eq!(
                view.try_insert_with(key, only_if_absent),
                old.as_ref().map_or(Ok(&fresh), Err)
            );
            Some(kept)
        }
        _ => {
            assert_eq!(compute(Operation::Abort(fresh)), Compute::Aborted(fresh));
            old
        }
    }
}

fn set_acts_as_std<B: Backend>() {
    for (seed, hashing, keys) in TABLES {
        let (mut rng, mut model) = (seeded(seed), BTreeSet::new());
        let set = NumberSet::<B>::with_hasher(hashing);
        let mut view = set.pin();
        for step in 0..STEPS / 2 {
            let key = rng.random_range(0..keys);
            match rng.random_range(0..1000) {
                0 => {
                    view.clear();
                    model.clear();
                }
                1..4 => {
                    view.retain(|other| (other ^ key) % 4 != 0);
                    model.retain(|other| (other ^ key) % 4 != 0);
                }
                4 => view.reserve(key as usize),
                5 => view.shrink_to_fit(),
                6..10 => set.reclaim(),
                10..20 => assert!(sorted(&view).into_iter().eq(&model), "step {step}"),
                20..100 => view.refresh(),
                100..700 => assert_eq!(view.insert(key), model.insert(key)),
                _ => assert_eq!(view.remove(&key), model.remove(&key)),
            }
            assert_eq!(view.get(&key), model.get(&key), "step {step}");
            assert_eq!(view.contains(&key), model.contains(&key));
            assert_eq!((view.len(), view.is_empty()), (model.len(), model.is_empty()));
        }
        drop(view);
        assert!(sorted(set).into_iter().eq(model));
    }
}
