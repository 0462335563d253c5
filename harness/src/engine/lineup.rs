//! Makes a trial for each contender: this toolkit on each backend, the lock baselines, and the other
//! crates. [`adapters`](super::adapters) says how each is called.

use std::collections::VecDeque;

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use cas_structures::{HashMap, Queue, Stack};
use parking_lot::Mutex;

use super::adapters::{Cell, DashMap, LockedMap, Papaya, SccMap};
use super::collection::CollectionTrial;
use super::map::MapTrial;
use super::register::RegisterTrial;
use super::replay::{Cache, ReplayTrial};
use super::{Collection, Map, Payload, Plan, Trial};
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

    /// Returns a trial of any stack or queue.
    ///
    /// # Panics
    ///
    /// If the workload is for another structure.
    pub fn collection_trial<C: Collection>(&self) -> Box<dyn Trial + '_> {
        match &self.workload.shape {
            Shape::Collection(shape) => Box::new(CollectionTrial::<C>::new(self, shape)),
            _ => panic!("`{}` is no stack or queue workload", self.workload.name()),
        }
    }

    /// Returns a trial of any map, already filled.
    ///
    /// # Panics
    ///
    /// If the workload is for another structure.
    pub fn map_trial<M: Map<Key = u64>>(&self) -> Box<dyn Trial + '_> {
        self.map_trial_with_any_key::<M>()
    }

    fn map_trial_with_any_key<M: Map>(&self) -> Box<dyn Trial + '_> {
        match &self.workload.shape {
            Shape::Map(shape) => Box::new(MapTrial::<M>::new(self, shape)),
            _ => panic!("`{}` is no map workload", self.workload.name()),
        }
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
