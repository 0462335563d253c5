//! The one list of the structures that `bench` runs, each with its lock and the other crates that
//! have it. [`adapters`](super::adapters) says how each is called.

use std::collections::VecDeque;
use std::fmt;

use cas_structures::{BoundedQueue, HashMap, Queue, RingQueue, Stack};
use clap::ValueEnum;
use crossbeam_queue::{ArrayQueue, SegQueue};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::adapters::{Cell, DashMap, KovanMap, LockedMap, LockedRing, Papaya, SccMap};
use super::contender::Inline;
use super::register::RegisterTrial;
use super::{Payload, Plan, Trial};
use crate::backends::with_backend;
use crate::names::{Contender, Peer, write_name};
use crate::workload::Workload;
use crate::{BackendKind, Structure};

/// Makes [`Kind`]. An entry names its function for trials and the structure whose workloads it runs,
/// and gives a trial of each contender. There `V` is the type of items or values, and `B` the backend.
macro_rules! structures {
    (|$plan:ident, $V:ident, $B:ident| $(
        #[doc = $about:literal]
        $Kind:ident(trial: $trial:ident, runs: $structure:ident, bounded: $bounded:literal) {
            ours: $ours:expr, lock: $lock:expr, $($Peer:ident: $peer:expr,)*
        }
    )*) => {
        /// A structure that `bench` runs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ValueEnum)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum Kind {
            $(#[doc = $about] $Kind,)*
        }

        impl Kind {
            fn runs(self) -> Structure {
                match self { $(Self::$Kind => Structure::$structure,)* }
            }

            pub(crate) fn is_bounded(self) -> bool {
                match self { $(Self::$Kind => $bounded,)* }
            }

            pub(crate) fn peers(self) -> &'static [Peer] {
                match self { $(Self::$Kind => &[$(Peer::$Peer),*],)* }
            }

            fn trial<$V: Payload>(self, plan: &Plan, contender: Contender) -> Box<dyn Trial + '_> {
                match self { $(Self::$Kind => Self::$trial::<$V>(plan, contender),)* }
            }

            $(
                #[allow(clippy::extra_unused_type_parameters, reason = "a register has no items")]
                fn $trial<$V: Payload>($plan: &Plan, contender: Contender) -> Box<dyn Trial + '_> {
                    match contender {
                        Contender::Backend(BackendKind::Lock) => $lock,
                        Contender::Backend(kind) => with_backend!(kind, $B => $ours),
                        $(Contender::Peer(Peer::$Peer) => $peer,)*
                        _ => panic!("{contender} has no {}", Self::$Kind),
                    }
                }
            )*
        }
    };
}

structures! { |plan, V, B|
    /// Bare registers, changed by load and CAS
    Register(trial: register, runs: Register, bounded: false) {
        ours: Box::new(RegisterTrial::<Cell<B>>::new(plan)),
        lock: Box::new(RegisterTrial::<Mutex<u64>>::new(plan)),
    }
    /// The Treiber stack
    Stack(trial: stack, runs: Stack, bounded: false) {
        ours: plan.collection_trial::<Stack<V, B>>(),
        lock: plan.collection_trial::<Mutex<Vec<V>>>(),
        Scc: plan.collection_trial::<scc::Stack<V>>(),
        Lockfree: plan.collection_trial::<lockfree::stack::Stack<V>>(),
    }
    /// The Michael-Scott queue
    Queue(trial: queue, runs: Queue, bounded: false) {
        ours: plan.collection_trial::<Queue<V, B>>(),
        lock: plan.collection_trial::<Mutex<VecDeque<V>>>(),
        Scc: plan.collection_trial::<scc::Queue<V>>(),
        Segqueue: plan.collection_trial::<SegQueue<V>>(),
        Lockfree: plan.collection_trial::<lockfree::queue::Queue<V>>(),
    }
    /// The split-ordered hash map
    Map(trial: map, runs: Map, bounded: false) {
        ours: plan.either_map::<HashMap<u64, V, B>, HashMap<String, V, B>>(),
        lock: plan.either_map::<LockedMap<u64, V>, LockedMap<String, V>>(),
        KovanMap: plan.either_map::<KovanMap<u64, V>, KovanMap<String, V>>(),
        Papaya: plan.either_map::<Papaya<u64, V>, Papaya<String, V>>(),
        Dashmap: plan.either_map::<DashMap<u64, V>, DashMap<String, V>>(),
        Scc: plan.either_map::<SccMap<u64, V>, SccMap<String, V>>(),
    }
    /// The queue with a capacity, which runs any workload for queues
    BoundedQueue(trial: bounded_queue, runs: Queue, bounded: true) {
        ours: plan.strict_trial::<BoundedQueue<V, B>>(),
        lock: plan.bounded_trial::<LockedRing<V>>(),
        Arrayqueue: plan.bounded_trial::<ArrayQueue<V>>(),
    }
    /// The queue that never allocates in a call, which runs any workload for queues
    RingQueue(trial: ring_queue, runs: Queue, bounded: true) {
        ours: plan.strict_trial::<RingQueue<V, B>>(),
        lock: plan.bounded_trial::<LockedRing<V>>(),
        Arrayqueue: plan.bounded_trial::<ArrayQueue<V>>(),
        Lfqueue: plan.bounded_trial::<lfqueue::AllocBoundedQueue<V>>(),
        NblfQueue: plan.bounded_trial::<nblf_queue::PooledQueue<V>>(),
    }
}

