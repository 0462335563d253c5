//! The `serde` feature: a map is a map and a set is a sequence, as with std's.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use cas_core::Backend;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::map::HashMap;
use crate::set::HashSet;

// Both gather their references first. Some formats write the length before the elements, and it
// must be right even if other threads change the collection.

impl<K: Serialize, V: Serialize, B: Backend, S> Serialize for HashMap<K, V, B, S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_map(self.pin().iter().collect::<Vec<_>>())
    }
}

impl<T: Serialize, B: Backend, S> Serialize for HashSet<T, B, S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_seq(self.pin().iter().collect::<Vec<_>>())
    }
}

/// Fills a collection. It ignores the input's claimed length, which may be a lie.
struct Filler<C>(PhantomData<C>);

impl<'de, K, V, B, S> Visitor<'de> for Filler<HashMap<K, V, B, S>>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    B: Backend,
    S: BuildHasher + Default,
{
    type Value = HashMap<K, V, B, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| input.next_entry().transpose()).collect()
    }
}

impl<'de, T, B, S> Visitor<'de> for Filler<HashSet<T, B, S>>
where
    T: Deserialize<'de> + Hash + Eq,
    B: Backend,
    S: BuildHasher + Default,
{
    type Value = HashSet<T, B, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| input.next_element().transpose()).collect()
    }
}

impl<'de, K, V, B, S> Deserialize<'de> for HashMap<K, V, B, S>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
    B: Backend,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Filler::<Self>(PhantomData))
    }
}

impl<'de, T, B, S> Deserialize<'de> for HashSet<T, B, S>
where
    T: Deserialize<'de> + Hash + Eq,
    B: Backend,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filler::<Self>(PhantomData))
    }
}
