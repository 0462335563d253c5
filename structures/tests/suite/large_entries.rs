//! Keys, values and elements of 300 KB go into each structure on a thread with the default stack of 2 MiB.
//!
//! A failure is a stack overflow, which aborts the program and names the way to insert as its thread.

use std::hash::{Hash, Hasher};
use std::hint::black_box;
use std::sync::Arc;
use std::{iter, thread};

use cas_structures::Operation;
use cas_structures::native::{
    BoundedQueue, HashMap, HashSet, Queue, RingQueue, Stack, StaticQueue,
};

#[derive(Clone, PartialEq, Eq)]
struct Large([u8; 300_000]);

impl Hash for Large {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u8(self.0[0]);
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Large {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        u8::deserialize(input).map(large)
    }
}

#[inline(never)]
fn large(n: u8) -> Large {
    Large([black_box(n); _])
}

/// A way to insert, and its name.
type Way<C> = (&'static str, fn(&mut C));

/// Runs each way twice, so that it meets the key absent and present. It must leave one entry.
fn on_small_stacks<C: Default>(ways: &[Way<C>], len: fn(&C) -> usize) {
    for &(name, way) in ways {
        let run = move || {
            let mut collection = C::default();
            (0..2).for_each(|_| way(&mut collection));
            assert_eq!(len(&collection), 1);
        };
        let thread = thread::Builder::new().name(name.into()).stack_size(2 << 20);
        thread::scope(|scope| thread.spawn_scoped(scope, run).unwrap().join().unwrap());
    }
}

#[test]
fn values() {
    on_small_stacks::<HashMap<u8, Large>>(
        &[
            ("insert", |map| _ = map.pin().insert(0, large(1))),
            ("owned insert", |map| _ = map.pin_owned().insert(0, large(1))),
            ("try_insert", |map| _ = black_box(&map.pin().try_insert(0, large(1)))),
            ("try_insert_with", |map| _ = map.pin().try_insert_with(0, || large(1))),
            ("get_or_insert", |map| _ = map.pin().get_or_insert(0, large(1))),
            ("get_or_insert_with", |map| _ = map.pin().get_or_insert_with(0, || large(1))),
            ("update", |map| {
                map.pin().get_or_insert_with(0, || large(1));
                map.pin().update(0, |old| large(old.0[0]));
            }),
            ("update_or_insert", |map| _ = map.pin().update_or_insert(0, Large::clone, large(1))),
            ("update_or_insert_with", |map| {
                map.pin().update_or_insert_with(0, Large::clone, || large(1));
            }),
            ("compute", |map| _ = map.pin().compute(0, |_| Operation::<_, ()>::Insert(large(1)))),
            ("extend", |map| map.extend(iter::once_with(|| (0, large(1))))),
            ("collect", |map| *map = (0..2).map(|n| (0, large(n))).collect()),
            ("from", |map| *map = HashMap::from([(0, large(1))])),
            ("clone", |map| {
                map.pin().get_or_insert_with(0, || large(1));
                *map = map.clone();
            }),
        ],
        HashMap::len,
    );
}

#[test]
fn keys() {
    on_small_stacks::<HashMap<Large, u8>>(
        &[
            ("insert", |map| _ = map.pin().insert(large(1), 0)),
            ("get_or_insert", |map| _ = map.pin().get_or_insert(large(1), 0)),
            ("update_or_insert", |map| _ = map.pin().update_or_insert(large(1), u8::clone, 0)),
        ],
        HashMap::len,
    );
}

#[test]
fn elements() {
    on_small_stacks::<HashSet<Large>>(
        &[
            ("insert", |set| _ = set.pin().insert(large(1))),
            ("extend", |set| set.extend(iter::once_with(|| large(1)))),
            ("collect", |set| *set = (0..2).map(|_| large(1)).collect()),
            ("from", |set| *set = HashSet::from([large(1)])),
            ("clone", |set| {
                set.extend(iter::once_with(|| large(1)));
                *set = set.clone();
            }),
        ],
        HashSet::len,
    );
}

#[test]
fn elements_of_stacks_and_queues() {
    macro_rules! check {
        ($($sequence:ident),*) => {$(
            on_small_stacks::<$sequence<Large>>(
                &[
                    ("push", |it| { black_box(&it.pop()); it.push(large(1)); }),
                    ("push_mut", |it| { black_box(&it.pop_mut()); it.push_mut(large(1)); }),
                    ("push_all", |it| {
                        it.take_all().for_each(|element| _ = black_box(&element));
                        it.push_all(iter::once_with(|| large(1)));
                    }),
                    ("collect", |it| *it = (0..1).map(large).collect()),
                    ("from", |it| *it = $sequence::from([large(1)])),
                ],
                $sequence::len,
            );
        )*};
    }
    check!(Stack, Queue);
}

#[test]
fn elements_of_queues_with_a_capacity() {
    macro_rules! check {
        ($($queue:ty = $new:expr),*) => {$({
            struct One($queue);

            impl Default for One {
                fn default() -> Self {
                    Self($new)
                }
            }

            on_small_stacks::<One>(
                &[
                    ("push", |it| _ = black_box(&it.0.push(large(1)))),
                    ("push_mut", |it| _ = black_box(&it.0.push_mut(large(1)))),
                    ("force_push", |it| _ = black_box(&it.0.force_push(large(1)))),
                    ("pop", |it| { black_box(&it.0.pop()); black_box(&it.0.push(large(1))); }),
                    ("drain", |it| {
                        it.0.drain().for_each(|element| _ = black_box(&element));
                        black_box(&it.0.push(large(1)));
                    }),
                ],
                |it| it.0.len(),
            );
        })*};
    }
    check!(
        BoundedQueue<Large> = BoundedQueue::new(1),
        RingQueue<Large> = RingQueue::new(1),
        Box<StaticQueue<Large, 1>> = Box::default()
    );
}

#[test]
fn a_ring_drops_large_elements_that_have_a_destructor() {
    let fill_and_drop = |owners: &mut Arc<()>| {
        let ring = RingQueue::new(2);
        (0..2).for_each(|_| _ = black_box(&ring.push((large(1), Arc::clone(owners)))));
    };
    on_small_stacks(&[("drop", fill_and_drop)], Arc::strong_count);
}

#[test]
fn a_ring_is_made_and_dropped_with_no_element_on_the_stack() {
    type Huge = ([Large; 16], String);
    let new = |len: &mut usize| *len = black_box(RingQueue::<Huge>::new(1)).capacity();
    on_small_stacks(&[("new", new)], |&len| len);
}

#[cfg(feature = "serde")]
#[test]
fn through_serde() {
    on_small_stacks::<HashMap<u8, Large>>(
        &[("map", |map| *map = serde_json::from_str(r#"{"0":1}"#).unwrap())],
        HashMap::len,
    );
    on_small_stacks::<HashSet<Large>>(
        &[("set", |set| *set = serde_json::from_str("[1]").unwrap())],
        HashSet::len,
    );
}

/// Rayon's threads have the default stack.
#[cfg(feature = "rayon")]
#[test]
fn through_rayon() {
    use rayon::prelude::*;

    let map: HashMap<u8, Large> = (0..64).into_par_iter().map(|n| (n, large(n))).collect();
    let set: HashSet<Large> = (0..64).into_par_iter().map(large).collect();
    assert_eq!((map.len(), set.len()), (64, 64));
}
