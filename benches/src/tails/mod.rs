//! Every call that can lose a CAS, made now and then beside a thread that makes call after call.

mod beside;

use std::collections::VecDeque;
use std::hint::black_box;

use cas_core::{MaxOr, Native, Simulated};
use cas_harness::engine::{Collection, Map};
use cas_structures::{DefaultHashBuilder, HashMap, Queue, Stack};
use crossbeam_utils::CachePadded;
use parking_lot::Mutex;

pub use self::beside::Beside;
use self::beside::beside;
use crate::Target;
use crate::peers::{ArrayQueue, Bounded, DashMap, LockedRing, Papaya, SegQueue};
use crate::race::Crew;

/// So that `peek` has something to find.
const PREFILL: u64 = 4;

/// Takes one turn on a crew of two.
type Run = fn(&Crew) -> Beside;

/// One kind of occasional call.
#[derive(Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The structure and the call, as in `queue/len`.
    pub name: &'static str,
    /// The name of each contender, and what takes its turn.
    pub contenders: Vec<(&'static str, Run)>,
    /// What our 99th percentile should be, relative to the lock's.
    pub targets: Vec<Target>,
}

/// Returns every scene.
pub fn scenes() -> Vec<Scene> {
    /// The contenders of one structure, each running `$call` as its occasional thread.
    macro_rules! calling {
        (ours $kind:ident, $call:expr) => {
            calling!($call; "native" $kind<u64, Native>, "simulated" $kind<u64, Simulated>,
                "max-or" $kind<u64, MaxOr>)
        };
        ($call:expr; $($name:literal $type:ty),*) => {
            vec![$(($name, (|crew| beside_pairs::<$type>(crew, $call)) as Run)),*]
        };
    }
    type LockedStack = Mutex<Vec<u64>>;
    type LockedQueue = Mutex<VecDeque<u64>>;

    let scene = |name, at_most: Option<f64>, contenders: [Vec<_>; 2]| Scene {
        name,
        contenders: contenders.concat(),
        targets: Vec::from_iter(at_most.map(|at_most| Target::new("native", &["lock"], at_most))),
    };
    vec![
        scene(
            "stack/push-pop",
            Some(0.33),
            [calling!(ours Stack, push_or_pop), calling!(push_or_pop; "lock" LockedStack)],
        ),
        scene(
            "stack/peek",
            None,
            [
                calling!(ours Stack, |it, _| _ = black_box(it.peek())),
                calling!(|it, _| _ = black_box(it.lock().last().copied()); "lock" LockedStack),
            ],
        ),
        scene(
            "stack/take_all",
            None,
            [
                calling!(ours Stack, |it, _| _ = black_box(it.take_all().sum::<u64>())),
                calling!(|it, _| _ = black_box(it.lock().drain(..).sum::<u64>()); "lock" LockedStack),
            ],
        ),
        scene(
            "queue/push-pop",
            Some(0.33),
            [
                calling!(ours Queue, push_or_pop),
                calling!(push_or_pop; "lock" LockedQueue, "SegQueue" SegQueue),
            ],
        ),
        scene(
            "queue/len",
            Some(0.33),
            [
                calling!(ours Queue, |it, _| _ = black_box(it.len())),
                calling!(|it, _| _ = black_box(it.lock().len()); "lock" LockedQueue),
            ],
        ),
        scene(
            "queue/peek",
            None,
            [
                calling!(ours Queue, |it, _| _ = black_box(it.peek())),
                calling!(|it, _| _ = black_box(it.lock().front().copied()); "lock" LockedQueue),
            ],
        ),
        scene(
            "queue/take_all",
            None,
            [
                calling!(ours Queue, |it, _| _ = black_box(it.take_all().sum::<u64>())),
                calling!(|it, _| _ = black_box(it.lock().drain(..).sum::<u64>()); "lock" LockedQueue),
            ],
        ),
        scene(
            "bounded/push-pop",
            None,
            [
                calling!(push_or_pop; "native" Bounded<Native>, "simulated" Bounded<Simulated>,
                "max-or" Bounded<MaxOr>),
                calling!(push_or_pop; "lock" LockedRing, "ArrayQueue" ArrayQueue),
            ],
        ),
        scene(
            "map/update",
            Some(1.5),
            [
                vec![
                    ("native", on_one_key::<HashMap<u64, u64, Native>> as Run),
                    ("simulated", on_one_key::<HashMap<u64, u64, Simulated>>),
                    ("max-or", on_one_key::<HashMap<u64, u64, MaxOr>>),
                ],
                vec![
                    ("lock", on_one_locked_key as Run),
                    ("papaya", on_one_key::<Papaya>),
                    ("dashmap", on_one_key::<DashMap>),
                ],
            ],
        ),
    ]
}

#[inline(always)]
fn push_or_pop<C: Collection<Item = u64>>(collection: &C, call: u64) {
    if call.is_multiple_of(2) {
        collection.push(call);
    } else {
        black_box(collection.pop());
    }
}

fn beside_pairs<C: Collection<Item = u64>>(crew: &Crew, occasional: fn(&C, u64)) -> Beside {
    let collection = &*CachePadded::new(C::new());
    (0..PREFILL).for_each(|item| collection.push(item));
    beside(crew, |call| push_or_pop(collection, call), &|call| occasional(collection, call))
}

fn on_one_key<M: Map<Key = u64, Value = u64>>(crew: &Crew) -> Beside {
    let map = &*CachePadded::new(M::new());
    M::insert(&map.view(), 0, 0);
    let update = |_| assert!(M::update(&map.view(), &0, |count| count + 1));
    beside(crew, update, &update)
}

/// A mutex, where the harness's locked map has a reader-writer lock.
fn on_one_locked_key(crew: &Crew) -> Beside {
    let map = hashbrown::HashMap::<u64, u64, DefaultHashBuilder>::from_iter([(0, 0)]);
    let map = &*CachePadded::new(Mutex::new(map));
    let update = |_| *map.lock().get_mut(&0).expect("the key stays") += 1;
    beside(crew, update, &update)
}
