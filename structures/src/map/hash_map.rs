//! The map itself: all that needs no view.

use core::hash::{BuildHasher, Hash};

use cas_core::{Backend, Native};
use hashbrown::Equivalent;

use super::iter::IterMut;
use super::raw::{List, Order, Table};
use super::view::{OwnedView, View};
use crate::map::hasher::DefaultHashBuilder;
use crate::reclaim::threads::OneThread;

/// A lock-free hash map that grows and shrinks as needed. It is read and changed through
/// [`pin`](Self::pin). Unlike in dashmap, [nothing locks an entry](View#nothing-locks-an-entry).
///
/// ```
/// use cas_structures::native::HashMap;
///
/// let ages = HashMap::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| ages.pin().insert(String::from("oak"), 300).is_none());
/// });
/// let view = ages.pin();
/// let age = view.get("oak").unwrap();
/// view.remove("oak");
/// assert_eq!(*age, 300); // lives as long as the view
/// ```
pub struct HashMap<K, V, B: Backend = Native, S = DefaultHashBuilder> {
    pub(super) table: Table<K, V, B>,
    pub(super) hasher: S,
}

impl<K, V, B: Backend> HashMap<K, V, B> {
    /// Returns an empty map.
    pub fn new() -> Self {
        Self::with_hasher(DefaultHashBuilder::default())
    }

    /// Returns an empty map with buckets for `capacity` entries. It does not shrink below that by
    /// itself.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::default())
    }
}

impl<K, V, B: Backend, S> HashMap<K, V, B, S> {
    /// Returns an empty map that hashes keys with `hasher`. It allocates nothing until its first use.
    ///
    /// ```
    /// use std::hash::{BuildHasherDefault, DefaultHasher};
    ///
    /// static PORTS: cas_structures::native::HashMap<&str, u16, BuildHasherDefault<DefaultHasher>> =
    ///     cas_structures::HashMap::with_hasher(BuildHasherDefault::new());
    ///
    /// PORTS.pin().insert("ssh", 22);
    /// assert_eq!(PORTS.pin().get("ssh"), Some(&22));
    /// ```
    pub const fn with_hasher(hasher: S) -> Self {
        Self { table: Table::new(), hasher }
    }