impl Kind {
    pub(crate) fn can_run(self, workload: &Workload) -> bool {
        workload.structures().contains(&self.runs())
            && (!workload.inline || self == Self::RingQueue)
    }

    /// Whether it runs the workload without being named by `--structure`.
    pub(crate) fn is_meant_by(self, workload: &Workload) -> bool {
        self.can_run(workload) && workload.asks_for(&self.to_string())
    }

    /// Whether the contender has this structure.
    pub(crate) fn comes_from(self, contender: Contender) -> bool {
        !matches!(contender, Contender::Peer(peer) if !self.peers().contains(&peer))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_name(self, f)
    }
}

/// One of the structures of `bench`, on one backend, behind a lock or from another crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entrant {
    pub(crate) kind: Kind,
    pub(crate) contender: Contender,
}

impl Entrant {
    /// Returns what results have under `structure`, such as `bounded-queue`.
    pub fn structure(self) -> String {
        self.kind.to_string()
    }

    /// Returns what results have under `backend`, such as `native`, `lock` or `arrayqueue`.
    pub fn name(self) -> String {
        self.contender.to_string()
    }
}

impl Plan {
    /// Returns a trial of one of this toolkit's structures, or of its lock baseline.
    ///
    /// # Panics
    ///
    /// If the workload is for another kind of structure.
    pub fn trial(&self, structure: Structure, backend: BackendKind) -> Box<dyn Trial + '_> {
        let first = Kind::value_variants().iter().find(|kind| kind.runs() == structure);
        self.enter(Entrant { kind: *first.expect("each is listed"), contender: backend.into() })
    }

    /// Returns everything that `bench` can run the workload on.
    pub fn entrants(&self) -> Vec<Entrant> {
        let kinds = Kind::value_variants().iter().filter(|kind| kind.can_run(&self.workload));
        let of_kind = |&kind: &Kind| {
            let backends = BackendKind::value_variants().iter().copied().map(Contender::Backend);
            let peers = kind.peers().iter().copied().map(Contender::Peer);
            backends.chain(peers).map(move |contender| Entrant { kind, contender })
        };
        kinds.flat_map(of_kind).collect()
    }

    /// Returns a trial of one of the [`entrants`](Self::entrants).
    ///
    /// # Panics
    ///
    /// If the workload is for another kind of structure.
    pub fn enter(&self, Entrant { kind, contender }: Entrant) -> Box<dyn Trial + '_> {
        // Only this structure is compiled for a third type of item, to spare the build.
        if self.workload.inline {
            assert!(kind == Kind::RingQueue, "only the ring queue takes `inline_bytes`");
            return Kind::ring_queue::<Inline>(self, contender);
        }
        match self.workload.payload_bytes > size_of::<u64>() {
            false => kind.trial::<u64>(self, contender),
            true => kind.trial::<Box<[u8]>>(self, contender),
        }
    }
}
