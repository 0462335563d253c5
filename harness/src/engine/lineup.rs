//! The contenders of the `bench` command: this toolkit on each backend, and the lock baselines.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use cas_structures::{DefaultHashBuilder, HashMap, Queue, Stack};
use parking_lot::{Mutex, RwLock};

use super::register::{Register, RegisterTrial};
use super::{Collection, Key, Map, Payload, Plan, Trial};
use crate::{BackendKind, Structure};

impl Plan {
    /// Returns a trial of one of this toolkit's structures, or of its lock baseline.
    ///
    /// # Panics
    ///
    /// If the workload is for another kind of structure.
    pub fn trial(&self, structure: Structure, backend: BackendKind) -> Box<dyn Trial + '_> {
        match (self.lines().is_empty(), self.workload.payload_bytes > size_of::<u64>()) {
            (true, false) => self.trial_of::<u64, u64>(structure, backend),
            (true, true) => self.trial_of::<u64, Box<[u8]>>(structure, backend),
            (false, false) => self.trial_of::<String, u64>(structure, backend),
            (false, true) => self.trial_of::<String, Box<[u8]>>(structure, backend),
        }
    }

    fn trial_of<K: Key, V: Payload>(
        &self,
        structure: Structure,
        backend: BackendKind,
    ) -> Box<dyn Trial + '_> {
        match backend {
            BackendKind::Native => self.lock_free::<K, V, Native>(structure),
            BackendKind::Simulated => self.lock_free::<K, V, Simulated>(structure),
            BackendKind::Paper => self.lock_free::<K, V, Paper>(structure),
            BackendKind::MaxOr => self.lock_free::<K, V, MaxOr>(structure),
            BackendKind::Lock => self.locked::<K, V>(structure),
        }
    }

    fn lock_free<K: Key, V: Payload, B: Backend>(&self, of: Structure) -> Box<dyn Trial + '_> {
        match of {
            Structure::Register => Box::new(RegisterTrial::<Cell<B>>::new(self)),
            Structure::Stack => self.collection_trial::<Stack<V, B>>(),
            Structure::Queue => self.collection_trial::<Queue<V, B>>(),
            Structure::Map => self.map_trial_with_any_key::<HashMap<K, V, B>>(),
        }
    }

    fn locked<K: Key, V: Payload>(&self, of: Structure) -> Box<dyn Trial + '_> {
        match of {
            Structure::Register => Box::new(RegisterTrial::<Mutex<u64>>::new(self)),
            Structure::Stack => self.collection_trial::<Mutex<Vec<V>>>(),
            Structure::Queue => self.collection_trial::<Mutex<VecDeque<V>>>(),
            Structure::Map => self.map_trial_with_any_key::<LockedMap<K, V>>(),
        }
    }
}

struct Cell<B: Backend>(B::Cell);

impl<B: Backend> Register for Cell<B> {
    fn new() -> Self {
        Self(B::ZERO)
    }

    #[inline]
    fn load(&self) -> u64 {
        // Acquire pairs with the CAS in `increment`. These are the orderings that a link needs.
        B::load(&self.0, Acquire)
    }

    /// Not `fetch_add`, with which the native backend would run no CAS.
    #[inline]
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

    #[inline]
    fn load(&self) -> u64 {
        *self.lock()
    }

    #[inline]
    fn increment(&self) {
        *self.lock() += 1;
    }
}

impl<T: Payload, B: Backend> Collection for Stack<T, B> {
    type Item = T;

    fn new() -> Self {
        Self::new()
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

impl<T: Payload, B: Backend> Collection for Queue<T, B> {
    type Item = T;

    fn new() -> Self {
        Self::new()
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

impl<T: Payload> Collection for Mutex<Vec<T>> {
    type Item = T;

    fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn push(&self, item: T) {
        self.lock().push(item);
    }

    #[inline(always)]
    fn pop(&self) -> Option<T> {
        self.lock().pop()
    }
}

impl<T: Payload> Collection for Mutex<VecDeque<T>> {
    type Item = T;

    fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn push(&self, item: T) {
        self.lock().push_back(item);
    }

    #[inline(always)]
    fn pop(&self) -> Option<T> {
        self.lock().pop_front()
    }
}

impl<K: Key, V: Payload, B: Backend> Map for HashMap<K, V, B> {
    type Key = K;
    type Value = V;
    type View<'a> = cas_structures::map::View<'a, K, V, B>;

    fn new() -> Self {
        Self::new()
    }

    #[inline]
    fn view(&self) -> Self::View<'_> {
        self.pin()
    }

    #[inline]
    fn get(view: &Self::View<'_>, key: &K) -> Option<u64> {
        view.get(key).map(V::word)
    }

    #[inline]
    fn insert(view: &Self::View<'_>, key: K, value: V) -> Option<u64> {
        view.insert(key, value).map(V::word)
    }

    #[inline]
    fn remove(view: &Self::View<'_>, key: &K) -> Option<u64> {
        view.remove(key).map(V::word)
    }

    #[inline]
    fn update(view: &Self::View<'_>, key: &K, change: impl Fn(&V) -> V) -> bool {
        view.update(key.clone(), change).is_some()
    }

    #[inline]
    fn upsert(view: &Self::View<'_>, key: &K, change: impl Fn(&V) -> V, first: impl FnOnce() -> V) {
        view.update_or_insert_with(key.clone(), change, first);
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.pin().iter().for_each(|(key, value)| visit(key, value));
    }
}

/// Takes the lock for each operation, shared for a lookup, whatever the length of a view.
type LockedMap<K, V> = RwLock<hashbrown::HashMap<K, V, DefaultHashBuilder>>;

impl<K: Key, V: Payload> Map for LockedMap<K, V> {
    type Key = K;
    type Value = V;
    type View<'a> = &'a Self;

    fn new() -> Self {
        Self::default()
    }

    #[inline]
    fn view(&self) -> &Self {
        self
    }

    #[inline]
    fn get(map: &&Self, key: &K) -> Option<u64> {
        map.read().get(key).map(V::word)
    }

    #[inline]
    fn insert(map: &&Self, key: K, value: V) -> Option<u64> {
        let old = map.write().insert(key, value);
        old.map(|old| old.word())
    }

    #[inline]
    fn remove(map: &&Self, key: &K) -> Option<u64> {
        let old = map.write().remove(key);
        old.map(|old| old.word())
    }

    #[inline]
    fn update(map: &&Self, key: &K, change: impl Fn(&V) -> V) -> bool {
        map.write().get_mut(key).map(|value| *value = change(value)).is_some()
    }

    #[inline]
    fn upsert(map: &&Self, key: &K, change: impl Fn(&V) -> V, first: impl FnOnce() -> V) {
        let mut map = map.write();
        match map.get_mut(key) {
            Some(value) => *value = change(value),
            None => drop(map.insert(key.clone(), first())),
        }
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.read().iter().for_each(|(key, value)| visit(key, value));
    }
}
