//! Shalev and Shavit's hash map (*Split-Ordered Lists: Lock-Free Extensible Hash Tables*, 2006).
//!
//! All entries lie in one sorted list, and buckets are shortcuts into it. Doubling the table moves
//! no entry, so no operation ever waits for a resize or has to help with one.

mod buckets;
mod change;
mod iter;
mod list;
mod node;
mod order;
pub(crate) mod outcome;
mod table;
mod traits;
mod view;
mod walk;

use cas_core::{Backend, Native};
pub use iter::{IntoIter, Iter, Keys, Values};
use table::Table;
pub use view::View;

use crate::DefaultHashBuilder;
#[cfg(feature = "rayon")]
pub use crate::rayon::map::ParIter;

/// A lock-free hash map that grows as needed. It is read and changed through [`pin`](Self::pin).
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
    table: Table<K, V, B>,
    hasher: S,
}

impl<K, V, B: Backend> HashMap<K, V, B> {
    /// Returns an empty map.
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    /// Returns an empty map with buckets for `capacity` entries.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::default())
    }
}

impl<K, V, B: Backend, S> HashMap<K, V, B, S> {
    /// Returns an empty map that hashes keys with `hasher`.
    pub fn with_hasher(hasher: S) -> Self {
        Self::with_capacity_and_hasher(0, hasher)
    }

    /// Returns an empty map with buckets for `capacity` entries, that hashes keys with `hasher`.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { table: Table::new(capacity), hasher }
    }

    /// Returns a view for reading and changing the map. Lock-free, and about as dear as a lookup.
    #[inline]
    pub fn pin(&self) -> View<'_, K, V, B, S> {
        View::new(self)
    }

    /// Returns the number of entries: exact at rest, and otherwise too high by at most the
    /// entries that overlapping operations try to add or remove. Wait-free.
    pub fn len(&self) -> usize {
        self.table.pool().len()
    }

    /// Tells whether [`len`](Self::len) is 0. If so, the map was empty at some moment during the
    /// call. Wait-free.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Drops the removed and replaced entries that no view can reach, and frees the memory kept for
    /// reuse. This also happens bit by bit without being asked. Lock-free.
    ///
    /// It cannot reach the last few entries that each other live thread removed. It may leave more
    /// while another thread is reclaiming, and drops nothing while this one is panicking.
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
        self.table.pool().reclaim();
    }
}
