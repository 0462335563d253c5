//! The contenders of the `bench` command: this toolkit on each backend, the lock baselines, and the
//! other crates, whose adapters are in [`peers`](super::peers).

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use cas_structures::{DefaultHashBuilder, HashMap, Queue, Stack};
use parking_lot::{Mutex, RwLock};

use super::register::{Register, RegisterTrial};
use super::replay::{Cache, ReplayTrial};
use super::{Collection, Key, Map, Payload, Plan, Trial};
use crate::names::{Contender, Peer};
use crate::workload::Shape;
use crate::{BackendKind, Structure};

impl Plan {
    /// Returns a trial of one of this toolkit's structures, or of its lock baseline.
    ///
    /// # Panics
    ///
    /// If the workload is for another kind of structure.
    pub fn trial(&self, structure: Structure, backend: BackendKind) -> Box<dyn Trial + '_> {
        self.enter(structure, backend.into())
    }

    /// Like [`trial`](Self::trial), for another crate too. That must have the structure.
    pub(crate) fn enter(&self, structure: Structure, contender: Contender) -> Box<dyn Trial + '_> {
        match self.workload.payload_bytes > size_of::<u64>() {
            false => self.trial_of::<u64>(structure, contender),
            true => self.trial_of::<Box<[u8]>>(structure, contender),
        }
    }

    fn trial_of<V: Payload>(&self, of: Structure, contender: Contender) -> Box<dyn Trial + '_> {
        match contender {
            Contender::Backend(BackendKind::Native) => self.lock_free::<V, Native>(of),
            Contender::Backend(BackendKind::Simulated) => self.lock_free::<V, Simulated>(of),
            Contender::Backend(BackendKind::Paper) => self.lock_free::<V, Paper>(of),
            Contender::Backend(BackendKind::MaxOr) => self.lock_free::<V, MaxOr>(of),
            Contender::Backend(BackendKind::Lock) => self.locked::<V>(of),
            Contender::Peer(peer) => self.peer::<V>(of, peer),
        }
    }

    fn lock_free<V: Payload, B: Backend>(&self, of: Structure) -> Box<dyn Trial + '_> {
        match of {
            Structure::Register => Box::new(RegisterTrial::<Cell<B>>::new(self)),
            Structure::Stack => self.collection_trial::<Stack<V, B>>(),
            Structure::Queue => self.collection_trial::<Queue<V, B>>(),
            Structure::Map => self.map::<HashMap<u64, V, B>, HashMap<String, V, B>>(),
        }
    }

    fn locked<V: Payload>(&self, of: Structure) -> Box<dyn Trial + '_> {
        match of {
            Structure::Register => Box::new(RegisterTrial::<Mutex<u64>>::new(self)),
            Structure::Stack => self.collection_trial::<Mutex<Vec<V>>>(),
            Structure::Queue => self.collection_trial::<Mutex<VecDeque<V>>>(),
            Structure::Map => self.map::<LockedMap<u64, V>, LockedMap<String, V>>(),
        }
    }

    fn peer<V: Payload>(&self, of: Structure, peer: Peer) -> Box<dyn Trial + '_> {
        use Structure::{Map, Queue, Stack};
        type Papaya<K, V> = papaya::HashMap<K, V, DefaultHashBuilder>;
        type DashMap<K, V> = dashmap::DashMap<K, V, DefaultHashBuilder>;
        type SccMap<K, V> = scc::HashMap<K, V, DefaultHashBuilder>;

        match (peer, of) {
            (Peer::Papaya, Map) => self.map::<Papaya<u64, V>, Papaya<String, V>>(),
            (Peer::Dashmap, Map) => self.map::<DashMap<u64, V>, DashMap<String, V>>(),
            (Peer::Scc, Map) => self.map::<SccMap<u64, V>, SccMap<String, V>>(),
            (Peer::Scc, Stack) => self.collection_trial::<scc::Stack<V>>(),
            (Peer::Scc, Queue) => self.collection_trial::<scc::Queue<V>>(),
            (Peer::Segqueue, Queue) => self.collection_trial::<crossbeam_queue::SegQueue<V>>(),
            (Peer::Lockfree, Stack) => self.collection_trial::<lockfree::stack::Stack<V>>(),
            (Peer::Lockfree, Queue) => self.collection_trial::<lockfree::queue::Queue<V>>(),
            _ => panic!("{peer} has no {of}"),
        }
    }

    /// Chooses between a map of numbers and one of strings. A trace's loop, whose keys are always
    /// strings, is compiled only for the second.
    fn map<Numbers: Map, Strings: Cache>(&self) -> Box<dyn Trial + '_> {
        match &self.workload.shape {
            Shape::Trace(trace) => Box::new(ReplayTrial::<Strings>::new(self, trace)),
            _ if self.lines().is_empty() => self.map_trial_with_any_key::<Numbers>(),
            _ => self.map_trial_with_any_key::<Strings>(),
        }
    }
}

struct Cell<B: Backend>(B::Cell);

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

    #[inline(always)]
    fn view(&self) -> Self::View<'_> {
        self.pin()
    }

    #[inline(always)]
    fn get(view: &Self::View<'_>, key: &K) -> Option<u64> {
        view.get(key).map(V::word)
    }

    #[inline(always)]
    fn insert(view: &Self::View<'_>, key: K, value: V) -> Option<u64> {
        view.insert(key, value).map(V::word)
    }

    #[inline(always)]
    fn remove(view: &Self::View<'_>, key: &K) -> Option<u64> {
        view.remove(key).map(V::word)
    }

    #[inline(always)]
    fn update(view: &Self::View<'_>, key: &K, change: impl Fn(&V) -> V) -> bool {
        view.update(key.clone(), change).is_some()
    }

    #[inline(always)]
    fn upsert(view: &Self::View<'_>, key: &K, change: impl Fn(&V) -> V, first: impl FnOnce() -> V) {
        view.update_or_insert_with(key.clone(), change, first);
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.pin().iter().for_each(|(key, value)| visit(key, value));
    }
}

impl<K: Key, V: Payload, B: Backend> Cache for HashMap<K, V, B> {
    #[inline(always)]
    fn add(view: &Self::View<'_>, key: K, value: V) -> bool {
        view.try_insert(key, value).is_ok()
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

    #[inline(always)]
    fn view(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn get(map: &&Self, key: &K) -> Option<u64> {
        map.read().get(key).map(V::word)
    }

    #[inline(always)]
    fn insert(map: &&Self, key: K, value: V) -> Option<u64> {
        let old = map.write().insert(key, value);
        old.map(|old| old.word())
    }

    #[inline(always)]
    fn remove(map: &&Self, key: &K) -> Option<u64> {
        let old = map.write().remove(key);
        old.map(|old| old.word())
    }

    #[inline(always)]
    fn update(map: &&Self, key: &K, change: impl Fn(&V) -> V) -> bool {
        map.write().get_mut(key).map(|value| *value = change(value)).is_some()
    }

    #[inline(always)]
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

impl<K: Key, V: Payload> Cache for LockedMap<K, V> {
    #[inline(always)]
    fn add(map: &&Self, key: K, value: V) -> bool {
        map.write().try_insert(key, value).is_ok()
    }
}
