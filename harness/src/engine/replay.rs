//! Replays a trace on a map.

use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::audit::{Access, Audited};
use super::draw::{random, starting_place};
use super::ledger::Ledger;
use super::plan::time_to_drop;
use super::pool::Seat;
use super::probe::{Paced, Probe};
use super::{CheckFailed, Length, Map, Outcome, Plan, Pool, Trial};
use crate::workload::{Operation, Trace};

/// A map with the one operation that only traces have.
pub(super) trait Cache: Map {
    /// Inserts unless the key is there, and tells whether it did.
    fn add(view: &Self::View<'_>, key: Self::Key, value: Self::Value) -> bool;
}

pub(super) struct ReplayTrial<'a, M> {
    plan: &'a Plan,
    trace: &'a Trace,
    seeds: fastrand::Rng,
    kept: Audited<M>,
}

impl<'a, M: Cache> ReplayTrial<'a, M> {
    pub(super) fn new(plan: &'a Plan, trace: &'a Trace) -> Self {
        let (map, mut ledger, mut stamps) = (M::new(), Ledger::default(), plan.seeds());
        for (index, bytes) in trace.prefill() {
            let (view, lines) = (&map.view(), &*trace.keys);
            Access::<M> { view, lines, index, bytes, ledger: &mut ledger }
                .insert(stamps.u32(1..).into());
        }
        let kept = Audited { map: CachePadded::new(map), ledger };
        Self { plan, trace, seeds: plan.seeds(), kept }
    }

    /// One loop serves with and without a probe: beside hashing a string, the branch is nothing.
    #[inline(never)]
    fn work(&self, seed: u64, seat: &mut Seat<'_>, mut probe: Option<&mut Paced>) -> Ledger {
        let (map, lines, requests) = (&*self.kept.map, &*self.trace.keys, &*self.trace.requests);
        let mut place = starting_place(requests.len(), seed, (seat.thread, seat.threads));
        let (mut stamps, mut ledger) = (random(seed, seat.thread), Ledger::default());
        let chunk = self.plan.chunk();
        loop {
            probe.restart();
            for _ in 0..chunk {
                let request = requests[place];
                place = if place + 1 == requests.len() { 0 } else { place + 1 };
                let (view, index, bytes) = (map.view(), request.key, request.bytes());
                let access = Access::<M> { view: &view, lines, index, bytes, ledger: &mut ledger };
                match request.operation() {
                    Operation::Get => access.get(),
                    Operation::Insert => access.insert(stamps.u32(..).into()),
                    Operation::Remove => access.remove(),
                    Operation::Update => access.update(),
                    Operation::Upsert => access.upsert(),
                    Operation::Add => {
                        let stamp = stamps.u32(..).into();
                        let (key, value) = access.entry(stamp);
                        if M::add(&view, key, value) {
                            ledger.put(stamp << 32);
                        }
                    }
                }
                drop(view);
                probe.lap();
            }
            if !seat.carry_on(chunk) {
                return ledger;
            }
        }
    }
}

impl<M: Cache> Trial for ReplayTrial<'_, M> {
    fn execute(
        &mut self,
        pool: &Pool,
        length: Length,
        time_each: bool,
    ) -> Result<Outcome, CheckFailed> {
        let (seed, rules) = (self.seeds.u64(..), self.plan.rules(length, time_each));
        let (mut outcome, ledger) = pool.race(rules, &|seat, probe| self.work(seed, seat, probe));
        self.kept.ledger += ledger;
        self.kept.check(self.plan, self.trace.counts[Operation::Upsert as usize] > 0)?;
        recount(self.trace, seed, pool, &mut outcome);
        Ok(outcome)
    }

    fn time_to_drop(self: Box<Self>) -> Option<Duration> {
        Some(time_to_drop(self.kept))
    }
}

/// Counts the operations of a run afterwards, from where each thread began and how far it got.
fn recount(trace: &Trace, seed: u64, pool: &Pool, outcome: &mut Outcome) {
    let lines = trace.requests.len();
    outcome.mix = pool.tally(&|thread| {
        let ops = outcome.thread_ops[thread];
        let mut mix = trace.counts.map(|count| count * (ops / lines as u64));
        let (before, after) =
            trace.requests.split_at(starting_place(lines, seed, (thread, pool.threads())));
        for request in after.iter().chain(before).take((ops % lines as u64) as usize) {
            mix[request.operation() as usize] += 1;
        }
        mix
    });
}
