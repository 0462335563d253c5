//! How each contender is called: as its own documentation shows. All maps have the same hasher.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use cas_core::Backend;
use cas_structures::{BoundedQueue, DefaultHashBuilder, HashMap, Queue, RingQueue, Stack};
use nblf_queue::MPMCQueue;
use parking_lot::{Mutex, RwLock};

use super::register::Register;
use super::replay::Cache;
use super::{BoundedCollection, Collection, Key, Map, Payload};

/// Takes the lock for each operation, shared for a lookup, whatever the length of a view.
pub(super) type LockedMap<K, V> = RwLock<hashbrown::HashMap<K, V, DefaultHashBuilder>>;
pub(super) type Papaya<K, V> = papaya::HashMap<K, V, DefaultHashBuilder>;
pub(super) type DashMap<K, V> = dashmap::DashMap<K, V, DefaultHashBuilder>;
/// Lends no values: each call that returns one clones it, and so copies a payload on the heap.
pub(super) type KovanMap<K, V> = kovan_map::HashMap<K, V, DefaultHashBuilder>;
pub(super) type SccMap<K, V> = scc::HashMap<K, V, DefaultHashBuilder>;

pub(super) struct Cell<B: Backend>(B::Cell);

impl<B: Backend> Register for Cell<B> {
    fn new() -> Self {
        Self(B::ZERO)
    }

    #[inline(always)]
    fn load(&self) -> u64 {
        // Acquire pairs with the CAS in `increment`. These are the orderings that a link needs.
        B::load(&self.0, Acquire)
    }

    /// Not `fetch_add`, with which the native backend would run no CAS.
    #[inline(always)]
    fn increment(&self) {
        loop {
            let value = self.load();
            if B::compare_and_set(&self.0, value, value + 1, AcqRel) {
                return;
            }
        }
    }
}

impl Register for Mutex<u64> {
    fn new() -> Self {
        Self::new(0)
    }

    #[inline(always)]
    fn load(&self) -> u64 {
        *self.lock()
    }

    #[inline(always)]
    fn increment(&self) {
        *self.lock() += 1;
    }
}

/// Implements [`Collection`] for a type with items `T`, from the body of each method.
macro_rules! collection {
    ($collection:ty $(where $backend:ident)?) => {
        collection!($collection $(where $backend)?, |own, item| push: own.push(item), pop: own.pop());
    };
    (
        $collection:ty $(where $backend:ident)?, |$own:ident, $item:ident|
        push: $push:expr, pop: $pop:expr $(, pop_word: $pop_word:expr)?
    ) => {
        impl<T: Payload $(, $backend: Backend)?> Collection for $collection {
            type Item = T;

            fn new() -> Self {
                Self::default()
            }

            #[inline(always)]
            fn push(&self, $item: T) {
                let $own = self;
                $push;
            }

            #[inline(always)]
            fn pop(&self) -> Option<T> {
                let $own = self;
                $pop
            }

            $(
                #[inline(always)]
                fn pop_word(&self) -> Option<u64> {
                    let $own = self;
                    $pop_word
                }
            )?
        }
    };
}

/// scc's collections return a shared pointer to an item.
macro_rules! lending_collection {
    ($collection:ty) => {
        collection!($collection, |own, item|
            push: own.push(item),
            pop: own.pop().map(|entry| T::clone(&entry)),
            pop_word: own.pop().map(|entry| T::word(&entry))
        );
    };
}

collection!(Stack<T, B> where B);
collection!(Queue<T, B> where B);
collection!(Mutex<Vec<T>>, |own, item| push: own.lock().push(item), pop: own.lock().pop());
collection!(Mutex<VecDeque<T>>, |own, item| push: own.lock().push_back(item), pop: own.lock().pop_front());
collection!(crossbeam_queue::SegQueue<T>);
collection!(lockfree::stack::Stack<T>);
collection!(lockfree::queue::Queue<T>);
lending_collection!(scc::Stack<T>);
lending_collection!(scc::Queue<T>);

