//! Work on all entries of a map, beside papaya and kovan-map. The keys count up from 0.
//!
//! We aim for at most 1.1 times papaya's time to fill, 3 to sum, 1.2 to clear and 1.5 to drain.

use std::cell::LazyCell;
use std::time::Duration;

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Map;
use cas_structures::{DefaultHashBuilder, HashMap};
use criterion::Criterion;
use crossbeam_utils::CachePadded;
use rayon::ThreadPool;

use crate::heap;
use crate::turns::{on_one_and_two_threads, timed};

const MILLION: u64 = 1_000_000;
const DRAINED: u64 = 20_000;

type Papaya = papaya::HashMap<u64, u64, DefaultHashBuilder>;
type KovanMap = kovan_map::HashMap<u64, u64, DefaultHashBuilder>;

pub(crate) fn suite(criterion: &mut Criterion) {
    tasks::<HashMap<u64, u64, Native>>(criterion, "native");
    tasks::<HashMap<u64, u64, Simulated>>(criterion, "simulated");
    tasks::<HashMap<u64, u64, MaxOr>>(criterion, "max-or");
    tasks::<Papaya>(criterion, "papaya");
    tasks::<KovanMap>(criterion, "kovan-map");
}

fn tasks<M: WholeMap>(criterion: &mut Criterion, name: &str) {
    on_one_and_two_threads(criterion, "map/fill-1m", name, fill::<M>);
    on_one_and_two_threads(criterion, "map/clear-1m", name, clear::<M>);
    on_one_and_two_threads(criterion, "map/drain-20k", name, drain::<M>);
    let map = LazyCell::new(|| filled::<M>(MILLION));
    on_one_and_two_threads(criterion, "map/sum-1m", name, |pool| sum(pool, &**map));
}

/// What these tasks need beyond [`Map`]. Each method opens a view of its own, and ends it.
trait WholeMap: Map<Key = u64, Value = u64> {
    fn len(&self) -> usize;

    fn sum(&self) -> u64;

    fn clear(&self);

    /// Removes the first key that iteration finds, if there is one. Within that, returns its
    /// value, unless another thread removed it first.
    fn remove_first(&self) -> Option<Option<u64>>;
}

/// One text for our map and papaya's, so that they cannot be called in different ways.
macro_rules! whole_map_methods {
    (|$this:ident| $map:expr) => {
        fn len(&$this) -> usize {
            $map.len()
        }

        fn sum(&$this) -> u64 {
            $map.pin().values().sum()
        }

        fn clear(&$this) {
            $map.pin().clear();
        }

        #[inline]
        fn remove_first(&$this) -> Option<Option<u64>> {
            let view = $map.pin();
            let (key, _) = view.iter().next()?;
            Some(view.remove(key).copied())
        }
    };
}

impl<B: Backend> WholeMap for HashMap<u64, u64, B> {
    whole_map_methods!(|self| self);
}

impl WholeMap for Papaya {
    whole_map_methods!(|self| self);
}

/// It has no views: each call pins by itself.
impl WholeMap for KovanMap {
    fn len(&self) -> usize {
        self.len()
    }

    fn sum(&self) -> u64 {
        self.values().sum()
    }

    fn clear(&self) {
        self.clear();
    }

    #[inline]
    fn remove_first(&self) -> Option<Option<u64>> {
        let (key, _) = self.iter().next()?;
        Some(self.remove(&key))
    }
}

/// Inserts the keys into a map with no capacity reserved, with a view for each. Two threads insert
/// half of the keys each.
fn fill<M: WholeMap>(pool: &ThreadPool) -> Duration {
    let (map, threads) = (empty::<M>(), pool.current_num_threads());
    let (time, _) =
        timed(pool, |thread| insert_new(&*map, (thread as u64..MILLION).step_by(threads)));
    assert_eq!(map.len() as u64, MILLION, "the length is wrong");
    let view = map.view();
    assert!((0..MILLION).all(|key| M::get(&view, &key) == Some(value(key))), "a key is lost");
    time
}

/// Sums the values through one view. Two threads each sum the whole map, at the same time.
fn sum(pool: &ThreadPool, map: &impl WholeMap) -> Duration {
    let (time, sums) = timed(pool, |_| map.sum());
    assert!(sums.iter().all(|&sum| sum == MILLION * (MILLION + 1) / 2), "a sum is wrong");
    time
}

/// Opens a view, clears the map and ends the view. Two threads both do so, to the same map at the
/// same time. Whatever a map leaves for later calls to free is not timed.
fn clear<M: WholeMap>(pool: &ThreadPool) -> Duration {
    let map = filled::<M>(MILLION);
    let (time, _) = timed(pool, |_| map.clear());
    assert_empty(&*map);
    time
}

/// Empties the map by `iter().next()` and `remove`, with a view for each key. Two threads both do
/// so until the map is empty, and so compete for the same first key.
fn drain<M: WholeMap>(pool: &ThreadPool) -> Duration {
    let map = filled::<M>(DRAINED);
    let (time, removed) = timed(pool, |_| {
        let mut removed = Vec::with_capacity(DRAINED as usize);
        while let Some(value) = map.remove_first() {
            removed.extend(value);
        }
        removed
    });
    assert_empty(&*map);
    let mut removed = removed.concat();
    removed.sort_unstable();
    assert!(removed.into_iter().eq((0..DRAINED).map(value)), "not every value came out once");
    time
}

/// Never 0, so that every entry shows in a sum.
fn value(key: u64) -> u64 {
    key + 1
}

fn empty<M: WholeMap>() -> CachePadded<M> {
    heap::settle();
    CachePadded::new(M::new())
}

fn filled<M: WholeMap>(entries: u64) -> CachePadded<M> {
    let map = empty::<M>();
    insert_new(&*map, 0..entries);
    assert_eq!(map.len() as u64, entries, "the length is wrong");
    map
}

fn insert_new<M: WholeMap>(map: &M, keys: impl Iterator<Item = u64>) {
    for key in keys {
        assert!(M::insert(&map.view(), key, value(key)).is_none(), "a new key had a value");
    }
}

fn assert_empty(map: &impl WholeMap) {
    assert_eq!((map.len(), map.sum()), (0, 0), "entries are left");
}
