//! Numbers distinct values in the order in which they first appear.

use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use hashbrown::{DefaultHashBuilder, HashTable};

/// Values are compared whole: a collision of hashes merges nothing.
pub(super) struct Interner<T> {
    values: Vec<T>,
    ids: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { values: Vec::new(), ids: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }
}

impl<T: Hash + Eq> Interner<T> {
    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn contains(&self, value: &T) -> bool {
        self.find(self.hasher.hash_one(value), value).is_some()
    }

    pub(super) fn intern(&mut self, value: T) -> u32 {
        let hash = self.hasher.hash_one(&value);
        if let Some(id) = self.find(hash, &value) {
            return id;
        }
        if self.len() == self.ids.capacity() {
            self.grow();
        }
        let id = u32::try_from(self.len()).expect("the limit on memory comes first");
        self.values.push(value);
        self.ids.insert_unique(hash, id, |_| unreachable!("there is room"));
        id
    }

    /// The memory in use once there are `more` further values, apart from what values point to.
    pub(super) fn bytes_with(&self, more: usize) -> usize {
        let len = self.len() + more;
        let growth = if len > self.ids.capacity() { 2 } else { 1 };
        len * size_of::<T>() + growth * self.ids.allocation_size()
    }

    fn find(&self, hash: u64, value: &T) -> Option<u32> {
        self.ids.find(hash, |&id| self[id] == *value).copied()
    }

    /// The table's own growth would hold two tables at once, and visit the values in random order.
    #[cold]
    fn grow(&mut self) {
        self.ids = HashTable::new();
        self.ids = HashTable::with_capacity((2 * self.len()).max(16));
        for (id, value) in (0..).zip(&self.values) {
            let hash = self.hasher.hash_one(value);
            self.ids.insert_unique(hash, id, |_| unreachable!("there is room"));
        }
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = T;

    fn index(&self, id: u32) -> &T {
        &self.values[id as usize]
    }
}
