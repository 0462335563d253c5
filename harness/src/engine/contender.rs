//! What a structure implements to be measured. Mark the operations `#[inline(always)]`, so that an
//! adapter adds no call that a user would not make.

use std::borrow::Cow;
use std::hash::Hash;
use std::hint::black_box;

use crate::workload::limits::INLINE_BYTES;

/// A stack or a queue.
pub trait Collection: Sync + 'static {
    /// What it holds.
    type Item: Payload;

    /// Returns an empty one.
    fn new() -> Self;

    /// Adds an item.
    fn push(&self, item: Self::Item);

    /// Takes an item, if there is one.
    fn pop(&self) -> Option<Self::Item>;

    /// Takes an item and returns its [`word`](Payload::word). Workloads pop through this, so that a
    /// structure that only lends its items can override it and need not copy them.
    #[inline(always)]
    fn pop_word(&self) -> Option<u64> {
        self.pop().map(|item| item.word())
    }
}

/// A stack or a queue that holds a limited number of items.
pub trait BoundedCollection: Sync + 'static {
    /// What it holds.
    type Item: Payload;

    /// Returns an empty one with room for `capacity` items, which is at least 1.
    fn with_capacity(capacity: usize) -> Self;

    /// Adds an item, or gives it back if there is no room.
    fn push(&self, item: Self::Item) -> Result<(), Self::Item>;

    /// Takes an item, if there is one.
    fn pop(&self) -> Option<Self::Item>;

    /// As [`Collection::pop_word`].
    #[inline(always)]
    fn pop_word(&self) -> Option<u64> {
        self.pop().map(|item| item.word())
    }
}

/// A [`Collection`] as a bounded one that never refuses, so that one loop runs both.
pub(super) struct Unbounded<C>(C);

impl<C: Collection> BoundedCollection for Unbounded<C> {
    type Item = C::Item;

    fn with_capacity(_: usize) -> Self {
        Self(C::new())
    }

    #[inline(always)]
    fn push(&self, item: C::Item) -> Result<(), C::Item> {
        self.0.push(item);
        Ok(())
    }

    #[inline(always)]
    fn pop(&self) -> Option<C::Item> {
        self.0.pop()
    }

    #[inline(always)]
    fn pop_word(&self) -> Option<u64> {
        self.0.pop_word()
    }
}

/// A hash map. For a fair comparison it hashes with `cas_structures::DefaultHashBuilder`.
///
/// Where a method finds a value, it returns the value's [`word`](Payload::word).
pub trait Map: Sync + 'static {
    /// Its keys.
    type Key: Key;
    /// Its values.
    type Value: Payload;
    /// What operations go through: a pinned view, or `&Self` for a map that has none. One view
    /// serves the workload's `ops_per_pin` operations.
    type View<'a>;

    /// Returns an empty map with no capacity reserved.
    fn new() -> Self;

    /// Returns a view.
    fn view(&self) -> Self::View<'_>;

    /// Looks a key up.
    fn get(view: &Self::View<'_>, key: &Self::Key) -> Option<u64>;

    /// Inserts or replaces, and returns what was replaced.
    fn insert(view: &Self::View<'_>, key: Self::Key, value: Self::Value) -> Option<u64>;

    /// Removes a key, and returns what it held.
    fn remove(view: &Self::View<'_>, key: &Self::Key) -> Option<u64>;

    /// Atomically replaces the key's value `v` by `change(&v)`. Tells whether the key was there.
    fn update(
        view: &Self::View<'_>,
        key: &Self::Key,
        change: impl Fn(&Self::Value) -> Self::Value,
    ) -> bool;

    /// Like [`update`](Self::update), but inserts `first()` if the key is not there.
    fn upsert(
        view: &Self::View<'_>,
        key: &Self::Key,
        change: impl Fn(&Self::Value) -> Self::Value,
        first: impl FnOnce() -> Self::Value,
    );

    /// Visits every entry. Only the check calls this, while no other thread uses the map.
    fn for_each(&self, visit: impl FnMut(&Self::Key, &Self::Value));
}

/// An item or a value: a `u64`, or a `Box<[u8]>` for a workload with more `payload_bytes`.
pub trait Payload: Clone + Send + Sync + 'static {
    /// Returns a payload of `bytes` bytes, at least 8, that carries `word`.
    fn new(word: u64, bytes: usize) -> Self;

    /// Returns the word by which the check knows this payload.
    fn word(&self) -> u64;
}

impl Payload for u64 {
    #[inline]
    fn new(word: u64, _: usize) -> Self {
        word
    }

    #[inline]
    fn word(&self) -> u64 {
        *self
    }
}

impl Payload for Box<[u8]> {
    #[inline]
    fn new(word: u64, bytes: usize) -> Self {
        // Not zeros, which the allocator could provide without touching the memory.
        let mut payload = vec![0xa5; bytes];
        payload[..8].copy_from_slice(&word.to_ne_bytes());
        payload.into()
    }

    #[inline]
    fn word(&self) -> u64 {
        u64::from_ne_bytes(*self.first_chunk().expect("a payload has at least 8 bytes"))
    }
}

/// The item of a workload with `inline_bytes`. Making or dropping one calls no allocator, whose locks a
/// stalled thread could hold.
#[derive(Clone)]
pub(super) struct Inline([u64; INLINE_BYTES as usize / 8]);

impl Payload for Inline {
    #[inline]
    fn new(word: u64, _: usize) -> Self {
        Self([word; _])
    }

    #[inline]
    fn word(&self) -> u64 {
        // Or a pop that is inlined would copy only this word.
        black_box(self).0[0]
    }
}

/// A map's key: a `u64`, or a `String` for the keys of a key file or a trace.
pub trait Key: Hash + Eq + Clone + Send + Sync + 'static {
    /// Returns key number `index`. `lines` are a key file's distinct lines, or empty without one.
    fn at(lines: &[String], index: u32) -> Cow<'_, Self>;
}

impl Key for u64 {
    #[inline]
    fn at(_: &[String], index: u32) -> Cow<'_, Self> {
        Cow::Owned(index.into())
    }
}

impl Key for String {
    #[inline]
    fn at(lines: &[String], index: u32) -> Cow<'_, Self> {
        Cow::Borrowed(&lines[index as usize])
    }
}