/// The baseline of the bounded queues. It allocates once, as `ArrayQueue` does.
pub(super) struct LockedRing<T> {
    items: Mutex<VecDeque<T>>,
    capacity: usize,
}

impl<T> LockedRing<T> {
    fn new(capacity: usize) -> Self {
        Self { items: Mutex::new(VecDeque::with_capacity(capacity)), capacity }
    }

    #[inline(always)]
    fn push(&self, item: T) -> Result<(), T> {
        let mut items = self.items.lock();
        if items.len() == self.capacity {
            return Err(item);
        }
        items.push_back(item);
        Ok(())
    }

    #[inline(always)]
    fn pop(&self) -> Option<T> {
        self.items.lock().pop_front()
    }
}

/// Implements [`BoundedCollection`] for a type with items `T`, from the functions that stand for the
/// methods of `ArrayQueue`.
macro_rules! bounded {
    ($collection:ty $(where $backend:ident)?) => {
        bounded!($collection $(where $backend)?, new: Self::new, push: Self::push, pop: Self::pop);
    };
    ($collection:ty $(where $backend:ident)?, new: $new:expr, push: $push:expr, pop: $pop:expr) => {
        impl<T: Payload $(, $backend: Backend)?> BoundedCollection for $collection {
            type Item = T;

            fn with_capacity(capacity: usize) -> Self {
                $new(capacity)
            }

            #[inline(always)]
            fn push(&self, item: T) -> Result<(), T> {
                $push(self, item)
            }

            #[inline(always)]
            fn pop(&self) -> Option<T> {
                $pop(self)
            }
        }
    };
}

bounded!(BoundedQueue<T, B> where B);
bounded!(RingQueue<T, B> where B);
bounded!(crossbeam_queue::ArrayQueue<T>);
bounded!(LockedRing<T>);
// It would refuse an odd capacity, and round any other down to a power of two.
bounded!(lfqueue::AllocBoundedQueue<T>,
    new: |capacity: usize| Self::new(capacity.next_power_of_two()),
    push: Self::enqueue,
    pop: Self::dequeue
);
// The crate's plain `Queue` takes no `u64`, since its slots have 48 bits for an item.
bounded!(nblf_queue::PooledQueue<T>, new: Self::new, push: MPMCQueue::push, pop: MPMCQueue::pop);

/// Implements [`Map`] and [`Cache`] for a type with keys `K` and values `V`, from the body of each
/// method. The list between the bars names their parameters.
macro_rules! map {
    (
        $type:ty $(where $backend:ident)?, $view_type:ty,
        |$map:ident, $key:ident, $value:ident, $change:ident, $first:ident, $visit:ident|
        new: $new:expr, view: $view:expr, get: $get:expr, insert: $insert:expr, add: $add:expr,
        remove: $remove:expr, update: $update:expr, upsert: $upsert:expr, for_each: $for_each:expr,
    ) => {
        impl<K: Key, V: Payload $(, $backend: Backend)?> Map for $type {
            type Key = K;
            type Value = V;
            type View<'a> = $view_type;

            fn new() -> Self {
                $new
            }

            #[inline(always)]
            fn view(&self) -> Self::View<'_> {
                let $map = self;
                $view
            }

            #[inline(always)]
            fn get($map: &Self::View<'_>, $key: &K) -> Option<u64> {
                $get
            }

            #[inline(always)]
            fn insert($map: &Self::View<'_>, $key: K, $value: V) -> Option<u64> {
                $insert
            }

            #[inline(always)]
            fn remove($map: &Self::View<'_>, $key: &K) -> Option<u64> {
                $remove
            }

            #[inline(always)]
            fn update($map: &Self::View<'_>, $key: &K, $change: impl Fn(&V) -> V) -> bool {
                $update
            }

            #[inline(always)]
            fn upsert(
                $map: &Self::View<'_>,
                $key: &K,
                $change: impl Fn(&V) -> V,
                $first: impl FnOnce() -> V,
            ) {
                $upsert;
            }

            fn for_each(&self, mut $visit: impl FnMut(&K, &V)) {
                let $map = self;
                $for_each;
            }
        }

        impl<K: Key, V: Payload $(, $backend: Backend)?> Cache for $type {
            #[inline(always)]
            fn add($map: &Self::View<'_>, $key: K, $value: V) -> bool {
                $add
            }
        }
    };
}

