//! Work on all entries of a map. The keys count up from 0, and an operation is one entry.

use cas_core::Backend;
use cas_harness::engine::Map;
use cas_structures::HashMap;
use crossbeam_utils::CachePadded;

use super::{Runner, heap};
use crate::peers::Papaya;
use crate::race::Turn;

/// What these tasks need beyond [`Map`]. Each method opens a view of its own, and ends it.
pub(super) trait WholeMap: Map<Key = u64, Value = u64> {
    fn len(&self) -> usize;

    fn sum(&self) -> u64;

    fn clear(&self);

    /// Removes the first key that iteration finds, if there is one. Within that, returns its
    /// value, unless another thread removed it first.
    fn remove_first(&self) -> Option<Option<u64>>;
}

/// One text for both crates, so that they cannot be called in different ways.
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

/// Inserts the keys into a map with no capacity reserved, with a view for each. Two threads insert
/// half of the keys each.
pub(super) fn fill<M: WholeMap>(entries: u64) -> Runner {
    Box::new(move |crew| {
        let map = empty::<M>();
        let (elapsed, _) = crew.race(|thread| {
            insert_new(&*map, (thread as u64..entries).step_by(crew.threads()));
        });
        assert_eq!(map.len() as u64, entries, "the length is wrong");
        let view = map.view();
        assert!((0..entries).all(|key| M::get(&view, &key) == Some(value(key))), "a key is lost");
        Turn::new(elapsed, entries)
    })
}

/// Sums the values through one view. Two threads each sum the whole map, at the same time.
pub(super) fn sum<M: WholeMap>(entries: u64) -> Runner {
    let map = filled::<M>(entries);
    Box::new(move |crew| {
        let (elapsed, sums) = crew.race(|_| map.sum());
        assert!(sums.iter().all(|&sum| sum == total(entries)), "a sum is wrong");
        Turn::new(elapsed, entries * crew.threads() as u64)
    })
}

/// Opens a view, clears the map and ends the view. Two threads both do so, to the same map at the
/// same time. Whatever a map leaves for later calls to free is not timed.
pub(super) fn clear<M: WholeMap>(entries: u64) -> Runner {
    Box::new(move |crew| {
        let map = filled::<M>(entries);
        let (elapsed, _) = crew.race(|_| map.clear());
        assert_empty(&*map);
        Turn::new(elapsed, entries)
    })
}

/// Empties the map by `iter().next()` and `remove`, with a view for each key. Two threads both do
/// so until the map is empty, and so compete for the same first key.
pub(super) fn drain<M: WholeMap>(entries: u64) -> Runner {
    Box::new(move |crew| {
        let map = filled::<M>(entries);
        let (elapsed, removed) = crew.race(|_| {
            let mut removed = Vec::with_capacity(entries as usize);
            while let Some(value) = map.remove_first() {
                removed.extend(value);
            }
            removed
        });
        assert_empty(&*map);
        let mut removed = removed.concat();
        removed.sort_unstable();
        assert!(removed.into_iter().eq((0..entries).map(value)), "not every value came out once");
        Turn::new(elapsed, entries)
    })
}

/// Never 0, so that every entry shows in a sum.
fn value(key: u64) -> u64 {
    key + 1
}

fn total(entries: u64) -> u64 {
    entries * (entries + 1) / 2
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Crew;

    fn run_all<M: WholeMap>() {
        for task in [fill::<M>, sum::<M>, clear::<M>, drain::<M>] {
            let mut runner = task(501);
            assert!([1, 2].map(Crew::new).iter().all(|crew| runner(crew).nanos_per_op.is_finite()));
        }
    }

    #[test]
    fn both_maps_pass_every_check() {
        run_all::<HashMap<u64, u64>>();
        run_all::<Papaya>();
    }
}
