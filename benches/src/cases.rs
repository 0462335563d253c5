//! What is measured against what, and the ratios that we aim for.

use cas_core::{MaxOr, Native, Simulated};
use cas_harness::engine::{Plan, Trial};
use cas_harness::workload::Workload;
use cas_harness::{BackendKind, Structure};

use crate::peers::{
    ArrayQueue, Bounded, DashMap, LockedRing, LockfreeQueue, LockfreeStack, Papaya, SccMap,
    SccQueue, SccStack, SegQueue,
};
use crate::{Target, entered};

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

    /// The harness has no bounded queue among its structures, so ours enter as other crates' do.
    fn bounded(name: &'static str, workload: Workload) -> Self {
        let peer = |name, make| Contender { name, make: Make::Peer(make) };
        let contenders = vec![
            peer("native", Plan::collection_trial::<Bounded<Native>>),
            peer("simulated", Plan::collection_trial::<Bounded<Simulated>>),
            peer("max-or", Plan::collection_trial::<Bounded<MaxOr>>),
            peer("lock", Plan::collection_trial::<LockedRing>),
            peer("ArrayQueue", Plan::collection_trial::<ArrayQueue>),
        ];
        Self { contenders, ..Self::new(name, Structure::Queue, workload) }
    }

    fn large(self) -> Self {
        Self { large: true, ..self }
    }

    fn aim(mut self, targets: &[Target]) -> Self {
        self.targets.extend(targets);
        self
    }

    /// Returns the contenders that are [`entered`].
    pub fn entrants(&self) -> impl Iterator<Item = &Contender> {
        self.contenders.iter().filter(|contender| entered(contender.name))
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
    let native = |against, at_most| Target::new("native", against, at_most);
    let simulated = |against, at_most| Target::new("simulated", against, at_most);
    let simulation = |at_most| simulated(&["native"], at_most);
    let papaya = |at_most| native(&["papaya"], at_most);
    // With more threads the tail comes first, and only pairs have a ceiling.
    let stack = [
        native(&["lock"], 1.15).at(&[1]),
        native(&["lockfree"], 0.6).at(&[1]),
        native(&["scc"], 0.8).at(&[1]),
        simulated(&["lockfree"], 1.7).at(&[1]),
    ];
    let queue = [
        native(&["SegQueue"], 1.2).at(&[1]),
        native(&["lockfree"], 0.75).at(&[1]),
        native(&["scc"], 0.8).at(&[1]),
        simulated(&["lockfree"], 2.3).at(&[1]),
    ];
    let roles = [native(&["lockfree", "scc"], 0.8).at(&[1])];
    let bounded = [native(&["ArrayQueue"], 2.0).at(&[1])];
    let reads = |keys| builtin("read-heavy").with_key_count(keys);
    vec![
        Case::new("register/load+cas", Register, builtin("increment-one"))
            .aim(&[simulation(4.0).at(&[1])]),
        Case::new("register/load", Register, loads).aim(&[simulation(2.0).at(&[1])]),
        Case::new("stack/pairs", Stack, builtin("pairs")).aim(&stack).aim(&[native(
            &["lock"],
            1.6,
        )
        .at(&[2, 8])]),
        Case::new("stack/bursts", Stack, builtin("bursts")).aim(&stack),
        Case::new("stack/producers-consumers", Stack, builtin("producers-consumers")).aim(&roles),
        Case::new("queue/pairs", Queue, builtin("pairs")).aim(&queue).aim(&[native(
            &["SegQueue"],
            2.0,
        )
        .at(&[2, 8])]),
        Case::new("queue/bursts", Queue, builtin("bursts")).aim(&queue),
        Case::new("queue/producers-consumers", Queue, builtin("producers-consumers")).aim(&roles),
        Case::bounded("bounded/pairs", builtin("pairs")).aim(&bounded),
        Case::bounded("bounded/bursts", builtin("bursts")).aim(&bounded),
        Case::new("map/read-heavy", Map, builtin("read-heavy")).aim(&[
            papaya(0.95),
            native(&["dashmap"], 1.0).at(&[2]),
            simulation(1.4),
        ]),
        Case::new("map/read-heavy-2m", Map, reads(2_000_000))
            .large()
            .aim(&[papaya(1.0), simulation(1.4)]),
        // Half of the keys are present. The million entries above are just under a power of two,
        // where our table is at its fullest. These 1.3 million lie between two.
        Case::new("map/read-heavy-2.6m", Map, reads(2_600_000)).large().aim(&[papaya(1.2)]),
        Case::new("map/exchange", Map, builtin("exchange")).aim(&[papaya(0.7)]),
        Case::new("map/grow", Map, builtin("grow")).large().aim(&[papaya(0.7)]),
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
            for name in case.targets.iter().flat_map(Target::contenders) {
                assert!(case.contenders.iter().any(|contender| contender.name == name), "{name}");
            }
        }
    }
}
