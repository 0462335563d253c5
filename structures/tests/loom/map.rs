//! The orderings of the map's links.
//!
//! Values live on the heap in loom's `UnsafeCell`, so loom panics if a thread reaches one, or its
//! node, without having synchronised with the thread that made it.
//!
//! Here the map's reclamation runs on std's atomics, which loom does not see. That is sound only while
//! nothing is freed during a race: loom may hand a thread a link that those atomics would have ruled
//! out. So a view stays open for the whole of each race, which is too short to outrun it. `interval`
//! checks the reclamation.

use std::cell::Cell;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use cas_structures::HashMap;
use loom::cell::UnsafeCell;
use loom::thread;

use crate::backend::Loom;
use crate::model::model;
use crate::weaken::Weaken;

/// Loom replays schedules, so the hasher must not be random.
type Map = HashMap<u8, Payload, Loom, BuildHasherDefault<DefaultHasher>>;

thread_local! {
    static DROPPED: Cell<usize> = const { Cell::new(0) };
}

struct Payload(Box<UnsafeCell<u8>>);

// SAFETY: a shared reference only reads.
unsafe impl Sync for Payload {}

impl Payload {
    fn new(number: u8) -> Self {
        Self(Box::new(UnsafeCell::new(number)))
    }

    fn number(&self) -> u8 {
        // SAFETY: nothing writes to a payload.
        self.0.with(|number| unsafe { *number })
    }
}

impl Drop for Payload {
    fn drop(&mut self) {
        DROPPED.set(DROPPED.get() + 1);
    }
}

/// Runs each job on a thread of its own, and returns the map and all that the jobs saw.
fn race<const N: usize>(map: Map, jobs: [fn(&Map) -> Vec<u8>; N]) -> (Map, Vec<u8>) {
    // After loom has panicked its atomics are out of use, so a failed run must leak these.
    let shared = Arc::new(ManuallyDrop::new(map));
    let open_view = ManuallyDrop::new(shared.pin());
    DROPPED.set(0);
    let threads = jobs.map(|job| {
        let shared = Arc::clone(&shared);
        thread::spawn(move || job(&shared))
    });
    let seen = threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect();
    assert_eq!(DROPPED.get(), 0, "an entry was freed where loom cannot check it");
    drop(ManuallyDrop::into_inner(open_view));
    (ManuallyDrop::into_inner(Arc::into_inner(shared).unwrap()), seen)
}

fn sorted(mut numbers: Vec<u8>) -> Vec<u8> {
    numbers.sort_unstable();
    numbers
}

fn map_shows_an_entry_whole_through_replacement_and_removal() {
    let map = Map::default();
    map.pin().insert(0, Payload::new(1));
    let (map, mut seen) = race(
        map,
        [
            |map| Vec::from_iter(map.pin().insert(0, Payload::new(2)).map(Payload::number)),
            |map| Vec::from_iter(map.pin().remove(&0).map(Payload::number)),
            |map| {
                assert!(matches!(map.pin().get(&0).map(Payload::number), None | Some(1 | 2)));
                Vec::new()
            },
        ],
    );
    seen.extend(map.pin().values().map(Payload::number));
    assert_eq!(sorted(seen), [1, 2]);
}

/// Each scenario must pass as it is, and fail with either operation weakened.
macro_rules! scenarios {
    ($($scenario:ident: $preemptions:literal preemptions,)*) => {$(
        mod $scenario {
            use super::*;

            #[test]
            fn with_its_own_orderings() {
                model(Weaken::Nothing, $preemptions, $scenario);
            }

            #[test]
            #[should_panic = "Causality violation"]
            fn but_not_with_relaxed_loads() {
                model(Weaken::LinkLoad, $preemptions, $scenario);
            }

            #[test]
            #[should_panic = "Causality violation"]
            fn but_not_with_a_relaxed_cas() {
                model(Weaken::LinkCas, $preemptions, $scenario);
            }
        }
    )*};
}

scenarios! {
    map_shows_an_entry_whole_through_replacement_and_removal: 3 preemptions,
}

/// The table has buckets for two entries, so both threads try to double it.
///
/// It has no weakened twin, because a stale bucket head would crash the process, not fail the test.
#[test]
fn map_shows_its_entries_whole_while_it_grows() {
    fn insert_and_read<const KEY: u8>(map: &Map) -> Vec<u8> {
        let view = map.pin();
        view.insert(KEY, Payload::new(KEY));
        for key in 1..=3 {
            match view.get(&key) {
                Some(payload) => assert_eq!(payload.number(), key),
                None => assert!(key != 1 && key != KEY, "only the other thread's may be missing"),
            }
        }
        Vec::new()
    }
    model(Weaken::Nothing, 3, || {
        let map = Map::default();
        for key in [0, 1] {
            map.pin().insert(key, Payload::new(key));
        }
        let (map, _) = race(map, [insert_and_read::<2>, insert_and_read::<3>]);
        assert_eq!(sorted(map.pin().values().map(Payload::number).collect()), [0, 1, 2, 3]);
    });
}

/// The table gives up four of its eight buckets. The insert needs them again, so it may bring them
/// back in their other generation while the old heads are still leaving the list.
///
/// It has no weakened twin, for the same reason.
#[test]
fn map_shows_its_entries_whole_while_it_shrinks() {
    // With this hasher, both keys lie in buckets that are given up.
    const OLD: u8 = 0;
    const NEW: u8 = 1;
    thread_local! {
        static HAS_SHRUNK: Cell<bool> = const { Cell::new(false) };
    }
    fn shrink(map: &Map) -> Vec<u8> {
        map.pin().shrink_to_fit();
        if map.capacity() < 2 {
            HAS_SHRUNK.set(true);
        }
        Vec::new()
    }
    fn insert(map: &Map) -> Vec<u8> {
        assert!(map.pin().insert(NEW, Payload::new(NEW)).is_none());
        Vec::new()
    }
    fn look_up(map: &Map) -> Vec<u8> {
        let view = map.pin();
        assert_eq!(view.get(&OLD).map(Payload::number), Some(OLD));
        assert!(matches!(view.get(&NEW).map(Payload::number), None | Some(NEW)));
        Vec::new()
    }
    model(Weaken::Nothing, 2, || {
        let map = Map::with_capacity_and_hasher(2, BuildHasherDefault::new());
        map.pin().insert(OLD, Payload::new(OLD));
        let (map, _) = race(map, [shrink, insert, look_up]);
        let view = map.pin();
        assert_eq!(sorted(view.values().map(Payload::number).collect()), [OLD, NEW]);
        assert!(view.contains_key(&OLD) && view.contains_key(&NEW));
    });
    assert!(HAS_SHRUNK.get(), "the scenario misses its point");
}