    /// Returns an empty map with buckets for `capacity` entries, that hashes keys with `hasher`.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { table: Table::with_capacity(capacity), hasher }
    }

    /// Returns a view for reading and changing the map. Lock-free.
    #[inline]
    pub fn pin(&self) -> View<'_, K, V, B, S> {
        View::new(&self.table, &self.hasher)
    }

    /// Returns a view that is `Send` and `Sync`, so that a task can hold it across an `.await`, or
    /// rayon's closures can share it. Each write through it takes a locked instruction or two more.
    /// Lock-free.
    ///
    /// ```
    /// use cas_structures::native::HashMap;
    ///
    /// async fn greet(names: &HashMap<u32, String>, id: u32) -> Option<String> {
    ///     let view = names.pin_owned();
    ///     let name = view.get(&id)?;
    ///     std::future::ready(()).await;
    ///     Some(format!("hello, {name}"))
    /// }
    ///
    /// fn can_be_spawned(_: impl Future + Send) {}
    /// can_be_spawned(greet(&HashMap::new(), 7));
    /// ```
    ///
    /// With rayon, references from a shared view outlive the closures:
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let names = cas_structures::native::HashMap::from([(1, "oak"), (2, "elm")]);
    /// let view = names.pin_owned();
    /// let found: Vec<&&str> = (0..4).into_par_iter().filter_map(|id| view.get(&id)).collect();
    /// assert_eq!(found, [&"oak", &"elm"]);
    /// ```
    ///
    /// The view [holds back](crate#memory-of-maps-and-sets) what is removed or replaced meanwhile. So in a
    /// long loop that writes, call [`pin`](Self::pin) inside the closure instead.
    #[inline]
    pub fn pin_owned(&self) -> OwnedView<'_, K, V, B, S> {
        View::new(&self.table, &self.hasher)
    }

    /// Returns the number of entries: exact at rest, and otherwise too high by at most the
    /// entries that overlapping operations try to add or remove. Wait-free.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Tells whether [`len`](Self::len) is 0. If so, the map was empty at some moment during the
    /// call. Wait-free.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the number of entries that the map can hold before its table grows, which is at least
    /// [`len`](Self::len). Wait-free, except on `MaxOr`, where it is lock-free.
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }

    /// Shrinks the table as far as the entries allow, and gives up any capacity that was reserved.
    ///
    /// Lock-free, so the table may stay larger while other threads resize it, or while a view still
    /// holds back buckets that were given up earlier.
    pub fn shrink_to_fit(&self) {
        List::<K, V, B, OneThread>::pin(&self.table).shrink_to_fit_and_free();
    }

    /// Returns the map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Drops removed and replaced entries, finishes shrinking, and frees the memory kept for reuse.
    /// This also happens bit by bit without being asked. Lock-free.
    ///
    /// With no view open and no other call under way, it drops all that was removed. It drops nothing
    /// while this thread is panicking, or inside a destructor that this map is running.
    ///
    /// For reuse, a map keeps the memory of a few [batches](crate#memory-of-maps-and-sets) of dropped entries for
    /// each view, and of at most as many more as it has entries (twice as many, up to 65,536 entries). So a map of
    /// 5,000 entries or more that stays at one size calls the allocator at most 20 times in 1,000 writes,
    /// once it has met its first stall. Keys and values that allocate add their own calls, and so do keys
    /// whose whole hashes are equal.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// let value = Arc::new(());
    /// let map = cas_structures::native::HashMap::from([(1, value.clone())]);
    /// map.pin().remove(&1);
    /// map.reclaim();
    /// assert_eq!(Arc::strong_count(&value), 1);
    /// ```
    pub fn reclaim(&self) {
        List::<K, V, B, OneThread>::pin(&self.table).reclaim();
    }

    /// Returns the entries, in no particular order, with values that can be changed in place. It takes
    /// the map's owner, so no other thread is involved.
    ///
    /// ```
    /// let mut prices = cas_structures::native::HashMap::from([("tea", 3), ("cake", 4)]);
    /// prices.iter_mut().for_each(|(_, price)| *price *= 2);
    /// assert_eq!(prices.pin().get("cake"), Some(&8));
    /// ```
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V, B> {
        IterMut { len: self.len(), entries: self.table.walk_mut() }
    }
}

impl<K: Hash + Eq, V, B: Backend, S: BuildHasher> HashMap<K, V, B, S> {
    /// Returns the value of `key`, to be changed in place. It takes the map's owner, so no other thread
    /// is involved.
    pub fn get_mut<Q>(&mut self, key: &Q) -> Option<&mut V>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.table.get_mut(Order::of_hash(self.hasher.hash_one(key)), |other| key.equivalent(other))
    }

    /// Removes `key`, and returns the value itself, where a view can only lend it. It takes the map's
    /// owner, so no other thread is involved. Like the end of a view, it may
    /// [drop values](crate#when-values-are-dropped) that were removed earlier.
    ///
    /// ```
    /// let mut lists = cas_structures::native::HashMap::from([("odd", vec![1])]);
    /// lists.get_mut("odd").unwrap().push(3);
    /// assert_eq!(lists.remove_mut("odd"), Some(vec![1, 3]));
    /// assert!(lists.is_empty());
    /// ```
    pub fn remove_mut<Q>(&mut self, key: &Q) -> Option<V>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.remove_entry_mut(key).map(|(key, value)| {
            // First, because a panic in a local's destructor leaks the return value.
            drop(key);
            value
        })
    }

    pub(crate) fn remove_entry_mut<Q>(&mut self, key: &Q) -> Option<(K, V)>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.table.remove(Order::of_hash(self.hasher.hash_one(key)), |other| key.equivalent(other))
    }
}
