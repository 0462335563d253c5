//! What a caller tells a map to do, and what the map reports back.

use core::error::Error;
use core::fmt;

/// What [`compute`](crate::map::View::compute) should do with a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation<V, T> {
    /// Insert this value, or replace the present one with it.
    Insert(V),
    /// Remove the entry. Only for a key that is present.
    Remove,
    /// Leave the map alone, and hand this to the caller.
    Abort(T),
}

impl<V, T> Operation<V, T> {
    pub(super) fn into_insert(self) -> Option<V> {
        if let Self::Insert(value) = self { Some(value) } else { None }
    }
}

/// What [`compute`](crate::map::View::compute) did.
#[derive(Debug, PartialEq, Eq)]
pub enum Compute<'v, K, V, T> {
    /// The key was absent, and this entry went in.
    Inserted(&'v K, &'v V),
    /// One entry took the place of another.
    Updated {
        /// The entry that came out.
        old: (&'v K, &'v V),
        /// The entry that went in.
        new: (&'v K, &'v V),
    },
    /// This entry came out.
    Removed(&'v K, &'v V),
    /// Nothing changed. Holds the value of [`Operation::Abort`].
    Aborted(T),
}

/// The key of a [`try_insert`](crate::map::View::try_insert) was present already.
#[derive(Debug, PartialEq, Eq)]
pub struct OccupiedError<'v, V> {
    /// The value in the map.
    pub current: &'v V,
    /// The value that was to go in.
    pub not_inserted: V,
}

impl<V> fmt::Display for OccupiedError<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the key is already in the map")
    }
}

impl<V: fmt::Debug> Error for OccupiedError<'_, V> {}
