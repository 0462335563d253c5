//! Other crates' structures as contenders, each called as its own documentation shows. The maps
//! have the hasher that ours has.

use cas_structures::DefaultHashBuilder as Hasher;
use crossbeam_queue::SegQueue;
use dashmap::DashMap;

use super::replay::Cache;
use super::{Collection, Key, Map, Payload};

/// Frees what scc's dropped structures have left to its global collector. It would otherwise do so
/// in its next run, where a meter would take that memory off the new structure's.
pub(crate) fn free_leftovers() {
    // Each guard may start a new epoch. Garbage ripens in three, and dropping it may make more.
    for _ in 0..1_024 {
        scc::Guard::new().accelerate();
    }
}

/// The methods of a collection that returns its items by value.
macro_rules! owning {
    ($($collection:ty),*) => {$(
        impl<T: Payload> Collection for $collection {
            type Item = T;

            fn new() -> Self {
                Self::default()
            }

            #[inline(always)]
            fn push(&self, item: T) {
                self.push(item);
            }

            #[inline(always)]
            fn pop(&self) -> Option<T> {
                self.pop()
            }
        }
    )*};
}

/// The methods of a collection that returns a shared pointer to its item.
macro_rules! sharing {
    ($($collection:ty),*) => {$(
        impl<T: Payload> Collection for $collection {
            type Item = T;

            fn new() -> Self {
                Self::default()
            }

            #[inline(always)]
            fn push(&self, item: T) {
                self.push(item);
            }

            #[inline(always)]
            fn pop(&self) -> Option<T> {
                self.pop().map(|entry| T::clone(&entry))
            }

            #[inline(always)]
            fn pop_word(&self) -> Option<u64> {
                self.pop().map(|entry| T::word(&entry))
            }
        }
    )*};
}

owning!(lockfree::stack::Stack<T>, lockfree::queue::Queue<T>, SegQueue<T>);
sharing!(scc::Stack<T>, scc::Queue<T>);

impl<K: Key, V: Payload> Map for papaya::HashMap<K, V, Hasher> {
    type Key = K;
    type Value = V;
    type View<'a> = papaya::HashMapRef<'a, K, V, Hasher, papaya::LocalGuard<'a>>;

    fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn view(&self) -> Self::View<'_> {
        self.pin()
    }

    #[inline(always)]
    fn get(map: &Self::View<'_>, key: &K) -> Option<u64> {
        map.get(key).map(V::word)
    }

    #[inline(always)]
    fn insert(map: &Self::View<'_>, key: K, value: V) -> Option<u64> {
        map.insert(key, value).map(V::word)
    }

    #[inline(always)]
    fn remove(map: &Self::View<'_>, key: &K) -> Option<u64> {
        map.remove(key).map(V::word)
    }

    #[inline(always)]
    fn update(map: &Self::View<'_>, key: &K, change: impl Fn(&V) -> V) -> bool {
        map.update(key.clone(), change).is_some()
    }

    #[inline(always)]
    fn upsert(map: &Self::View<'_>, key: &K, change: impl Fn(&V) -> V, first: impl FnOnce() -> V) {
        map.update_or_insert_with(key.clone(), change, first);
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.pin().iter().for_each(|(key, value)| visit(key, value));
    }
}

impl<K: Key, V: Payload> Cache for papaya::HashMap<K, V, Hasher> {
    #[inline(always)]
    fn add(map: &Self::View<'_>, key: K, value: V) -> bool {
        map.try_insert(key, value).is_ok()
    }
}

impl<K: Key, V: Payload> Map for DashMap<K, V, Hasher> {
    type Key = K;
    type Value = V;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn view(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn get(map: &&Self, key: &K) -> Option<u64> {
        map.get(key).map(|value| value.word())
    }

    #[inline(always)]
    fn insert(map: &&Self, key: K, value: V) -> Option<u64> {
        map.insert(key, value).map(|old| old.word())
    }

    #[inline(always)]
    fn remove(map: &&Self, key: &K) -> Option<u64> {
        map.remove(key).map(|(_, old)| old.word())
    }

    #[inline(always)]
    fn update(map: &&Self, key: &K, change: impl Fn(&V) -> V) -> bool {
        map.get_mut(key).map(|mut value| *value = change(&value)).is_some()
    }

    #[inline(always)]
    fn upsert(map: &&Self, key: &K, change: impl Fn(&V) -> V, first: impl FnOnce() -> V) {
        map.entry(key.clone()).and_modify(|value| *value = change(value)).or_insert_with(first);
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.iter().for_each(|entry| visit(entry.key(), entry.value()));
    }
}

impl<K: Key, V: Payload> Cache for DashMap<K, V, Hasher> {
    #[inline(always)]
    fn add(map: &&Self, key: K, value: V) -> bool {
        let dashmap::Entry::Vacant(place) = map.entry(key) else { return false };
        place.insert(value);
        true
    }
}

impl<K: Key, V: Payload> Map for scc::HashMap<K, V, Hasher> {
    type Key = K;
    type Value = V;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn view(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn get(map: &&Self, key: &K) -> Option<u64> {
        map.read_sync(key, |_, value| value.word())
    }

    #[inline(always)]
    fn insert(map: &&Self, key: K, value: V) -> Option<u64> {
        map.upsert_sync(key, value).map(|old| old.word())
    }

    #[inline(always)]
    fn remove(map: &&Self, key: &K) -> Option<u64> {
        map.remove_sync(key).map(|(_, old)| old.word())
    }

    #[inline(always)]
    fn update(map: &&Self, key: &K, change: impl Fn(&V) -> V) -> bool {
        map.update_sync(key, |_, value| *value = change(value)).is_some()
    }

    #[inline(always)]
    fn upsert(map: &&Self, key: &K, change: impl Fn(&V) -> V, first: impl FnOnce() -> V) {
        let entry = map.entry_sync(key.clone());
        entry.and_modify(|value| *value = change(value)).or_insert_with(first);
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.iter_sync(|key, value| {
            visit(key, value);
            true
        });
    }
}

impl<K: Key, V: Payload> Cache for scc::HashMap<K, V, Hasher> {
    #[inline(always)]
    fn add(map: &&Self, key: K, value: V) -> bool {
        map.insert_sync(key, value).is_ok()
    }
}
