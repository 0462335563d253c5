//! What is measured against what, and the ratios that we aim for.

use cas_harness::engine::{Plan, Trial};
use cas_harness::workload::Workload;
use cas_harness::{BackendKind, Structure};

use crate::peers::{
    DashMap, LockfreeQueue, LockfreeStack, Papaya, SccMap, SccQueue, SccStack, SegQueue,
};

const SEED: u64 = 1;

const LOADS: &str = "version = 1\nstructure = 'register'\nregisters = 1\n[mix]\nload = 100";

/// One workload on one kind of structure.
#[derive(Debug)]
pub struct Case {
    /// The structure and the workload, as in `stack/pairs`.
    pub name: &'static str,
    /// The structures that run it.
    pub contenders: Vec<Contender>,
    /// What our time should be, relative to others'.
    pub targets: Vec<Target>,
    /// Whether the structures outgrow the cache.
    pub large: bool,
    structure: Structure,
    workload: Workload,
}

/// One structure in a [`Case`].
#[derive(Clone, Copy, Debug)]
pub struct Contender {
    /// One of our backends, `lock` for the parking_lot baseline, or another crate.
    pub name: &'static str,
    make: Make,
}

#[derive(Clone, Copy, Debug)]
enum Make {
    Ours(BackendKind),
    Peer(fn(&Plan) -> Box<dyn Trial + '_>),
}

/// A bound on the time of one contender, divided by that of the fastest of some others.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The contender whose time is divided.
    pub ours: &'static str,
    /// The contenders by the best of whose times it is divided.
    pub against: &'static [&'static str],
    /// The bound.
    pub at_most: f64,
    /// The thread counts at which it should hold.
    pub threads: &'static [usize],
}

impl Case {
    fn new(name: &'static str, structure: Structure, workload: Workload) -> Self {
        let ours = |name, backend| Contender { name, make: Make::Ours(backend) };
        let peer = |name, make| Contender { name, make: Make::Peer(make) };
        let mut contenders = vec![
            ours("native", BackendKind::Native),
            ours("simulated", BackendKind::Simulated),
            ours("max-or", BackendKind::MaxOr),
            ours("lock", BackendKind::Lock),
        ];
        contenders.extend(match structure {
            Structure::Register => vec![ours("paper", BackendKind::Paper)],
            Structure::Stack => vec![
                peer("lockfree", Plan::collection_trial::<LockfreeStack>),
                peer("scc", Plan::collection_trial::<SccStack>),
            ],
            Structure::Queue => vec![
                peer("lockfree", Plan::collection_trial::<LockfreeQueue>),
                peer("scc", Plan::collection_trial::<SccQueue>),
                peer("SegQueue", Plan::collection_trial::<SegQueue>),
            ],
            Structure::Map => vec![
                peer("papaya", Plan::map_trial::<Papaya>),
                peer("dashmap", Plan::map_trial::<DashMap>),
                peer("scc", Plan::map_trial::<SccMap>),
            ],
        });
        Self { name, contenders, targets: Vec::new(), large: false, structure, workload }
    }

    fn large(self) -> Self {
        Self { large: true, ..self }
    }

    fn aim(mut self, targets: &[Target]) -> Self {
        self.targets = targets.into();
        self
    }

    /// Prepares the workload. All contenders get the same operations from it.
    pub fn plan(&self) -> Plan {
        Plan::new(&self.workload, SEED)
    }

    /// Builds a contender's structure, filled as the workload asks.
    pub fn trial<'p>(&self, plan: &'p Plan, contender: &Contender) -> Box<dyn Trial + 'p> {
        match contender.make {
            Make::Ours(backend) => plan.trial(self.structure, backend),
            Make::Peer(make) => make(plan),
        }
    }
}

/// Returns every case.
pub fn cases() -> Vec<Case> {
    use Structure::{Map, Queue, Register, Stack};

    let builtin = |name| Workload::builtin(name).expect("a built-in workload");
    let loads = Workload::parse("loads", LOADS).expect("a valid workload");
    let native = |against, at_most| Target { ours: "native", against, at_most, threads: &[1, 2] };
    let simulated = |at_most| Target { ours: "simulated", ..native(&["native"], at_most) };
    let alone = |target| Target { threads: &[1], ..target };
    let lock_free = native(&["lockfree", "scc"], 0.8);
    let (reads, writes) = (native(&["papaya"], 0.9), native(&["papaya"], 0.7));
    let dashmap = Target { threads: &[2], ..native(&["dashmap"], 1.0) };
    let large = builtin("read-heavy").with_key_count(2_000_000);
    vec![
        Case::new("register/load+cas", Register, builtin("increment-one"))
            .aim(&[alone(simulated(4.0))]),
        Case::new("register/load", Register, loads).aim(&[alone(simulated(2.0))]),
        Case::new("stack/pairs", Stack, builtin("pairs")).aim(&[
            lock_free,
            native(&["lock"], 1.2),
            simulated(2.5),
        ]),
        Case::new("stack/bursts", Stack, builtin("bursts")).aim(&[lock_free, simulated(2.5)]),
        Case::new("queue/pairs", Queue, builtin("pairs")).aim(&[
            lock_free,
            native(&["SegQueue"], 1.5),
            simulated(2.5),
        ]),
        Case::new("queue/producers-consumers", Queue, builtin("producers-consumers"))
            .aim(&[lock_free, simulated(2.5)]),
        Case::new("map/read-heavy", Map, builtin("read-heavy")).aim(&[
            reads,
            dashmap,
            simulated(1.4),
        ]),
        Case::new("map/read-heavy-2m", Map, large).large().aim(&[reads, simulated(1.4)]),
        Case::new("map/exchange", Map, builtin("exchange")).aim(&[writes]),
        Case::new("map/grow", Map, builtin("grow")).large().aim(&[writes]),
        Case::new("map/counters", Map, builtin("counters")),
        Case::new("map/read-heavy-64-per-pin", Map, builtin("read-heavy").with_ops_per_pin(64)),
        Case::new("map/exchange-64-per-pin", Map, builtin("exchange").with_ops_per_pin(64)),
    ]
}

#[cfg(test)]
mod tests {
    use cas_harness::engine::{Length, Pool};

    use super::*;

    #[test]
    fn every_peer_passes_the_workloads_own_check() {
        let pool = Pool::new(2).unwrap();
        for case in cases().iter().filter(|case| !case.large) {
            let plan = case.plan();
            for peer in case.contenders.iter().filter(|peer| matches!(peer.make, Make::Peer(_))) {
                let outcome = case.trial(&plan, peer).run(&pool, Length::Ops(20_000));
                assert!(outcome.is_ok(), "{} on {}: {outcome:?}", peer.name, case.name);
            }
        }
    }

    #[test]
    fn every_target_names_contenders_of_its_case() {
        for case in cases() {
            for name in
                case.targets.iter().flat_map(|target| target.against.iter().chain([&target.ours]))
            {
                assert!(case.contenders.iter().any(|contender| contender.name == *name), "{name}");
            }
        }
    }
}