/// Our map and papaya's have views with the same methods.
macro_rules! pinning_map {
    ($type:ty $(where $backend:ident)?, $view_type:ty) => {
        map!($type $(where $backend)?, $view_type, |map, key, value, change, first, visit|
            new: Self::default(),
            view: map.pin(),
            get: map.get(key).map(V::word),
            insert: map.insert(key, value).map(V::word),
            add: map.try_insert(key, value).is_ok(),
            remove: map.remove(key).map(V::word),
            update: map.update(key.clone(), change).is_some(),
            upsert: map.update_or_insert_with(key.clone(), change, first),
            for_each: map.pin().iter().for_each(|(key, value)| visit(key, value)),
        );
    };
}

pinning_map!(HashMap<K, V, B> where B, cas_structures::map::View<'a, K, V, B>);
pinning_map!(Papaya<K, V>, papaya::HashMapRef<'a, K, V, DefaultHashBuilder, papaya::LocalGuard<'a>>);

map!(LockedMap<K, V>, &'a Self, |map, key, value, change, first, visit|
    new: Self::default(),
    view: map,
    get: map.read().get(key).map(V::word),
    // The braces release the lock before the old value is dropped.
    insert: { map.write().insert(key, value) }.map(|old| old.word()),
    add: map.write().try_insert(key, value).is_ok(),
    remove: { map.write().remove(key) }.map(|old| old.word()),
    update: map.write().get_mut(key).map(|value| *value = change(value)).is_some(),
    upsert: {
        let mut map = map.write();
        match map.get_mut(key) {
            Some(value) => *value = change(value),
            None => drop(map.insert(key.clone(), first())),
        }
    },
    for_each: map.read().iter().for_each(|(key, value)| visit(key, value)),
);

map!(DashMap<K, V>, &'a Self, |map, key, value, change, first, visit|
    new: Self::default(),
    view: map,
    get: map.get(key).map(|value| value.word()),
    insert: map.insert(key, value).map(|old| old.word()),
    add: {
        let dashmap::Entry::Vacant(place) = map.entry(key) else { return false };
        place.insert(value);
        true
    },
    remove: map.remove(key).map(|(_, old)| old.word()),
    update: map.get_mut(key).map(|mut value| *value = change(&value)).is_some(),
    upsert: map.entry(key.clone()).and_modify(|value| *value = change(value)).or_insert_with(first),
    for_each: map.iter().for_each(|entry| visit(entry.key(), entry.value())),
);

map!(SccMap<K, V>, &'a Self, |map, key, value, change, first, visit|
    new: Self::default(),
    view: map,
    get: map.read_sync(key, |_, value| value.word()),
    insert: map.upsert_sync(key, value).map(|old| old.word()),
    add: map.insert_sync(key, value).is_ok(),
    remove: map.remove_sync(key).map(|(_, old)| old.word()),
    update: map.update_sync(key, |_, value| *value = change(value)).is_some(),
    upsert: map.entry_sync(key.clone()).and_modify(|old| *old = change(old)).or_insert_with(first),
    for_each: map.iter_sync(|key, value| {
        visit(key, value);
        true
    }),
);

map!(KovanMap<K, V>, &'a Self, |map, key, value, change, first, visit|
    // Its default reserves 524,288 buckets, where the other maps have to grow.
    new: Self::with_capacity_and_hasher(0, DefaultHashBuilder::default()),
    view: map,
    get: map.get(key).map(|value| value.word()),
    insert: map.insert(key, value).map(|old| old.word()),
    add: map.insert_if_absent(key, value).is_none(),
    remove: map.remove(key).map(|old| old.word()),
    update: map.compute(key.clone(), |old| old.map(change)).is_some(),
    upsert: map.compute(key.clone(), |old| Some(old.map_or_else(first, change))),
    for_each: map.iter().for_each(|(key, value)| visit(&key, &value)),
);
