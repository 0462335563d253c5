//! Hash maps, all with the hasher that ours has.

use cas_harness::engine::Map;
use cas_structures::DefaultHashBuilder as Hasher;

pub(crate) struct Papaya(pub(crate) papaya::HashMap<u64, u64, Hasher>);

impl Map for Papaya {
    type Key = u64;
    type Value = u64;
    type View<'a> = papaya::HashMapRef<'a, u64, u64, Hasher, papaya::LocalGuard<'a>>;

    fn new() -> Self {
        Self(Default::default())
    }

    #[inline]
    fn view(&self) -> Self::View<'_> {
        self.0.pin()
    }

    #[inline]
    fn get(map: &Self::View<'_>, key: &u64) -> Option<u64> {
        map.get(key).copied()
    }

    #[inline]
    fn insert(map: &Self::View<'_>, key: u64, value: u64) -> Option<u64> {
        map.insert(key, value).copied()
    }

    #[inline]
    fn remove(map: &Self::View<'_>, key: &u64) -> Option<u64> {
        map.remove(key).copied()
    }

    #[inline]
    fn update(map: &Self::View<'_>, key: &u64, change: impl Fn(&u64) -> u64) -> bool {
        map.update(*key, change).is_some()
    }

    #[inline]
    fn upsert(
        map: &Self::View<'_>,
        key: &u64,
        change: impl Fn(&u64) -> u64,
        first: impl FnOnce() -> u64,
    ) {
        map.update_or_insert_with(*key, change, first);
    }

    fn for_each(&self, mut visit: impl FnMut(&u64, &u64)) {
        self.0.pin().iter().for_each(|(key, value)| visit(key, value));
    }
}

pub(crate) struct DashMap(dashmap::DashMap<u64, u64, Hasher>);

impl Map for DashMap {
    type Key = u64;
    type Value = u64;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self(Default::default())
    }

    #[inline]
    fn view(&self) -> &Self {
        self
    }

    #[inline]
    fn get(map: &&Self, key: &u64) -> Option<u64> {
        map.0.get(key).map(|value| *value)
    }

    #[inline]
    fn insert(map: &&Self, key: u64, value: u64) -> Option<u64> {
        map.0.insert(key, value)
    }

    #[inline]
    fn remove(map: &&Self, key: &u64) -> Option<u64> {
        map.0.remove(key).map(|(_, value)| value)
    }

    #[inline]
    fn update(map: &&Self, key: &u64, change: impl Fn(&u64) -> u64) -> bool {
        map.0.get_mut(key).map(|mut value| *value = change(&value)).is_some()
    }

    #[inline]
    fn upsert(map: &&Self, key: &u64, change: impl Fn(&u64) -> u64, first: impl FnOnce() -> u64) {
        map.0.entry(*key).and_modify(|value| *value = change(value)).or_insert_with(first);
    }

    fn for_each(&self, mut visit: impl FnMut(&u64, &u64)) {
        self.0.iter().for_each(|entry| visit(entry.key(), entry.value()));
    }
}

pub(crate) struct SccMap(scc::HashMap<u64, u64, Hasher>);

impl Map for SccMap {
    type Key = u64;
    type Value = u64;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self(Default::default())
    }

    #[inline]
    fn view(&self) -> &Self {
        self
    }

    #[inline]
    fn get(map: &&Self, key: &u64) -> Option<u64> {
        map.0.read_sync(key, |_, value| *value)
    }

    #[inline]
    fn insert(map: &&Self, key: u64, value: u64) -> Option<u64> {
        map.0.upsert_sync(key, value)
    }

    #[inline]
    fn remove(map: &&Self, key: &u64) -> Option<u64> {
        map.0.remove_sync(key).map(|(_, value)| value)
    }

    #[inline]
    fn update(map: &&Self, key: &u64, change: impl Fn(&u64) -> u64) -> bool {
        map.0.update_sync(key, |_, value| *value = change(value)).is_some()
    }

    #[inline]
    fn upsert(map: &&Self, key: &u64, change: impl Fn(&u64) -> u64, first: impl FnOnce() -> u64) {
        map.0.entry_sync(*key).and_modify(|value| *value = change(value)).or_insert_with(first);
    }

    fn for_each(&self, mut visit: impl FnMut(&u64, &u64)) {
        self.0.iter_sync(|key, value| {
            visit(key, value);
            true
        });
    }
}
